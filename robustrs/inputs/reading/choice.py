"""Which column is meant. One is taken unasked only if no other could be."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from robustrs.inputs.reading.layout import Column, Table, finds
from robustrs.inputs.reading.numerals import marks_of
from robustrs.inputs.reading.rows import cell, has_digit, mostly
from robustrs.inputs.reading.summaries import PERHAPS_SUMMARY, SUMMARY
from robustrs.inputs.reading.times import on_the_clock, stamp
from robustrs.inputs.reading.units import is_known, usual_name
from robustrs.inputs.reading.workbook import LAST_COLUMN, Uncomputed, refuse_formula

_PERIOD = re.compile(
    r"\d{4}[-/ ]?([QW]\d\d?|[-/]\d\d)|\d\d?/\d{4}|\d\d?\.\d\d?\.|\d+(st|nd|rd|th)\b.*"
)
_ID = re.compile(
    r"(?i:(.*[ _.-])?(id|no|nr|code|key)\.?|.+(number|nummer)|.*#|index|rep|replication|sku|job"
    r"|ticket|customer|caller|patient|invoice|entity|order)|.*[a-z](I[Dd]|No)"
)
_UNIT = re.compile(r"(?i)unit|uom|einheit|currency|^u$")


def find(table: Table, column: Column) -> int:
    """Return the position of the column that the user has named."""
    if isinstance(column, str) and len(found := finds(table.header, column)) > 1:
        raise ValueError(
            f"Several columns are called {column!r}. Pass a position, column={found[0]}, say."
        )
    if isinstance(column, str) and found:
        return found[0]
    if type(column) is int and 0 <= column < max(table.size, len(table.header)):
        return column
    raise _which(table, f"There is no column {column!r}", table.numeric)


def only(table: Table, gaps: bool, counts: int | None) -> int:
    """Return the one column that can be meant, or ask which."""
    able = [k for k in _observed(table) if k != counts]
    stamps = [k for k in able if stamp(table.cells(k)[-1].strip())]
    if gaps:
        dated = [k for k in able if companions(table, k, gaps)[0] != k]
        able = dated or (stamps if len(stamps) == 1 else able)
    else:
        able = [k for k in able if not marks_periods(table.cells(k))] or able
    if len(able) != 1:
        hint = " block=True reads them all, and counts= names a column of frequencies."
        raise _which(table, "Several columns hold numbers", able, hint * (counts is None))
    if counts is None and table.usual > 1 and _is_id(table, able[0]):
        raise _which(table, "The only numbers look like IDs", able)
    return able[0]


def block(table: Table) -> list[int]:
    """Return the columns of a block of numbers, if none of them is something else."""
    able = _observed(table)
    for k in able:
        name = cell(table.header, k)
        is_summary = SUMMARY.match(name) or PERHAPS_SUMMARY.match(name)
        if len(able) > 1 and (_is_id(table, k) or marks_periods(table.cells(k)) or is_summary):
            raise ValueError(
                f"Column {table.name(k)!r} looks like labels or totals. Pass column= a list of "
                f"those to read, from: {_listed(table, able)}."
            )
    if not able:
        raise _which(table, "", able)
    # Any column but one of words may yet hold numbers further down.
    words = {k for k in range(min(table.size, LAST_COLUMN)) if table.cells(k)} - {*able}
    return [k for k in range(table.size) if k not in words]


def companions(table: Table, k: int, gaps: bool) -> tuple[int, ...]:
    """Return the columns that make one value with ``k``: its date, its "pm", or its unit."""
    if k >= LAST_COLUMN:
        return (k,)
    words = {text.strip() for text in table.cells(k + 1)}
    if mostly(table.cells(k)[:20], _is_clock):
        days = [j for j in table.numeric if gaps and mostly(table.cells(j), _is_day)]
        is_half = words and {word.lower() for word in words} <= {"am", "pm"}
        return *([j for j in days if j < k][-1:] or days[:1]), k, *[k + 1] * bool(is_half)
    name = cell(table.header, k + 1).strip()
    is_unit = _UNIT.search(name) if name else _are_units(words)
    is_word = words and not any(map(has_digit, words))
    return (k, k + 1) if is_unit and is_word and mostly(table.cells(k), marks_of) else (k,)


def unheeded(table: Table, fields: Sequence[tuple[int, ...]]) -> list[str]:
    """Point out a column of several units that may or may not be those of the values."""
    others = {*range(min(table.size, 200))}.difference(table.numeric, *fields)
    kinds = {k: {text.strip() for text in table.cells(k)} for k in sorted(others)}
    return [
        f"Column {table.name(k)!r} names several units, which were not applied."
        for k, words in kinds.items()
        if len({*map(usual_name, words)}) > 1 and _are_units(words)
    ]


def _are_units(words: set[str]) -> bool:
    """A column of just "s" and "m" may well be sizes."""
    return all(map(is_known, words)) and any(word[1:] or not word.isalpha() for word in words)


def _is_day(text: str) -> bool:
    return bool((one := stamp(text)) and not one.microseconds)


def _observed(table: Table) -> list[int]:
    """Return the numeric columns, less the row numbers that pandas writes under no name."""
    for k in table.numeric:
        for line, row in table.body:
            if type(cell(row, k)) is Uncomputed:
                raise refuse_formula(line, row[k])
    is_index = table.header and not table.header[0].strip() and len(table.numeric) > 1
    is_index = is_index and all(text.strip().isdigit() for text in table.cells(0))
    return [k for k in table.numeric if k or not is_index]


def _is_id(table: Table, k: int) -> bool:
    texts = [text.strip() for text in table.cells(k)]
    if not all(text.isdigit() and text.isascii() for text in texts):
        return False
    steps = {int(b) - int(a) for a, b in pairwise(texts)}
    counts = k == 0 and len(texts) > 2 and steps == {1}
    is_named = _ID.fullmatch(str(table.name(k))) and 2 * len({*texts}) > len(texts)
    return counts or bool(is_named)


def marks_periods(cells: Sequence[str]) -> bool:
    """Return whether a column names days or evenly spaced times, which nobody has observed."""
    texts = [text.strip() for text in cells]
    if mostly(texts, _PERIOD.fullmatch):
        return True
    times = [
        s.microseconds if (s := stamp(text)) else on_the_clock(text, "hh:mm") for text in texts
    ]
    known = [time for time in times if time is not None]
    steps = Counter(b - a for a, b in pairwise(known))
    is_even = len(known) > 2 and 3 * max(steps.values()) > 2 * steps.total()
    return 2 * len(known) > len(texts) and (is_even or not any(known))


def _listed(table: Table, columns: Sequence[int]) -> str:
    return ", ".join(repr(table.name(k)) for k in columns[:30]) + ", …" * (len(columns) > 30)


def _which(table: Table, problem: str, columns: Sequence[int], hint: str = "") -> ValueError:
    if not columns:
        last = (table.data or [table.header])[-1][:9]
        return ValueError(
            f"No column holds numbers; a row is {str(last)[:200]}. Check the file, or pass "
            "delimiter=."
        )
    choices = _listed(table, columns)
    garbled = " If those look garbled, name the encoding=." * (not choices.isascii())
    return ValueError(f"{problem}. Pass column= one of: {choices}.{garbled}{hint}")


def _is_clock(text: str) -> bool:
    return on_the_clock(text, "hh:mm") is not None
