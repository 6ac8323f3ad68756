"""How a run begins and what it may spend: all that the driver knows of a family of problems."""

import math
from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np

from robustrs.arrays import Array, Pair, Seed
from robustrs.beliefs import Belief, Tally
from robustrs.checks import fits_in_memory, whole
from robustrs.labels import plural
from robustrs.methods import Policy


class Plan(ABC):
    """Of ``budget``, spend ``pilot`` replications at ``pairs`` places, then ``per_step`` a step."""

    budget: float
    pilot: int
    pairs: int
    per_step: int
    checkpoint_every = 32  # steps, at first: a revisited step is replayed from the last one

    @abstractmethod
    def design(self, rng: Seed) -> list[Pair]:
        """Return where the pilot samples."""

    @abstractmethod
    def first_belief(self, design: list[Pair], outputs: list[Array]) -> Any:
        """Return the belief after the pilot's ``outputs``, each of shape ``(..., pilot)``."""

    def price(self, pair: Pair) -> float:
        """Return what one replication of ``pair`` takes from the budget."""
        return 1

    def options(self) -> dict[str, Any]:
        """Return the arguments of ``start`` that make this plan again."""
        return {"budget": self.budget, "pilot": self.pilot, "per_step": self.per_step}

    def add_budget(self, more: Any) -> None:
        self.budget += whole(more, "The extra budget")

    def size(self, outputs: Any) -> int:
        """Return how many replications these outputs are."""
        return outputs.shape[-1]

    @property
    def pilot_cost(self) -> float:
        """The most that the pilot takes from the budget."""
        return self.pairs * self.pilot

    def look_ahead(self, left: float) -> int:
        """Return how many replications the next decision should expect to get."""
        return int(max(1, min(self.per_step, left)))


class Grid(Protocol):
    """What a plan may know of a :class:`Problem`, or of a batch of them."""

    shape: tuple[int, ...]
    maximize: bool
    noise_sd: Array | None
    prior: Belief | None


def has_unknown_means(problem: Any) -> bool:
    """Return whether the problem's prior says nothing of some mean, so that a pilot must."""
    prior = getattr(problem, "prior", None)
    return isinstance(prior, Belief) and bool(np.isinf(prior.variance).any())


class GridPlan(Plan):
    """The plan for alternatives under a list of scenarios."""

    def __init__(
        self, grid: Grid, policy: Policy, budget: Any, pilot: int | None, per_step: int | None
    ) -> None:
        self.grid, self.policy, self.budget = grid, policy, whole(budget, "budget", 0)
        alternatives, scenarios = shape = grid.shape[-2:]
        if grid.noise_sd is None:  # about ten outputs an alternative, to estimate its noise
            least, usual = 2, max(3, math.ceil(10 / scenarios))
        else:
            least = usual = int(grid.prior is None or has_unknown_means(grid))
        self.pairs, usual = policy.pilot_size(shape, self.budget, usual)
        self.pilot = usual if pilot is None else whole(pilot, "For this problem, pilot", least)

        if (left := self.budget - self.pairs * self.pilot) < 0:
            sizes = [plural(alternatives, "alternative")]
            sizes += [plural(scenarios, "scenario")] * (scenarios > 1)
            sizes = (
                sizes if self.pairs == alternatives * scenarios else [plural(self.pairs, "pair")]
            )
            or_pilot = ", lower pilot=," * (self.pilot > least)
            raise ValueError(
                f"budget={budget} is less than the pilot needs ({' × '.join(sizes)} × {self.pilot} "
                f"= {self.budget - left}). Raise the budget{or_pilot} "
                f"or use fewer {'scenarios' if scenarios > 1 else 'alternatives'}."
            )
        size = f"{policy.name} on {alternatives:,} × {scenarios:,} pairs with budget {budget:,}"
        floats = policy.memory(*shape) + self.budget  # a run keeps every output
        fits_in_memory(floats, size, "Use fewer scenarios or alternatives, or a smaller budget.")
        usual = max(1, math.ceil(left / policy.most_steps))
        self.per_step = whole(usual if per_step is None else per_step, "per_step")

    def design(self, rng: Seed) -> list[Pair]:
        """Return distinct pairs that cover the alternatives evenly, and the scenarios too."""
        alternatives, scenarios = shape = self.grid.shape[-2:]
        if self.pairs == alternatives * scenarios:
            return [Pair(*pair) for pair in np.ndindex(shape)] if self.pilot else []
        # Walk the diagonals of a shuffled table, moving to the next before one repeats.
        rows, columns = map(np.random.default_rng(rng).permutation, shape)
        period = math.lcm(*shape)
        return [
            Pair(int(rows[k % alternatives]), int(columns[(k + k // period) % scenarios]))
            for k in range(self.pairs)
        ]

    def first_belief(self, design: list[Pair], outputs: list[Array]) -> Belief:
        pilot, sampled = np.zeros((*self.grid.shape, self.pilot)), np.zeros(self.grid.shape, bool)
        for (i, j), values in zip(design, outputs, strict=True):
            pilot[..., i, j, :], sampled[..., i, j] = values, True
        tally = Tally(pilot, self.grid.noise_sd, sampled)
        prior = self.grid.prior or self.policy.prior(tally)
        return prior.given(tally, maximize=self.grid.maximize)
