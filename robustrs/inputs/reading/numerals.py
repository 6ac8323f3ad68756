"""Numbers as people write them: 1,234.5 or 1.234,5 or 1 234,5."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from robustrs.arrays import Array

MISSING = frozenset(
    {"", "-", "–", "—", ".", "?", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"}
)
_TIDY = str.maketrans("−－\xa0\u202f\u2009’０１２３４５６７８９．，", "--   '0123456789.,")
_OWED = re.compile(r"(?m)^\((\d[\d.,' ]*)\)$|^(\d[\d.,' ]*)-$")  # accountants write (3.5) or 3.5-
_MONEY = re.compile(r"(?m)^([-+]?)[$€£¥] ?| ?[$€£¥]$")


def _pattern(mark: str) -> str:
    other = "," if mark == "." else r"\."
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{other}\d{{2,3}})*{other}\d{{3}}|(?:[ ']\d{{3}})+)"
    return rf"[-+]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"


_NUMBER = {mark: re.compile(_pattern(mark), re.ASCII) for mark in ".,"}
_FIRST_BAD = {mark: re.compile(rf"(?m)^(?!{_pattern(mark)}$)", re.ASCII) for mark in ".,"}


def tidy(text: str) -> str:
    text = text if text.isascii() else text.translate(_TIDY)
    if ")" in text or "-\n" in text or text.endswith("-"):
        text = _OWED.sub(r"-\1\2", text)
    return (
        _MONEY.sub(lambda match: match[1] or "", text) if any(s in text for s in "$€£¥") else text
    )


def marks_of(cell: str) -> set[str]:
    """Return the decimal marks under which a cell is a number."""
    cell = tidy(cell.strip())
    return {mark for mark, number in _NUMBER.items() if number.fullmatch(cell)}


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def parse(
    cells: Sequence[str],
    lines: Sequence[int],
    decimal: str | None,
    neighbours: Iterable[str],
    point_is_usual: bool,
) -> Array:
    """Return the stripped ``cells`` as numbers. ``neighbours`` may show the file's mark."""
    text = tidy("\n".join(cells))
    if text.count("\n") >= len(cells):  # a cell with a line break in it
        text = tidy("\n".join(cell.replace("\n", "¶") for cell in cells))
    # Where reading under each mark first fails; a mark that the text lacks cannot matter.
    marks = decimal or ("." if "." not in text and "," not in text else ".,")
    fails = {mark: _FIRST_BAD[mark].search(text) for mark in marks}
    fitting = [mark for mark, match in fails.items() if match is None]
    if not fitting:
        k = text.count("\n", 0, max(match.start() for match in fails.values() if match))
        problem = (
            "mixes decimal marks with the lines above"
            if marks_of(cells[k]) and not decimal
            else "is not a number"
        )
        under = f" with decimal={decimal!r}" * bool(decimal)
        raise ValueError(
            f"Line {lines[k]}: {cells[k][:40]!r} {problem}{under}. Correct that cell, or empty it."
        )
    mark = fitting[0] if len(fitting) == 1 else _settle(cells, lines, neighbours, point_is_usual)

    for separator in " '" + ("," if mark == "." else "."):
        text = text.replace(separator, "")
    values = np.array(text.replace(",", ".").split("\n"), dtype=float)
    if np.isinf(values).any():
        raise ValueError(
            f"Line {lines[np.isinf(values).argmax()]}: the number is too large. Correct it."
        )
    return values


def _settle(
    cells: Sequence[str], lines: Sequence[int], neighbours: Iterable[str], point_is_usual: bool
) -> str:
    """Choose the mark when every cell that has one looks like 1.234 or 1,234."""
    shown = {mark for cell in neighbours if len(marks := marks_of(cell)) == 1 for mark in marks}
    if len(shown) == 1:
        return shown.pop()
    marked = [k for k, cell in enumerate(cells) if "." in cell or "," in cell]
    # Thousands sit among smaller whole numbers. Fixed decimals do not; free ones vary in length.
    like_thousands = len(marked) < len(cells) and (
        len(marked) > 2 or any(cells[k].endswith("0") for k in marked)
    )
    if point_is_usual and "." in cells[marked[0]] and not like_thousands:
        return "."
    raise ValueError(
        f"Line {lines[marked[0]]}: {cells[marked[0]]!r} could have a decimal mark or a thousands "
        'separator, and no other cell settles it. Pass decimal="." or decimal=",".'
    )
