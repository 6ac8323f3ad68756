"""What separates a text's columns. Commas and spaces are hard: they also stand inside numbers."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from robustrs.inputs.reading.layout import Column, name_key
from robustrs.inputs.reading.numerals import is_missing
from robustrs.inputs.reading.rows import (
    COMMENT,
    ONE_COLUMN,
    RULED,
    SAMPLE,
    SPACES,
    Row,
    has_digit,
    mostly,
    split,
)
from robustrs.inputs.reading.summaries import PERHAPS_SUMMARY, SUMMARY
from robustrs.inputs.reading.units import amount, is_known, is_value

_JSON = re.compile(r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*[-\d\["][^{}]*,[^{}]*\]\s*\Z')
_QUOTED_LINE = re.compile(r'(?m)^"((?:[^"\n]|"")*)"$')


def text_rows(
    text: str | Iterable[str],
    delimiter: str | None,
    decimal: str | None,
    column: Column | None = None,
    several: bool = False,
) -> tuple[Iterator[Row], str]:
    """Return the rows of a text, or of its pieces, and the delimiter that was used.

    The ``column`` that is wanted, or that ``several`` are, can show that there are columns.
    """
    pieces = iter([re.sub(r"\r\n?", "\n", text)] if isinstance(text, str) else text)
    first = next(pieces, "")
    if _JSON.match(first):
        raise ValueError(
            "This is JSON, not a table. Export the single values as CSV, with a row for each, or "
            "load the file with json.load and pass its lists."
        )
    if hint := re.match(r'"?sep=(.)"?(?=\n)', first):  # Excel's way of naming it
        first, delimiter = first[hint.end() :], delimiter or hint[1]
    if _is_wrapped(first[:100_000]):
        first, pieces = _unwrapped(first), map(_unwrapped, pieces)
    delimiter = delimiter or _Sample(first[:100_000], decimal, column, several).delimiter()
    if delimiter == SPACES and isinstance(column, str) and re.match(r" +\S.*\n0 .*\n1 ", first):
        raise ValueError(
            "This looks like a table that pandas printed, whose row numbers have no name. Pass "
            "column= a position, counted from 0."
        )
    return split(chain([first], pieces), delimiter), delimiter


class _Sample:
    """The top of a text, without its comments and summaries, to try delimiters on."""

    def __init__(self, text: str, decimal: str | None, column: Column | None, several: bool):
        self.decimal, self.column, self.several = decimal, column, several
        lines = text.split("\n")[: 2 * SAMPLE]
        kept = [line for line in lines if not _is_aside(line)]
        self.text = "\n".join(kept if any(map(has_digit, kept)) else lines)
        self.lines = [row[0].strip() for row in self.rows(ONE_COLUMN)]
        self.body = [*filter(has_digit, self.lines)]

    def rows(self, delimiter: str) -> list[list[str]]:
        rows = (row for _, row in split([self.text], delimiter, strict=False))
        return [*islice((row for row in rows if "".join(row).strip()), SAMPLE)]

    def widths(self, delimiter: str) -> list[int]:
        return [len(row) for row in self.rows(delimiter) if any(map(is_value, row))]

    def columns(self, delimiter: str) -> int:
        """Return how many cells most rows with a value have; in a tie, the lower rows."""
        return Counter(self.widths(delimiter)[::-1] or [0]).most_common(1)[0][0]

    def delimiter(self) -> str:
        for delimiter in "\t;|":
            if self.columns(delimiter) > 1:
                return delimiter
        are_values = 2 * sum(map(is_value, self.body)) > len(self.body)
        has_spaces = self.columns(SPACES) > 1
        could_be_inside = are_values or (has_spaces and self._commas_are_in_words())
        if self.columns(",") > 1 and (not could_be_inside or self._comma_separates(are_values)):
            return ","
        for delimiter in "\t;|" + "," * (not could_be_inside):  # though no cell can be read
            if mostly(self.body, re.compile(re.escape(delimiter)).search):
                return delimiter
        return SPACES if has_spaces and (not are_values or self._space_separates()) else ONE_COLUMN

    def _commas_are_in_words(self) -> bool:
        """Return whether each comma could be inside a number, as in "Mon 1,5 2,5"."""
        lines = [line for line in self.body if any(map(is_value, line.split()))]
        words = [word for line in lines for word in line.split() if "," in word]
        fit = sum(is_value(word) and not word.endswith(",") for word in words)
        return 2 * len(lines) > len(self.body) and 2 * fit > len(words)

    def _header(self, delimiter: str) -> list[str]:
        """Return the names above the first values, if there are any."""
        names: list[str] = []
        for row in self.rows(delimiter):
            if any(map(is_value, row)) and not (len(row) > 1 and self._is_wanted(row)):
                return names
            names = names if all(map(is_missing, row)) else row
        return names

    def _is_wanted(self, names: list[str]) -> bool:
        return isinstance(self.column, str) and name_key(self.column) in map(name_key, names)

    def _asks_for_columns(self, names: list[str]) -> bool:
        by_position = isinstance(self.column, int) and self.column > 0
        return by_position or (len(names) > 1 and self._is_wanted(names))

    def _comma_separates(self, are_values: bool) -> bool:
        names, widths = self._header(","), self.widths(",")
        if are_values and all(line.endswith(",") for line in self.body):
            return True
        if self.decimal == "," or self._is_wanted(self._header(ONE_COLUMN)):
            return False
        is_prose = any(re.search(", ", line) for line in self._header(ONE_COLUMN))  # "Time, min"
        if len(names) == self.columns(",") and (not is_prose or self._asks_for_columns(names)):
            return True
        if 1 in widths or (names and len(names) != self.columns(",")):
            return False
        raise ValueError(
            f"{self.body[-1][:60]!r} could hold a number with a comma in it, or several columns. "
            'Pass delimiter="," for columns, decimal="," for a decimal comma, or delimiter=";" '
            "for one column with commas between its thousands."
        )

    def _space_separates(self) -> bool:
        names, widths = self._header(SPACES), self.widths(SPACES)
        if self._asks_for_columns(names):
            return True
        amounts = [*map(amount, self.body)]
        units = {one.unit for one in amounts if one} - {""}
        if not any(amounts) or any(map(is_known, units)):  # timestamps, or "45 s"
            return False
        if self._is_wanted(self._header(ONE_COLUMN)) or (names[1:] and names[-1][0] in "(["):
            return False
        has_names = len(names) == self.columns(SPACES)
        if (has_names and units) or (self.several and not units):
            return True
        if units or len(names) == 1 or (1 in widths[:-1] and not has_names):
            return False
        cure = f"column= one of: {', '.join(map(repr, names))}" if has_names else 'delimiter=" "'
        raise ValueError(
            f"{self.body[0][:60]!r} could be one number with a space in it, or several columns. "
            f'For columns, pass {cure}. For one number, pass delimiter=";".'
        )


def _is_wrapped(text: str) -> bool:
    """A spreadsheet that took each line for one cell saves it in quotes."""
    lines = [*filter(has_digit, text.split("\n")[:SAMPLE])]
    inside = [match[1] for match in map(_QUOTED_LINE.fullmatch, lines) if match]
    rows = [line for line in inside if re.search(r"[,;\t]", line) and not is_value(line)]
    return 2 * len(rows) > len(lines) and mostly(rows, re.compile(r'""|[,;\t].*[,;\t]|\.\d').search)


def _unwrapped(text: str) -> str:
    return _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"'), text)


def _is_aside(line: str) -> bool:
    label = re.match(r'"?([^\W\d][^\d,;|\t"]*)[,;|\t" ]*[-+(]?\d', line)
    is_summary = label and (SUMMARY.match(label[1]) or PERHAPS_SUMMARY.match(label[1]))
    return bool(COMMENT.match(line) or RULED.match(line) or is_summary)
