"""What one panel shows, in the problem's units. A ``sheet`` gives it a place."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustrs.arrays import Array
from robustrs.plots.colours import INK, SAMPLED, TRUTH
from robustrs.plots.style import Limits, padded


class Scale(NamedTuple):
    """An axis: numbered, or with ``names`` at ``first``, ``first + 1``, …, which may be none."""

    label: str
    low: float
    high: float
    names: Sequence[str] | None = None
    whole: bool = False  # whether only whole numbers make sense
    first: int = 0

    @classmethod
    def of(cls, label: str, *values: ArrayLike) -> "Scale":
        """Return a numbered axis that holds all the finite ``values``."""
        flat = np.concatenate([np.ravel(part) for part in values])
        return cls(label, *padded(flat[np.isfinite(flat)] if np.isfinite(flat).any() else 0))

    @classmethod
    def named(cls, label: str, names: Sequence[str]) -> "Scale":
        return cls(label, -0.5, len(names) - 0.5, names)

    @classmethod
    def up_to(cls, label: str, top: float, *, whole: bool = False) -> "Scale":
        """Return an axis for bars, with room above the tallest for its label."""
        return cls(label, 0, 1.25 * top or 1, whole=whole)

    @property
    def span(self) -> float:
        return self.high - self.low

    @property
    def limits(self) -> Limits:
        return self.low, self.high

    def at(self, part: float) -> float:
        """Return the value so far along, from 0 to 1."""
        return self.low + part * self.span

    def widened(self, below: float, above: float) -> "Scale":
        """Return the axis with these parts of its length added, as room for labels."""
        return self._replace(low=self.at(-below), high=self.at(1 + above))

    def bare(self) -> "Scale":
        """Return the axis without its label, to stand above another that has it."""
        return self._replace(label="")


BARE = Scale("", 0, 1, ())


class Mark(NamedTuple):
    """A "line" or "dots" through ``points`` ``(P, 2)``, or an "area" of polygons ``(n, P, 2)``."""

    kind: str
    points: Array
    colour: str
    size: float = 0  # in pixels: a line's width, or a dot's
    style: str = ""  # matplotlib's marker for dots; "--" for a dashed line
    alpha: float = 1
    hollow: bool = False

    @property
    def edge(self) -> float:
        """The width of a dot's outline, which is all that there is of a cross."""
        return 2.0 if self.style in "x|_" else 1.6 * self.hollow


class Label(NamedTuple):
    """Words beside a point, on the clearest of these ``sides``: "n", "se", …; with none, on it."""

    x: float
    y: float
    text: str
    colour: str
    sides: str
    size: float


@dataclass
class Chart:
    """Marks on two axes. A mark given a ``name`` can be looked up: ``chart["sampled"]``."""

    title: str
    x: Scale = BARE
    y: Scale = BARE
    share: float = 1  # of its column's height, relative to the others there
    marks: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    keys: list[tuple[str, str, str]] = field(default_factory=list)
    named: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def saying(cls, title: str, *lines: str, share: float = 1) -> "Chart":
        """Return a panel that says why it has nothing to draw."""
        chart = cls(title, share=share)
        for k, line in enumerate(lines):
            chart.write(0.5, 0.5 + 0.12 * (len(lines) / 2 - k - 0.5) / share, line)
        return chart

    def __getitem__(self, name: str) -> Array:
        return self.named[name]

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        width: float = 2.5,
        *,
        dashed: bool = False,
        alpha: float = 1,
        name: str = "",
    ) -> None:
        """Join the points; given arrays ``(n, P)``, each row is a line of its own."""
        rows = _points(np.atleast_2d(x), y)
        gaps = np.full((len(rows), 1, 2), np.nan)
        joined = np.concatenate([rows, gaps], axis=1).reshape(-1, 2)
        self._add(Mark("line", joined, colour, width, "--" * dashed, alpha), name, rows)

    def spans(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        colour: str,
        width: float = 2.5,
        name: str = "",
    ) -> None:
        """Draw an upright interval at each ``x``, cut off just beyond the axis."""
        ends = np.clip(_points(low, high), self.y.low - self.y.span, self.y.high + self.y.span)
        self.line(np.reshape(x, (-1, 1)), ends, colour, width, name=name)

    def level(self, y: float, colour: str = INK, name: str = "") -> None:
        self.line([self.x.low, self.x.high], y, colour, 1.5, dashed=True, name=name)

    def upright(self, x: float, colour: str = INK, name: str = "") -> None:
        self.line(x, [self.y.low, self.y.high], colour, 1.5, dashed=True, name=name)

    def pole(self, x: float, name: str = "") -> None:
        """Mark the sampled place with an upright that stops short of its :meth:`flag`."""
        self.line(x, [self.y.low, self.y.at(0.86)], SAMPLED, 1.5, dashed=True, name=name)

    def dots(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        size: float = 8,
        marker: str = "o",
        *,
        hollow: bool = False,
        alpha: float = 1,
        name: str = "",
    ) -> None:
        points = _points(x, y).reshape(-1, 2)
        self._add(Mark("dots", points, colour, size, marker, alpha, hollow), name, points)

    def boxes(
        self,
        left: ArrayLike,
        right: ArrayLike,
        bottom: ArrayLike,
        top: ArrayLike,
        colour: str,
        *,
        alpha: float = 1,
        hollow: bool = False,
        name: str = "",
    ) -> None:
        """Draw rectangles. Under ``name`` stand their left, right, bottom and top, ``(n, 4)``."""
        sides = _points(left, right, bottom, top).reshape(-1, 4)
        corners = sides[:, [[0, 2], [1, 2], [1, 3], [0, 3]]]
        self._add(Mark("area", corners, colour, 2.0 * hollow, "", alpha, hollow), name, sides)

    def bars(
        self, x: ArrayLike, height: ArrayLike, colour: str, width: float = 0.7, name: str = ""
    ) -> None:
        self.boxes(np.subtract(x, width / 2), np.add(x, width / 2), 0, height, colour, name=name)

    def picked_bars(self, heights: Array, picked: int, colour: str, name: str = "") -> None:
        """Draw bars at 0, 1, 2, …, with the sampled one picked out."""
        self.bars(np.arange(len(heights)), heights, colour, name=name)
        self.bars(picked, heights[picked], SAMPLED)

    def area(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        colour: str,
        alpha: float = 0.25,
        name: str = "",
    ) -> None:
        """Fill between two curves. Under ``name`` stand ``x``, ``low`` and ``high``, ``(P, 3)``."""
        table = _points(x, low, high)
        outline = np.concatenate([table[:, [0, 1]], table[::-1, [0, 2]]])
        self._add(Mark("area", outline[None], colour, alpha=alpha), name, table)

    def column(self, x: float, colour: str, alpha: float = 0.13, name: str = "") -> None:
        """Tint the whole height of one alternative."""
        self.boxes(x - 0.5, x + 0.5, self.y.low, self.y.high, colour, alpha=alpha, name=name)

    def label(
        self,
        x: ArrayLike,
        y: ArrayLike,
        text: str,
        colour: str = INK,
        sides: str = "n s e w ne nw se sw",
        size: float = 14,
    ) -> None:
        place = np.asarray(x).item(), np.asarray(y).item()
        self.labels.append(Label(*place, text, colour, sides, size))

    def write(self, x: float, y: float, text: str, colour: str = INK, size: float = 14) -> None:
        """Centre words on a place that is known to be clear."""
        if text:
            self.label(x, y, text, colour, "", size)

    def flag(self, x: float, text: str, colour: str = SAMPLED) -> None:
        """Label a place along the top edge, where it hides least."""
        self.label(x, self.y.high, text, colour, "n s")

    def truth(self, x: ArrayLike, y: ArrayLike) -> None:
        self.dots(x, y, TRUTH, 9, "x", name="truth")
        self.key("✕", TRUTH, "truth")

    def note(self, words: str) -> None:
        self.key("", INK, words)

    def key(self, glyph: str, colour: str, words: str) -> None:
        """Explain, under the title, a mark that is too many to label."""
        self.keys.append((glyph, colour, words))

    def described(self) -> str:
        """Return a text alternative."""
        axes = " against ".join(scale.label for scale in (self.y, self.x) if scale.label)
        labels = "; ".join(label.text for label in self.labels)
        keys = "; ".join(f"{glyph} {words}".strip(" .") for glyph, _, words in self.keys)
        return ". ".join(filter(None, [self.title, axes and f"Axes: {axes}", keys, labels])) + "."

    def _add(self, mark: Mark, name: str, data: Array) -> None:
        if mark.points.size:
            self.marks.append(mark)
        if name:
            self.named[name] = data


def _points(*coordinates: ArrayLike) -> Array:
    points = np.empty((*(np.broadcast(*coordinates).shape or (1,)), len(coordinates)))
    for k, coordinate in enumerate(coordinates):
        points[..., k] = coordinate
    return points
