"""The first beat, for the policies that seek the best mean or the best worst case."""

import numpy as np

from robustrs.arrays import Array, Pair
from robustrs.labels import apart, is_negligible, spoken, written
from robustrs.methods import KG, MAWKG, MKG, MWKG, NKG, OCBA, EqualAllocation, MaxVariance, Policy
from robustrs.methods.policy import decides_as
from robustrs.methods.worst_case import WeightedDecision
from robustrs.plots.chart import Chart, Scale
from robustrs.plots.colours import BELIEF, COUNT, INK, SAMPLED, SCORE
from robustrs.plots.stories.envelopes import best_envelope, capped_envelopes, worst_envelope
from robustrs.plots.stories.pairs import Pairs
from robustrs.plots.stories.sample import rows
from robustrs.runs import Step


def scores_of(policy: Policy, step: Step) -> tuple[str, Array]:
    """Return a title and the decision's scores, in their own units unless those are unreadable."""
    scores, title = step.scores, f"Score: {policy.score_name}"
    if decides_as(policy, EqualAllocation):
        return "Score: how many replications it lags by", (scores - scores.min()).astype(int)
    if decides_as(policy, OCBA):
        return "Score: replications short of the target", scores
    if not policy.log_scores:
        return title, scores
    if -np.inf < scores.max() < np.inf and is_negligible(scores.max(), step.before.sd.max()):
        return f"{title}, as % of the highest", 100 * np.exp(scores - scores.max())
    return title, np.exp(np.minimum(scores, 700))


def reason_charts(policy: Policy, step: Step, pairs: Pairs) -> list[Chart]:
    """Draw the policy's own reason or, if none is known, its highest scores."""
    before, labels = step.before, pairs.labels
    if decides_as(policy, OCBA):
        return [_targets(step, pairs)]
    if decides_as(policy, EqualAllocation):
        return [
            pairs.bars("Replications so far: the fewest is next", before.counts, step.pair, COUNT)
        ]
    if decides_as(policy, MaxVariance):
        return [
            pairs.bars("Our doubt about each mean: the score's root", before.sd, step.pair, BELIEF)
        ]
    if decides_as(policy, KG):
        return [best_envelope(step, labels)]
    if decides_as(policy, NKG):
        return capped_envelopes(step, pairs)
    if decides_as(policy, MKG):
        return [worst_envelope(step, labels, step.scores[step.pair])]
    if decides_as(policy, MWKG) and isinstance(step.decision, WeightedDecision):
        envelope = worst_envelope(step, labels, step.decision.log_gains[step.pair])
        weights = _weights(step.decision, pairs)
        if not isinstance(policy, MAWKG):
            weights.title = "Weight: how much it seemed to matter at the start"
        return [envelope, weights]
    scores = scores_of(policy, step)[1]
    order = np.argsort(-scores, axis=None, kind="stable")[:6]
    top = [
        step.pair,
        *(p for p in map(Pair, *np.unravel_index(order, scores.shape)) if p != step.pair),
    ][:6]
    return [
        ranking(
            policy, [pairs.name(pair) for pair in top], np.array([scores[pair] for pair in top])
        )
    ]


def ranking(policy: Policy, names: list[str], scores: Array, chosen: int = 0) -> Chart:
    """Draw bare scores, and say that they are all there is to draw."""
    chart = rows("The highest scores", Scale.of(policy.score_name, scores, 0), names)
    chart.x = chart.x._replace(high=chart.x.high + 0.2 * chart.x.span)
    chart.key("", INK, f"{spoken(policy.name)} gives scores, but no reason that can be drawn.")
    y, ends = np.arange(len(names))[::-1], np.clip(scores, chart.x.low, chart.x.high)
    chart.boxes(0, ends, y - 0.3, y + 0.3, SCORE, name="scores")
    chart.boxes(0, ends[chosen], y[chosen] - 0.3, y[chosen] + 0.3, SAMPLED)
    is_slight = (scores != 0) & (np.abs(scores) < 1e-6 * np.abs(ends).max())
    for k, text in enumerate(
        np.where(is_slight, "almost 0", apart(*np.where(is_slight, 0, scores)))
    ):
        chart.label(max(ends[k], 0), y[k], text, SAMPLED if k == chosen else INK, "e")
    return chart


def _targets(step: Step, pairs: Pairs) -> Chart:
    """OCBA's score is the target less the count, so the two drawn are the decision's own."""
    pair, had, x, half = step.pair, step.before.counts, pairs.x, 0.44 * pairs.width
    targets = had + step.scores
    y = Scale.up_to("replications", max(had.max(), targets.max()))
    chart = Chart("Targets grow with closeness and with noise", pairs.scale(), y)
    chart.bars(x, had, COUNT, 2 * half, name="so far")
    chart.boxes(x[pair] - half, x[pair] + half, had[pair], targets[pair], SAMPLED, name="shortfall")
    chart.line(
        x.reshape(-1, 1) + [-1.1 * half, 1.1 * half], targets.reshape(-1, 1), INK, 3, name="targets"
    )
    chart.key("━", INK, "target")
    chart.key("■", COUNT, "so far")
    chart.key("■", SAMPLED, "the largest shortfall")
    chart.label(
        x[pair], targets[pair], f"{had[pair]:,} of {targets[pair]:,.1f}", SAMPLED, "n ne nw"
    )
    return chart


def _weights(decision: WeightedDecision, pairs: Pairs) -> Chart:
    i, weights = decision.pair.alternative, decision.weights
    y = Scale.up_to("", 1.15 * weights.max())
    chart = Chart("Weight: how far its worst case drives the result", pairs.scale(), y, 0.5)
    chart.bars(np.arange(len(weights)), weights, SCORE, name="weights")
    chart.bars(i, weights[i], SAMPLED)
    chart.label(
        i, weights[i], written(weights[i]) if weights[i] > 1e-6 else "almost zero", SAMPLED, "n e w"
    )
    return chart
