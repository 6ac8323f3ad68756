"""Phrases that describe a still picture to a reader who cannot see it."""

from collections.abc import Iterable, Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from robustrs.arrays import Array
from robustrs.labels import apart, capital, plural, written
from robustrs.plots.style import shorten

MOST = 500  # characters: a listener cannot skim


def describe(
    kind: str, facts: Iterable[str], *, title: str = "", x: str = "", y: str = "", extra: str = ""
) -> str:
    """Say what the chart is, then as many ``facts`` as fit, and an ``extra`` if it fits too."""
    axes = " against ".join(brief(label, 70) for label in (y, x) if label)
    text = f"A chart of {kind}" + f", titled {quoted(title, 100)}" * bool(title)
    text += f": {axes}." if axes else "."
    for fact in filter(None, facts):
        if len(text) + len(fact) > MOST:
            return f"{text} There is more."
        text += f" {capital(fact)}."
    return f"{text} {capital(extra)}." if extra and len(text) + len(extra) <= MOST else text


def brief(name: object, most: int = 50) -> str:
    """Put a user's text on one short line."""
    return shorten(" ".join(str(name).split()), most)


def quoted(name: object, most: int = 50) -> str:
    """Set a user's text apart from the sentence around it."""
    return f"“{brief(name, most)}”"


def listed(items: Sequence[str], room: int = 200, between: str = ", ") -> str:
    """Join as many ``items`` as fit in ``room`` characters, and count the others."""
    ends = np.cumsum([len(item) + len(between) for item in items[:room]])
    count = max(1, int((ends <= room).sum()))
    others = f" and {len(items) - count:,} more" * (len(items) > count)
    return between.join(items[:count]) + others or "none"


def said(value: object) -> str:
    """Write a number, which may be missing, or else a date or a name along an axis."""
    if not isinstance(value, Real) or isinstance(value, np.timedelta64):
        return brief(value)
    return "missing" if np.isnan(float(value)) else written(float(value))


def span(values: ArrayLike) -> str:
    """Write the range of the finite ``values``: "from 2 to 5", or "at 2"."""
    array = np.asarray(values, dtype=float)
    if not (finite := array[np.isfinite(array)]).size:
        return "nowhere"
    low, high = apart(finite.min(), finite.max())
    return f"at {low}" if low == high else f"from {low} to {high}"


def across(label: str, x: Array) -> str:
    """Name an axis with its two ends: "order from 14 to 44"."""
    return f"{brief(label)} from {said(x[0])} to {said(x[-1])}".strip() if len(x) else label


def course(x: Array, y: ArrayLike) -> str:
    """Say how a curve runs, as the rest of a sentence that names it."""
    drawn = np.isfinite(y := np.asarray(y, dtype=float)) & (x == x)  # a missing x is unequal
    if not drawn.any():
        return "has no points"
    x, y = x[drawn], y[drawn]
    gaps = "" if drawn.all() else f", with {plural(int((~drawn).sum()), 'point')} missing"
    low, high, middle = y.argmin(), y.argmax(), len(y) // 2
    marks = y[[0, -1, low, high, middle]]
    is_tiny = (marks != 0) & (abs(marks) < 1e-9 * abs(marks).max())  # such as a bell's far tail
    words = np.where(is_tiny, "almost 0", [*apart(*marks[:4] * ~is_tiny[:4]), said(marks[4])])
    first, last, lowest, highest, halfway = words
    if lowest == highest:
        return f"stays at {first}{gaps}"
    if (y[1:] >= y[:-1]).all() or (y[1:] <= y[:-1]).all():
        # The middle tells a straight line from a bent one.
        bend = f", and is {halfway} at {said(x[middle])}" * (len(y) > 2)
        return f"{'rises' if y[-1] > y[0] else 'falls'} from {first} to {last}{bend}{gaps}"
    turns = [
        f", is {word} ({value}) at {said(x[k])}"
        for k, word, value in sorted([(low, "lowest", lowest), (high, "highest", highest)])
        if value not in (first, last)
    ]
    return f"starts at {first}{''.join(turns)} and ends at {last}{gaps}"


def fan(x: Array, curves: Array) -> str:
    """Say how far apart many ``curves``, shape ``(curves, x)``, lie at a few places."""
    places = np.linspace(0, len(x) - 1, min(len(x), 4), dtype=int)
    return listed([f"{span(curves[:, k])} at {said(x[k])}" for k in places])


def lowest_in_turn(x: Array, names: Sequence[object], curves: Array) -> str:
    """Say where each of some ``curves``, shape ``(names, x)``, takes over as the lowest."""
    if len(names) < 2 or not curves.size or not np.isfinite(curves).all():
        return ""
    # Where two touch, neither is the lowest.
    first, second = np.sort(curves, axis=0)[:2]
    alone = ~np.isclose(first, second, rtol=1e-9, atol=0)
    x, lowest = x[alone], curves.argmin(axis=0)[alone]
    changes = np.flatnonzero(np.diff(lowest)) + 1
    if not alone.any() or len(changes) > 5:
        return ""
    later = "".join(f", then {quoted(names[lowest[k]])} from {said(x[k])}" for k in changes)
    return f"the lowest curve is {quoted(names[lowest[0]])}{later}"


def heights(names: Sequence[str], values: ArrayLike, room: int = 300) -> str:
    """Give each bar's height, or the highest and lowest if there is no ``room`` for all."""
    values = np.asarray(values, dtype=float)
    each = [f"{said(value)} for {brief(name)}" for name, value in zip(names, values, strict=False)]
    if len(text := ", ".join(each)) <= room:
        return text or "no bars"
    if np.isnan(values).all():
        return "all missing"
    low, high = np.nanargmin(values), np.nanargmax(values)
    if values[low] == values[high]:
        return f"{said(values[low])} for every bar drawn"
    return f"highest {each[high]}, lowest {each[low]}"


def scatter(x: Array, y: Array) -> str:
    """Say where some dots lie, and how closely they follow a line."""
    where = f"{span(x)} across and {span(y)} up"
    if x.min() == x.max() or y.min() == y.max():
        return where
    r = np.corrcoef(x / np.abs(x).max(), y / np.abs(y).max())[0, 1]  # scaled, lest squares overflow
    how = "tightly along" if abs(r) > 0.9 else "loosely along"
    line = f"{how} a {'rising' if r > 0 else 'falling'} line" if abs(r) > 0.3 else "along no line"
    return f"{where}, {line} (correlation {written(round(r, 2))})"
