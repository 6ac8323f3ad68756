"""The story of a run that eliminates alternatives as data arrive.

A stage simulates every survivor, and its decision comes at its end. So all three beats follow the
pair that comes closest to deciding something then.
"""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from robustrs.arrays import Array, as_loss
from robustrs.beliefs.stream import Stream
from robustrs.labels import apart, capital, plural, written
from robustrs.methods import Turn
from robustrs.methods.elimination import Verdict, difference_variance
from robustrs.plots.chart import Chart, Scale
from robustrs.plots.colours import BEFORE, BELIEF, GREY, INK, INPUT, LEADER, SAMPLED, TRUTH
from robustrs.plots.stories.sample import (
    MOST_DOTS,
    Normal,
    Sample,
    histogram,
    interval,
    rows,
    stagger,
)
from robustrs.plots.stories.story import Story
from robustrs.plots.style import shorten
from robustrs.plots.view import looks_best
from robustrs.runs import Step

BAND, DATA = "#9CC8E4", "#F3CF80"  # the colours of the two errors, paled to carry marks


class Duels(NamedTuple):
    """For each of ``who``, the ``rival`` that leaves it least room, and their gap and band."""

    who: Array
    rival: Array
    gap: Array
    band: Array
    input_share: Array


class StreamStory(Story):
    """Each survivor's gap to the rival that presses it hardest, against their own band."""

    step_name = "stage"
    _verdicts: dict[int, Verdict]

    def __init__(self, run: Any, policy: Any = None) -> None:
        super().__init__(run, policy)
        self._verdicts = {}

    def decided(self, belief: Stream) -> Verdict:
        """Return the decision on a belief; a frame asks for it several times."""
        if belief.stage not in self._verdicts:
            if len(self._verdicts) > 8:
                self._verdicts.clear()
            is_at_hand = self._step and self._step.after is belief
            verdict = (
                self._step.decision
                if self._step and is_at_hand
                else self.policy.decide(belief, Turn())
            )
            assert isinstance(verdict, Verdict)
            self._verdicts[belief.stage] = verdict
        return self._verdicts[belief.stage]

    def duels(self, belief: Stream, among: Array) -> Duels | None:
        verdict = self.decided(belief)
        if verdict.bands is None or verdict.behind is None or len(among) < 2:
            return None
        i = belief.alive.searchsorted(among)
        room = np.minimum(verdict.room()[np.ix_(i, i)], 1e300)
        np.fill_diagonal(room, np.inf)  # not itself, even if no band has a bound
        j = i[room.argmin(axis=1)]
        return Duels(among, belief.alive[j], *(a[i, j] for a in (verdict.behind, *verdict.bands)))

    def overview(self, belief: Stream, step: Step | None, beat: int, truth: bool) -> list[Chart]:
        labels, among = self.labels, step.pair.alternative if step else belief.alive
        both = [
            d for b in ([step.before, step.after] if step else []) if (d := self.duels(b, among))
        ]
        gaps, bands = ([getattr(d, part) for d in both] for part in ("gap", "band"))
        y = (
            Scale.of("gap (dot) and band (bar)", 0, *gaps, *bands)
            if both
            else Scale("gap", 0, 1, ())
        )
        y = y._replace(low=y.low - 0.17 * y.span, high=y.high + 0.12 * y.span)
        x = Scale.named(labels.alternative, labels.alternatives)
        chart = Chart("Each against the rival nearest to putting it out", x, y)
        chart.key("●", INK, "gap")
        chart.key("▲", SAMPLED, "gap too large")
        chart.key("■", BAND, "band: noise")
        if any(duels.input_share.any() for duels in both):
            chart.key("■", DATA, "band: real data")
        is_roomy = len(labels.alternatives) <= 12
        for i in np.setdiff1d(np.arange(len(labels.alternatives)), among):
            chart.column(i, BEFORE, 0.15)
            if is_roomy:
                chart.label(i, y.low + 0.05 * y.span, "out", GREY, "c", 12)
        verdict = self.decided(belief)
        if belief.stage:
            chart.dots(verdict.leader, y.low + 0.1 * y.span, LEADER, 19, "*", name="leader")
            chart.label(verdict.leader, y.low + 0.035 * y.span, "leads" * is_roomy, LEADER, "c", 11)
        if not (duels := self.duels(belief, among)):
            chart.label((x.low + x.high) / 2, (y.low + y.high) / 2, "no bands yet", INK, "n")
            return [chart]

        who, top = duels.who, np.minimum(duels.band, y.high)
        chart.bars(who, top, BAND, name="bands")
        chart.bars(who, top * duels.input_share, DATA)
        chart.line(who[:, None] + [-0.35, 0.35], top[:, None], GREY, 1.5)
        chart.level(0, GREY)
        stays = np.isin(who, verdict.pair.alternative)
        chart.dots(who[stays], duels.gap[stays], INK, 8, name="stay")
        chart.dots(who[~stays], duels.gap[~stays], SAMPLED, 12, "^", name="leave")
        if truth:
            loss = as_loss(np.ravel(self.truth), belief.maximize)
            exact = np.clip(
                loss[who] - loss[duels.rival], y.low + y.span / 50, y.high - y.span / 50
            )
            chart.dots(who + 0.2, exact, TRUTH, 8, "x", name="truth")
            chart.key("✕", TRUTH, "truth")
        is_closest = who == who[np.argmin(duels.band - duels.gap)]
        for k in np.flatnonzero(is_closest | (len(labels.alternatives) <= 8)):
            rival = shorten(
                labels.alternatives[duels.rival[k]], max(5, 40 // len(labels.alternatives))
            )
            chart.label(
                who[k],
                max(top[k], duels.gap[k]) + 0.05 * y.span,
                f"vs {rival}",
                INK,
                "c",
                11,
            )
        chart.named["rivals"] = duels.rival
        return [chart]

    def why(self, step: Step) -> tuple[str, list[Chart]]:
        (i, j), labels = self._pair(step), self.labels
        count, n = step.outputs.shape
        everyone = f"Simulate all {count} that are left, {plural(n, 'time')} each"
        if (old := self._duel(step.before, i, j)) is None:
            title = "No comparison can be trusted yet"
            words = f"{everyone}: it is too early to rule any of them out."
            return words, [
                Chart.saying(
                    title,
                    "The bands need more data and outputs,",
                    "so every survivor is simulated.",
                )
            ]
        gap, band = apart(*old[:2])
        chart = self._comparison(
            f"Still open: {labels.row(i)} against {labels.row(j)}", i, j, {"so far": old}
        )
        words = (
            f"{everyone}: none can be ruled out yet. {capital(labels.row(i))}, for one, is no further "
            f"behind {labels.row(j)} than chance can explain. The gap is {gap}, and their band is {band}."
        )
        return words, [chart]

    def came_back(self, step: Step) -> tuple[str, list[Chart]]:
        (i, j), labels, before = self._pair(step), self.labels, step.before
        differences = self._differences(step, i, j)
        what, charts = f"gap of {labels.row(i)} to {labels.row(j)}", self._data(step)
        arrived = ""
        if step.after.inputs:
            count = plural(
                sum(map(len, self.run.steps.log[step.number - 1].outputs.batch)), "new observation"
            )
            arrived = f"{count} of the real input arrived, and updated the simulator. "
        window = self.policy.window(before) if before.stage else None  # type: ignore[attr-defined]
        if window is None or window.replications < 2:
            chart = histogram(f"The first outputs: the {what}", differences)
            chart.share, chart.x = 1, chart.x._replace(label=what)
            chart.y = chart.y._replace(high=1.2 * chart.y.high)
            chart.label(
                differences.mean(),
                chart.y.high,
                f"their average: {written(differences.mean())}",
                SAMPLED,
                "n",
            )
            words = f"With nothing yet to predict it from, the {what} averaged {written(differences.mean())}."
            return arrived + words, [chart, *charts]
        a, b = before.alive.searchsorted([i, j])
        noise = difference_variance(window.covariance)[a, b] ** 0.5
        gap = as_loss(window.mean[a] - window.mean[b], before.maximize)
        expected = Normal(gap, noise / window.replications**0.5)
        sample = Sample(what, what, differences, noise, expected, expected)
        chart, *wider = sample.landing()
        charts = wider + charts
        chart.title = f"{plural(len(differences), 'new output')} each, as differences"
        chart.keys[0] = (*chart.keys[0][:2], "95% range, by noise alone")
        seen, so_far = apart(differences.mean(), gap)
        way = "larger" if differences.mean() > gap else "smaller"
        if abs(differences.mean() - gap) <= 2 * sample.predicted.sd:
            words = f"The {what} came out much as in earlier stages"
        else:
            hint = ", as it may when the input has moved" * bool(arrived)
            words = f"The {what} came out {way} than noise alone explains{hint}"
        return f"{arrived}{words}: {seen} in this stage, against {so_far} so far.", [chart, *charts]

    def changed(self, step: Step) -> tuple[str, list[Chart]]:
        (i, j), labels = self._pair(step), self.labels
        if (new := self._duel(step.after, i, j)) is None:
            return step.reason, [
                Chart.saying("No comparison can be trusted yet", "The outputs are kept for later.")
            ]
        states = {
            "before": self._duel(step.before, i, j),
            "this stage": (self._differences(step, i, j).mean(), np.nan, 0),
            "after": new,
        }
        fate = "stays" if i in step.decision.pair.alternative else "leaves"
        title = f"{capital(labels.row(i))} against {labels.row(j)}: it {fate}"
        cause = ""
        if (old := states["before"]) and np.isfinite(old[1] + new[1]):
            gap, band = apart(old[0], new[0])[0], apart(old[1], new[1])[0]
            way = "narrowed as evidence grew" if new[1] < old[1] else "not narrowed"
            cause = f" The band has {way}: a stage ago it was {band}, and the gap {gap}."
        return step.reason + cause, [
            self._comparison(title, i, j, {k: v for k, v in states.items() if v})
        ]

    def _comparison(self, title: str, i: int, j: int, states: dict[str, Any]) -> Chart:
        """Draw a gap on its band in each row; a row with a band of NaN has none."""
        judged = np.array([state[:2] for state in states.values() if not np.isnan(state[1])])
        reach = 2.5 * np.abs(judged[np.isfinite(judged)]).max()  # one stage alone is very noisy
        seen = np.clip([state[0] for state in states.values()], -reach, reach)
        x = Scale.of(f"how far {self.labels.row(i)} trails {self.labels.row(j)}", 0, judged, seen)
        chart = rows(title, x := x._replace(high=x.high + 0.15 * x.span), list(states))
        chart.y = chart.y._replace(
            low=-0.7 - (len(states) == 1), high=chart.y.high + (len(states) == 1)
        )
        chart.key("", INK, "The band is the largest gap that chance can explain.")
        chart.upright(0, BEFORE)
        for row, (name, (gap, band, share)) in enumerate(reversed(states.items())):
            if np.isnan(band):
                interval(chart, row, Normal(gap, 0), SAMPLED, f"average {written(gap)}", "D", name)
                continue
            (gap_text, band_text), end = apart(gap, band), min(band, x.high)
            is_out = row == 0 and title.endswith("leaves")
            chart.boxes(0, end, row - 0.13, row + 0.13, BAND)
            chart.boxes(0, end * share, row - 0.13, row + 0.13, DATA)
            chart.line(end, [row - 0.22, row + 0.13], BELIEF, 2)
            chart.dots(gap, row, SAMPLED if is_out else INK, 12, "^" if is_out else "o")
            chart.label(gap, row + 0.1, f"gap {gap_text}", SAMPLED if is_out else INK, "n")
            chart.label(
                end,
                row - 0.22,
                f"band {band_text}" if band < np.inf else "band: no bound yet",
                BELIEF,
                "s",
            )
            chart.named[name] = np.array([gap, band])
        return chart

    def _data(self, step: Step) -> list[Chart]:
        """Draw the batch of the input whose estimate moved most, for its standard error."""
        inputs = list(zip(step.before.inputs, step.after.inputs, strict=True))
        if not inputs:
            return []
        k = int(
            np.argmax(
                [
                    abs(new.mean - old.mean) * new.count / (new.scatter[0, 0] or 1) ** 0.5
                    for old, new in inputs
                ]
            )
        )
        (old, new), batch = (
            inputs[k],
            self.run.steps.log[step.number - 1].outputs.batch[k][:MOST_DOTS],
        )
        which = f" of input {k + 1} of {len(inputs)}" * (len(inputs) > 1)
        chart = Chart(
            f"The new real data{which}", Scale.of("", batch, new.mean), Scale("", 0, 1, ()), 0.42
        )
        chart.dots(batch, 0.1 + 0.3 * stagger(batch), INPUT, 7, name="batch")
        chart.line(new.mean, [0, 0.6], INK, 2)
        seen = [estimate for estimate in (old, new) if estimate.count]
        mean = " → ".join(apart(*(e.mean for e in seen)))
        sd = " → ".join(apart(*((e.scatter[0, 0] / e.count) ** 0.5 for e in seen)))
        chart.label(new.mean, 0.55, f"the input so far: mean {mean}, sd {sd}", INK, "n")
        return [chart]

    def _pair(self, step: Step) -> tuple[int, int]:
        """Return the stage's closest call or, before there are bands, the two that look best."""
        verdict, alive = self.decided(step.after), step.after.alive
        if verdict.bands and np.isfinite(verdict.room()).any():
            i, j = verdict.closest_call()
        else:
            j, i = np.argsort(as_loss(step.outputs.mean(axis=1), step.after.maximize))[:2]
        return alive[i], alive[j]

    def _duel(self, belief: Stream, i: int, j: int) -> tuple[float, ...] | None:
        verdict, (a, b) = self.decided(belief), belief.alive.searchsorted([i, j])
        if verdict.bands is None or verdict.behind is None:
            return None
        return tuple(table[a, b] for table in (verdict.behind, *verdict.bands))

    def _differences(self, step: Step, i: int, j: int) -> Array:
        a, b = step.pair.alternative.searchsorted([i, j])
        return as_loss(step.outputs[a] - step.outputs[b], step.after.maximize)

    def goal(self) -> str:
        return super().goal() + ", while real data keep arriving" * bool(self.first.inputs)

    def answer(self, belief: Stream) -> Hashable:
        return tuple(self.decided(belief).pair.alternative)

    def _answers(self, position: int) -> Iterator[Hashable]:
        """The log says who survived each stage but the last, which spares deciding again."""
        yield from (tuple(entry.pair.alternative) for entry in self.run.steps.log[position:])
        yield self.answer(self.run.belief)

    def verdict(self, belief: Stream, truth: bool) -> str:
        verdict = self.decided(belief)
        state = "decided" if verdict.stop else f"{len(verdict.pair.alternative)} left"
        if not belief.stage:
            return state
        return f"{state}: {looks_best(self.run, verdict.leader, truth)}"
