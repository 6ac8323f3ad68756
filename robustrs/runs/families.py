"""Which plan, criterion and kind of run go with a problem and a policy."""

from typing import Any

from robustrs.methods import Criterion, KNPlusPlus, Mean, Policy, RiskSet
from robustrs.methods.covariates import BestRule, for_covariates
from robustrs.methods.elimination import Elimination
from robustrs.methods.policy import PolicyLike, as_policy, choose_criterion
from robustrs.problems import CovariateProblem
from robustrs.problems.problem import Simulated
from robustrs.runs.covariates import CovariatePlan, CovariateRun
from robustrs.runs.grid import GridRun, RiskRun
from robustrs.runs.plan import GridPlan, Plan
from robustrs.runs.single import Run
from robustrs.runs.stages import StagePlan
from robustrs.runs.streaming import StreamingRun

USUAL_POLICY = {"Problem": "OCBA", "CovariateProblem": "IKG", "StreamingProblem": "SEIUMCB"}


def prepared(policy: PolicyLike, problem: Any) -> Policy:
    """Return the policy ready for the problem, or say that they do not go together."""
    if not isinstance(problem, Simulated):
        raise TypeError(f"{problem!r} is not a Problem. Make one: Problem(simulate, …).")
    policy = as_policy(policy)
    policy = for_covariates(policy) if isinstance(problem, CovariateProblem) else policy
    needs_no_data = isinstance(policy, KNPlusPlus) and problem.family == "Problem"
    if policy.family != problem.family and not needs_no_data:
        raise TypeError(
            f"{policy.name} is for a {policy.family}, and this is a {problem.family}. Use "
            f"{USUAL_POLICY[problem.family]}(), say."
        )
    return policy.prepare(problem)


def criterion_for(given: Criterion | None, policies: list[Policy], problem: Any) -> Criterion:
    if problem.family == "Problem":
        return choose_criterion(given, policies, problem)
    if given is not None:
        raise ValueError(f"A {problem.family} has no scenarios to weigh. Leave out criterion=.")
    return BestRule() if isinstance(problem, CovariateProblem) else Mean()


def plan_for(
    setting: Any, policy: Policy, budget: Any, pilot: int | None, per_step: int | None
) -> Plan:
    if isinstance(policy, Elimination):
        return StagePlan(setting, policy, budget, pilot, per_step)
    if budget is None:
        raise ValueError(f"{policy.name} runs until its budget is spent. Give one with budget=.")
    kind = CovariatePlan if isinstance(setting, CovariateProblem) else GridPlan
    return kind(setting, policy, budget, pilot, per_step)


def kind_of_run(problem: Any, policy: Policy, criterion: Criterion) -> type[Run]:
    if isinstance(policy, Elimination):
        return StreamingRun
    if isinstance(problem, CovariateProblem):
        return CovariateRun
    return RiskRun if isinstance(criterion, RiskSet) else GridRun
