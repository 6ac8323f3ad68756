"""Step through a run's decisions."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets

from robustrs.arrays import Seed
from robustrs.methods.policy import PolicyLike
from robustrs.plots import png, view_of
from robustrs.plots.lecture import beside
from robustrs.runs import Run, run
from robustrs.runs.driver import draw_seed
from robustrs.runs.families import criterion_for, prepared
from robustrs.widgets.panel import Panel, caption, picture


class Stepper(Panel):
    """Play, back, forward and a slider over the steps of a run, opened at step ``start``.

    Give a run, or a function that makes one from the ``controls``. Moving a control runs it
    again and keeps the position. The truth stays hidden until its box is ticked.
    """

    def __init__(
        self, source: Run | Callable[..., Run], /, *, start: int = 1, **controls: widgets.Widget
    ) -> None:
        super().__init__(controls)
        self._source = source
        self.position = widgets.IntSlider(description="step", layout={"flex": "1 1 200px"})
        self.position.style.description_width = "initial"
        self.position.add_class("robustrs-position")
        self.play = widgets.Play(interval=600, show_repeat=False)
        self.back = self._button("step-backward", "One step back", -1)
        self.forward = self._button("step-forward", "One step forward", +1)
        self.truth = widgets.Checkbox(
            description="show the truth", indent=False, layout={"width": "auto"}
        )
        # Linked in the browser, so that play skips frames, not lags, when the kernel is busy.
        widgets.jslink((self.play, "value"), (self.position, "value"))
        transport = [self.play, self.back, self.forward, self.position, self.truth]
        bar = widgets.HBox(transport, layout={"max_width": "1000px"})
        self.caption = widgets.HTML(layout={"max_width": self.image.layout.width}).add_class(
            "robustrs-caption"
        )
        self.children = (*self.children[:-1], bar, self.caption, self.image)

        self._loading = False
        self._load(start)
        self.position.observe(self._on_move, "value")
        self.truth.observe(self._on_move, "value")

    def refresh(self) -> None:
        self._load(self.position.value)

    def still(self) -> bytes:
        return png(self.view.show(self._within(self.run), truth=self.truth.value))

    def _load(self, position: int) -> None:
        made = self._source(**self.settings) if callable(self._source) else self._source
        if not isinstance(made, Run):
            raise TypeError(f"A stepper needs a run, not {made!r}. Return the result of rs.run(…).")
        self.run, self.view = made, view_of(made)
        self._loading = True  # one frame for all the changes below
        self.position.max = self.play.max = self._last
        self.position.value = self.play.value = position
        self.truth.disabled = self.view.truth is None
        self.truth.tooltip = "This problem has no true_means." if self.truth.disabled else None
        self.truth.value &= not self.truth.disabled
        self._loading = False
        self._draw()

    @property
    def _last(self) -> int:
        return len(self.run.steps)

    def _within(self, run: Run) -> int:
        return min(self.position.value, len(run.steps))

    def _on_move(self, change: object) -> None:
        if self._loading:
            return
        stale = self.message.value  # the error of a failed rerun still holds
        with self._reporting():
            self._draw()
        self.message.value = self.message.value or stale

    def _draw(self) -> None:
        self.image.value = self.view.frame(self._within(self.run), truth=self.truth.value)
        self.caption.value = caption(*self.view.caption)

    def _button(self, icon: str, tooltip: str, steps: int) -> widgets.Button:
        def move(button: widgets.Button) -> None:
            self.position.value += steps

        button = widgets.Button(icon=icon, tooltip=tooltip, layout={"width": "44px"})
        button.on_click(move)
        return button


class SideBySide(Stepper):
    """Two ``policies`` on one problem and the same noise, stepped together.

    The ``options`` are those of :func:`robustrs.run`. A run that ends first stays at its end.
    """

    def __init__(
        self,
        problem: Any,
        policies: Sequence[PolicyLike],
        *,
        rng: Seed = None,
        start: int = 1,
        **options: Any,
    ) -> None:
        if len(policies) != 2:
            raise ValueError(f"Give two policies, not {len(policies)}.")
        seed = draw_seed(rng)
        left, right = (prepared(policy, problem) for policy in policies)
        options["criterion"] = (
            None
            if problem.family != "Problem"
            else criterion_for(options.get("criterion"), [left, right], problem)
        )
        first, self.other = (run(problem, policy, rng=seed, **options) for policy in policies)
        self.other_view, self.other_image = view_of(self.other), picture()
        self.other_caption = widgets.HTML().add_class("robustrs-caption")
        super().__init__(first, start=start)
        parts = (self.caption, self.other_caption, self.image, self.other_image)
        grid = {
            "grid_template_columns": "repeat(2, minmax(0, 1fr))",
            "grid_gap": "0 16px",
            "align_items": "flex-start",
        }
        self.children = (*self.children[:-2], widgets.GridBox(parts, layout=grid))

    @property
    def _last(self) -> int:
        return max(len(self.run.steps), len(self.other.steps))

    def _draw(self) -> None:
        super()._draw()
        self.other_image.value = self.other_view.frame(
            self._within(self.other), truth=self.truth.value
        )
        self.other_caption.value = caption(*self.other_view.caption)

    def still(self) -> bytes:
        other = png(self.other_view.show(self._within(self.other), truth=self.truth.value))
        return beside(super().still(), other)
