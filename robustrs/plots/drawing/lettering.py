"""Words on a chart: how wide they are, what the ticks say, and where a label is in the clear."""

import math
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.ticker import MaxNLocator
from PIL import ImageFont

from robustrs.arrays import Array
from robustrs.labels import written
from robustrs.plots.colours import INK
from robustrs.plots.drawing.chart import Scale
from robustrs.plots.style import shorten

TICK, BASELINE = 14, 0.36  # pixels; and how far below its middle a line of type sits, by size
UNITS = {-9: "billionths", -6: "millionths", -3: "thousandths", 3: "thousands", 6: "millions"}
SIDES = {"n": (0, 1), "s": (0, -1), "e": (1, 0), "w": (-1, 0)}
SIDES |= {"ne": (1, 1), "nw": (-1, 1), "se": (1, -1), "sw": (-1, -1)}


class Words(NamedTuple):
    """One line of text, centred on ``(x, y)`` in pixels from the bottom left."""

    x: float
    y: float
    text: str
    size: float = TICK
    colour: str = INK
    bold: bool = False
    upright: bool = False  # turned to read upwards
    backed: bool = False  # on a white ground, to be legible over marks

    @property
    def width(self) -> float:
        return width_of(self.text, self.size, self.bold)

    @property
    def box(self) -> tuple[float, float, float, float]:
        """Its left, right, bottom and top."""
        across, up = (self.size / 2, self.width / 2)[:: 1 if self.upright else -1]
        return self.x - across, self.x + across, self.y - up, self.y + up

    def starting_at(self, x: float) -> "Words":
        return self._replace(x=x + self.width / 2)


@lru_cache(maxsize=64)
def font(size: float, bold: bool) -> ImageFont.FreeTypeFont:
    """Return the type that matplotlib comes with and draws in."""
    path = Path(mpl.get_data_path(), "fonts", "ttf", f"DejaVuSans{'-Bold' * bold}.ttf")
    return ImageFont.truetype(path, size)


@lru_cache(maxsize=4096)
def width_of(text: str, size: float, bold: bool = False) -> float:
    return font(size, bold).getlength(text)


def fitted(words: Words, room: float) -> Words:
    """Make words fit: in somewhat smaller type, and only then by cutting out their middle."""
    if (line := " ".join(words.text.splitlines())) != words.text:
        words = words._replace(text=line)
    if words.width > room:
        words = words._replace(size=math.floor(words.size * max(room / words.width, 0.78)))
    while words.width > room and len(words.text) > 4:
        most = max(int(len(words.text) * room / words.width), 4)  # or it might never get shorter
        words = words._replace(text=shorten(words.text, most))
    return words


def ticks(scale: Scale, length: float, across: bool) -> tuple[Sequence[float], list[str], str]:
    """Return the ticks that fit along so many pixels, their texts, and any unit of those."""
    if scale.names is not None:
        kept, texts = _names(scale.names, length / scale.span, across)
        return [scale.first + k for k in kept], texts, ""
    places, texts, unit = _numbers(scale, min(max(int(length // (75 if across else 32)), 2), 6))
    return list(places), list(texts), unit


@lru_cache(maxsize=256)  # most axes stay as they are from one frame to the next
def _numbers(scale: Scale, count: int) -> tuple[Array, list[str], str]:
    locator = MaxNLocator(count, steps=[1, 2, 5, 10], integer=scale.whole)
    places = np.asarray(locator.tick_values(*scale.limits))
    step = float(f"{places[1] - places[0]:.1g}")  # without the subtraction's rounding error
    places = places[(places >= scale.low - step / 1e6) & (places <= scale.high + step / 1e6)]
    values, unit = np.round(places / step) * step, ""
    if abs(values).max(initial=0) > 1e5 * step:  # a large offset would hide the differences
        unit = f" beyond {written(values[0], 14)}"
        values = np.arange(len(values)) * step
    if max((len(written(value, 9)) for value in values), default=0) > 6:
        power = 3 * math.floor(math.log10(abs(values).max()) / 3)
        values = values / 10.0**power
        unit = f", in {UNITS.get(power, f'units of {written(10.0**power)}')}" * bool(power) + unit
    return places, [written(value, 9) for value in values], unit


def _names(names: Sequence[str], slot: float, across: bool) -> tuple[range, list[str]]:
    if across:
        short = [shorten(name, max(8, int(slot / 8.5))) for name in names]
        names = short if len(set(short)) == len(short) else [f"#{k}" for k in range(len(names))]
    longest = max(names, key=len, default="")
    every = math.ceil((width_of(longest, TICK) + 6 if across else TICK - 1) / slot)
    return range(0, len(names), every), list(names[::every])


def clear_place(
    words: Words, sides: str, frame: Array, taken: Sequence[Words], ink: Array
) -> Words:
    """Move ``words`` to one of the ``sides`` of their point, within ``frame``.

    Covering ``taken`` words is worst, then covering points of ``ink`` ``(P, 2)``, then distance.
    """
    half = np.array([words.width / 2 + 2, words.size / 2 + 1])
    ways = np.array([SIDES[side] for side in sides.split()])
    rings = np.arange(3)[:, None, None] * 17 + 6
    centres = (words[:2] + ways * (half + rings)).reshape(-1, 2)
    centres = np.clip(centres, frame[::2] + half, frame[1::2] - half)
    cost = (np.arange(3)[:, None] * 3.5 + np.arange(len(ways)) * 0.3).ravel()
    (dx, dy), (wide, high) = np.abs(ink - words[:2]).T, 2 * half + 45
    near = ink[(dx < wide) & (dy < high) & ((dx > 6) | (dy > 6))]
    across, up = (np.abs(near[:, k] - centres[:, k, None]) < half[k] + 2 for k in (0, 1))
    cost += 2 * np.sqrt((across & up).sum(axis=1))
    cost += 5 * (np.abs(centres - words[:2]) < half + 3).all(axis=1)  # hiding its own point
    for other in taken:
        reach = half + np.array([other.width / 2, other.size / 2])
        cost += 100 * (np.abs(centres - other[:2]) < reach).all(axis=1)
    x, y = centres[cost.argmin()]
    return words._replace(x=x, y=y)
