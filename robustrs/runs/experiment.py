"""Repeat runs many times, to see which policy selects better for the same budget."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import count
from typing import Any

import numpy as np

from robustrs.arrays import Array, Pair, Seed
from robustrs.beliefs import GaussianProcess
from robustrs.checks import fits_in_memory, whole
from robustrs.methods import Criterion, Policy
from robustrs.methods.policy import PolicyLike, as_policy
from robustrs.runs.batch import batch_size, check_alike
from robustrs.runs.comparison import Comparison
from robustrs.runs.covariates import grading_points
from robustrs.runs.driver import draw_seed
from robustrs.runs.families import criterion_for, plan_for, prepared
from robustrs.runs.jobs import Job, Measure, Rules, StoppedJob, collate, work
from robustrs.runs.plan import Plan, has_unknown_means
from robustrs.runs.stages import StagePlan

MOST_POINTS = 100  # on a curve, besides its start


def compare(
    problem: Any,
    policies: Iterable[PolicyLike] | Mapping[str, PolicyLike],
    *,
    budget: float | None = None,
    repeats: int,
    rng: Seed = None,
    n_jobs: int | None = None,
    criterion: Criterion | None = None,
    per_step: int | None = None,
    pilot: int | None = None,
    measures: Mapping[str, Measure] | None = None,
    progress: bool = True,
) -> Comparison:
    """Run each policy ``repeats`` times, and grade its answer as the budget is spent.

    Parameters
    ----------
    problem
        A problem, or a function that makes one from an rng; every policy meets the same ones. If
        a single problem has no ``true_means``, a long separate simulation estimates them.
    policies
        A list, or a dictionary that names them.
    budget, rng, criterion, per_step, pilot
        As in :func:`start`. One criterion selects for, and grades, every policy.
    n_jobs
        Worker processes, as in joblib. The numbers do not depend on it.
    measures
        More to record, by name: ``measure(belief, true_means)`` takes shapes ``(..., M, K)`` and
        returns ``(...)``, a number per repeat.
    progress
        Whether to show a progress bar when the work takes more than two seconds.
    """
    rng, repeats = np.random.default_rng(rng), whole(repeats, "repeats", 2)
    first = problem(rng) if callable(problem) else problem
    pairs = math.prod(getattr(first, "shape", ()))
    fits_in_memory(repeats * (1000 + 4 * pairs), f"Keeping {repeats:,} repeats", "Use fewer.")
    problems = [first] + [
        problem(rng) if callable(problem) else problem for _ in range(repeats - 1)
    ]
    check_alike(problems)
    named = _named(policies)
    ready = [prepared(policy, first) for policy in named.values()]
    common = criterion_for(criterion, ready, first)
    neediest = max(problems, key=has_unknown_means)  # if any needs a pilot, the curves wait for it
    plans = [plan_for(neediest, policy, budget, pilot, per_step) for policy in ready]
    if any(isinstance(plan, StagePlan) for plan in plans):
        if not all(isinstance(plan, StagePlan) for plan in plans) or measures:
            raise ValueError(
                "A policy that stops by itself has no curve over the budget. Compare it only "
                "with its like, and without measures=."
            )
        return _compare_stopped(
            problems, named, {"budget": budget, "per_step": per_step}, rng, n_jobs, progress
        )
    assert budget is not None
    truth, note = _true_means(problems, budget, rng)
    rules = Rules(budget, pilot, per_step, _points(plans), dict(measures or {}))

    # The batches and their seeds depend on the problem alone, never on the workers.
    batches = first.family == "Problem" and not isinstance(first.prior, GaussianProcess)
    size = batch_size(first, repeats) if batches else repeats
    seeds = {k: draw_seed(rng) for k in range(0, repeats, size)}
    jobs: list[Job] = []
    for policy in named.values():
        # Policies that agree on the answer may still estimate it in their own ways.
        own = policy.criterion if criterion is None and policy.criterion else common
        for k, seed in seeds.items():
            last = min(k + size, repeats)
            if batches and policy.batched:
                jobs.append(Job(problems[k:last], truth[k:last], policy, own, seed, rules))
            else:
                jobs += [
                    Job([problems[r]], truth[r], policy, own, seed + r, rules)
                    for r in range(k, last)
                ]

    curves = collate(list(work(jobs, n_jobs, progress)), list(named), repeats)
    unit = "replications" if first.family == "Problem" else "units of budget"
    return Comparison(rules.points, curves, common.label(first.labels.output), note, unit)


def _compare_stopped(
    problems: list[Any],
    named: dict[str, Policy],
    options: dict[str, Any],
    rng: np.random.Generator,
    n_jobs: int | None,
    progress: bool,
) -> Comparison:
    """Compare policies that stop by themselves: each run is graded once, at its end."""
    first = problems[0]
    if isinstance(getattr(first, "batches", None), Iterator) and first is problems[1]:
        raise ValueError(
            "These batches can be read only once. Give a list, or a function that makes them "
            "from an rng."
        )
    if first.family == "StreamingProblem" and first.true_means is None:
        raise ValueError("A StreamingProblem cannot be graded without true_means=. Give them.")
    truth, note = _true_means(problems, options["budget"] or 1000 * len(first.alternatives), rng)
    cases = [
        (problem, means, draw_seed(rng)) for problem, means in zip(problems, truth, strict=True)
    ]
    jobs = [
        StoppedJob(cases[k : k + 10], policy, options)
        for policy in named.values()
        for k in range(0, len(cases), 10)
    ]
    curves = collate(list(work(jobs, n_jobs, progress)), list(named), len(cases))
    return Comparison(np.array([np.inf]), curves, f"mean {first.labels.output}", note)


def _points(plans: list[Plan]) -> Array:
    """Return the budgets to grade at: round numbers of steps, from the end of the longest pilot."""
    start, budget = max(plan.pilot_cost for plan in plans), plans[0].budget
    step = min(plan.per_step for plan in plans)
    spacings = (step * digit * 10**power for power in count() for digit in (1, 2, 5))
    spacing = next(s for s in spacings if s * MOST_POINTS >= budget - start)
    return np.append(np.arange(start, budget, spacing), budget)


def _true_means(problems: list[Any], budget: float, rng: np.random.Generator) -> tuple[Any, str]:
    """Return the means to grade by, shape (repeats, M, K), and a caveat if they are estimates."""
    if problems[0].family == "CovariateProblem":
        once = cache(grading_points)
        return [once(problem) for problem in problems], ""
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
