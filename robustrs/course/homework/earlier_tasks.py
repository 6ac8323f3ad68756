"""The tasks of the first starters, which students may still hold."""

import numpy as np
from scipy.special import ndtr, ndtri

import robustrs as rs
from robustrs.arrays import Array
from robustrs.course.homework.cases import distinct, gain, tally, tenths, whole
from robustrs.course.homework.task import Case, Rng, Task, changed
from robustrs.methods.most_probable_best.balance import balance_weights, count_votes
from robustrs.normal import log_expected_gain
from robustrs.problems import expected_cost


def _shares(means: Array, noise_sd: Array) -> Array:
    return rs.OCBA().shares(rs.IndependentNormal(means, 1).with_noise(noise_sd))[:, 0]


def _update(mean: float, variance: float, output: float, noise_var: float) -> tuple[float, float]:
    after = rs.IndependentNormal([mean], variance).condition(0, output, noise_var)
    return after.mean.item(), after.variance.item()


def _kg(means: Array, variances: Array, noise_var: float) -> Array:
    belief = rs.IndependentNormal(means, variances).with_noise(np.sqrt(noise_var))
    return np.exp(rs.KG().scores(belief))[:, 0]


def _posterior(
    covariance: Array, seen: Array, outputs: Array, noise_var: float, *, sd: bool = False
) -> tuple[Array, Array]:
    belief = rs.CorrelatedNormal(np.zeros(len(covariance)), covariance)
    for i, y in zip(seen, outputs, strict=True):
        belief = belief.condition(i, y, noise_var)
    return belief.mean[:, 0], (belief.sd if sd else belief.variance)[:, 0]


def _posterior_case(r: Rng) -> Case:
    x = np.arange(r.integers(3, 5))
    covariance = 8 * 0.5 ** np.abs(x[:, None] - x)
    return covariance, r.permutation(x)[1:], distinct(r, -4, 4, len(x) - 1), whole(r, 2, 8) / 10


def _ballots_case(r: Rng) -> Case:
    votes = tally(r, 3)
    return r.permutation(np.repeat(np.arange(len(votes)), np.asarray(votes, int))), len(votes)


def _weights(
    winners: Array, alternatives: int, divisor: int = 2, floor: bool = False, cap: bool = True
) -> Array:
    """Return the balance weights, with a mistake in the scenarios that the leader wins."""
    right = balance_weights(winners, alternatives)
    votes = count_votes(winners, alternatives)
    behind = votes.max() - votes
    halves = behind // divisor if floor else behind / divisor
    wrong = np.minimum(halves, np.sort(behind)[1] if cap else np.inf)
    return np.where((winners == votes.argmax()) & np.isfinite(right), wrong[:, None], right)


def _advantages_case(r: Rng) -> Case:
    return whole(r, -1, 5, (3, r.choice([4, 8]))), r.choice([0.25, 0.5]), whole(r, 1, 3)


def _slope(covariances: Array, variance: float, noise_var: float) -> Array:
    return covariances / np.sqrt(variance + noise_var)


def _kernel(x: Array, y: Array, length: float) -> Array:
    return rs.SquaredExponential()((np.subtract.outer(x, y) / length) ** 2)


def _chances(mean: Array, sd: Array, delta: float) -> Array:
    return rs.RiskSet(0, delta=delta).probabilities(mean, sd)


def _ikg(gaps: Array, slopes: Array, cost: float) -> Array:
    return gain(gaps, slopes).mean() / cost


def _band(
    alpha: float,
    gradient: float,
    data_var: float,
    input_weight: float,
    output_var: float,
    replications: int,
) -> float:
    variance = gradient**2 * data_var * input_weight + output_var / replications
    return -ndtri(alpha) * np.sqrt(variance)


EARLIER_TASKS = {
    "standard_error": Task(
        lambda r: (whole(r, 2, 9, 2), r.integers(2, 11, 2) ** 2),
        lambda noise_sd, counts: noise_sd / np.sqrt(counts),
        "Four times the replications should halve it.",
    ),
    "ocba_shares": Task(
        lambda r: (distinct(r, -5, 9, n := r.integers(3, 5)), whole(r, 1, 4, n)),
        _shares,
        "Work out the rivals first, then the leader from them, and only then divide by the total.",
    ),
    "update": Task(
        lambda r: (whole(r, -5, 5), whole(r, 2, 9), whole(r, -5, 5), whole(r, 2, 9)),
        _update,
        "With a huge noise nothing should change; with none, the mean should become the output.",
        {
            "The roles of the two variances seem to be swapped.": lambda m, v, y, n: _update(
                m, n, y, v
            )
        },
    ),
    "knowledge_gradient": Task(
        lambda r: (distinct(r, -3, 3, 3) / 2, whole(r, 2, 9, 3), whole(r, 2, 5)),
        _kg,
        "Each distance is to the best *other* alternative, also for the leader.",
        {"The noise seems to be left out of the slope.": changed(_kg, noise_var=0)},
    ),
    "expected_cost": Task(
        lambda r: (r.integers(17, 24), distinct(r, 10, 30, 3), tenths(r, 3)),
        lambda order, values, probabilities: expected_cost(
            order, rs.Discrete(values, probabilities)
        ),
        "Find each demand's cost first, and then weigh it by its probability.",
        {
            "The probabilities seem to be ignored.": lambda q, v, p: expected_cost(q, v),
            "The two prices seem to be swapped.": lambda q, v, p: expected_cost(
                q, rs.Discrete(v, p), waste=10, lost_sale=4
            ),
        },
    ),
    "bootstrap_weights": Task(
        lambda r: (distinct(r, 1, 9, r.integers(2, 5)) / 10,),
        lambda uniforms: np.diff(np.r_[0, np.sort(uniforms), 1]),
        "The weights should be positive and add up to 1, from left to right.",
        {"Some weights are negative: are the cuts in order?": lambda u: np.diff(np.r_[0, u, 1])},
    ),
    "best_worst_case": Task(
        lambda r: (distinct(r, -4, 15, r.integers(2, 5, 2)),),
        lambda means: rs.WorstCase().best(means),
        "First reduce each row to one number, then compare the rows.",
        {"That is the best *best* case.": lambda means: means.min(axis=1).argmin()},
    ),
    "row_gain": Task(
        lambda r: (distinct(r, -4, 4, 3) / 10, distinct(r, -4, 4, 3)),
        lambda means, slopes: np.exp(log_expected_gain(means, slopes)),
        "Weigh the highest line by the normal density, on a grid that is wide and fine enough.",
        {
            "That is the expected maximum, not its gain.": lambda a, b: (
                np.exp(log_expected_gain(a, b)) + a.max()
            )
        },
        tolerance=1e-2,
    ),
    "count_votes": Task(
        lambda r: (distinct(r, 1, 20, (3, r.integers(2, 6))),),
        lambda means: count_votes(means.argmin(axis=0), len(means)),
        "Each column casts one vote, and an alternative with none still needs its zero.",
    ),
    "balance_weights": Task(
        _ballots_case,
        balance_weights,
        "Mind the halving where the leader wins, the cap by its margin, and both kinds of "
        "infinity.",
        {
            "The halves are rounded down, as by `//`.": changed(_weights, floor=True),
            "The halving is left out.": changed(_weights, divisor=1),
            "The cap by the leader's margin is left out.": changed(_weights, cap=False),
        },
    ),
    "squared_exponential": Task(
        lambda r: (distinct(r, 0, 5, 2), distinct(r, 0, 5, 3), whole(r, 2, 5)),
        _kernel,
        "Points one length apart should have the correlation exp(−1).",
        {
            "This course's kernel has no factor ½.": lambda x, y, length: (
                _kernel(x, y, length) ** 0.5
            )
        },
    ),
    "posterior": Task(
        _posterior_case,
        _posterior,
        "Solve with the covariance among the points seen, and return only the diagonal of the "
        "rest.",
        {
            "The noise seems to be left out.": changed(_posterior, noise_var=0),
            "The second result looks like a standard deviation.": changed(_posterior, sd=True),
        },
    ),
    "in_risk_set": Task(
        _advantages_case,
        lambda advantages, alpha, delta: (advantages > delta).mean(axis=1) > alpha,
        "Find each row's share of large advantages, and compare that with alpha.",
        {
            "Both comparisons should be strict.": lambda a, alpha, d: (a >= d).mean(1) >= alpha,
            "An advantage of exactly delta is counted.": lambda a, alpha, d: (
                (a >= d).mean(1) > alpha
            ),
            "A share of exactly alpha is counted.": lambda a, alpha, d: (a > d).mean(1) >= alpha,
            "A count is compared with alpha, not a share.": lambda a, alpha, d: (
                (a > d).sum(1) > alpha
            ),
        },
    ),
    "probabilities": Task(
        lambda r: (whole(r, -2, 4, (2, 3)), whole(r, 1, 4, (2, 3)), whole(r, 1, 4) / 2),
        _chances,
        "Take each scenario's probability first, and average afterwards.",
        {
            "That is a sum over scenarios, not an average.": lambda m, s, d: (
                m.shape[1] * _chances(m, s, d)
            ),
            "That is the chance of the opposite.": lambda m, s, d: 1 - _chances(m, s, d),
            "`delta` seems to be added, not taken off.": lambda m, s, d: ndtr((m + d) / s).mean(1),
        },
    ),
    "slope": Task(
        lambda r: (distinct(r, -2, 4, 3), whole(r, 2, 5), whole(r, 2, 5)),
        _slope,
        "Divide by the standard deviation of the output that is to come.",
        {"The denominator looks like a variance.": lambda c, v, n: c / (v + n)},
        also_right=(lambda c, v, n: _slope(np.abs(c), v, n),),  # only its size is ever used
    ),
    "integrated_gain": Task(
        lambda r: (whole(r, 0, 4, 3) / 2, r.choice([-3.0, -2, -1, 1, 2, 3], 3), whole(r, 2, 4)),
        _ikg,
        "A slope's sign does not matter, and each person has a z of their own.",
        {
            "That is a sum over people, not an average.": lambda g, s, c: len(g) * _ikg(g, s, c),
            "The cost seems to be left out.": changed(_ikg, cost=1),
        },
    ),
    "stage_alpha": Task(
        lambda r: (whole(r, 1, 20) / 100, r.integers(1, 10)),
        lambda alpha, stage: 6 * alpha / (np.pi * stage) ** 2,
        "Over all stages it must add up to alpha.",
    ),
    "band": Task(
        lambda r: (
            whole(r, 1, 10) / 100,
            r.choice([-3.0, -2, 2, 3]),
            whole(r, 2, 9),
            whole(r, 1, 9) / 100,
            whole(r, 2, 9),
            10 * r.integers(1, 5),
        ),
        _band,
        "Add the two variances, and take one square root at the end.",
        {
            "Alpha is halved, but the band is one-sided.": changed(_band, alpha=lambda a: a / 2),
            "The input error seems to be left out.": changed(_band, gradient=0),
        },
    ),
}
