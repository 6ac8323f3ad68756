"""Paint a sheet straight on to pixels.

``figure`` gives the same picture, but nearly all its time goes into axes and type. Here there are
no axes, and each piece of text is set only once.
"""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_hex, to_rgba
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, Transform
from PIL import Image, ImageDraw

from robustrs.arrays import Array
from robustrs.plots.colours import INK
from robustrs.plots.drawing.chart import Mark
from robustrs.plots.drawing.lettering import BASELINE, Words, font, width_of
from robustrs.plots.drawing.sheet import DASHES, Placed, Sheet, outline
from robustrs.plots.quick_png import quick_png


def paint(sheet: Sheet) -> bytes:
    """Return the sheet as a PNG file's bytes."""
    scale = sheet.scale
    # At this resolution a point, which is what line widths are given in, is a pixel of the sheet.
    canvas = RendererAgg(int(sheet.width * scale), int(sheet.height * scale), 72 * scale)
    np.asarray(canvas.buffer_rgba()).fill(255)
    page = Affine2D().scale(scale)
    for placed in sheet.placed:
        _paint_mark(canvas, _axis_lines(placed), page)
        within = Bbox(np.reshape(placed.frame, (2, 2)).T * scale)
        data = Affine2D(page.get_matrix() @ placed.to_pixels.get_matrix())
        for mark in placed.chart.marks:
            _paint_mark(canvas, mark, data, within)
        for pointer in placed.pointers:
            _paint_mark(canvas, Mark("line", pointer, INK, 0.8), page)
    pen = canvas.new_gc()
    for words in sheet.caption + [words for placed in sheet.placed for words in placed.words]:
        pixels = _set_in_type(words._replace(x=0, y=0, size=words.size * scale))
        up, across, _ = pixels.shape
        left, bottom = round(words.x * scale - across / 2), round(words.y * scale - up / 2)
        canvas.draw_image(pen, left, bottom, pixels)
    return quick_png(np.asarray(canvas.buffer_rgba()))


def _paint_mark(canvas: Any, mark: Mark, transform: Affine2D, within: Bbox | None = None) -> None:
    pen, colour = canvas.new_gc(), to_rgba(mark.colour, mark.alpha)
    pen.set_clip_rectangle(within)
    pen.set_foreground(colour, isRGBA=True)
    pen.set_linewidth(mark.edge if mark.kind == "dots" else mark.size)
    if mark.kind == "area":
        canvas.draw_path(pen, outline(mark.points), transform, None if mark.hollow else colour)
    elif mark.kind == "line":
        pen.set_dashes(0, DASHES if mark.style else None)
        canvas.draw_path(pen, Path(mark.points), transform)
    else:
        shape, size = _shape(mark.style, canvas.points_to_pixels(mark.size))
        fill = (1, 1, 1, 1) if mark.hollow else colour
        pen.set_snap(False)
        canvas.draw_markers(pen, shape, size, Path(mark.points), transform, fill)


@lru_cache(maxsize=64)
def _shape(marker: str, size: float) -> tuple[Path, Transform]:
    style = MarkerStyle(marker)
    return style.get_path(), style.get_transform() + Affine2D().scale(size)


def _axis_lines(placed: Placed) -> Mark:
    (left, right, bottom, top), ((across, _), (up, _)) = placed.frame, placed.ticks
    lines = [(left, bottom, right, bottom)] * bool(across) + [(left, bottom, left, top)] * bool(up)
    lines += [(x, bottom, x, bottom - 4) for x in (placed.pixels(place, 0)[0] for place in across)]
    lines += [(left, y, left - 4, y) for y in (placed.pixels(0, place)[1] for place in up)]
    points = np.array([(*line, np.nan, np.nan) for line in lines]).reshape(-1, 2)
    return Mark("line", points, "black", 1)


@lru_cache(maxsize=1024)
def _set_in_type(words: Words) -> Array:
    """Return the pixels of some words, bottom row first."""
    size = math.ceil(words.width) + 4, math.ceil(1.25 * words.size)
    ground = (255, 255, 255, 204) if words.backed else to_hex(words.colour) + "00"
    image = Image.new("RGBA", size, ground)
    baseline = round(size[1] / 2 + BASELINE * words.size)
    pen, colour, x = ImageDraw.Draw(image), to_hex(words.colour), 2.0
    for piece in _pieces(words.text):
        stencil, left, top = _stencil(piece, words.size, words.bold)
        pen.bitmap((round(x) + left, baseline + top), stencil, colour)
        x += width_of(piece, words.size, words.bold)
    return np.ascontiguousarray(np.rot90(np.asarray(image), int(words.upright))[::-1])


def _pieces(line: str) -> list[str]:
    """Cut a line into words and digits: most of those in a new line have been set before."""
    if {"R", "AL", "AN", "NSM"} & set(map(unicodedata.bidirectional, line)):
        return [line]  # it runs from right to left, or has accents that belong to a neighbour
    return re.findall(r"\d|[^\d ]+ *| +", line)


@lru_cache(maxsize=4096)
def _stencil(text: str, size: float, bold: bool) -> tuple[Image.Image, int, int]:
    """Return a text's ink, and how far right and down that lies from the start of its baseline."""
    face = font(size, bold)
    left, top, right, bottom = map(int, face.getbbox(text, anchor="ls"))
    stencil = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(stencil).text((-left, -top), text, 255, face, "ls")
    return stencil, left, top
