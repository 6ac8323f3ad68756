"""Where a table's header and numbers are, from its first rows."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from statistics import median_high
from typing import TypeAlias

from robustrs.inputs.reading.numerals import is_missing
from robustrs.inputs.reading.rows import COMMENT, NUMBERED, RULED, SAMPLE, Row, cell, mostly, width
from robustrs.inputs.reading.summaries import PERHAPS_SUMMARY, QUANTILE, SUMMARY
from robustrs.inputs.reading.units import amount, is_known, is_money, is_value
from robustrs.inputs.reading.workbook import LAST_COLUMN, Uncomputed

Column: TypeAlias = str | int

# Something that was meant as a number, whether or not it can be read: 3-4, <5, ca. 12, #DIV/0!
_NUMBER_LIKE = re.compile(r"(?i)\s*(ca\.?|about|approx\.?|[^a-z#\d]{0,3})\s*\d|#\S+[!?]$")
# Data gone wrong, which must not pass for a header: 12x, #DIV/0!, inf, about 12.5, <5.
_SPOILT = re.compile(r"[-+]?[\d.,]+\S?\d*|#\S+[!?]|[-+]?inf(inity)?|[a-z]+ -?\d+[.,]\d+|[~<>] ?\d+")


def name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def sample_of(rows: Iterator[Row]) -> list[Row]:
    """Take the first ``SAMPLE`` rows that hold something, or fewer if they are very wide."""
    sample, room = [], 200.0 * SAMPLE
    for line, row in rows:
        sample.append((line, row))
        if (room := room - (max(200, min(len(row), 10_000)) if width(row) else 1)) <= 0:
            break
    return sample


class Table:
    """The top of a table: its ``header``, the lines ``above`` its data, and its kinds of column."""

    def __init__(self, sample: list[Row], has_header: bool | None, wanted: str | None) -> None:
        filled = [(line, row) for line, row in sample if width(row)]
        numbered = sum(len(row) > 1 and bool(NUMBERED.match(row[0])) for _, row in filled)
        self.has_numbered_rows = 2 * numbered >= len(filled) - 1 and numbered > 0
        # In "# of guests,day" the sign is no comment if that name is asked for.
        rows = [(n, row) for n, row in filled if not self.is_comment(row) or finds(row, wanted)]
        if not rows:
            raise ValueError("The file is empty." if not filled else "The file has only comments.")
        self._survey(rows)
        start = 0 if has_header is False else self._first_data_row(rows)
        at = self._named_row(rows, start, wanted)
        if at is not None:
            # A row of units may stand between the names and the numbers.
            has_units = at == start - 2 and (len(self.numeric) > 1 or _are_units(rows[at + 1][1]))
            start = at + 1 + has_units
        elif start:
            at = start - 1 - (start > 1 and _are_units(rows[start - 1][1]))
        self.above = [line for line, _ in rows[:start]]
        self.header = [] if at is None else rows[at][1]
        if at is None and has_header is not False:
            self._seek_header(filled, rows, has_header)
        if self.header and self.header[0] == "#" and len(self.header) > self.usual:
            self.header = self.header[1:]
        top = max(self.above, default=0)
        self.comments = [line for line, _ in filled if line < top and line not in self.above]
        self.body = [(line, row) for line, row in sample if line > top]
        self._survey([(n, row) for n, row in self.body if width(row) and not self.is_comment(row)])

    def is_comment(self, row: list[str]) -> bool:
        if COMMENT.match(row[0]):
            return not (self.has_numbered_rows and NUMBERED.match(row[0]))
        return bool(RULED.match("".join(row[:9])))

    def _survey(self, rows: list[Row]) -> None:
        """Find the usual size of a row, and the columns that hold numbers."""
        self.data = [row for _, row in rows if not _is_summary(row)] or [row for _, row in rows]
        self.usual = median_high([*map(width, self.data)] or [0])
        self.longest = median_high([*map(len, self.data)] or [0])
        self.size = max((len(row) for _, row in rows), default=0)
        self.cells = cache(self._cells)
        used = {k for row in self.data for k, text in enumerate(row[:LAST_COLUMN]) if text}
        self.numeric = [k for k in sorted(used) if _holds_numbers(self.cells(k))]

    def _cells(self, k: int) -> list[str]:
        return [text for row in self.data if not is_missing(text := cell(row, k))]

    def _main(self) -> list[int]:
        """Return the numeric columns, less the notes at their side."""
        most = max((len(self.cells(k)) for k in self.numeric), default=0)
        return [k for k in self.numeric[:200] if 2 * len(self.cells(k)) > most]

    def _first_data_row(self, rows: list[Row]) -> int:
        main = self._main()
        plain = {k: mostly(self.cells(k)[-50:], _is_plain) for k in main}

        def is_data(row: list[str]) -> bool:
            texts = {k: text for k in main if not is_missing(text := cell(row, k))}
            fit = [_is_like(text, plain[k]) for k, text in texts.items()]
            return any(map(_is_plain, texts.values())) or (bool(fit) and all(fit))

        def is_header(row: list[str]) -> bool:
            return not any(is_missing(cell(row, k)) or is_value(cell(row, k)) for k in main)

        def is_note(row: list[str]) -> bool:  # such as "Replications, 10"
            return not is_value(row[0]) and (0 in main or width(row) < self.usual)

        start = next((at for at, (_, row) in enumerate(rows) if is_data(row)), len(rows))
        for at in range(start, min(start + 40, len(rows) - 1)):
            if is_header(rows[at][1]) and at > start and is_data(rows[at + 1][1]):
                return at + 1
            if not is_note(rows[at][1]):
                break
        while start and main and all(is_missing(cell(rows[start - 1][1], k)) for k in main):
            if len(rows[start - 1][1]) <= main[0]:  # a title
                break
            start -= 1
        return start

    def _named_row(self, rows: list[Row], start: int, wanted: str | None) -> int | None:
        """Return the row with the wanted name: the nearest above the data, or else the first.

        A small box beside the table may repeat the name, so a main column's comes first.
        """
        order = [*range(min(start, len(rows) - 1), -1, -1), *range(start + 1, len(rows))]
        named = {at: found for at in order if (found := finds(rows[at][1], wanted))}
        main = self._main()
        return min(named, key=lambda at: not any(k in main for k in named[at]), default=None)

    def _seek_header(self, filled: list[Row], rows: list[Row], has_header: bool | None) -> None:
        """The data begin at once: the names may be a comment, as NumPy's are, or numbers."""
        (first, row), odd = rows[0], self._odd_first_cell()
        if odd and has_header is None:
            raise ValueError(
                f"Line {first}: {odd!r} could be a column's name or its first number. Pass "
                "header=True or header=False."
            )
        line, comment = [(0, []), *(own for own in filled if own[0] < first)][-1]
        if not odd and comment and width(comment) - (comment[0] == "#") in (self.usual, len(row)):
            is_prose = len(" ".join(comment).split()) > 3 * self.usual
            self.header, self.above = comment, [] if is_prose else [line]
        elif has_header:
            self.header, self.above = row, [first]

    def _odd_first_cell(self) -> str | None:
        """Return a first cell that may be a name: pandas calls a column 0, and people 2023."""
        top = {k: cell(self.data[0], k).strip() for k in self._main() if len(self.cells(k)) > 1}
        rest = {k: self.cells(k)[1:] for k in top}
        whole = [k for k in top if top[k].isdigit()]
        unlike = [k for k in whole if all(re.search(r"\d[.,]\d", text) for text in rest[k])]
        has_word = any(text[:1].isalpha() and not is_missing(text) for text in top.values())
        has_word = has_word and not all(map(is_value, top.values()))
        counts = len(top) > 2 and [*top.values()] == [*map(str, range(len(top)))]
        for k in whole:
            is_year = re.fullmatch(r"(19|20)\d\d", top[k]) and self.usual > 1
            if is_year and not any(re.match(r"\d{4}", text) for text in rest[k]):
                return top[k]
            if has_word or counts or (k in unlike and (top[k] == "0" or len(unlike) > 1)):
                return top[k]
        return None

    def name(self, k: int) -> Column:
        return cell(self.header, k).strip().removeprefix("# ") or k


def finds(row: list[str], wanted: str | None) -> list[int]:
    if wanted is None:
        return []
    key = name_key(wanted)
    return [k for k, name in enumerate(row) if key in (own := name_key(name), own.lstrip("# "))]


def _holds_numbers(texts: list[str]) -> bool:
    """Return whether a column could be meant as numbers: a quarter of it, from the first on."""
    kinds = [type(t) is Uncomputed or bool(_NUMBER_LIKE.match(t)) or is_value(t) for t in texts]
    return True in kinds[:60] and 4 * sum(kinds) >= len(kinds) - kinds.index(True)


def _is_plain(text: str) -> bool:
    one = amount(text)
    return type(text) is Uncomputed or bool(one and (not one.unit or is_money(one.unit)))


def _is_like(text: str, is_plain: bool) -> bool:
    """Return whether a cell at the top of a column is one of its values, and not its name."""
    if not is_plain:
        return is_value(text) or bool(_NUMBER_LIKE.match(text))
    one = amount(text)
    return bool(_SPOILT.fullmatch(text.strip()) or (one and ":" not in text and is_known(one.unit)))


def _is_summary(row: list[str]) -> bool:
    return len(row) > 1 and any(p.match(row[0]) for p in (SUMMARY, PERHAPS_SUMMARY, QUANTILE))


def _are_units(row: list[str]) -> bool:
    return all(is_missing(t) or is_known(t.strip()) or t.strip()[0] in "([" for t in row)
