"""The one loop: ask where to sample, be told the outputs, update the belief."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from robustrs.arrays import Array, Pair, Seed
from robustrs.beliefs import Belief, Tally
from robustrs.checks import whole
from robustrs.labels import plural
from robustrs.methods import Average, Criterion, Decision, Mean, Policy, Turn

MOST_STEPS = 1000  # by default, a larger budget buys larger steps and not more of them
POLICY, SIMULATOR = 0, 1  # the two kinds of random stream that a seed splits into


class Setting(Protocol):
    """What the driver may know of a problem, or of a batch of them."""

    shape: tuple[int, ...]
    maximize: bool
    noise_sd: Array | None
    prior: Belief | None


@dataclass(frozen=True)
class Plan:
    """How a ``budget`` is spent: ``pilot`` replications of each pair, then ``per_step`` a step."""

    budget: int
    pilot: int
    per_step: int
    pairs: int

    @classmethod
    def make(cls, setting: Setting, budget: int, pilot: int | None, per_step: int | None) -> "Plan":
        """Check the user's numbers and fill in the defaults."""
        budget = whole(budget, "budget", 0)
        alternatives, scenarios = setting.shape[-2:]
        if setting.noise_sd is None:  # about ten outputs an alternative, to estimate its noise
            least, usual = 2, max(3, math.ceil(10 / scenarios))
        else:
            least = usual = int(setting.prior is None or np.isinf(setting.prior.variance).any())
        pilot = usual if pilot is None else whole(pilot, "For this problem, pilot", least)
        pairs = alternatives * scenarios
        if budget < pairs * pilot:
            sizes = [plural(alternatives, "alternative")]
            sizes += [plural(scenarios, "scenario")] * (scenarios > 1)
            raise ValueError(
                f"budget={budget} is less than the pilot needs ({' × '.join(sizes)} × {pilot} = "
                f"{pairs * pilot}). Raise the budget{', lower pilot=,' * (pilot > least)} or use "
                f"fewer {'scenarios' if scenarios > 1 else 'alternatives'}."
            )
        if per_step is None:
            per_step = max(1, math.ceil((budget - pairs * pilot) / MOST_STEPS))
        return cls(budget, pilot, whole(per_step, "per_step"), pairs)

    @property
    def steps(self) -> int:
        return math.ceil((self.budget - self.pairs * self.pilot) / self.per_step)


class Driver:
    """Ask and tell on positions and arrays, for one run or a batch of repeats alike."""

    def __init__(self, setting: Setting, policy: Policy, plan: Plan, seed: int) -> None:
        self.setting, self.policy, self.plan, self.seed = setting, policy, plan, seed
        self.spent = self.step = 0
        self.belief: Belief | None = None  # there is none until the pilot is in
        self._pilot = np.empty((*setting.shape, plan.pilot))
        self._pending: Decision | None = None
        self._previous: Decision | None = None
        if plan.pilot == 0:
            self._end_pilot()

    def ask(self) -> tuple[Pair, int] | None:
        """Return the pair to sample and how many times, or ``None`` once the budget is spent."""
        if self.belief is None:
            return Pair(
                *divmod(self.spent // self.plan.pilot, self.setting.shape[-1])
            ), self.plan.pilot
        n = min(self.plan.per_step, self.plan.budget - self.spent)
        if n == 0:
            return None
        if self._pending is None:
            # Scores for a full step are of no use to a shorter last one.
            previous = self._previous if n == self.plan.per_step else None
            self._pending = self.policy.decide(self.belief, self.turn(self.step, n, previous))
        return self._pending.pair, n

    def tell(self, outputs: Array) -> None:
        """Take the outputs, of shape ``(..., n)``, for what :meth:`ask` returned."""
        asked = self.ask()
        assert asked is not None
        pair, n = asked
        self.spent += n
        if self.belief is None:
            self._pilot[..., pair.alternative, pair.scenario, :] = outputs
            if self.spent == self.plan.pairs * self.plan.pilot:
                self._end_pilot()
        else:
            revised = self.belief.update(pair, outputs)
            self.step += 1
            self._previous, self._pending = None if revised else self._pending, None

    def turn(self, step: int, n: int, previous: Decision | None = None) -> Turn:
        """Each step has a seed of its own, so it can be decided again without those before it."""
        return Turn(n, (self.seed, POLICY, step + 1), previous)

    def _end_pilot(self) -> None:
        tally = Tally(self._pilot, self.setting.noise_sd)
        prior = self.setting.prior or self.policy.prior(tally)
        self.belief = prior.given(tally, maximize=self.setting.maximize)
        self.policy = self.policy.start(self.belief, (self.seed, POLICY, 0))


def draw_seed(rng: Seed) -> int:
    """Return the one number from which all the random streams of a run are derived."""
    return int(np.random.default_rng(rng).integers(2**63))


def choose_criterion(given: Criterion | None, policies: list[Policy], scenarios: int) -> Criterion:
    """Return the user's criterion, or else the policies' own, or else the average."""
    if given is None:
        aims = {policy.criterion for policy in policies if policy.criterion} or {Average()}
        if len(aims) > 1:
            raise ValueError(
                f"These policies aim at different things ({', '.join(sorted(map(repr, aims)))}). "
                "Say with criterion= which one judges them all."
            )
        given = aims.pop()
        return Mean() if scenarios == 1 and given == Average() else given
    if not isinstance(given, Criterion):
        raise TypeError(f"criterion={given!r} is not a criterion. Give one such as WorstCase().")
    given.reduce(np.zeros((1, scenarios)))  # refuse a misfit now, not after the simulation
    return given
