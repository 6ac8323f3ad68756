"""From text to rows of cells, each with its line number."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import TypeAlias

Row: TypeAlias = tuple[int, list[str]]

SAMPLE = 1000  # rows from which the layout is worked out
ONE_COLUMN, SPACES = "\x1f", " "

# Neither a spreadsheet's #N/A nor its #DIV/0! is a comment, nor a #8 screw.
COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A|\d+ [A-Za-z])|//|%\s)")
# A line under a table's header, and a database's count under the table.
RULED = re.compile(r"[|+: ]*[-=_]{2}[-=_+:| ]+$|\(\d+ ?rows? ?(affected)?\)\s*$")
NUMBERED = re.compile(r"\s*#\d+\s*$")  # order #1043, if other cells follow


def cell(row: list[str], k: int) -> str:
    return row[k] if k < len(row) else ""


def width(row: list[str]) -> int:
    """Return the number of cells up to the last that is not empty."""
    return next((k + 1 for k in range(len(row) - 1, -1, -1) if row[k].strip()), 0)


def has_digit(text: str) -> bool:
    """An accountant's zero, $-, counts as one."""
    return bool(re.search(r"\d|[$€£¥] *-|- *[$€£¥]", text))


def mostly(texts: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(text.strip())) for text in texts) > len(texts)


def holds_rows(row: list[str], delimiter: str) -> bool:
    """Two stray quotes make one cell of all the lines between them."""
    inside = [own for text in row for own in text.split("\n")[1:]]
    return any(has_digit(own) and own.count(delimiter) == len(row) - 1 > 0 for own in inside)


def split(pieces: Iterable[str], delimiter: str, strict: bool = True) -> Iterator[Row]:
    """Yield the rows of a text that comes in pieces of whole lines."""
    lines = chain.from_iterable(io.StringIO(_prepared(piece, delimiter)) for piece in pieces)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 0
    try:
        for row in reader:
            yield (line := reader.line_num), row
    except csv.Error as error:
        if strict:
            raise ValueError(
                f"Line {line + 1} has a stray or unclosed quote, or an overlong cell ({error}). "
                "Correct it."
            ) from None


def _prepared(text: str, delimiter: str) -> str:
    if "#" in text:
        text = re.sub(r"(?m)^([-+\d.,;:eE \t]*\d)[ \t]+#(?!\d|[A-Z/0]+[!?]|N/A).*", r"\1", text)
        text = re.sub(r'(?m)^# .*".*', _without_quotes, text)
    if delimiter == SPACES:
        return re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    # A space after a closing quote is harmless; a quote that is never closed would swallow rows.
    return re.sub(r'" +(?=[,;|\t\n])', '"', text) if '" ' in text else text


def _without_quotes(comment: re.Match[str]) -> str:
    """A lone quote stays, because it may close a cell of several lines."""
    return comment[0] if comment[0].count('"') % 2 else comment[0].replace('"', "")
