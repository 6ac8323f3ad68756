"""What every story has: a steady overview, and a close-up and a sentence for each beat."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from itertools import islice
from typing import Any, ClassVar, TypeAlias

import numpy as np

from robustrs.arrays import Array
from robustrs.checks import whole
from robustrs.labels import plural, spoken
from robustrs.methods import Policy
from robustrs.plots.chart import Chart
from robustrs.plots.stories.frame import Frame
from robustrs.runs import Step

WHY, CAME_BACK, CHANGED = 1, 2, 3
BEATS = {WHY: "Why here?", CAME_BACK: "What came back?", CHANGED: "What changed?"}
STRIP = 0.55  # the height of a small chart, relative to the main one above it
IN_FULL = {
    "OCBA": "optimal computing budget allocation",
    "KG": "knowledge gradient",
    "NKG": "naive knowledge gradient",
    "MKG": "maximum knowledge gradient",
    "MWKG": "weighted maximum knowledge gradient",
    "MAWKG": "adaptively weighted maximum knowledge gradient",
    "SRSI": "sequential risk set inference",
    "SEIU": "sequential elimination",
    "SEIU-MCB": "sequential elimination",
    "IKG": "integrated knowledge gradient",
    "KN++": "Kim and Nelson's procedure",
}


Told: TypeAlias = tuple[str, list[Chart]]  # a beat's sentence and its close-up


class Story(ABC):
    """A run as frames. Position 0 is the belief that it starts from, and ``n`` its ``n``-th step.

    The overview shows the belief before the sample in the first two beats, and after it in the
    third. The close-up is :meth:`why`, :meth:`came_back` or :meth:`changed`.
    """

    step_name: ClassVar[str] = "step"
    spending: ClassVar[str] = "Replications so far"

    def __init__(self, run: Any, policy: Policy | None = None) -> None:
        self.run, self.labels = run, run.problem.labels.on_one_line()
        self.policy: Policy = policy or run.policy
        self.best = "highest" if run.problem.maximize else "lowest"
        self.first = run.steps.belief_after(0)
        self._step: Step | None = None

    @property
    def truth(self) -> Array | None:
        """What "show the truth" reveals, if it is known."""
        return self.run.problem.true_means

    @abstractmethod
    def overview(self, belief: Any, step: Step | None, beat: int, truth: bool) -> list[Chart]:
        """Draw ``belief`` and the scores, on axes that are the same in all beats of ``step``."""

    @abstractmethod
    def why(self, step: Step) -> Told:
        """Give the method's own reason."""

    @abstractmethod
    def came_back(self, step: Step) -> Told:
        """Set the outputs against what the belief predicted."""

    @abstractmethod
    def changed(self, step: Step) -> Told:
        """Show the belief before, the evidence, and the belief after."""

    @abstractmethod
    def answer(self, belief: Any) -> Hashable:
        """Return what the run would answer if it stopped here."""

    @abstractmethod
    def verdict(self, belief: Any, truth: bool) -> str:
        """Put the answer in words and, if asked, hold it against the truth."""

    def frame(self, position: int, beat: int = CHANGED, *, truth: bool = False) -> Frame:
        """Return one beat, 1, 2 or 3, of a step. Position 0 has the same frame for all three."""
        if truth and self.truth is None:
            raise ValueError("The truth is not known. Give the problem true_means= to show it.")
        if beat not in BEATS:
            raise ValueError(
                f"There is no beat {beat!r}. Choose 1 (why), 2 (the outputs) or 3 (the update)."
            )
        steps = self.run.steps
        if whole(position, "step", 0) > len(steps):
            raise IndexError(f"There is no step {position}. Choose 0 to {len(steps)}.")
        step = self.step(position) if position else None
        belief = self.first if step is None else step.after if beat == CHANGED else step.before
        told = {WHY: self.why, CAME_BACK: self.came_back, CHANGED: self.changed}[beat]
        sentence, close_up = told(step) if step else self.opening()
        heading = [
            f"{spoken(self.policy.name)}, {self.step_name} {position:,} of {len(steps):,}",
            BEATS[beat] if step else "The start",
            self.verdict(belief, truth),
        ]
        spent = steps.spent_after(max(position - (beat == WHY), 0))
        name = self.policy.name
        in_full = f"{name}: {IN_FULL[name]}.  " if name in IN_FULL else ""
        footnote = f"Goal: {self.goal()}.  {in_full}{self.spending}: {spent:,.8g}."
        overview = self.overview(belief, step, beat, truth)
        return Frame("  ·  ".join(heading), sentence, overview, close_up, footnote)

    def goal(self) -> str:
        """Say what the run is looking for."""
        measure = self.run.criterion.label(self.labels.output)
        return f"the {self.labels.alternative} with the {self.best} {measure}"

    def step(self, position: int) -> Step:
        """Rebuild a step once for all its beats."""
        if self._step is None or self._step.number != position:
            self._step = self.run.steps[position - 1]
        return self._step

    def opening(self) -> Told:
        """Say where the first belief comes from, and what the beats will show."""
        plan, source = self.run.plan, "We start before any simulation."
        if plan.pilot:
            place = "alternative" if plan.pairs == len(self.labels.alternatives) else "pair"
            each, places = plural(plan.pilot, "replication"), plural(plan.pairs, place)
            source = f"We start from a pilot of {each} for each of {places}."
        beats = [f"{number}. {question}" for number, question in BEATS.items()]
        return source, [Chart.saying(f"Each {self.step_name} will be told in three beats", *beats)]

    def next_change(self, position: int) -> int | None:
        """Return the first step after ``position`` at which the answer changes, if any does."""
        answers = self._answers(position)
        now = next(answers)
        return next((k for k, then in enumerate(answers, position + 1) if then != now), None)

    def _answers(self, position: int) -> Iterator[Hashable]:
        belief = self.run.steps.belief_after(position)
        yield self.answer(belief)
        for entry in islice(self.run.steps.log, position, None):
            belief.update(entry.pair, entry.outputs)
            yield self.answer(belief)

    def landmarks(self) -> Iterator[tuple[int, Any]]:
        """Yield a few positions along the run with their beliefs, to choose axes that suit it."""
        for place in np.unique(np.geomspace(1, len(self.run.steps) + 1, 5).round().astype(int) - 1):
            yield place, self.run.steps.belief_after(place)


def is_replayed(step: Step) -> bool:
    """Whether the policy, asked again, chose as it did. A random one has no reason to draw."""
    decision = step.decision
    return any(pair.same_as(step.pair) for pair in (decision.pair, decision.partner) if pair)


def no_reason() -> Chart:
    return Chart.saying(
        "The reason cannot be drawn",
        "Asked again, this policy chooses differently,",
        "so its scores at the time are lost.",
    )
