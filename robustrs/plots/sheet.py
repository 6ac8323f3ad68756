"""Charts laid out on a page, to be drawn as an ordinary figure or painted quickly."""

import textwrap
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from robustrs.arrays import Array
from robustrs.plots.chart import Chart, Mark
from robustrs.plots.colours import GREY, INK
from robustrs.plots.lettering import TICK, Words, clear_place, fitted, ticks, width_of
from robustrs.plots.style import Picture, plain, styled

WIDTH, HEIGHT, ROW = 1000, 425, 19  # pixels: what JupyterLab has left on a small laptop
DASHES = (5, 3.5)


class Placed:
    """A chart in a cell of the page: its ``frame``, its ticks, and all its words."""

    def __init__(self, chart: Chart, left: float, right: float, bottom: float, top: float) -> None:
        self.chart, x, y = chart, chart.x, chart.y
        self.keys = list(self._keys(left + 8, right - 4, top - 1.6 * ROW))
        high = min((key.y for key in self.keys), default=top - 0.6 * ROW) - 0.75 * ROW
        low = bottom + 8 + ROW * ((x.names != ()) + bool(x.label))
        y_ticks, y_texts, y_unit = ticks(y, high - low, across=False)
        names = [fitted(Words(0, 0, text), 130) for text in y_texts]
        margin = max(78, 12 + max((name.width for name in names), default=0)) if names else 20
        self.frame = left + margin, right - 14, low, high  # left, right, bottom, top
        x_ticks, x_texts, x_unit = ticks(x, right - 14 - left - margin, across=True)
        self.ticks = (x_ticks, x_texts), (y_ticks, [name.text for name in names])
        self.to_pixels = (
            Affine2D()
            .translate(-x.low, -y.low)
            .scale((right - 14 - left - margin) / x.span, (high - low) / y.span)
            .translate(left + margin, low)
        )

        title = chart.title + ("" if y.label else y_unit)
        title = fitted(Words(0, top - 0.6 * ROW, title, 15, bold=True), right - left - 14)
        self.title = title._replace(x=left + 8 + title.width / 2)
        across = Words(
            (left + margin + right) / 2, bottom + 0.7 * ROW, x.label + x_unit * bool(x.label)
        )
        up = Words(left + 12, (low + high) / 2, y.label + y_unit * bool(y.label), upright=True)
        self.axis_labels = fitted(across, right - left - margin), fitted(up, high - low + 8)
        self.tick_labels = [
            Words(self.pixels(place, 0)[0], low - 0.75 * ROW, text)
            for place, text in zip(x_ticks, x_texts, strict=True)
        ] + [
            name._replace(x=left + margin - 7 - name.width / 2, y=self.pixels(0, place)[1])
            for place, name in zip(y_ticks, names, strict=True)
        ]
        self.tick_labels = [w._replace(x=min(w.x, right - w.width / 2)) for w in self.tick_labels]
        self.labels: list[Words] = []
        self.pointers: list[Array] = []  # from a point to a label that had to stand off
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
            mark = width_of(glyph, 13)
            if x + mark + 4 + words.width > right:
                x, y = left, y - 0.85 * ROW
            yield Words(x + mark / 2, y, glyph, 13, colour)
            yield words._replace(x=x + mark + 4 + words.width / 2, y=y)
            x += mark + words.width + 14

    def _place_labels(self) -> None:
        if not self.chart.labels:
            return
        left, right, bottom, top = self.frame
        ink = self.to_pixels.transform(
            np.concatenate([np.empty((0, 2)), *map(_ink, self.chart.marks)])
        )
        for x, y, text, colour, sides, size in self.chart.labels:
            point = np.clip(self.pixels(x, y), (left, bottom), (right, top))
            words = Words(point[0], point[1], text, size, colour, backed=sides != "c")
            words = fitted(words, right - left - 6)
            if sides != "c":
                words = clear_place(words, sides, self.frame, self.labels, ink)
                edge = np.clip(point, words.box[::2], words.box[1::2])
                if np.abs(edge - point).max() > 16:
                    self.pointers.append(np.array([point, edge]))
            self.labels.append(words)


def _ink(mark: Mark) -> Array:
    """Return points of a mark that a label should keep off."""
    points = mark.points
    if mark.kind == "area":
        return points.reshape(-1, 2)[: 400 * (mark.alpha == 1)]
    if mark.kind == "line" and len(points) < 80:  # few corners, so fill in between them
        parts = np.linspace(0, 1, 14)[:, None, None]
        return (points[:-1] + parts * np.diff(points, axis=0)).reshape(-1, 2)
    return points[:: 1 + len(points) // 300]


def outline(polygons: Array) -> Path:
    """Return polygons ``(n, P, 2)`` as one path, which draws far faster than many."""
    closed = np.concatenate([polygons, polygons[:, :1]], axis=1)
    codes = np.full(closed.shape[:2], Path.LINETO)
    codes[:, 0], codes[:, -1] = Path.MOVETO, Path.CLOSEPOLY
    return Path(closed.reshape(-1, 2), codes.ravel())


class Sheet:
    """``columns`` of charts, above a ``footnote`` and under a ``caption``: a heading and more.

    It is laid out in the pixels of a laptop. For a projector it is laid out on a smaller page,
    and ``scale`` enlarges that.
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
        self.width, body = round(width / self.scale), round(HEIGHT / self.scale**0.55)
        lines = textwrap.wrap(" ".join(caption[1:]), self.width * 10 // 87)
        rows = max(
            3 * WIDTH // self.width, len(lines)
        )  # the same for most, so that a GIF holds still
        self.height = body + (36 + 20 * rows if caption else 0)
        self.placed: list[Placed] = []
        for k, column in enumerate(columns):
            left, right = np.array([k, k + 1]) * self.width / len(columns)
            shares = np.cumsum([0, *(chart.share for chart in column)])
            edges = body - (body - ROW * bool(footnote)) * shares / shares[-1]
            self.placed += [
                Placed(chart, left, right, bottom, top)
                for chart, top, bottom in zip(column, edges, edges[1:], strict=False)
            ]
        self.caption: list[Words] = []
        for k, line in enumerate([*caption[:1], *lines]):
            words = fitted(
                Words(0, self.height - 15 - 21 * k, line, 16, bold=not k), self.width - 16
            )
            self.caption.append(words._replace(x=8 + words.width / 2))
        if footnote:
            words = fitted(Words(0, 10, footnote, 13, GREY), self.width - 16)
            self.caption.append(words._replace(x=8 + words.width / 2))

    @styled
    def figure(self) -> Picture:
        """Return the sheet as a matplotlib figure, with an axes for each chart."""
        figure = Picture()
        figure.set_layout_engine("none")
        figure.set(dpi=100 * self.scale, size_inches=(self.width / 100, self.height / 100))
        page = Affine2D().scale(1 / self.width, 1 / self.height) + figure.transFigure
        point = 0.72  # of a pixel, at 100 to the inch

        def type_of(words: Words) -> dict[str, object]:
            weight = "bold" if words.bold else "normal"
            return {"size": point * words.size, "weight": weight, "color": words.colour}

        for placed in self.placed:
            chart, (left, right, bottom, top) = placed.chart, placed.frame
            box = np.divide(
                (left, bottom, right - left, top - bottom), (self.width, self.height) * 2
            )
            axes = figure.add_axes(tuple(box))
            for mark in chart.marks:
                look: dict = {"color": mark.colour, "alpha": mark.alpha, "zorder": 3}
                if mark.kind == "area":
                    axes.add_artist(
                        PathPatch(
                            outline(mark.points), fill=not mark.hollow, lw=point * mark.size, **look
                        )
                    )
                elif mark.kind == "line":
                    dashes = (0, np.divide(DASHES, mark.size).tolist()) if mark.style else "-"
                    axes.plot(
                        *mark.points.T,
                        lw=point * mark.size,
                        ls=dashes,
                        solid_capstyle="butt",
                        **look,
                    )
                else:
                    look |= {"mew": point * edge_of(mark), "mfc": "white" if mark.hollow else None}
                    axes.plot(
                        *mark.points.T, ls="", marker=mark.style, ms=point * mark.size, **look
                    )
            for axis, (places, texts), label, side in zip(
                (axes.xaxis, axes.yaxis),
                placed.ticks,
                placed.axis_labels,
                ("bottom", "left"),
                strict=True,
            ):
                axis.set_ticks(places, list(map(plain, texts)), size=point * TICK)
                axis.set_label_text(
                    plain(label.text), type_of(label), va="center", rotation_mode="default"
                )
                axis.set_label_coords(label.x, label.y, page)
                axes.spines[side].set_visible(bool(texts))
            axes.set(xlim=chart.x[1:3], ylim=chart.y[1:3])
            axes.tick_params(length=3, pad=2)
            title = placed.title
            x, y = (title.box[0] - left) / (right - left), (title.y - bottom) / (top - bottom)
            axes.set_title(plain(title.text), type_of(title), x=x, y=y, pad=0, va="center")
            for pointer in placed.pointers:
                axes.plot(*pointer.T, color=INK, lw=0.6, transform=page, zorder=3)

        for words in self.caption + [w for p in self.placed for w in (*p.keys, *p.labels)]:
            ground = {"fc": "white", "alpha": 0.8, "lw": 0, "pad": 0.7} if words.backed else None
            baseline = words.y - 0.36 * words.size
            figure.text(
                words.x,
                baseline,
                plain(words.text),
                type_of(words),
                ha="center",
                transform=page,
                bbox=ground,
            )
        return figure


def edge_of(dots: Mark) -> float:
    """Return the width of a dot's outline, which is all that there is of a cross."""
    return 2.0 if dots.style in "x|_" else 1.6 * dots.hollow
