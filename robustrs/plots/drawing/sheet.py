"""Lay charts out on a page, in pixels from its bottom left.

``figure`` draws the result as a figure, and ``paint`` quickly.
"""

import textwrap
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from robustrs.arrays import Array
from robustrs.plots.colours import GREY
from robustrs.plots.drawing.chart import Chart, Mark
from robustrs.plots.drawing.lettering import Words, clear_place, fitted, ticks, width_of

WIDTH, HEIGHT = 1000, 425  # what JupyterLab has left on a small laptop
ROW = 19  # of text
DASHES = (5, 3.5)
BETWEEN = np.linspace(0, 1, 14)[:, None, None]  # the parts of the way along a line


class Sheet:
    """``columns`` of charts, above a ``footnote`` and under a ``caption``: a heading and more.

    For a ``zoom`` it is laid out on a smaller page, which ``scale`` enlarges, type and all.
    """

    def __init__(
        self,
        columns: Sequence[Sequence[Chart]],
        caption: Sequence[str] = (),
        footnote: str = "",
        width: int = WIDTH,
        zoom: float = 1,
    ) -> None:
        self.scale = zoom**0.7
        self.width, self.height = round(width / self.scale), round(HEIGHT / self.scale**0.55)
        self.placed: list[Placed] = []
        for k, column in enumerate(columns):
            left, right = np.array([k, k + 1]) * self.width / len(columns)
            shares = np.cumsum([0, *(chart.share for chart in column)])
            edges = self.height - (self.height - ROW * bool(footnote)) * shares / shares[-1]
            for chart, top, bottom in zip(column, edges, edges[1:], strict=False):
                self.placed.append(Placed(chart, left, right, bottom, top))
        lines = [Words(0, 10, footnote, 13, GREY)] * bool(footnote)
        if caption:
            room = 20 * (3 * WIDTH // self.width)  # the same for every caption: a GIF has one size
            self.height += 36 + room
            lines += self._wrapped(caption[0], " ".join(caption[1:]), room)
        self.caption = [fitted(words, self.width - 16).starting_at(8) for words in lines]

    def _wrapped(self, heading: str, text: str, room: float) -> list[Words]:
        for size in range(16, 7, -1):
            lines = textwrap.wrap(text, int(self.width / (0.545 * size)))
            if len(lines) * 1.25 * size <= room:
                break
        top = self.height - 36
        body = [Words(0, top - 1.25 * size * k, line, size) for k, line in enumerate(lines)]
        return [Words(0, top + 21, heading, 16, bold=True), *body]


class Placed:
    """A chart in a cell of the page. The ``frame`` of its axes is left, right, bottom and top."""

    def __init__(self, chart: Chart, left: float, right: float, bottom: float, top: float) -> None:
        self.chart, x, y = chart, chart.x, chart.y
        self.keys = list(self._keys(left + 8, right - 4, top - 1.6 * ROW))
        high = min((key.y for key in self.keys), default=top - 0.6 * ROW) - 0.75 * ROW
        low = bottom + 8 + ROW * ((x.names != ()) + bool(x.label))

        y_ticks, y_texts, y_unit = ticks(y, high - low, across=False)
        names = [fitted(Words(0, 0, text), 130) for text in y_texts]
        # The margin is the same for all numbered axes, so that stacked charts line up.
        start = left + (max(78, *(12 + name.width for name in names)) if names else 20)
        end = right - 14
        x_ticks, x_texts, x_unit = ticks(x, end - start, across=True)
        self.frame = np.array([start, end, low, high])
        self.ticks = (x_ticks, x_texts), (y_ticks, [name.text for name in names])
        stretch = (end - start) / x.span, (high - low) / y.span
        self.to_pixels = Affine2D().translate(-x.low, -y.low).scale(*stretch).translate(start, low)

        self.tick_labels = []
        for place, text in zip(x_ticks, x_texts, strict=True):
            words = Words(self.pixels(place, 0)[0], low - 0.75 * ROW, text)
            self.tick_labels.append(words._replace(x=min(words.x, right - words.width / 2)))
        for place, name in zip(y_ticks, names, strict=True):
            words = name._replace(y=self.pixels(0, place)[1])
            self.tick_labels.append(words.starting_at(start - 7 - name.width))

        # An axis without a label has its unit, such as "in millions", in the title.
        units = x_unit * (not x.label) + y_unit * (not y.label)
        title = Words(0, top - 0.6 * ROW, chart.title + units, 15, bold=True)
        self.title = fitted(title, right - left - 14).starting_at(left + 8)
        across = Words((start + right) / 2, bottom + 0.7 * ROW, x.label and x.label + x_unit)
        up = Words(left + 12, (low + high) / 2, y.label and y.label + y_unit, upright=True)
        self.axis_labels = fitted(across, right - start), fitted(up, high - low + 8)

        self.labels: list[Words] = []
        self.pointers: list[Array] = []  # from a point to a label that had to stand off
        if chart.labels:
            self._place_labels()

    def pixels(self, x: float, y: float) -> Array:
        return self.to_pixels.transform((x, y))

    @property
    def words(self) -> list[Words]:
        every = [self.title, *self.keys, *self.axis_labels, *self.tick_labels, *self.labels]
        return [words for words in every if words.text]

    def _keys(self, left: float, right: float, y: float) -> Iterator[Words]:
        x = left
        for glyph, colour, text in self.chart.keys:
            words = fitted(Words(0, 0, text, 13), right - left - 30)
            mark = width_of(glyph, 13) + 4 if glyph else 0
            if x + mark + words.width > right:
                x, y = left, y - 0.85 * ROW
            yield Words(0, y, glyph, 13, colour).starting_at(x)
            yield words._replace(y=y).starting_at(x + mark)
            x += mark + words.width + 10

    def _place_labels(self) -> None:
        points = np.concatenate([np.empty((0, 2)), *map(_ink, self.chart.marks)])
        ink, frame = self.to_pixels.transform(points), self.frame
        for x, y, text, colour, sides, size in self.chart.labels:
            point = np.clip(self.pixels(x, y), frame[::2], frame[1::2])
            words = Words(point[0], point[1], text, size, colour, backed=bool(sides))
            words = fitted(words, frame[1] - frame[0] - 6)
            if sides:
                words = clear_place(words, sides, frame, self.labels, ink)
                edge = np.clip(point, words.box[::2], words.box[1::2])
                if np.abs(edge - point).max() > 16:
                    self.pointers.append(np.array([point, edge]))
            self.labels.append(words)


def _ink(mark: Mark) -> Array:
    """Return points of a mark that a label should keep off. It may stand on a pale area."""
    points = mark.points.reshape(-1, 2)
    if mark.kind == "area" and mark.alpha < 1:
        return points[:0]
    if mark.kind == "line" and len(points) < 80:  # few corners, so fill in between them
        return (points[:-1] + BETWEEN * (points[1:] - points[:-1])).reshape(-1, 2)
    return points[:: 1 + len(points) // 300]


def outline(polygons: Array) -> Path:
    """Return polygons ``(n, P, 2)`` as one path, which draws far faster than many."""
    closed = np.concatenate([polygons, polygons[:, :1]], axis=1)
    codes = np.full(closed.shape[:2], Path.LINETO)
    codes[:, 0], codes[:, -1] = Path.MOVETO, Path.CLOSEPOLY
    return Path(closed.reshape(-1, 2), codes.ravel())
