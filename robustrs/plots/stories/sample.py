"""The second and third beats of any sample: outputs on a prediction, and the update."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustrs.arrays import Array
from robustrs.labels import apart, capital, plural, written
from robustrs.plots.chart import BARE, Chart, Scale
from robustrs.plots.colours import BEFORE, BELIEF, GREY, INK, SAMPLED

MOST_DOTS = 150
ENLARGEMENTS = [step * 10**power for power in range(16) for step in (1, 2, 5)]
GIVE_OR_TAKE = "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}"


class Normal(NamedTuple):
    mean: float
    sd: float

    @property
    def ends(self) -> tuple[float, float]:
        return self.mean - 2 * self.sd, self.mean + 2 * self.sd


class Sample(NamedTuple):
    """The ``outputs`` of one ``place``, and the belief about its mean ``before`` and ``after``."""

    place: str
    output: str  # the problem's word for it
    outputs: Array
    noise_sd: float
    before: Normal
    after: Normal

    @property
    def evidence(self) -> Normal:
        return Normal(self.outputs.mean(), self.noise_sd / len(self.outputs) ** 0.5)

    @property
    def predicted(self) -> Normal:
        """What the belief expected of the outputs' average: its own doubt, and the noise."""
        return Normal(self.before.mean, np.hypot(self.before.sd, self.evidence.sd))

    @property
    def came(self) -> str:
        return "the output" if len(self.outputs) == 1 else "their average"

    def surprise(self) -> str:
        """Say whether what came back was a surprise, and then by the numbers."""
        seen, (expected, sd) = self.evidence.mean, self.predicted
        way, off = "higher" if seen > expected else "lower", abs(seen - expected)
        if off <= sd:
            words = "No surprise: the {} came out about as expected."
        elif off <= 2 * sd:
            words = f"The {{}} came out {way} than expected, but within the usual range."
        else:
            words = f"A surprise: the {{}} came out much {way} than expected."
        _, expected, low, high = apart(seen, expected, *self.predicted.ends)
        usual = f", and 19 times in 20 between {low} and {high}" if sd else " exactly"
        return f"{words.format(self.output)} {self.news()} We expected {expected}{usual}."

    def news(self) -> str:
        seen, n = (
            apart(self.evidence.mean, self.before.mean, *self.predicted.ends)[0],
            len(self.outputs),
        )
        return f"The one output was {seen}." if n == 1 else f"The {n:,} outputs averaged {seen}."

    def landing(self) -> Chart:
        """Draw the outputs beneath the bell that was predicted for their average."""
        outputs, seen, predicted = self.outputs[:MOST_DOTS], self.evidence.mean, self.predicted
        wide = Normal(predicted.mean, np.hypot(self.before.sd, self.noise_sd))
        # Single outputs may scatter so widely that the bell would be a spike among them.
        reach = 16 * predicted.sd or np.inf
        shown = np.clip([*outputs, *wide.ends], predicted.mean - reach, predicted.mean + reach)
        bell = predicted.mean + predicted.sd * (z := np.linspace(-3.2, 3.2, 65))
        is_many = len(self.outputs) > 1
        chart = Chart(
            f"{plural(len(self.outputs), 'new output')} of {self.place}",
            Scale.of(self.output, shown, bell, seen),
            BARE._replace(low=-0.5 if is_many else -0.2, high=1.3),
        )
        height, usual = np.exp(-(z**2) / 2), np.abs(z) < 2.01
        chart.area(bell[usual], 0, height[usual], BEFORE, 0.35, name="predicted")
        chart.line(bell, height, GREY, 2)
        chart.key("■", "#D6D6D6", f"where {self.came} should fall, 19 times in 20")
        texts = apart(seen, predicted.mean, *predicted.ends)
        chart.line(predicted.mean, [0, 1], GREY, 1.5, dashed=True)
        chart.line(seen, [0, 0.6], SAMPLED)
        chart.dots(seen, 0, SAMPLED, 12, "D", name="average")
        chart.label(predicted.mean, 1, f"expected: {texts[1]}", GREY, "n ne nw")
        side = "e ne w" if seen > predicted.mean else "w nw e"
        chart.label(seen, 0.6, f"{self.came}: {texts[0]}", SAMPLED, side)
        if is_many:
            chart.dots(
                outputs, -0.14 - 0.28 * stagger(outputs), SAMPLED, 7, alpha=0.55, name="outputs"
            )
            visible = np.count_nonzero((chart.x.low < outputs) & (outputs < chart.x.high))
            part = f" ({visible} drawn)" if visible < len(self.outputs) else ""
            chart.key("●", SAMPLED, f"single outputs, which scatter more{part}")
        return chart

    def lesson(self) -> str:
        """Say what we now think, and then by the numbers."""
        (old, old_sd), (new, new_sd) = self.before, self.after
        if old_sd == new_sd == 0 and old == new:
            return f"Nothing was learned: the mean {self.output} of {self.place} was known to be {written(old)}."
        was, now = self.means()
        doubt, new_doubt = apart(2 * old_sd, 2 * new_sd)
        degree = "a little " if abs(new - old) < old_sd / 2 else ""
        moved = "no different" if was == now else degree + ("higher" if new > old else "lower")
        sure = (
            "and we are surer of it" if new_sd < old_sd else "but it seems noisier than we thought"
        )
        return (
            f"The mean {self.output} of {self.place} now looks {moved}, {sure}: "
            f"{was}{GIVE_OR_TAKE}{doubt} has become {now}{GIVE_OR_TAKE}{new_doubt}."
        )

    def means(self) -> list[str]:
        return apart(self.before.mean, self.after.mean, self.evidence.mean)[:2]

    def update(self) -> Chart:
        """Draw the belief before, the evidence, and the belief after, each ± 2 sd."""
        before, evidence, after = self.before, self.evidence, self.after
        # The axis follows the belief, so that a small move shows; weak evidence runs off its ends.
        reach = 4 * max(before.sd, after.sd, abs(after.mean - before.mean) / 3) or np.inf
        near = np.clip([evidence.mean, *evidence.ends], before.mean - reach, before.mean + reach)
        x = Scale.of(f"mean {self.output}, ± 2 sd", before.ends, after.ends, near)
        chart = rows(capital(self.place), x, ["before", "new outputs", "after"])
        (was, now), seen = self.means(), apart(evidence.mean, before.mean, after.mean)[0]
        chart.upright(before.mean, BEFORE)
        interval(chart, 2, before, GREY, was, name="before")
        interval(chart, 1, evidence, SAMPLED, seen, "D", name="evidence")
        interval(chart, 0, after, BELIEF, now, name="after")
        if was != now:
            _arrow(chart, before.mean, after.mean)
        return chart


def stagger(values: Array) -> Array:
    """Return a height from 0 to 1 for each value, so that equal ones do not hide each other."""
    return np.arange(len(values)) * 0.618 % 1


def rows(title: str, x: Scale, names: Sequence[str]) -> Chart:
    """Return a chart with a row for each name, the first at the top and the last at height 0."""
    return Chart(title, x, Scale("", -0.5, len(names) - 0.3, names[::-1]))


def interval(
    chart: Chart,
    row: float,
    normal: Normal,
    colour: str,
    text: str,
    marker: str = "o",
    name: str = "",
) -> None:
    """Draw a mean ± 2 sd across a row, with arrowheads where it leaves the axis."""
    low, high = chart.x.low + chart.x.span / 80, chart.x.high - chart.x.span / 80
    mean, ends = np.clip(normal.mean, low, high), np.clip(normal.ends, low, high)
    chart.line(ends, row, colour, 4)
    for end, head in zip(ends, "<>", strict=True):
        if end in (low, high):
            chart.dots(end, row, colour, 11, "<" if end == low else ">")
    if mean == normal.mean:
        chart.dots(mean, row, colour, 12, marker)
    chart.label(
        mean, row, text if mean == normal.mean else f"{text}, off the scale", colour, "n ne nw s"
    )
    chart.named[name] = np.array([normal.mean, *normal.ends])


def _arrow(chart: Chart, old: float, new: float) -> None:
    """Draw the move beneath the rows, enlarged if it would be too short to see."""
    chart.y = chart.y._replace(low=-1.1)
    part = max(abs(new - old) / chart.x.span, 1e-15)
    times = 1 if part > 1 / 25 else next(t for t in ENLARGEMENTS if t * part >= 1 / 12)
    tip = old + times * (new - old)
    chart.line([old, tip], -0.65, BELIEF, 3, name="move")
    chart.dots(tip, -0.65, BELIEF, 11, ">" if new > old else "<")
    chart.line([new, tip], [0, -0.65], BELIEF, 1, dashed=True)
    enlarged = f" (arrow × {written(times)})" * (times > 1)
    text = f"{'up' if new > old else 'down'} ≈ {written(abs(new - old), 2)}{enlarged}"
    chart.label(old, -0.65, text, INK, "w e" if new > old else "e w")
