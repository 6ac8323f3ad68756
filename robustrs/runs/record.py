"""A run's memory: the log of its samples, from which any step is rebuilt on demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

from robustrs.arrays import Array, Pair
from robustrs.beliefs import Belief
from robustrs.labels import plural, rounded
from robustrs.methods import Decision
from robustrs.problems import Problem
from robustrs.runs.driver import Driver

MOST_CHECKPOINTS = 32  # memory stays at this many beliefs, however long the run


@dataclass(frozen=True, repr=False)
class Step:
    """One decision and its result.

    ``number`` counts from 1. ``choice`` is the ``(alternative, scenario)`` that was sampled and
    ``pair`` their positions. ``outputs`` has shape ``(n,)``, and ``scores`` ``(M, K)``. ``reason``
    says why the pair was chosen, and ``outcome`` what came of it.
    """

    number: int
    before: Belief
    after: Belief
    decision: Decision
    pair: Pair
    choice: tuple[Any, Any]
    outputs: Array
    reason: str

    @property
    def scores(self) -> Array:
        return self.decision.scores

    @property
    def outcome(self) -> str:
        pair, n = self.pair, len(self.outputs)
        seen = rounded(self.outputs.mean(), (self.after.noise_var[pair] / n) ** 0.5)
        old, new = (rounded(b.mean[pair], self.after.sd[pair]) for b in (self.before, self.after))
        result = f"The output was {seen}" if n == 1 else f"The {n:,} outputs averaged {seen}"
        change = f"stayed at {old}" if old == new else f"went from {old} to {new}"
        return f"{result}, and the estimate {change}."

    def __repr__(self) -> str:
        return f"Step {self.number}. {self.reason} {self.outcome}"


class Record(Sequence[Step]):
    """The steps of a run after its pilot, as a sequence."""

    def __init__(self, problem: Problem, driver: Driver) -> None:
        self._problem, self._driver = problem, driver
        self._log: list[tuple[Pair, Array]] = []
        self._checkpoints: dict[int, Belief] = {}
        self._spacing = 1 + driver.plan.steps // MOST_CHECKPOINTS

    def append(self, pair: Pair, outputs: Array) -> None:
        """Log a step that the driver is about to be told."""
        assert self._driver.belief is not None
        if len(self) % self._spacing == 0:
            self._checkpoints[len(self)] = self._driver.belief.copy()
        self._log.append((pair, outputs))

    def belief_after(self, steps: int) -> Belief:
        """Return the belief after this many steps; after none, it is the pilot's."""
        if not 0 <= steps <= len(self):
            raise IndexError(f"This run has {plural(len(self), 'step')}; choose 0 to {len(self)}.")
        if self._driver.belief is None:
            raise ValueError("The pilot is not finished, so there is no belief yet. Go on with it.")
        if steps == len(self):
            return self._driver.belief.copy()
        start = steps - steps % self._spacing
        belief = self._checkpoints[start].copy()
        for pair, outputs in self._log[start:steps]:
            belief.update(pair, outputs)
        return belief

    def replay(self) -> Iterator[Belief]:
        """Yield the belief after 0, 1, 2, … steps. It is one object: copy it to keep it."""
        yield (belief := self.belief_after(0))
        for pair, outputs in self._log:
            belief.update(pair, outputs)
            yield belief

    def __len__(self) -> int:
        return len(self._log)

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> list[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | list[Step]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        if not -len(self) <= index < len(self):
            raise IndexError(
                f"There is no steps[{index}]: this run has {plural(len(self), 'step')}."
            )
        index %= len(self)
        pair, outputs = self._log[index]
        before = self.belief_after(index)
        after = before.copy()
        after.update(pair, outputs)

        policy, problem = self._driver.policy, self._problem
        decision = policy.decide(before, self._driver.turn(index, len(outputs)))
        if decision.pair == pair:
            reason = policy.explain(before, decision, problem.labels)
        else:
            reason = (
                f"Sample {problem.labels.pair(pair)}: {policy.name} chose it then, but scores the "
                "same belief differently now, so it is random or has a memory."
            )
        choice = problem.alternatives[pair.alternative], problem.scenarios[pair.scenario]
        return Step(index + 1, before, after, decision, pair, choice, outputs.copy(), reason)

    def __repr__(self) -> str:
        return f"<{plural(len(self), 'step')}>"
