"""``start`` and ``run``: check the arguments, and pick the kind of run that fits them."""

from typing import Any

from robustrs.arrays import Seed
from robustrs.methods import Criterion
from robustrs.methods.policy import PolicyLike
from robustrs.problems.problem import Simulated
from robustrs.runs.driver import draw_seed
from robustrs.runs.families import criterion_for, kind_of_run, plan_for, prepared


def start(
    problem: Simulated,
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
        All replications, or their costs, pilot included. It is never exceeded. A policy that
        stops when it is sure needs none, and then takes at most 20,000 stages.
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
    policy = prepared(policy, problem)
    criterion = criterion_for(criterion, [policy], problem)
    plan = plan_for(problem, policy, budget, pilot, per_step)
    return kind_of_run(problem, policy, criterion)(problem, policy, criterion, plan, draw_seed(rng))


def run(
    problem: Simulated,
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
