"""A widget's controls on a page: which of their values it offers, and their HTML."""

import html
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np

from robustrs.widgets.panel import Panel


class Control(NamedTuple):
    """The ``values`` that a page offers for one ``trait`` of a widget, and their ``labels``."""

    widget: Any
    trait: str
    values: list[Any]
    labels: list[str]

    @classmethod
    def of(cls, widget: Any) -> "Control | None":
        """Return all that a menu, slider or checkbox offers. A text box has no such list."""
        if hasattr(widget, "options") and isinstance(widget.index, int):
            labels = [*widget._options_labels]
            return cls(widget, "index", [*range(len(labels))], labels)
        if isinstance(widget.value, bool):
            return cls(widget, "value", [False, True], ["no", "yes"])
        if isinstance(widget, widgets.IntSlider | widgets.FloatSlider):
            count = min(round((widget.max - widget.min) / widget.step), 1000)
            stops = (widget.min + widget.step * np.arange(count + 1)).round(12).tolist()
            values = sorted({*stops, widget.value})
            return cls(widget, "value", values, [f"{value:g}" for value in values])
        return None

    @property
    def place(self) -> int:
        return self.values.index(getattr(self.widget, self.trait))

    def with_seeds(self, seeds: Sequence[object]) -> "Control":
        """Keep three values: the opening one, then these ``seeds``, and then the first."""
        named = [k for k, label in enumerate(self.labels) if label in map(str, seeds)]
        kept = sorted([*dict.fromkeys([self.place, *named, *range(len(self.values))])][:3])
        values, labels = ([column[k] for k in kept] for column in (self.values, self.labels))
        return self._replace(values=values, labels=labels)

    def markup(self) -> str:
        name, labels = html.escape(self.widget.description), [*map(html.escape, self.labels)]
        if "Slider" in type(self.widget).__name__:
            return (
                f'<label>{name} <input type="range" max="{len(labels) - 1}" value="{self.place}" '
                f'data-labels="{html.escape(json.dumps(self.labels))}" autocomplete="off"> '
                f"<output>{labels[self.place]}</output></label>"
            )
        options = "".join(
            f'<option value="{k}"{" selected" * (k == self.place)}>{label}</option>'
            for k, label in enumerate(labels)
        )
        return f'<label>{name} <select autocomplete="off">{options}</select></label>'


def offered(panel: Panel, most: int, seeds: Sequence[object] | None = None) -> list[Control]:
    """Return the controls that a page can offer, with at ``most`` so many settings in all.

    Given ``seeds``, a control that is called "seed" keeps only three values.
    """
    controls: list[Control] = []
    for name, widget in panel.controls.items():
        if control := Control.of(widget):
            control = control.with_seeds(seeds) if name == "seed" and seeds is not None else control
            if math.prod(len(one.values) for one in [*controls, control]) <= most:
                controls.append(control)
    return controls


def key(controls: Sequence[Control]) -> str:
    """Name the present setting, as the page's script does."""
    return "-".join(["at", *(str(control.place) for control in controls)])


def each_setting(controls: Sequence[Control]) -> Iterator[str]:
    """Put the controls in each setting in turn and yield its name, and then put them back."""
    opening = [control.values[control.place] for control in controls]
    for _ in _moves(controls):
        yield key(controls)
    for control, value in zip(controls, opening, strict=True):
        setattr(control.widget, control.trait, value)


def _moves(controls: Sequence[Control]) -> Iterator[None]:
    """Start where the controls stand, and move one at a time, since every move draws a picture."""
    if not controls:
        yield
        return
    first, *rest = controls
    for value in first.values[first.place :] + first.values[: first.place]:
        setattr(first.widget, first.trait, value)
        yield from _moves(rest)
