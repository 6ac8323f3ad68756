"""Repeat runs many times, to see which policy selects better for the same budget."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import count
from typing import TypeAlias

import numpy as np

from robustrs.arrays import Array, Pair, Seed, at
from robustrs.beliefs import Belief
from robustrs.checks import numbers, whole
from robustrs.methods import Criterion, Policy
from robustrs.methods.policy import PolicyLike, as_policy
from robustrs.problems import Problem
from robustrs.runs.batch import Batch, check_alike
from robustrs.runs.comparison import CORRECT, OPPORTUNITY_COST, Comparison
from robustrs.runs.driver import SIMULATOR, Driver, Plan, choose_criterion, draw_seed

Measure: TypeAlias = Callable[[Belief, Array], Array]

MOST_POINTS = 100  # on a curve, besides its start
MOST_REPEATS, MOST_NUMBERS = 500, 12_500_000  # in one batch, and in its covariances


def compare(
    problem: Problem | Callable[[np.random.Generator], Problem],
    policies: Iterable[PolicyLike] | Mapping[str, PolicyLike],
    *,
    budget: int,
    repeats: int,
    rng: Seed = None,
    n_jobs: int | None = None,
    criterion: Criterion | None = None,
    per_step: int | None = None,
    pilot: int | None = None,
    measures: Mapping[str, Measure] | None = None,
    progress: bool = True,
) -> Comparison:
    """Run each policy ``repeats`` times, and grade its selection as the budget is spent.

    Parameters
    ----------
    problem
        A problem, or a function that makes one from an rng; every policy meets the same ones. If
        a single problem has no ``true_means``, a long separate simulation estimates them.
    policies
        A list, or a dictionary that names them.
    budget, rng, criterion, per_step, pilot
        As in :func:`run`. One criterion selects for, and grades, every policy.
    n_jobs
        Worker processes, as in joblib. The numbers do not depend on it.
    measures
        More to record, by name: ``measure(belief, true_means)`` takes shapes
        ``(repeats, M, K)`` and returns ``(repeats,)``.
    progress
        Whether to show a progress bar when the work takes more than two seconds.
    """
    from joblib import Parallel, delayed, effective_n_jobs  # late: importing robustrs stays light
    from tqdm.auto import tqdm

    named, rng = _named(policies), np.random.default_rng(rng)
    repeats = whole(repeats, "repeats", 2)
    problems = [problem(rng) if callable(problem) else problem for _ in range(repeats)]
    check_alike(problems)
    alternatives, scenarios = problems[0].shape
    criterion = choose_criterion(criterion, list(named.values()), scenarios)
    plan = Plan.make(problems[0], budget, pilot, per_step)
    truth, note = _true_means(problems, budget, rng)
    measures = _grades(criterion) | dict(measures or {})

    # The batches and their seeds depend on the problem alone, never on the workers or the policy.
    most = np.clip(
        MOST_NUMBERS // (alternatives * scenarios * max(problems[0].shape)), 1, MOST_REPEATS
    )
    size = math.ceil(repeats / math.ceil(repeats / most))
    parts = [(slice(k, k + size), draw_seed(rng)) for k in range(0, repeats, size)]
    jobs = [
        (problems[part], truth[part], policy, plan, seed, measures)
        for policy in named.values()
        for part, seed in parts
    ]
    total = len(jobs) * plan.budget
    layout = "Comparing {percentage:3.0f}% {bar} {elapsed}, {remaining} left"
    with tqdm(total=total, bar_format=layout, delay=2, leave=False, disable=not progress) as bar:
        if effective_n_jobs(n_jobs) == 1:
            results = [_repeat(*job, bar.update) for job in jobs]
        else:
            results = []
            for result in Parallel(n_jobs, return_as="generator")(
                delayed(_repeat)(*j) for j in jobs
            ):
                results.append(result)
                bar.update(plan.budget)

    # One array: (measure, policy, repeat, point).
    grades = np.concatenate([grades for _, grades in results], axis=1)
    grades = grades.reshape(len(measures), len(named), repeats, -1)
    curves = {
        name: dict(zip(named, curve, strict=True))
        for name, curve in zip(measures, grades, strict=True)
    }
    return Comparison(results[0][0], curves, criterion.label(problems[0].labels.output), note)


def _repeat(
    problems: list[Problem],
    truth: Array,
    policy: Policy,
    plan: Plan,
    seed: int,
    measures: Mapping[str, Measure],
    advance: Callable[[int], object] = lambda n: None,
) -> tuple[Array, Array]:
    """Drive one batch; return the budgets graded, and grades of shape (measure, repeat, point)."""
    batch, rng = Batch(problems), np.random.default_rng((seed, SIMULATOR))
    driver = Driver(batch, policy, plan, seed)
    round_numbers = (digit * 10**power for power in count() for digit in (1, 2, 5))
    spacing = next(steps for steps in round_numbers if steps * MOST_POINTS >= plan.steps)
    spent, grades = [], []
    while True:
        if driver.belief and (driver.step % spacing == 0 or driver.step == plan.steps):
            spent.append(driver.spent)
            grades.append([_measured(*item, driver.belief, truth) for item in measures.items()])
        if (asked := driver.ask()) is None:
            return np.array(spent), np.stack(grades, axis=-1)
        driver.tell(batch.sample(*asked, rng))
        advance(asked[1])


def _measured(name: str, measure: Measure, belief: Belief, truth: Array) -> Array:
    values = numbers(measure(belief, truth), f"The measure {name!r}")
    if values.shape != truth.shape[:1]:
        raise ValueError(f"The measure {name!r} has shape {values.shape}. Return one per repeat.")
    return values


def _grades(criterion: Criterion) -> dict[str, Measure]:
    def opportunity_cost(belief: Belief, truth: Array) -> Array:
        losses = criterion.losses(truth, maximize=belief.maximize)
        selected = criterion.best(belief.mean, maximize=belief.maximize)
        best = losses.min(axis=-1)
        cost = losses[at(selected)] - best
        return np.where(cost > 8 * np.spacing(np.abs(best)), cost, 0.0)  # a tie, up to rounding

    return {
        CORRECT: lambda belief, truth: opportunity_cost(belief, truth) == 0,
        OPPORTUNITY_COST: opportunity_cost,
    }


def _true_means(
    problems: list[Problem], budget: int, rng: np.random.Generator
) -> tuple[Array, str]:
    """Return the means to grade by, shape (repeats, M, K), and a caveat if they are estimates."""
    known = [problem.true_means for problem in problems if problem.true_means is not None]
    if len(known) == len(problems):
        return np.stack(known), ""
    problem = problems[0]
    if any(other is not problem for other in problems):
        raise ValueError("Random problems cannot be graded without true_means=. Give each its own.")
    # As much simulation as a hundred runs, so the reference is far sharper than any of them.
    n = max(100, math.ceil(100 * budget / math.prod(problem.shape)))
    means, errors = np.empty((2, *problem.shape))
    for pair in np.ndindex(problem.shape):
        outputs = problem.sample(Pair(*pair), n, rng)
        means[pair], errors[pair] = outputs.mean(), outputs.std(ddof=1) / np.sqrt(n)
    note = (
        f"Graded against means estimated from {n:,} replications each (standard error up to "
        f"{errors.max():.2g}); pass true_means= to the problem if you know them."
    )
    return np.broadcast_to(means, (len(problems), *means.shape)), note


def _named(policies: Iterable[PolicyLike] | Mapping[str, PolicyLike]) -> dict[str, Policy]:
    if isinstance(policies, Mapping):
        named = {str(name): as_policy(policy) for name, policy in policies.items()}
    else:
        named = {}
        for policy in map(as_policy, policies if isinstance(policies, Iterable) else [policies]):
            taken = policy.name in named
            named[f"{policy.name} ({len(named) + 1})" if taken else policy.name] = policy
    if not named:
        raise ValueError("There are no policies to compare. Give at least one.")
    return named
