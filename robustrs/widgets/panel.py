"""A picture with controls. Core widgets only, so it needs no extension and no magic."""

import html
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure

from robustrs.plots import png
from robustrs.plots.style import zoom


def picture() -> widgets.Image:
    """Return an empty picture that shrinks to fit the page."""
    layout = {"max_width": "100%", "width": f"{1000 * zoom() ** 0.64:.0f}px"}
    return widgets.Image(format="png", layout=layout).add_class("robustrs-picture")


def caption(heading: str, *sentences: str) -> str:
    """Return HTML with room for four lines, so that what is below does not jump about."""
    style = f"font-size: {17 * zoom() ** 1.5:.0f}px; line-height: 1.3; min-height: 5.2em"
    heading, text = html.escape(heading), html.escape(" ".join(sentences))
    return f'<div style="{style}"><b>{heading}</b><br>{text}</div>'


class Panel(widgets.VBox):
    """``controls`` above an ``image``, and a ``message`` if the last change failed."""

    children: tuple[widgets.Widget, ...]

    def __init__(self, controls: dict[str, widgets.Widget]) -> None:
        for name, control in controls.items():
            if not isinstance(control, widgets.ValueWidget):
                raise TypeError(
                    f"{name}={control!r} is not a control. Use slider([…]) or choice([…])."
                )
            control.description = control.description or name.replace("_", " ")
            control.style.description_width = "initial"
            control.layout.margin = "2px 14px 2px 2px"
            control.observe(self._on_control, "value")
        self.controls = controls
        self.image = picture()
        self.message = widgets.HTML()
        row = widgets.HBox(list(controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([row.add_class("robustrs-controls"), self.message, self.image])
        self.add_class("robustrs-panel")

    @property
    def settings(self) -> dict[str, Any]:
        """The controls' values, by name."""
        return {name: control.value for name, control in self.controls.items()}

    def refresh(self) -> None:
        """Make the picture for the present settings."""
        raise NotImplementedError

    def still(self) -> bytes:
        """Return the present picture as a PNG that stands by itself."""
        return bytes(self.image.value)

    def _on_control(self, change: object) -> None:
        with self._reporting():
            self.refresh()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Show an error on the page: one raised in a callback would vanish into Jupyter's log."""
        try:
            yield
        except Exception as error:
            text = html.escape(" ".join([str(error), *getattr(error, "__notes__", [])]))
            self.message.value = (
                f"<b>The picture is out of date.</b> {type(error).__name__}: {text}"
            )
        else:
            self.message.value = ""

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Offer a still picture too, for readers without a kernel."""
        still = {"image/png": self.still(), "text/plain": f"<{type(self).__name__}>"}
        return super()._repr_mimebundle_(**options) | still


class Explorer(Panel):
    """A figure that is drawn again, by ``draw(**settings)``, whenever a control moves."""

    def __init__(self, draw: Callable[..., Figure], /, **controls: widgets.Widget) -> None:
        super().__init__(controls)
        self._draw = draw
        self.refresh()

    def refresh(self) -> None:
        self.image.value = png(self._draw(**self.settings))
