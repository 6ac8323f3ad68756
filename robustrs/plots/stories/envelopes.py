"""The knowledge gradients' reason: each estimate is a line in the surprise Z of the sample."""

from collections.abc import Sequence

import numpy as np

from robustrs.arrays import Array, Pair, as_loss
from robustrs.labels import Labels, is_negligible, written
from robustrs.normal import envelope
from robustrs.plots.chart import Chart, Scale
from robustrs.plots.colours import BEFORE, BELIEF, INK, LEADER, RIVAL, SAMPLED, SCORE
from robustrs.plots.stories.pairs import Pairs
from robustrs.plots.style import shorten
from robustrs.runs import Step

SURPRISE = "surprise Z in the sample, in sd (usually within ± 2)"


def best_envelope(step: Step, labels: Labels) -> Chart:
    """KG: the best of the alternatives' lines, against staying with the leader."""
    before, (i, j) = step.before, step.pair
    slopes, a = before.slopes(len(step.outputs))[i, j], before.mean.mean(axis=1)
    if before.links_alternatives:
        b = slopes.reshape(before.mean.shape).mean(axis=1)
    else:
        b = slopes.mean() * (np.arange(len(a)) == i)
    names = [labels.row(k) for k in range(len(a))]
    title = f"How sampling {labels.row(i)} could change the best"
    chart = _lines(title, labels.output, a, b, names, i, upper=before.maximize)
    _gain(chart, f"gain from switching: {_worth(step.scores[i, j], step)} on average", "best")
    return chart


def worst_envelope(step: Step, labels: Labels, log_gain: float) -> Chart:
    """MKG: the worst of one alternative's scenarios, against the one that looks worst now."""
    chart = _scenarios(step, step.pair, labels, f"Which {labels.scenario} is worst for {{}}?")
    _gain(chart, f"worse than today's worst: by {_worth(log_gain, step)} on average", "worst")
    return chart


def capped_envelopes(step: Step, pairs: Pairs) -> list[Chart]:
    """NKG: the chosen pair, and the one that it shuns most if that says more."""
    scores, chosen = step.scores, step.pair
    shunned = Pair(*np.unravel_index(scores.argmin(), scores.shape))
    if scores[shunned] >= -abs(scores[chosen]) or not is_negligible(
        np.log(max(scores[chosen], 1e-300)), step.before.sd.max()
    ):
        return [_capped(step, chosen, pairs, "Chosen")]
    return [_capped(step, shunned, pairs, "Not chosen")]


def _capped(step: Step, pair: Pair, pairs: Pairs, fate: str) -> Chart:
    """Draw min(g(Z), c): the row's worst case, until the best rival's takes over."""
    before, labels, i = step.before, pairs.labels, pair.alternative
    worst = before.loss.max(axis=1)
    others = np.where(np.arange(len(worst)) == i, np.inf, worst)
    cap, now = as_loss(others.min(), before.maximize), as_loss(worst.min(), before.maximize)
    score = step.scores[pair]
    size = (
        "almost zero"
        if score and is_negligible(np.log(abs(score)), before.sd.max())
        else written(score)
    )
    chart = _scenarios(step, pair, labels, "", also=[cap, now])
    chart.title = f"{fate}: {pairs.name(pair)} scores {size}"
    z, own, _ = chart["envelope"].T
    better, worse = (np.maximum, np.minimum) if before.maximize else (np.minimum, np.maximum)
    best = better(own, cap)
    chart.area(z, now, better(best, now), LEADER, 0.45, name="good")
    chart.area(z, now, worse(best, now), RIVAL, 0.5, name="bad")
    if np.isfinite(cap):
        chart.level(cap, name="cap")
        chart.label(
            0, cap, f"cap: switch to {shorten(labels.row(others.argmin()), 18)}", INK, "nw n ne s"
        )
    chart.line(z, best, INK, 3)
    chart.key("━", INK, "best worst case")
    chart.key("■", LEADER, "good news")
    chart.key("■", RIVAL, "bad news")
    chart.key("", INK, "score = good − bad")
    return chart


def _scenarios(
    step: Step, pair: Pair, labels: Labels, title: str, also: Sequence[float] = ()
) -> Chart:
    before, (i, j) = step.before, pair
    a, b = before.mean[i], before.slopes(len(step.outputs))[i, j]
    names = [labels.column(k) for k in range(len(a))]
    title = title.replace("{}", labels.row(i))
    return _lines(title, labels.output, a, b, names, j, upper=not before.maximize, also=also)


def _lines(
    title: str,
    output: str,
    a: Array,
    b: Array,
    names: Sequence[str],
    sampled: int,
    *,
    upper: bool,
    also: Sequence[float] = (),
) -> Chart:
    """Draw the lines ``a + b Z``, and keep their upper or lower envelope under "envelope"."""
    sign = 1 if upper else -1
    kinks, _ = envelope(sign * a, sign * b)
    # Late in a run nothing changes within ± 3, so the axis reaches out to the first kink.
    nearest = np.abs(kinks).min(initial=np.inf)
    reach = max(3, 1.4 * nearest) if nearest < 1e6 else 3
    z = np.union1d(np.linspace(-reach, reach, 121), kinks[np.abs(kinks) < reach])
    lines = a[:, None] + b[:, None] * z
    on_top, now = (sign * lines).argmax(axis=0), (sign * a).argmax()
    edge = lines[on_top, np.arange(len(z))]
    named = list(dict.fromkeys([sampled, now, on_top[0], on_top[-1]]))
    y = Scale.of(f"{output} afterwards", a[named], also, [] if also else [edge, lines[now]])
    y = y._replace(low=y.low - 0.3 * y.span * bool(also), high=y.high + 0.3 * y.span * bool(also))
    y = y._replace(low=y.low - 0.12 * y.span, high=y.high + 0.12 * y.span)

    chart = Chart(title, Scale(SURPRISE, -reach, reach), y)
    chart.named["envelope"] = np.c_[z, edge, lines[now]]
    chart.boxes(-2, 2, y.low, y.high, BEFORE, alpha=0.1)
    chart.line(z[[0, -1]], lines[:, [0, -1]], "#CCCCCC", 1.2, name="lines")
    for k in named[::-1]:
        chart.line(z[[0, -1]], lines[k, [0, -1]], SAMPLED if k == sampled else BELIEF, 2.2)
    for k in named:
        # Name a line near the end at which it stands furthest from the others, and is in view.
        seen = np.flatnonzero((y.low < lines[k]) & (lines[k] < y.high))
        ends = seen[[len(seen) // 6, -1 - len(seen) // 6]]
        room = np.abs(lines[np.setdiff1d(named, k)][:, ends] - lines[k, ends]).min(
            axis=0, initial=np.inf
        )
        at = ends[room.argmax()]
        colour, note = (SAMPLED, " (sampled)") if k == sampled else (BELIEF, "")
        chart.label(z[at], lines[k, at], shorten(names[k], 20) + note * (not also), colour)
    return chart


def _gain(chart: Chart, words: str, envelope: str) -> None:
    z, edge, kept = chart["envelope"].T
    chart.area(z, kept, edge, SCORE, 0.45, name="gain")
    chart.line(z, edge, INK, 2.5, dashed=True)
    chart.key("╍", INK, envelope)
    chart.key("■", SCORE, words)


def _worth(log: float, step: Step) -> str:
    is_slight = log > -np.inf and is_negligible(log, step.before.sd.max())
    return "almost zero" if is_slight else written(np.exp(log))
