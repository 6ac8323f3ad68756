"""A table as named columns of cells. Every source of replications is first turned into one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np

from robustrs.arrays import Array
from robustrs.inputs.reading.cells import Cells, Lines
from robustrs.inputs.reading.field import Field
from robustrs.inputs.reading.filters import Where, matcher, no_row
from robustrs.inputs.reading.layout import finds
from robustrs.inputs.reading.summaries import Aggregate
from robustrs.inputs.reading.values import Notation, numbers_in
from robustrs.inputs.reading.workbook import Uncomputed, refuse_formula


@dataclass(frozen=True, eq=False)
class Grid:
    """The ``fields`` of a table, and what else is known of its rows.

    Attributes
    ----------
    lines, word
        Each row's place in its source, and what that is called: "line", "row".
    turns
        For each row, what to pair it by if no column says. By default, its order.
    faults
        By line, why a row cannot be read. That is an error only if the row is used.
    is_typed
        Whether the user has listed the columns, as in a dictionary, and so means all of them.
    notes
        Warnings, which every selection of rows shares.
    """

    fields: list[Field]
    lines: Sequence[int]
    word: str = "row"
    notation: Notation = field(default_factory=Notation)
    turns: Sequence[str] = ()
    faults: dict[int, str] = field(default_factory=dict)
    empty_lines: Sequence[int] = ()
    is_typed: bool = False
    notes: list[str] = field(default_factory=list)

    def find(self, column: Any) -> int:
        """Return the position of a column that the user has named. 26 is a name if it can be."""
        found = self._positions.get(column, [])
        if not found and isinstance(column, str):
            found = finds([str(own.name) for own in self.fields], column)
        elif not found and isinstance(column, Integral):
            found = [k for k, own in enumerate(self.fields) if not own.is_label]
            found = found[int(column) : int(column) + 1] if int(column) >= 0 else []
        if len(found) > 1:
            raise ValueError(
                f"Several columns are called {column!r}. Pass a position, such as {found[0]}."
            )
        if not found:
            names = ", ".join(repr(own.handle) for own in self.fields[:30])
            more = ", …" * (len(self.fields) > 30)
            garbled = " If those look garbled, name the encoding=." * (not names.isascii())
            raise ValueError(f"There is no column {column!r}. Choose from {names}{more}.{garbled}")
        return found[0]

    @cached_property
    def _positions(self) -> dict[Any, list[int]]:
        positions: dict[Any, list[int]] = {}
        for k, own in enumerate(self.fields):
            positions.setdefault(own.name, []).append(k)
        return positions

    def keep(self, is_kept: Array) -> Self:
        if is_kept.all():
            return self
        rows = np.flatnonzero(is_kept).tolist()
        return replace(
            self,
            fields=[own.take(rows) for own in self.fields],
            lines=[self.lines[row] for row in rows],
            turns=[self.turns[row] for row in rows] if self.turns else (),
        )

    def skip(self, is_skipped: Array, why: str) -> Self:
        """Leave rows out with a warning."""
        if is_skipped.any():
            self.notes.append(f"Skipped {self.places(is_skipped)}, {why}.")
        if is_skipped.all():
            raise ValueError(f"Every row was skipped, {why}. Check by= and replication=.")
        return self.keep(~is_skipped)

    def where(self, conditions: Where) -> Self:
        grid = self
        for name, wanted in conditions.items():
            column = grid.fields[grid.find(name)]
            fits = np.array([*map(matcher(wanted, column.levels), column.levels)], bool)
            if not fits.any():
                raise no_row(name, wanted, column.levels)
            grid = grid.keep(fits[column.codes])
        return grid

    def places(self, chosen: Array) -> str:
        lines = Lines(self.lines[row] for row in np.flatnonzero(chosen).tolist())
        return str(lines).replace("line", self.word)

    def outputs(self, columns: Sequence[Field]) -> Array:
        """Read columns with one decimal mark and one unit: ``(columns, rows)``, NaN if missing."""
        for line in filter(self.faults.__contains__, self.lines):
            raise ValueError(self.faults[line])
        table, cells = np.full((len(columns), len(self.lines)), np.nan), Cells()
        is_read = np.zeros(table.shape, bool)
        for k, column in enumerate(columns):
            if not column.is_filled.any():
                raise ValueError(f"The column {column} has no numbers. List the others in column=.")
            if column.exact is not None:
                table[k] = column.exact
                if np.isinf(column.exact).any():
                    where = self.places(np.isinf(column.exact))
                    raise ValueError(f"The outputs of {column} must be finite. Correct {where}.")
            else:
                is_read[k] = self._add(column, cells)
        if is_read.any():
            try:
                table[is_read], notes = numbers_in(cells, self.notation)
            except ValueError as error:
                raise ValueError(re.sub("^Line", self.word.title(), str(error))) from None
            self.notes.extend(notes)
        return table

    def _add(self, column: Field, cells: Cells) -> Array:
        """Add a column's outputs to ``cells``, and return which rows they are in."""
        for line, cell in zip(self.lines, column.cells, strict=True):
            if type(cell) is Uncomputed:
                raise refuse_formula(line, cell)
        is_total = np.array([type(cell) is Aggregate for cell in column.cells])
        if is_total.any():
            self.notes.append(f"Skipped the summary on {self.places(is_total)}.")
        rows = np.flatnonzero(is_used := column.is_filled & ~is_total).tolist()
        cells.add([self.lines[row] for row in rows], [column.cells[row] for row in rows])
        return is_used
