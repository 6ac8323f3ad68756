"""The rule for a table of replications: every column is accounted for.

Once the alternatives, the outputs and the key are known, each other column needs a reason, found in
its values, why the rows are replications all the same. One that has none could be a second factor,
a time step, the name of a measure or a status. Then the table is refused.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from robustrs.arrays import Array
from robustrs.inputs.reading import roles
from robustrs.inputs.reading.calls import AmbiguousTable, Call
from robustrs.inputs.reading.field import Field
from robustrs.inputs.reading.refusals import MixedRows, refuse_unfinished
from robustrs.labels import spelt

_ONE_RUN = re.compile(r"(?i)\W*(rep|run|trial)")  # unlike a seed, this is no setting of a study


@dataclass(frozen=True)
class Leftovers:
    """The ``columns`` that have no role yet, in the rows that have outputs.

    Attributes
    ----------
    groups, outputs
        Each row's alternative, numbered from 0, and its output. A wide table is one group.
    key
        The column that identifies a replication within its alternative, if one is known.
    alternatives
        Why they may be taken to be complete: the user has listed them as ``"columns"`` or
        ``"tables"``, or they are ``"keyed"`` and share the key's values, which a second factor
        would make recur. Otherwise the question is ``"open"``, and less evidence is enough.
    """

    columns: list[Field]
    groups: Array
    outputs: Array
    key: Field | None
    alternatives: Literal["columns", "tables", "keyed", "open"]
    call: Call

    def account(self, notes: list[str]) -> list[str]:
        """Return a sentence for each reason to set columns aside, or refuse the table."""
        refuse_unfinished(self.columns, self.call)
        if self.key and not self._tell_rows_apart([self.key]):
            raise self._refusal(self._design([self.key])[1:], self.key)
        if suspects := [*filter(self._could_matter, self._groupings)] or self._recurring_keys():
            raise self._refusal(*self._guess(suspects))
        if doubtful := [*filter(self._deserves_warning, self._groupings)]:
            notes.append(
                f"The rows differ in {spelt(doubtful)}, and were pooled. If that marks a factor or "
                "unfinished runs, name it in by= or where=. If not, ignore= ends this warning."
            )
        reasons = defaultdict(list)
        for column in self.columns:
            reasons[self._reason(column)].append(column)
        return [f"{reason}: {spelt(columns)}." for reason, columns in reasons.items()]

    def _reason(self, column: Field) -> str:
        if column.size == 1:
            return "The same in every row"
        if column not in self._varying:
            return "The same within each alternative"
        if self._follows_key(column):
            return "The same within each replication"
        if column.size == len(self.groups) and (column.is_whole or not column.is_numeric):
            return "Different in every row"
        return "Taken for other outputs" if column.is_numeric else "Taken for remarks"

    def _could_matter(self, column: Field) -> bool:
        share, p = roles.effect(column, self.groups, self.outputs)
        is_binary, is_named = column.size == 2, self.call.replication is not None
        # Unfinished runs and different measures lie far apart, whatever their column is called.
        is_kind = (is_binary or not column.is_numeric) and not self._follows_key(column)
        if (is_binary and share > 0.9) or (is_kind and share > 0.8 and p < 0.001):
            return True
        is_balanced = roles.is_balanced(column, self.groups)
        match self.alternatives:
            case "keyed":  # though each alternative may number its runs across a second factor
                is_factor = is_balanced and column.is_numeric and not is_named
                return is_factor and (p < 0.001 or not roles.is_tally(column))
            case "columns":
                return self._are_planned
            case "tables":
                return self._are_planned or p < 0.01
        if self._are_planned or p < 0.01 or is_balanced:
            return True
        if is_named or roles.is_tally(column):
            return False
        return column.is_numeric or roles.changes_order(column, self.groups, self.outputs)

    def _deserves_warning(self, column: Field) -> bool:
        if self.alternatives != "keyed" or not (column.is_numeric or self._follows_key(column)):
            return True
        if roles.is_balanced(column, self.groups):
            return True
        return column.size == 2 and roles.effect(column, self.groups, self.outputs)[1] < 0.01

    @cached_property
    def _varying(self) -> dict[Field, None]:
        least = roles.count(self.groups)
        return {own: None for own in self.columns if roles.count(self.groups, own.codes) > least}

    @cached_property
    def _groupings(self) -> dict[Field, None]:
        """The columns that sort an alternative's rows into kinds."""
        return {own: None for own in self._varying if roles.sorts_rows(own, self.groups)}

    @cached_property
    def _are_planned(self) -> bool:
        balanced = [own for own in self._groupings if roles.is_balanced(own, self.groups)]
        return any(roles.form_a_design([*own], self.groups) for own in (balanced, self._groupings))

    def _follows_key(self, column: Field) -> bool:
        """Return whether the key decides the value, as a date does the day of the week."""
        if self.alternatives != "keyed" or self.key is None:
            return False
        return roles.count(self.key.codes, column.codes) == len(self.key.levels) < len(self.groups)

    def _tell_rows_apart(self, columns: list[Field]) -> bool:
        return roles.count(self.groups, *(own.codes for own in columns)) == len(self.groups)

    def _recurring_keys(self) -> list[Field]:
        """Return the columns that seem to number the replications, and have a number twice."""
        if self.alternatives == "keyed" or self.call.replication is not None:
            return []
        return [
            own
            for own in (self._groupings if self.key else self.columns)
            if roles.sounds_like_key(own.name) == 2 and own.is_whole and own.is_filled.all()
            if not self._tell_rows_apart([own])
            if own in self._varying or _ONE_RUN.match(str(own.name))
        ]

    def _design(self, known: list[Field]) -> list[Field]:
        """Add to some ``known`` columns those that tell rows apart further, the most even first."""
        able = [own for own in self._varying if roles.repeats(own, self.groups)]
        able.sort(key=lambda own: (round(roles.unevenness(own, self.groups), 1), own.size))
        cells = roles.combined(self.groups, *(own.codes for own in known))
        for column in able:
            finer = roles.combined(cells, column.codes)
            completes = finer.max() + 1 == len(finer) and column.is_whole
            if finer.max() > cells.max() and (completes or column in self._groupings):
                cells, known = finer, [*known, column]
        return known

    def _guess(self, suspects: list[Field]) -> tuple[list[Field], Field | None]:
        """Return the columns to ask about, and the one that seems to number the replications."""

        def likeness(column: Field) -> tuple[int, bool, bool, float]:
            name = roles.sounds_like_key(column.name) * column.is_whole
            return (
                name - 3 * roles.sounds_like_time(column.name),
                roles.is_nested(column, self.groups) and column.size > 2,
                not roles.is_tally(column) and column.size > 3,  # seeds or dates
                roles.effect(column, self.groups, self.outputs)[1],
            )

        design = self._design([])
        is_complete = len(design) > 1 and self._tell_rows_apart(design) and {*design} & {*suspects}
        suspects = design if is_complete else suspects
        runs = max(suspects, key=likeness)
        if is_complete or likeness(runs)[0] == 2 or likeness(runs)[1]:
            return [own for own in suspects if own is not runs], runs
        return suspects, None

    def _refusal(self, suspects: list[Field], runs: Field | None) -> AmbiguousTable:
        is_guessed, is_wide = runs is not self.key, self.alternatives == "columns"
        return MixedRows(suspects, runs, is_guessed, self.groups, is_wide, self.call).refusal()
