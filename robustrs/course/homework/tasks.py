"""The homework's tasks: small cases, a reference, and mistakes with hints of their own.

A mistake is a function of the case, or a dictionary of changes to the reference's arguments: see
:func:`changed`. A reference's keyword arguments each switch on one mistake. No case rests on a tie
or on rounding, unless its homework says how that is settled.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from robustrs.arrays import Array
from robustrs.course.homework.cases import distinct, gain, tenths, whole
from robustrs.course.homework.earlier_tasks import EARLIER_TASKS
from robustrs.course.homework.task import Answer, Case, Rng, Task, changed

TASKS = dict(EARLIER_TASKS)


def task(
    case: Callable[[Rng], Case], advice: str, mistakes: dict[str, Answer | dict[str, object]]
) -> Callable[[Answer], Answer]:
    """Make the function below the reference of the :class:`Task` that has its name."""

    def register(reference: Answer) -> Answer:
        wrong = {
            hint: mistake if callable(mistake) else changed(reference, **mistake)
            for hint, mistake in mistakes.items()
        }
        TASKS[reference.__name__] = Task(case, reference, advice, wrong)
        return reference

    return register


# 01 Which routes are on time?


def _bought(ratio: Array, cost: Array, budget: float) -> Array:
    return budget * ratio / (ratio @ cost)


@task(
    lambda r: (whole(r, 2, 9, 2), distinct(r, 1, 4, 2) ** 2, 60 * whole(r, 1, 5)),
    "Find the ratio of the two counts first. Then scale both, so that they cost the whole budget.",
    {
        "The ratio ignores the costs.": _bought,
        "The ratio uses the cost, not its square root.": lambda s, c, b: _bought(s / c, c, b),
        "The ratio uses variances, not standard deviations.": {"noise": np.square},
        "The result is in seconds, not in replications.": lambda s, c, b: c * split_budget(s, c, b),
        "The counts add up to the budget. Their total cost should equal it.": lambda s, c, b: (
            _bought(s / np.sqrt(c), np.ones(2), b)
        ),
    },
)
def split_budget(noise: Array, cost: Array, budget: float) -> Array:
    return _bought(noise / np.sqrt(cost), cost, budget)


def _spend_case(r: Rng) -> Case:
    while True:
        routes, steps = r.integers(2, 4), r.integers(2, 7)
        trips, noise = whole(r, 31, 49, (routes, steps + 1)), distinct(r, 2, 6, routes)
        deadline, counts = whole(r, 38, 42), np.arange(1, steps + 2)
        z = np.abs(trips.cumsum(axis=1) / counts - deadline) * counts**0.5 / noise[:, None]
        if np.diff(np.sort(z, axis=None)).min() > 1e-6:
            return trips, noise, deadline, steps


@task(
    _spend_case,
    "Print the counts, sample means and standardised distances at each step, and check by hand.",
    {
        "The distance keeps its sign. Take its absolute value.": {"signed": True},
        "The largest standardised distance gets the replication.": {"largest": True},
        "The standard error does not shrink as the count grows.": {"power": 0},
        "The standard deviation is divided by the count, not by its square root.": {"power": 1},
        "The sample means are never updated after the pilot.": {"learn": False},
        "The standard deviations are left out.": {"noise": 1},
        "The pilot is left out of the counts.": lambda *case: spend(*case) - 1,
    },
)
def spend(
    trips: Array,
    noise: Array,
    deadline: float,
    steps: int,
    *,
    signed: bool = False,
    largest: bool = False,
    power: float = 0.5,
    learn: bool = True,
) -> Array:
    counts, routes = np.ones(len(trips), int), np.arange(len(trips))
    for _ in range(steps):
        averages = trips.cumsum(axis=1)[routes, counts - 1] / counts if learn else trips[:, 0]
        distances = averages - deadline if signed else np.abs(averages - deadline)
        z = distances * counts**power / noise
        counts[z.argmax() if largest else z.argmin()] += 1
    return counts


# 02 How long should the survey run?


def _readings(prior_sd: float, noise: float, target_sd: float) -> float:
    return noise**2 * (1 / target_sd**2 - 1 / prior_sd**2)


def _readings_case(r: Rng) -> Case:
    while True:
        case = whole(r, 3, 9), whole(r, 5, 15), whole(r, 2, 6)
        if 0.01 < _readings(*case) % 1 < 0.99:
            return case


@task(
    _readings_case,
    "Work out the posterior standard deviation after 0, 1, 2, … readings for that case.",
    {
        "The prior is ignored.": lambda s, noise, t: np.ceil(noise**2 / t**2 - 1e-9),
        "The count is rounded down.": lambda *case: max(0, np.floor(_readings(*case))),
        "The count is rounded to the nearest whole number, not up.": lambda *case: max(
            0, round(_readings(*case))
        ),
        "The count is not rounded up to a whole number.": lambda *case: max(0, _readings(*case)),
        "The count can go below 0.": lambda *case: np.ceil(_readings(*case)),
        "It takes a reading even when none is needed.": lambda *case: max(
            1, readings_needed(*case)
        ),
    },
)
def readings_needed(prior_sd: float, noise: float, target_sd: float) -> int:
    return max(0, int(np.ceil(_readings(prior_sd, noise, target_sd))))


@task(
    lambda r: (
        *distinct(r, 46, 54, 2),
        whole(r, 4, 9),
        whole(r, 5, 15),
        whole(r, 1, 5) / 100,
        r.integers(1, 10),
    ),
    "Print the standard error of the mean, σ̃ and the gap, and compare them with the example.",
    {
        "The price is paid once, not for each reading.": lambda k, e, s, noise, p, n: net_worth(
            k, e, s, noise, p / n, n
        ),
        "The price is left out.": {"price": 0},
        "The mean of n readings is as noisy as one.": lambda k, e, s, noise, p, n: net_worth(
            k, e, s, noise, p * n, 1
        ),
        "The result is n times the net value of one reading.": lambda k, e, s, noise, p, n: (
            n * net_worth(k, e, s, noise, p, 1)
        ),
        "The gap keeps its sign. Take its absolute value.": lambda k, e, s, noise, p, n: (
            net_worth(k, e, s, noise, p, n) + max(k - e, 0)
        ),
    },
)
def net_worth(
    known: float, estimate: float, prior_sd: float, noise: float, price: float, n: int
) -> Array:
    sigma_tilde = prior_sd**2 / np.sqrt(prior_sd**2 + noise**2 / n)
    return gain(estimate - known, sigma_tilde) - price * n


# 03 What can the repair shop promise?


def _jobs(r: Rng, scenarios: int) -> tuple[Array, Array]:
    jobs = int(r.integers(3, 6))
    return distinct(r, 1, 9, jobs), np.array([tenths(r, jobs) for _ in range(scenarios)])


@task(
    lambda r: (*_jobs(r, 2), whole(r, 3, 6)),
    "Find the late jobs, and add up their probabilities in one scenario at a time.",
    {
        "A job that takes exactly the promised time counts as late.": lambda t, w, p: w @ (t >= p),
        "The result is the probability of being on time.": lambda t, w, p: w @ (t <= p),
        "The result is the mean delay, not the probability of a delay.": lambda t, w, p: (
            w @ np.maximum(t - p, 0)
        ),
        "The probability is divided by the number of jobs.": lambda t, w, p: w @ (t > p) / len(t),
    },
)
def late_chance(times: Array, weights: Array, promise: float) -> Array:
    return weights @ (times > promise)


def _safe_times(times: Array, weights: Array, allowed: float, sure: float) -> list[float]:
    return [t for t in times if np.mean(late_chance(times, weights, t) <= allowed) >= sure]


@task(
    lambda r: (*_jobs(r, 4), r.choice([0.24, 0.33, 0.42, 0.54]), r.choice([0.25, 0.5, 0.75])),
    "Make the example's table for that case, starting from the shortest promised time.",
    {
        "The times are tried in the order given, not from the shortest.": lambda *case: _safe_times(
            *case
        )[0],
        "The scenarios are averaged, so `sure` has no effect.": {
            "weights": lambda w: w.mean(axis=0)[None],
            "sure": 1,
        },
        "The target must be met in every scenario, so `sure` has no effect.": {"sure": 1},
        "A fraction of exactly `sure` is not accepted.": {"sure": lambda sure: sure + 1e-9},
        "The result is the longest acceptable time, not the shortest.": lambda t, w, a, s: t.max(),
    },
)
def safe_promise(times: Array, weights: Array, allowed: float, sure: float) -> float:
    return min(_safe_times(times, weights, allowed, sure))


# 04 Which crop survives every summer?


def _draws_case(r: Rng) -> Case:
    shape = [(4, 3, 2), (3, 2, 3), (5, 2, 2), (2, 3, 3), (5, 3, 2)][r.integers(5)]
    return (distinct(r, 1, 40, shape),)


def _fractions(best: Array, draws: Array) -> Array:
    return np.bincount(best, minlength=draws.shape[1]) / len(best)


@task(
    _draws_case,
    "For each draw of that case, print every crop's worst case and the crop that you select.",
    {
        "The profits are treated as costs.": {"draws": np.negative},
        "Each crop is judged by its best scenario, not by its worst.": lambda d: _fractions(
            d.max(axis=2).argmax(axis=1), d
        ),
        "The crop with the smallest worst case wins, not the one with the largest.": lambda d: (
            _fractions(d.min(axis=2).argmin(axis=1), d)
        ),
        "Each crop is judged by its average over the scenarios.": {
            "draws": lambda d: d.mean(axis=2, keepdims=True)
        },
        "The wins are counted, but not divided by the number of draws.": lambda d: (
            len(d) * maximin_weights(d)
        ),
    },
)
def maximin_weights(draws: Array) -> Array:
    return _fractions(draws.min(axis=2).argmax(axis=1), draws)


def _posterior_case(r: Rng) -> Case:
    shape = r.integers(1, 3), r.integers(3, 5)
    return whole(r, 30, 37, shape), whole(r, 3, 6, shape) ** 2, distinct(r, 2, 6, shape[1])


def _gaps(mu: Array) -> Array:
    """Return how far each mean lies above the smallest other mean of its row."""
    return mu - np.where(np.eye(mu.shape[1]), np.inf, mu[:, None]).min(axis=2)


@task(
    _posterior_case,
    "Print σ̃ and the gap of every pair, and compare them with the example's table.",
    {
        "The gap is measured to the largest other mean, as it would be for costs.": {
            "mu": np.negative
        },
        "A crop's worst scenario is compared with itself, so its gap is 0.": lambda mu, v, sigma: (
            gain(np.maximum(_gaps(mu), 0), v / np.sqrt(v + sigma**2))
        ),
        "The gap of a crop's worst scenario is negative. It should be a distance.": (
            lambda mu, v, sigma: profit_mkg(mu, v, sigma) + np.maximum(-_gaps(mu), 0)
        ),
        "`sigma` is used as a variance, but it is a standard deviation.": {"sigma": np.sqrt},
        "The posterior standard deviation is used in place of σ̃.": {"sigma": 0},
    },
)
def profit_mkg(mu: Array, v: Array, sigma: Array) -> Array:
    return gain(_gaps(mu), v / np.sqrt(v + sigma**2))


# 05 How safe is the vote?


def _samples_case(r: Rng) -> Case:
    rows, columns = [(2, 2), (2, 3), (3, 2), (3, 3)][r.integers(4)]
    return distinct(r, 40, 59, (rows, columns)), r.integers(2, 9, (rows, columns)), whole(r, 2, 5)


@task(
    _samples_case,
    "Print each scenario's conditional optimum, and then the formula's numerator and denominator.",
    {
        "The largest mean is taken as the conditional optimum.": {"means": np.negative},
        "The factor 2 in the denominator is missing.": lambda *case: 2 * deviation_rates(*case),
        "`sigma` is used as a variance, but it is a standard deviation.": {"sigma": np.sqrt},
        "The variance of the conditional optimum's sample mean is left out.": {"optimum": 0},
        "Each pair's own count is also used for the conditional optimum.": lambda *case: (
            deviation_rates(*case, optimum=0) / 2
        ),
        "The conditional optima have the rate 0, not infinity.": lambda *case: np.nan_to_num(
            deviation_rates(*case), posinf=0
        ),
    },
)
def deviation_rates(means: Array, counts: Array, sigma: float, *, optimum: float = 1) -> Array:
    gaps = means - means.min(axis=0)
    variance = sigma**2 * (1 / counts + optimum / (counts * (gaps == 0)).sum(axis=0))
    return np.where(gaps == 0, np.inf, gaps**2 / (2 * variance))


def _preference_case(r: Rng) -> Case:
    needs_nearest = r.random() < 0.25  # or hardly any case would depend on the nearest rival
    while True:
        shape = 3, int(r.integers(3, 5))
        q = tenths(r, shape[1])
        case = distinct(r, 40, 59, shape), r.integers(2, 9, shape), whole(r, 2, 5), q
        second, first = np.sort(np.bincount(case[0].argmin(axis=0).astype(int), q, 3))[1:]
        if first - second > 0.05 and not (
            needs_nearest
            and np.allclose(weighted_rates(*case), weighted_rates(*case, nearest=False))
        ):
            return case


@task(
    _preference_case,
    "Print P, d and W for that case, and work out one row of W by hand.",
    {
        "The scenarios are treated as equally likely.": {"q": np.ones_like},
        "The weights are not divided by the scenarios' probabilities.": {"per_q": False},
        "`d` is not halved in the scenarios that the leader wins.": {"divisor": 1},
        "The nearest rival is ignored in the scenarios that the leader wins.": {"nearest": False},
        "The leader's own zero is taken as the smallest `d`.": {"divisor": np.inf},
        "Weights below 1 are not raised to 1.": {"least": 0},
        "The leader's weights are 1, not infinity.": {"leaders": 1},
    },
)
def weighted_rates(
    means: Array,
    counts: Array,
    sigma: float,
    q: Array,
    *,
    per_q: bool = True,
    divisor: float = 2,
    nearest: bool = True,
    least: float = 1,
    leaders: float = np.inf,
) -> Array:
    wins = means == means.min(axis=0)
    preference = wins @ q
    leader, d = preference.argmax(), preference.max() - preference[:, None]
    from_leader = np.minimum(d / divisor, np.sort(d, axis=None)[1] if nearest else np.inf)
    weights = np.maximum(np.where(wins[leader], from_leader, d) / (q if per_q else 1), least)
    weights[leader] = leaders
    return weights * deviation_rates(means, counts, sigma)


# 06 What happens round the clock?


def _rim_kernel(hours: Array, length: float) -> Array:
    apart = np.abs(np.subtract.outer(hours, hours))
    return np.exp(-((np.minimum(apart, 24 - apart) / length) ** 2))


@task(
    lambda r: (distinct(r, 0, 23, r.integers(2, 4)), whole(r, 4, 9)),
    "Print your distances. Hours 0 and 12 should be 7.64 apart, and hours 23 and 1 only 1.98.",
    {
        "The hours lie on a line, not on a circle.": lambda h, length: np.exp(
            -((np.subtract.outer(h, h) / length) ** 2)
        ),
        "The distance is measured along the circle, not in a straight line.": _rim_kernel,
        "The circle has a radius of 1, not 24 / (2π).": {
            "length": lambda length: length * 12 / np.pi
        },
        "The exponent has an extra factor ½.": lambda h, length: clock_kernel(h, length) ** 0.5,
    },
)
def clock_kernel(hours: Array, length: float) -> Array:
    chord = 24 / np.pi * np.sin(np.pi * np.subtract.outer(hours, hours) / 24)
    return np.exp(-((chord / length) ** 2))


def _leave_none_out(
    covariance: Array, readings: Array, prior_mean: float, noise_var: float
) -> Array:
    total = covariance + noise_var * np.eye(len(readings))
    return prior_mean + covariance @ np.linalg.solve(total, readings - prior_mean)


def _readings_with_prior(r: Rng) -> Case:
    x = distinct(r, 0, 3, r.integers(2, 5))
    covariance = 8 * 0.5 ** np.abs(x[:, None] - x)
    return covariance, distinct(r, 4, 16, len(x)), whole(r, 8, 12), whole(r, 2, 4)


@task(
    _readings_with_prior,
    "Leave out the first reading of that case. Print the means and covariances after each update.",
    {
        "No reading is left out, so each helps to predict itself.": _leave_none_out,
        "The noise is left out.": {"noise_var": 0},
        "The prior mean is taken to be 0.": {"prior_mean": 0},
        "The prior mean is subtracted, and never added back.": lambda c, y, m, v: (
            leave_one_out(c, y, m, v) - m
        ),
        "The result holds the prediction errors, not the predictions.": lambda c, y, m, v: (
            y - leave_one_out(c, y, m, v)
        ),
    },
)
def leave_one_out(covariance: Array, readings: Array, prior_mean: float, noise_var: float) -> Array:
    precision = np.linalg.inv(covariance + noise_var * np.eye(len(readings)))
    return readings - precision @ (readings - prior_mean) / precision.diagonal()


# 07 Is the supplier good enough?


def _rivals_deltas(costs: Array, candidate: int, alpha: float) -> Array:
    advantages = costs[candidate] - np.delete(costs, candidate, axis=0)
    return np.sort(advantages, axis=1)[:, -1 - int(alpha * costs.shape[1])]


@task(
    lambda r: (
        whole(r, 10, 19, (r.integers(2, 4), r.integers(4, 6))),
        r.integers(2),
        r.choice([0.25, 0.5]),
    ),
    "Sort each rival's advantages in that case. How many of them may exceed `delta`?",
    {
        "One scenario is enough to put a rival in the set, so `alpha` has no effect.": {"alpha": 0},
        "The advantages have the wrong sign. A cheaper rival has a positive advantage.": {
            "costs": np.negative
        },
        "The tolerance can go below 0.": lambda c, i, a: _rivals_deltas(c, i, a).max(),
        "A fraction of exactly `alpha` puts a rival in the set.": {"alpha": lambda a: a - 1e-9},
        "The result is interpolated between two advantages, as in `np.quantile`.": lambda c, i, a: (
            np.quantile(c[i] - c, 1 - a, axis=1).max()
        ),
    },
)
def smallest_safe_delta(costs: Array, candidate: int, alpha: float) -> float:
    return max(0.0, _rivals_deltas(costs, candidate, alpha).max())


@task(
    lambda r: (
        whole(r, 0, 8, scenarios := r.integers(2, 5)),
        whole(r, 2, 5, scenarios) ** 2,
        whole(r, 2, 5),
        whole(r, 4, 6),
        r.choice([0.3, 0.4]),
    ),
    "Print the terms, the thresholds and the crossings, as in the example's table.",
    {
        "The result is the probability that the rival stays on its side.": lambda *case: (
            1 - crossing_scores(*case)
        ),
        "The result is the probability of being in the set, even for a rival that is in it now.": {
            "sided": False
        },
        "The smaller normal area is always taken, but a score can be above one half.": (
            lambda *case: 0.5 - np.abs(crossing_scores(*case) - 0.5)
        ),
        "The sampled scenario's own term is also subtracted in its threshold.": {"own": 1},
        "The threshold uses `alpha`, but a sum of K terms needs K times `alpha`.": {
            "summed": False
        },
        "The posterior variance does not shrink after the sample.": {"shrinks": False},
        "`sigma` is used as a variance, but it is a standard deviation.": {"sigma": np.sqrt},
    },
)
def crossing_scores(
    mu: Array,
    v: Array,
    sigma: float,
    delta: float,
    alpha: float,
    *,
    sided: bool = True,
    own: float = 0,
    summed: bool = True,
    shrinks: bool = True,
) -> Array:
    terms, gains = ndtr((mu - delta) / np.sqrt(v)), v / (v + sigma**2)
    thresholds = alpha * (len(mu) if summed else 1) - terms.sum() + (1 - own) * terms
    needed = delta + np.sqrt(v * (1 - shrinks * gains)) * ndtri(thresholds.clip(0, 1))
    z = (needed - mu) / np.sqrt(gains * v)
    return ndtr(z if sided and terms.mean() > alpha else -z)


# 08 Which treatment for which patient?


@task(
    lambda r: (whole(r, 1, 9, (m := r.integers(2, 4), 3)), r.integers(0, m, 3), tenths(r, 3)),
    "A rule that gives every group its best treatment should have an opportunity cost of 0.",
    {
        "Every group counts equally.": {"p": np.ones(3) / 3},
        "The weighted losses are averaged, not added up.": {"p": lambda p: p / 3},
        "The benefits are treated as costs.": {"theta": np.negative},
        "Each group is compared with the best of the whole table.": lambda theta, rule, p: (
            rule_regret(theta, rule, p) + theta.max() - p @ theta.max(axis=0)
        ),
    },
)
def rule_regret(theta: Array, rule: Array, p: Array) -> float:
    return p @ (theta.max(axis=0) - theta[rule, np.arange(len(rule))])


def _trial_case(r: Rng) -> Case:
    x = np.arange(groups := int(r.integers(2, 4)))
    link = r.choice([0.5, -0.45])  # a negative one can make a covariance with the output negative
    Sigma = 4 * link ** np.abs(x[:, None] - x) + np.diag(whole(r, 0, 5, groups))
    mu = whole(r, 5, 8, (treatments := r.integers(2, 4), groups))
    return (
        mu,
        Sigma,
        int(r.integers(treatments)),
        tenths(r, groups),
        tenths(r, groups),
        whole(r, 2, 3),
    )


@task(
    _trial_case,
    "Print the gaps, the variance of the output and every σ̃. None of them can be negative.",
    {
        "The benefits are treated as costs, but larger is better here.": {"mu": np.negative},
        "The tested treatment is compared with itself where it leads.": {"itself": True},
        "A gap keeps its sign, but it should be a distance.": {"signed": True},
        "The groups are weighted by `mix`, not by `p`.": lambda mu, S, i, mix, _, sigma: trial_ikg(
            mu, S, i, mix, mix, sigma
        ),
        "Every group counts equally.": {"p": lambda p: np.ones_like(p) / len(p)},
        "The noise is left out.": {"sigma": 0},
        "`sigma` is used as a variance, but it is a standard deviation.": {"sigma": np.sqrt},
        "The groups are treated as independent.": {"Sigma": lambda S: np.diag(S.diagonal())},
        "The output's variance uses the average of the groups' variances.": {"averaged": True},
    },
)
def trial_ikg(
    mu: Array,
    Sigma: Array,
    i: int,
    mix: Array,
    p: Array,
    sigma: float,
    *,
    itself: bool = False,
    signed: bool = False,
    averaged: bool = False,
) -> float:
    variance = mix @ (Sigma.diagonal() if averaged else Sigma @ mix) + sigma**2
    gaps = mu[i] - (mu if itself else np.delete(mu, i, axis=0)).max(axis=0)
    # L(−z) = L(z) + z, so a gap that keeps a negative sign adds its own size.
    return p @ (gain(gaps, Sigma @ mix / np.sqrt(variance)) + signed * np.maximum(-gaps, 0))


# 09 How many more weeks?


@task(
    lambda r: (whole(r, 2, 5), whole(r, 3, 9), whole(r, 2, 6), r.choice([0.05, 0.1])),
    "Make the example's table for that case, a week at a time.",
    {
        "Every week uses the whole of alpha.": {"shared": False},
        "Alpha is halved, but the band is one-sided.": {"alpha": lambda alpha: alpha / 2},
        "The input error is left out.": {"input_var": 0},
        "The two sds are added, not the two variances.": lambda g, i, n, a: weeks_needed(
            g, (i**0.5 + n**0.5) ** 2, 0, a
        ),
        "That is one week too few.": lambda *case: weeks_needed(*case) - 1,
        "That is one week too many.": lambda *case: weeks_needed(*case) + 1,
    },
)
def weeks_needed(
    gap: float, input_var: float, noise_var: float, alpha: float, *, shared: bool = True
) -> int:
    weeks = np.arange(1, 2000)  # far more than any case needs
    chance = 6 * alpha / (np.pi * weeks) ** 2 if shared else alpha
    return weeks[-ndtri(chance) * np.sqrt((input_var + noise_var) / weeks) < gap][0]


@task(
    lambda r: (r.integers(1, 6, n := r.integers(2, 5)), r.integers(n), whole(r, 2, 9)),
    "Print each observation's weight. They add up to 1, and each is squared by itself.",
    {
        "The weeks' estimates are treated as independent.": lambda b, d, v: (
            v * np.mean(1 / b.cumsum()[d:]) / (len(b) - d)
        ),
        "The dropped weeks' data are thrown away too.": lambda b, d, v: input_variance(b[d:], 0, v),
        "No week is dropped.": {"dropped": 0},
        "That is the variance of the last estimate alone.": lambda b, d, v: v / b.sum(),
        "The sum is divided by all the weeks, not by those kept.": lambda b, d, v: (
            input_variance(b, d, v) * (1 - d / len(b)) ** 2
        ),
    },
)
def input_variance(batches: Array, dropped: int, data_var: float) -> float:
    seen = batches.cumsum()[dropped:]
    # Two running means have the covariance data_var / (the larger count).
    return data_var * np.mean(1 / np.maximum.outer(seen, seen))


# 11 The same weather for every timetable


@task(
    lambda r: (
        whole(r, 2, 9),
        r.choice([0.2, 0.5, 0.8]),
        (n := r.integers(2, 5)),
        n + r.integers(1, 5),
    ),
    "Write both averages as sums over days. Only a day that is in both adds to the covariance.",
    {
        "The shared days are ignored.": {"rho": 0},
        "The covariance is subtracted once, and not twice.": {"rho": lambda rho: rho / 2},
        "B's extra days are thrown away.": lambda s, rho, f, m: overlap_variance(s, rho, f, f),
        "Only one shared day is counted.": lambda s, rho, f, m: overlap_variance(s, rho / f, f, m),
        "The covariance is divided by `few`, and not by `many`.": lambda s, rho, f, m: (
            overlap_variance(s, rho * m / f, f, m)
        ),
    },
)
def overlap_variance(sd: float, rho: float, few: int, many: int) -> float:
    return sd**2 * (1 / few + (1 - 2 * rho) / many)


def _timetables(r: Rng) -> Case:
    count, first = (3, 2) if r.random() < 0.2 else (int(r.integers(4, 8)), 1)
    while True:  # until no round has a tie
        delays = whole(r, 0, 30, (count, 4 * first))
        delays[:, first:] //= 3  # or the first round would hardly count
        parts = delays[:, :first], delays[:, first:], delays
        if all(len({*part.sum(axis=1)}) == count for part in parts):
            return delays, first


@task(
    _timetables,
    "Print the survivors, the days used and the replications after each round.",
    {
        "The longest delays are kept.": {"delays": np.negative},
        "A round is ranked by its new days alone.": {"forgets": True},
        "A third is rounded down, not up.": {"rounds_up": False},
        "A round pays for the old days again.": {"pays_again": True},
    },
)
def keep_a_third(
    delays: Array,
    first: int,
    *,
    forgets: bool = False,
    rounds_up: bool = True,
    pays_again: bool = False,
) -> list[int]:
    rows, start, new, spent = [*range(len(delays))], 0, first, 0
    while len(rows) > 1:
        spent += len(rows) * (new + start * pays_again)
        rows.sort(key=delays[:, start * forgets : start + new].sum(axis=1).__getitem__)
        rows, start, new = rows[: max(1, (len(rows) + 2 * rounds_up) // 3)], start + new, 3 * new
    return [rows[0], spent]


# 12 A promise to the buyer


@task(
    lambda r: (whole(r, 1, 6, r.integers(2, 5)), whole(r, 2, 4), 100 * whole(r, 3, 9)),
    "Put your zone back into Rinott's formula. The counts should add up to the budget.",
    {
        "The sds are added, not their squares.": {"sds": lambda sds: sds.sum(keepdims=True)},
        "Every battery is given the whole budget.": lambda s, h, b: affordable_zone(
            s, h, b * len(s)
        ),
        "Only the noisiest battery is counted.": {"sds": lambda sds: sds.max(keepdims=True)},
    },
)
def affordable_zone(sds: Array, h: float, budget: float) -> float:
    return h * np.sqrt(sds @ sds / budget)


def _batteries(r: Rng) -> Case:
    while True:  # until every reading of the task ends within the table, and none on a side
        hours, n0, h2 = whole(r, 5, 9, (2, 9)), int(r.integers(2, 4)), r.choice([1.1, 1.7, 2.3])
        d = hours[0] - hours[1]
        if d[:n0].var() > 0 and h2 * max(d[:k].var(ddof=1) for k in range(n0, 10)) < 8 and d.sum():
            return hours, n0, h2, 1.0 + r.integers(2) * 0.5


@task(
    _batteries,
    "Print the running sum beside the side, a pair at a time, as in the example's table.",
    {
        "Fewer hours are taken to be better.": {"hours": np.negative},
        "The variance is divided by n0, not by n0 − 1.": lambda x, n0, h2, e: duel(
            x, n0, h2 * (n0 - 1) / n0, e
        ),
        "The variance is revised after every pair.": {"revises": True},
        "The first look comes before the first stage is over.": {"looks_early": True},
        "That is one pair too few.": lambda *case: np.subtract(duel(*case), [0, 1]),
    },
)
def duel(
    hours: Array,
    n0: int,
    h2: float,
    epsilon: float,
    *,
    revises: bool = False,
    looks_early: bool = False,
) -> list[int]:
    d = hours[0] - hours[1]
    for r in range(1 if looks_early else n0, len(d) + 1):
        variance = d[: r if revises else n0].var(ddof=1)
        if abs(d[:r].sum()) > max(0, (h2 * variance / epsilon - epsilon * r) / 2):
            break
    return [int(d[:r].sum() < 0), r]


# 13 The clinic's purse


@task(
    lambda r: (distinct(r, 0, 12, k := r.integers(2, 5)), whole(r, 4, 40, k), distinct(r, 2, 8, k)),
    "Print the variance between the averages, and each scenario's noise, as in the table.",
    {
        "The noise is not divided by the counts.": {"counts": np.ones_like},
        "Every scenario is given the average count.": {"counts": np.mean},
        "The variance between is divided by the scenarios, not by one less.": {"ddof": 0},
        "A negative result is not raised to 0.": {"least": -np.inf},
    },
)
def left_for_input(
    averages: Array, variances: Array, counts: Array, *, ddof: int = 1, least: float = 0
) -> float:
    return max(averages.var(ddof=ddof) - (variances / counts).mean(), least)


def _batches(r: Rng) -> Case:
    count = r.integers(2, 4)
    parts = 1.0 * r.choice([11, 13, 17, 19, 23, 29, 31], count, replace=False)  # primes: no ties
    return parts, whole(r, 1, 3, count), distinct(r, 1, 4, count), whole(r, 4, 7)


@task(
    _batches,
    "Print the coins left and each source's worth in every pass, as in the example's table.",
    {
        "The variance removed is not divided by the price.": {"per_coin": False},
        "It stops when the best batch is too dear, though a cheaper one is not.": {"quits": True},
        "The batches already in hand are counted too.": lambda parts, have, *rest: (
            have + buy_batches(parts, have, *rest)
        ),
    },
)
def buy_batches(
    parts: Array,
    have: Array,
    prices: Array,
    purse: float,
    *,
    per_coin: bool = True,
    quits: bool = False,
) -> Array:
    k = have.copy()
    for _ in range(99):  # not while: the checker also tries this with negative prices
        worth = parts * have / (k * (k + 1)) / (prices if per_coin else 1)
        ranked = np.argsort(-worth, kind="stable")[: 1 if quits else None]
        if not (affordable := [s for s in ranked if prices[s] <= purse]):
            break
        k[affordable[0]] += 1
        purse -= prices[affordable[0]]
    return k - have
