"""The homework's tasks: random cases, a reference, and mistakes with hints of their own."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

import robustrs as rs
from robustrs.arrays import Array
from robustrs.methods import balance
from robustrs.normal import log_excess, log_expected_gain


@dataclass(frozen=True)
class Task:
    case: Callable[[np.random.Generator], tuple[Any, ...]]
    reference: Callable[..., Any]
    advice: str
    mistakes: dict[str, Callable[..., Any]] = field(default_factory=dict)
    tolerance: float = 1e-5


def _shares(means: Array, noise_sd: Array) -> Array:
    return rs.OCBA().shares(rs.IndependentNormal(means, 1).with_noise(noise_sd))[:, 0]


def _update(mean: float, variance: float, output: float, noise_var: float) -> tuple[float, float]:
    after = rs.IndependentNormal([mean], variance).condition(0, output, noise_var)
    return after.mean.item(), after.variance.item()


def _kg(means: Array, variances: Array, noise_var: float) -> Array:
    return np.exp(
        rs.KG().scores(rs.IndependentNormal(means, variances).with_noise(np.sqrt(noise_var)))
    )[:, 0]


def _posterior(
    covariance: Array, seen: Array, outputs: Array, noise_var: float
) -> tuple[Array, Array]:
    belief = rs.CorrelatedNormal(np.zeros(len(covariance)), covariance)
    for i, y in zip(seen, outputs, strict=True):
        belief = belief.condition(i, y, noise_var)
    return belief.mean[:, 0], belief.variance[:, 0]


def _posterior_case(r: np.random.Generator) -> tuple[Any, ...]:
    x = np.arange(6)
    return 4 * _kernel(x, x, 2), r.permutation(6)[:3], r.normal(size=3), 0.3


def _posterior_without_noise(*case: Any) -> tuple[Array, Array]:
    return _posterior(case[0], case[1], case[2], 0)


def _posterior_with_sd(*case: Any) -> tuple[Array, Array]:
    mean, variance = _posterior(*case)
    return mean, np.sqrt(variance)


def _kernel(x: Array, y: Array, length: float) -> Array:
    return rs.SquaredExponential()((np.subtract.outer(x, y) / length) ** 2)


def _chances(mean: Array, sd: Array, delta: float) -> Array:
    return rs.RiskSet(0, delta=delta).probabilities(mean, sd)


def _ikg(gaps: Array, slopes: Array, cost: float) -> Array:
    return np.mean(np.abs(slopes) * np.exp(log_excess(gaps / slopes))) / cost


def _band(
    alpha: float,
    gradient: float,
    data_var: float,
    input_weight: float,
    output_var: float,
    replications: int,
) -> float:
    return -ndtri(alpha) * np.sqrt(
        gradient**2 * data_var * input_weight + output_var / replications
    )


TASKS = {
    "standard_error": Task(
        lambda r: (r.uniform(2, 9, 4), r.integers(2, 99, 4)),
        lambda noise_sd, counts: noise_sd / np.sqrt(counts),
        "Four times the replications should halve it.",
    ),
    "ocba_shares": Task(
        lambda r: (r.normal(0, 3, 5), r.uniform(1, 4, 5)),
        _shares,
        "Work out the rivals first, then the leader from them, and only then divide by the total.",
    ),
    "update": Task(
        lambda r: (r.normal(), r.uniform(2, 9), r.normal(), r.uniform(2, 9)),
        _update,
        "With a huge noise nothing should change; with none, the mean should become the output.",
        {
            "The roles of the two variances seem to be swapped.": lambda m, v, y, n: _update(
                m, n, y, v
            )
        },
    ),
    "knowledge_gradient": Task(
        lambda r: (r.normal(0, 1, 4), r.uniform(1, 9, 4), r.uniform(2, 5)),
        _kg,
        "Each distance is to the best *other* alternative, also for the leader.",
        {"The noise seems to be left out of the slope.": lambda m, v, n: _kg(m, v, 0)},
    ),
    "expected_cost": Task(
        lambda r: (20, r.integers(10, 30, 6) + r.random(6), r.dirichlet(np.ones(6))),
        lambda order, values, probabilities: rs.problems.expected_cost(
            order, rs.Discrete(values, probabilities)
        ),
        "Find each demand's cost first, and then weigh it by its probability.",
        {
            "The probabilities seem to be ignored.": lambda q, v, p: rs.problems.expected_cost(
                q, v
            ),
            "The two prices seem to be swapped.": lambda q, v, p: rs.problems.expected_cost(
                q, rs.Discrete(v, p), waste=10, lost_sale=4
            ),
        },
    ),
    "bootstrap_weights": Task(
        lambda r: (r.random(5),),
        lambda uniforms: np.diff(np.r_[0, np.sort(uniforms), 1]),
        "The weights should be positive and add up to 1, from left to right.",
        {"Some weights are negative: are the cuts in order?": lambda u: np.diff(np.r_[0, u, 1])},
    ),
    "best_worst_case": Task(
        lambda r: (r.normal(size=(6, 4)),),
        lambda means: rs.WorstCase().best(means),
        "First reduce each row to one number, then compare the rows.",
        {"That is the best *best* case.": lambda means: means.min(axis=1).argmin()},
    ),
    "row_gain": Task(
        lambda r: (r.normal(0, 0.5, 4), r.normal(0, 3, 4)),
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
        lambda r: (np.r_[r.normal(size=(3, 9)), np.full((1, 9), 9)],),
        lambda means: balance.count_votes(means.argmin(axis=0), len(means)),
        "Each column casts one vote, and an alternative with none still needs its zero.",
    ),
    "balance_weights": Task(
        lambda r: (r.permutation(4)[r.permutation(np.repeat(range(4), [7, 5, 1, 0]))], 4),
        lambda winners, alternatives: balance.balance_weights(winners, alternatives),
        "Mind the halving where the leader wins, the cap by its margin, and both kinds of "
        "infinity.",
    ),
    "squared_exponential": Task(
        lambda r: (r.random(3), r.random(4), r.uniform(0.3, 0.7)),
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
            "The noise seems to be left out.": _posterior_without_noise,
            "The second result looks like a standard deviation.": _posterior_with_sd,
        },
    ),
    "in_risk_set": Task(
        lambda r: (r.integers(-3, 4, (9, 10)), 0.3, 1),
        lambda advantages, alpha, delta: (advantages > delta).sum(axis=1) > round(10 * alpha, 9),
        "Find each row's share of large advantages, and compare that with alpha.",
        {
            "Both comparisons are strict.": lambda a, alpha, delta: (
                (a >= delta).mean(axis=1) >= alpha
            )
        },
    ),
    "probabilities": Task(
        lambda r: (r.normal(size=(3, 5)), r.uniform(0.3, 3, (3, 5)), 0.5),
        _chances,
        "Take each scenario's probability first, and average afterwards.",
        {
            "That is the chance of the opposite.": lambda m, s, d: 1 - _chances(m, s, d),
            "`delta` seems to be added, not taken off.": lambda m, s, d: ndtr((m + d) / s).mean(
                axis=1
            ),
        },
    ),
    "slope": Task(
        lambda r: (r.normal(size=5), r.uniform(2, 5), r.uniform(2, 5)),
        lambda covariances, variance, noise_var: covariances / np.sqrt(variance + noise_var),
        "Divide by the standard deviation of the output that is to come.",
        {"The denominator looks like a variance.": lambda c, v, n: c / (v + n)},
    ),
    "integrated_gain": Task(
        lambda r: (r.random(7), r.normal(size=7), r.uniform(2, 4)),
        _ikg,
        "A slope's sign does not matter, and each person has a z of their own.",
        {
            "That is a sum over people, not an average.": lambda g, s, c: len(g) * _ikg(g, s, c),
            "The cost seems to be left out.": lambda g, s, c: _ikg(g, s, 1),
        },
    ),
    "stage_alpha": Task(
        lambda r: (r.uniform(0.01, 0.2), r.integers(2, 50)),
        lambda alpha, stage: 6 * alpha / (np.pi * stage) ** 2,
        "Over all stages it must add up to alpha.",
    ),
    "band": Task(
        lambda r: (
            0.01,
            r.normal(0, 3),
            r.uniform(2, 9),
            r.uniform(0.01, 0.1),
            r.uniform(2, 9),
            40,
        ),
        _band,
        "Add the two variances, and take one square root at the end.",
        {
            "The band is one-sided.": lambda alpha, *rest: _band(alpha / 2, *rest),
            "The input error seems to be left out.": lambda alpha, gradient, *rest: _band(
                alpha, 0, *rest
            ),
        },
    ),
}
