"""One run, in the user's terms: alternatives and scenarios in place of positions."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from robustrs.arrays import Array, Pair, Seed
from robustrs.beliefs import Belief
from robustrs.labels import plural
from robustrs.methods import Criterion
from robustrs.methods.policy import PolicyLike, as_policy
from robustrs.problems import Problem
from robustrs.runs.driver import SIMULATOR, Driver, Plan, choose_criterion, draw_seed
from robustrs.runs.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Request:
    """Simulate ``alternative`` under ``scenario`` ``n`` times, with ``rng`` if you can."""

    alternative: Any
    scenario: Any
    n: int
    rng: np.random.Generator
    pair: Pair


class Run:
    """A policy at work on a problem. :func:`run` makes one and finishes it; see there for options.

    To simulate by other means, call :meth:`ask` and :meth:`tell` in turn. ``steps`` is the
    sequence of :class:`Step` after the pilot. In a notebook a run shows itself as a stepper.
    """

    def __init__(
        self,
        problem: Problem,
        policy: PolicyLike,
        *,
        budget: int,
        rng: Seed = None,
        criterion: Criterion | None = None,
        per_step: int | None = None,
        pilot: int | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"{problem!r} is not a Problem. Make one: Problem(simulate, …).")
        self.problem, self.policy = problem, as_policy(policy)
        self.criterion = choose_criterion(criterion, [self.policy], problem.shape[1])
        self.plan = Plan.make(problem, budget, pilot, per_step)
        self._driver = Driver(problem, self.policy, self.plan, draw_seed(rng))
        self._counts = np.zeros(problem.shape, dtype=int)
        self._request: Request | None = None
        self.steps = Record(problem, self._driver)

    def ask(self) -> Request | None:
        """Return what to simulate next, or ``None`` once the budget is spent.

        Asking twice gives the same request. Its ``rng`` depends only on the run's seed, the pair
        and the pair's count, so policies with the same seed and ``per_step`` meet the same noise.
        """
        if (asked := self._driver.ask()) is None:
            return None
        (i, j), n = map(int, asked[0]), asked[1]
        rng = np.random.default_rng((self._driver.seed, SIMULATOR, i, j, self._counts[i, j]))
        alternative, scenario = self.problem.alternatives[i], self.problem.scenarios[j]
        self._request = Request(alternative, scenario, n, rng, Pair(i, j))
        return self._request

    def tell(self, outputs: ArrayLike) -> None:
        """Take the ``n`` outputs for the last request. If they are refused, it stays open."""
        if (request := self._request) is None:
            raise ValueError("There is no open request. Call ask() before each tell().")
        outputs = self.problem.checked(outputs, request.pair, request.n)
        if self._driver.belief is not None:
            self.steps.append(request.pair, outputs)
        self._driver.tell(outputs)
        self._counts[request.pair] += request.n
        self._request = None

    def finish(self) -> Self:
        """Spend the rest of the budget on the problem's simulator."""
        while request := self.ask():
            self.tell(self.problem.sample(request.pair, request.n, request.rng))
        return self

    @property
    def spent(self) -> int:
        """The replications so far, pilot included."""
        return self._driver.spent

    @property
    def counts(self) -> Array:
        """The replications of each pair, shape ``(M, K)``."""
        return self._counts.copy()

    @property
    def belief(self) -> Belief:
        """The latest belief."""
        return self.steps.belief_after(len(self.steps))

    @property
    def values(self) -> Array:
        """The criterion's estimate for each alternative, shape ``(M,)``."""
        return self.criterion.values(self.belief.mean, maximize=self.problem.maximize)

    @property
    def selected(self) -> Any:
        """The alternative that looks best by the criterion."""
        return self.problem.alternatives[self._best]

    @property
    def _best(self) -> int:
        return int(self.criterion.best(self.belief.mean, maximize=self.problem.maximize))

    def plot(self, step: int | None = None, *, truth: bool = False) -> "Figure":
        """Draw one frame of the stepper: the last by default, the start for ``step=0``."""
        from robustrs.plots import view_of  # late, so that importing robustrs stays light

        return view_of(self).show(len(self.steps) if step is None else step, truth=truth)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        from robustrs.widgets import Stepper

        picture = {} if self._driver.belief is None else Stepper(self)._repr_mimebundle_(**options)
        return picture | {"text/plain": repr(self)}

    def __repr__(self) -> str:
        heading = f"{self.policy.name} on {self.problem}"
        spending = f"Spent {self.spent:,} of {plural(self.plan.budget, 'replication')}"
        if self._driver.belief is None:
            return f"{heading}\n{spending}; the pilot is not finished."
        labels, best = self.problem.labels, self._best
        value = self.criterion.write(self.values[best], self.belief.sd[best].min())
        return (
            f"{heading}\n{spending}: {self.plan.pairs * self.plan.pilot:,} on the pilot, "
            f"the rest in {plural(len(self.steps), 'step')}.\n"
            f"Selected {labels.row(best)}; its estimated {self.criterion.label(labels.output)} "
            f"is {value}."
        )


def run(
    problem: Problem,
    policy: PolicyLike,
    *,
    budget: int,
    rng: Seed = None,
    criterion: Criterion | None = None,
    per_step: int | None = None,
    pilot: int | None = None,
) -> Run:
    """Let ``policy`` spend ``budget`` replications on ``problem``, and return the finished run.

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
        Replications per decision. By default the fewest that keep the run within 1,000 steps.
    pilot
        Replications of every pair before the first decision. By default 3 (up to 10 with few
        scenarios) if the noise is unknown, 1 if only the prior is missing, and otherwise 0.
    """
    return Run(
        problem, policy, budget=budget, rng=rng, criterion=criterion, per_step=per_step, pilot=pilot
    ).finish()
