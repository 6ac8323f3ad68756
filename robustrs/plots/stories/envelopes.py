"""The knowledge gradients' reason: each estimate is a line in the surprise Z of the sample."""

from collections.abc import Sequence

import numpy as np

from robustrs.arrays import Array, Pair, as_loss
from robustrs.labels import Labels, is_negligible, worth, written
from robustrs.normal import envelope
from robustrs.plots.chart import Chart, Scale
from robustrs.plots.colours import BEFORE, BELIEF, GREY, INK, LEADER, RIVAL, SAMPLED, SCORE
from robustrs.plots.stories.pairs import Pairs
from robustrs.plots.style import shorten
from robustrs.runs import Step

SURPRISE = "surprise Z: the sample, less its expected value, in sd"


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
    chart = _lines(title, labels.output, a, b, names, i, upper=before.maximize, rank="best")
    _gain(chart, f"gain by switching: {_worth(step.scores[i, j], step)}, averaged over Z", "best")
    return chart


def worst_envelope(step: Step, labels: Labels, log_gain: float) -> Chart:
    """MKG: the worst of one alternative's scenarios, against the one that looks worst now."""
    chart = _scenarios(step, step.pair, labels, f"Which {labels.scenario} is worst for {{}}?")
    _gain(chart, f"another is worse by {_worth(log_gain, step)}, averaged over Z", "worst")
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
            z[0], cap, f"cap: {shorten(labels.row(others.argmin()), 18)} instead", INK, "ne se", 13
        )
    chart.line(z, best, INK, 3)
    chart.key("━", INK, "what we would settle for")
    chart.key("■", LEADER, "good news")
    chart.key("■", RIVAL, "bad news")
    chart.key("", INK, "score: good − bad, averaged over Z")
    return chart


def _scenarios(
    step: Step, pair: Pair, labels: Labels, title: str, also: Sequence[float] = ()
) -> Chart:
    before, (i, j) = step.before, pair
    a, b = before.mean[i], before.slopes(len(step.outputs))[i, j]
    names = [labels.column(k) for k in range(len(a))]
    title = title.replace("{}", labels.row(i))
    return _lines(
        title,
        labels.output,
        a,
        b,
        names,
        j if pair == step.pair else None,
        upper=not before.maximize,
        rank="worst",
        also=also,
    )


def _lines(
    title: str,
    output: str,
    a: Array,
    b: Array,
    names: Sequence[str],
    sampled: int | None,
    *,
    upper: bool,
    rank: str,
    also: Sequence[float] = (),
) -> Chart:
    """Draw the lines ``a + b Z``, and keep their upper or lower envelope under "envelope".

    ``rank`` is what the line on the envelope is called. The axis holds the levels in ``also`` or,
    without them, the whole envelope.
    """
    sign = 1 if upper else -1
    kinks, _ = envelope(sign * a, sign * b)
    # Late in a run nothing changes within ± 3, so the axis reaches out to the first kink.
    nearest = np.abs(kinks).min(initial=np.inf)
    reach = max(3, 1.4 * nearest) if nearest < 1e6 else 3
    z = np.union1d(np.linspace(-reach, reach, 121), kinks[np.abs(kinks) < reach])
    lines = a[:, None] + b[:, None] * z
    on_top, now = (sign * lines).argmax(axis=0), (sign * a).argmax()
    edge = lines[on_top, np.arange(len(z))]
    # Name the line on top now, and those that take over from it.
    widest = np.argmax(sign * (edge - lines[now]))
    takers = list(dict.fromkeys([on_top[widest], on_top[len(z) // 5], on_top[-len(z) // 5]]))
    notes = dict.fromkeys(takers, f"{rank} here") | {now: f"{rank} now"}
    if sampled is not None:
        notes[sampled] = ", ".join(filter(None, ["sampled", notes.get(sampled)]))
    y = Scale.of(f"{output} after the sample", a[list(notes)], also or [edge, lines[now]])
    margin = y.span * (0.3 if also else 0.1)
    y = y._replace(low=y.low - margin - 0.15 * y.span, high=y.high + margin)

    chart = Chart(title, Scale(SURPRISE, -reach, reach), y)
    chart.named["envelope"] = np.c_[z, edge, lines[now]]
    chart.line(z[[0, -1]], lines[:, [0, -1]], "#D8D8D8", 1, name="lines")
    if np.count_nonzero(np.abs(b) > np.abs(b).max() / 10) > 1:
        chart.key("╱", GREY, "linked ones move too")
    likely = np.linspace(-3, 3, 41)
    chart.area(likely, y.low, y.low + 0.13 * y.span * np.exp(-(likely**2) / 2), BEFORE, 0.45)
    chart.label(0, y.low + 0.04 * y.span, "likely Z", GREY, "c", 12)
    for k, note in notes.items():
        colour = SAMPLED if k == sampled else BELIEF
        chart.line(z[[0, -1]], lines[k, [0, -1]], colour, 2.2)
        # A line is named near the end at which it stands furthest from the others.
        seen = np.flatnonzero((y.low + 0.15 * y.span < lines[k]) & (lines[k] < y.high))
        ends = seen[[len(seen) // 6, -1 - len(seen) // 6]]
        others = lines[[other for other in notes if other != k]][:, ends]
        at = ends[np.abs(others - lines[k, ends]).min(axis=0, initial=np.inf).argmax()]
        if k in takers and k != now:
            leads = np.intersect1d(seen, np.flatnonzero(on_top == k))
            at = leads[len(leads) // 2] if leads.size else at
        chart.label(z[at], lines[k, at], f"{shorten(names[k], 20)}: {note}", colour, size=13)
    return chart


def _gain(chart: Chart, words: str, envelope: str) -> None:
    z, edge, kept = chart["envelope"].T
    chart.area(z, kept, edge, SCORE, 0.45, name="gain")
    chart.line(z, edge, INK, 2.5, dashed=True)
    chart.key("╍", INK, envelope)
    chart.key("■", SCORE, words)


def _worth(log: float, step: Step) -> str:
    return worth(log, step.before.sd.max())
