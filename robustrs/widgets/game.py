"""Spend a budget by hand, then see how a policy did on the same noise."""

import html
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from robustrs.arrays import Pair, Seed
from robustrs.labels import plural
from robustrs.methods import Turn
from robustrs.methods.hand import Hand
from robustrs.methods.policy import PolicyLike
from robustrs.plots import png, view_of
from robustrs.problems import Problem
from robustrs.runs import run, start
from robustrs.runs.driver import draw_seed
from robustrs.runs.grid import GridRun
from robustrs.widgets.panel import Panel, caption, picture


class Game(Panel):
    """Buttons that sample, undo and hint. The truth appears when the budget is spent.

    The arguments are those of :func:`robustrs.run`, and the problem needs ``true_means``. Player
    and policy get the same outputs from the same visit to a pair, so undoing does not reroll.
    """

    def __init__(
        self, problem: Problem, policy: PolicyLike, *, budget: int, rng: Seed = None, **options: Any
    ) -> None:
        if getattr(problem, "true_means", None) is None:
            raise ValueError("A game needs a Problem with true_means=, to reveal at its end.")
        super().__init__({})
        self._options: dict[str, Any] = options | {"budget": budget, "rng": draw_seed(rng)}
        self.rival = run(problem, policy, **self._options)
        if type(self.rival) is not GridRun:
            raise ValueError(
                f"{self.rival.policy.name} does not select within a fixed budget. Play against "
                "OCBA(), say."
            )
        self._options |= {"criterion": self.rival.criterion} | self.rival.plan.options()
        self.moves: list[Pair] = []

        labels = problem.labels
        self.scenario = widgets.Dropdown(
            options=[(name, j) for j, name in enumerate(labels.scenarios)],
            description=labels.scenario,
            layout={"width": "auto"},
        )
        self.samplers = [
            self._button(name, partial(self.sample, i))
            for i, name in enumerate(labels.alternatives)
        ]
        self.undo_button = self._button("Undo", self.undo)
        self.hint_button = self._button("Hint", self.hint)
        where = [self.scenario] * (problem.shape[1] > 1)
        row = [
            *where,
            widgets.HTML(f"Sample {html.escape(labels.alternative)}:"),
            *self.samplers,
            self.undo_button,
            self.hint_button,
        ]
        self.status, self.rival_image = widgets.HTML().add_class("robustrs-caption"), picture()
        self.children = (
            widgets.HBox(row, layout={"flex_flow": "row wrap"}),
            self.message,
            self.status,
            self.image,
            self.rival_image,
        )
        self.add_class("robustrs-game").refresh()

    @property
    def is_over(self) -> bool:
        return len(self.moves) == len(self.rival.steps)

    def sample(self, alternative: int) -> None:
        """Spend one step on the alternative at this position, under the chosen scenario."""
        if not self.is_over:
            self.moves.append(Pair(alternative, self.scenario.value))
            self.refresh()

    def undo(self) -> None:
        del self.moves[-1:]
        self.refresh()

    def hint(self) -> None:
        """Say what the policy would do in the player's place."""
        belief, labels = self.run.belief, self.run.problem.labels
        policy = self.rival.policy.start(self.run.steps.belief_after(0), 0)
        decision = policy.decide(belief, Turn(self.run.plan.per_step, 0))
        self.status.value = caption(
            f"{policy.name} would say:", policy.explain(belief, decision, labels)
        )

    def refresh(self) -> None:
        problem, over = self.rival.problem, self.is_over
        self.run = start(problem, Hand(tuple(self.moves), self.rival.policy), **self._options)
        while len(self.run.steps) < len(self.moves) or self.run.spent < self.run.plan.pilot_cost:
            request = self.run.ask()
            self.run.tell(problem.sample(request.pair, request.n, request.rng))

        view = view_of(self.run)
        view.planned_steps = len(self.rival.steps)
        self.image.value = png(view.show(len(self.moves), truth=over))
        self.rival_image.value = png(self.rival.plot(truth=True)) if over else b""
        self.rival_image.layout.display = None if over else "none"
        for button in *self.samplers, self.hint_button:
            button.disabled = over
        self.undo_button.disabled = not self.moves
        left = plural(len(self.rival.steps) - len(self.moves), "move")
        each = plural(self.run.plan.per_step, "replication")
        goal = f"Each buys {each}. At the end, the star is your answer."
        self.status.value = (
            caption("The budget is spent.", self._result())
            if over
            else caption(f"{left} left.", goal)
        )

    def _result(self) -> str:
        def verdict(player: Any) -> str:
            grades = player.grades()
            how = (
                "the best"
                if grades["correct selection"]
                else f"worse than the best by {grades['opportunity cost']:.3g}"
            )
            return (
                f"{player.policy.name} chose {player.problem.labels.row(player.position)}, "
                f"which is {how}."
            )

        return f"{verdict(self.run)} {verdict(self.rival)} Its run is shown below yours."

    def _button(self, text: str, action: Callable[[], None]) -> widgets.Button:
        def act(button: widgets.Button) -> None:
            with self._reporting():
                action()

        button = widgets.Button(description=text, layout={"width": "auto", "min_width": "48px"})
        button.on_click(act)
        return button
