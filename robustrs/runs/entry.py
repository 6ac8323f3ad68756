"""``start`` and ``run``: check the arguments, and pick the kind of run that fits them."""

from typing import Any

from robustrs.arrays import Seed
from robustrs.methods import Criterion, RiskSet
from robustrs.methods.policy import PolicyLike, as_policy, choose_criterion
from robustrs.problems import Problem
from robustrs.runs.driver import draw_seed
from robustrs.runs.grid import GridRun, RiskRun
from robustrs.runs.plan import GridPlan


def start(
    problem: Problem,
    policy: PolicyLike,
    *,
    budget: float | None = None,
    rng: Seed = None,
    criterion: Criterion | None = None,
    per_step: int | None = None,
    pilot: int | None = None,
) -> Any:
    """Return a :class:`Run` that has simulated nothing yet, to drive by ``ask`` and ``tell``.

    Parameters
    ----------
    policy
        A policy, or a function from a belief to scores of shape ``(M, K)``; the highest is sampled.
    budget
        All replications, pilot included. It is never exceeded.
    rng
        A seed or a NumPy generator.
    criterion
        What "best" means. By default what the policy aims at; for a baseline, the average.
    per_step
        Replications per decision. By default the fewest that keep the run within 1,000 steps, or
        fewer for a policy that is slow to decide.
    pilot
        Replications of every pair before the first decision. By default 3 (up to 10 with few
        scenarios) if the noise is unknown, 1 if only the prior is missing, and otherwise 0.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"{problem!r} is not a Problem. Make one: Problem(simulate, …).")
    policy = as_policy(policy).prepare(problem)
    criterion = choose_criterion(criterion, [policy], problem)
    plan = GridPlan(problem, policy, budget, pilot, per_step)
    kind = RiskRun if isinstance(criterion, RiskSet) else GridRun
    begun = kind(problem, policy, plan, draw_seed(rng))
    begun.criterion = criterion
    return begun


def run(
    problem: Problem,
    policy: PolicyLike,
    *,
    budget: float | None = None,
    rng: Seed = None,
    **options: Any,
) -> Any:
    """Let ``policy`` spend ``budget`` on ``problem``, and return the finished :class:`Run`.

    The ``options``, ``criterion``, ``per_step`` and ``pilot``, are those of :func:`start`.
    """
    return start(problem, policy, budget=budget, rng=rng, **options).finish()
