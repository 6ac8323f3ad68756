"""Step through a run's decisions."""

import html
from collections.abc import Callable

import ipywidgets as widgets

from robustrs.plots import png, view_of
from robustrs.runs import Run
from robustrs.widgets.panel import Panel

# Room for four lines, so that the picture below does not jump as the sentence changes length.
CAPTION = '<div style="font-size: 17px; line-height: 1.3; min-height: 5.2em"><b>{}</b><br>{}</div>'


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
        self.caption = widgets.HTML(layout={"max_width": "1000px"}).add_class("robustrs-caption")
        self.children = (*self.children[:-1], bar, self.caption, self.image)

        self._loading = False
        self._load(start)
        self.position.observe(self._on_move, "value")
        self.truth.observe(self._on_move, "value")

    def refresh(self) -> None:
        self._load(self.position.value)

    def still(self) -> bytes:
        return png(self.view.show(self.position.value, truth=self.truth.value))

    def _load(self, position: int) -> None:
        run = self._source(**self.settings) if callable(self._source) else self._source
        if not isinstance(run, Run):
            raise TypeError(f"A stepper needs a run, not {run!r}. Return the result of rs.run(…).")
        self.run, self.view = run, view_of(run)
        self._loading = True  # one frame for all the changes below
        self.position.max = self.play.max = len(run.steps)
        self.position.value = self.play.value = position
        self.truth.disabled = self.view.truth is None
        self.truth.tooltip = "This problem has no true_means." if self.truth.disabled else None
        self.truth.value &= not self.truth.disabled
        self._loading = False
        self._draw()

    def _on_move(self, change: object) -> None:
        if self._loading:
            return
        stale = self.message.value  # the error of a failed rerun still holds
        with self._reporting():
            self._draw()
        self.message.value = self.message.value or stale

    def _draw(self) -> None:
        self.image.value = self.view.frame(self.position.value, truth=self.truth.value)
        heading, *sentences = map(html.escape, self.view.caption)
        self.caption.value = CAPTION.format(heading, " ".join(sentences))

    def _button(self, icon: str, tooltip: str, steps: int) -> widgets.Button:
        def move(button: widgets.Button) -> None:
            self.position.value += steps

        button = widgets.Button(icon=icon, tooltip=tooltip, layout={"width": "44px"})
        button.on_click(move)
        return button
