"""Where a table's header and numbers are, from its first rows."""

import re
import unicodedata
from dataclasses import dataclass

from robustrs.inputs.reading.numerals import is_missing, marks_of
from robustrs.inputs.reading.rows import Row

# Data gone wrong, which must not pass for a header: 12x, #DIV/0!, inf, about 12.5.
_SPOILT = re.compile(r"[-+]?[\d.,]+\S?\d*|#\S+[!?]|[-+]?inf(inity)?|[a-z~<>]+ ?-?\d+[.,]\d+")


def cell(row: list[str], k: int) -> str:
    return row[k] if k < len(row) else ""


def width(row: list[str]) -> int:
    """Return the number of cells up to the last that is not empty."""
    return max((k + 1 for k, text in enumerate(row) if text.strip()), default=0)


def name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@dataclass(frozen=True)
class Layout:
    """The column to read, the ``header``, and the lines of the header and any title above it."""

    column: int
    header: list[str]
    above: list[int]


def find_layout(sample: list[Row], column: str | int | None, has_header: bool | None) -> Layout:
    rows = [(line, row) for line, row in sample if width(row)]
    if not rows:
        raise ValueError("The file is empty.")
    numeric = [k for k in range(max(width(row) for _, row in rows)) if _is_numeric(rows, k)]
    start = _first_data_row(rows, numeric) if has_header is not False else 0
    if isinstance(column, str):
        for at, (_, row) in enumerate(rows[: start + 1][::-1]):
            found = [k for k, name in enumerate(row) if name_key(name) == name_key(column)]
            if len(found) > 1:
                raise ValueError(
                    f"Several columns are called {column!r}. Pass a position, "
                    f"column={found[0]}, say."
                )
            if found:
                end = min(start + 1, len(rows)) - at
                # A row of units may stand between the names and the numbers.
                end += end == start - 1 and len(numeric) > 1
                return Layout(found[0], row, [line for line, _ in rows[:end]])

    if start == 0 and has_header is None and (odd := _odd_first_cell(rows, numeric)):
        raise ValueError(
            f"Line {rows[0][0]}: {odd!r} could be a column's name or its first number. Pass "
            "header=True or header=False."
        )
    start = max(start, bool(has_header))
    header, above = rows[start - 1][1] if start else [], [line for line, _ in rows[:start]]
    if (
        header and len(numeric) > 1 and not cell(header, 0).strip()
    ):  # row numbers, as pandas writes them
        numeric = [k for k in numeric if k]
    if (
        isinstance(column, int)
        and not isinstance(column, bool)
        and 0 <= column < max(len(row) for _, row in rows)
    ):
        return Layout(column, header, above)
    if column is None and len(numeric) == 1:
        return Layout(numeric[0], header, above)
    if not numeric:
        raise ValueError(
            f"No column holds numbers; line {rows[-1][0]} is {rows[-1][1]}. Check the file, or "
            "pass delimiter=."
        )
    choices = ", ".join(repr(cell(header, k).strip() or k) for k in numeric)
    problem = "Several columns hold numbers" if column is None else f"There is no column {column!r}"
    garbled = " If those look garbled, name the encoding=." * (not choices.isascii())
    raise ValueError(f"{problem}. Pass column= one of: {choices}.{garbled}")


def _is_numeric(rows: list[Row], k: int) -> bool:
    """Return whether a column is mostly numbers, from its first number on."""
    kinds = [bool(marks_of(text)) for _, row in rows if not is_missing(text := cell(row, k))]
    return True in kinds[:30] and 2 * sum(kinds) >= len(kinds) - kinds.index(True)


def _first_data_row(rows: list[Row], numeric: list[int]) -> int:
    full = max(width(row) for _, row in rows)
    for at, (_, row) in enumerate(rows):
        texts = [cell(row, k).strip() for k in numeric]
        gap = at > 0 and full == 1 and is_missing(row[0])
        if gap or any(marks_of(text) or _SPOILT.fullmatch(text) for text in texts):
            # A short line with a number in it, above a full header, is a note such as "Year, 2015".
            below = [
                other for _, other in rows[at + 1 : at + 6] if _is_header(other, numeric, full)
            ]
            if not (below and 2 < full > width(row)):
                return at
    return len(rows)


def _odd_first_cell(rows: list[Row], numeric: list[int]) -> str | None:
    """Return a first cell that may be a name: pandas calls a column 0, and people 2023."""
    for k in numeric:
        first, *rest = (cell(row, k).strip() for _, row in rows)
        if rest and first == "0" and all("." in text for text in rest):
            return first
        is_year = re.fullmatch(r"(19|20)\d\d", first)
        if (
            rest
            and width(rows[0][1]) > 1
            and is_year
            and not any(re.match(r"\d{4}", text) for text in rest)
        ):
            return first
    return None


def _is_header(row: list[str], numeric: list[int], full: int) -> bool:
    return width(row) == full and not any(
        marks_of(cell(row, k)) or is_missing(cell(row, k)) for k in numeric
    )
