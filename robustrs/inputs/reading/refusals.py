"""Refuse a table whose rows may not be replications, with a call for each thing they may be."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustrs.arrays import Array
from robustrs.inputs.reading import roles
from robustrs.inputs.reading.calls import AmbiguousTable, Call, Cure, handles, one_or_list
from robustrs.inputs.reading.field import Field
from robustrs.inputs.reading.filters import finished_marks, sounds_like_status
from robustrs.labels import spelt

# Such a name only puts the likeliest call first.
_PART = re.compile(r"(?i)(.*[ _.])?(id|customer|entity|agent|job|patient)([ _.].*|id)?")


def refuse_unfinished(columns: Sequence[Field], call: Call) -> None:
    marks = {own: found for own in columns if (found := finished_marks(own.name, own.levels))}
    if not marks:
        return
    column = min(marks, key=lambda own: not sounds_like_status(own.name))
    others = [repr(text) for text in column.levels if text not in marks[column]]
    raise AmbiguousTable(
        f"The column {column} says that some runs did not finish: it has {spelt(others)}.",
        [
            ("To compare the finished runs only", call.keeping(column, marks[column])),
            ("If the other rows are valid replications too", call.ignoring(marks)),
        ],
    )


@dataclass(frozen=True)
class MixedRows:
    """An alternative's rows differ in the ``suspects``, even those with the same ``runs``.

    ``runs`` is the column that numbers the replications, if one is known or ``is_guessed``.
    """

    suspects: list[Field]
    runs: Field | None
    is_guessed: bool
    groups: Array
    is_wide: bool
    call: Call

    def refusal(self) -> AmbiguousTable:
        suspects, runs = self.suspects, self.runs
        involved = [*suspects, runs] if runs else suspects
        first, part = involved[0], runs or involved[0]
        factors = self._as_factors(suspects or involved)
        choices = [cure for own in suspects[:3] for cure in self._as_choice(own, runs)]
        choices = choices or self._as_choice(first, None)
        average = (
            f"If the rows are parts of a run, such as customers, average within each {part}",
            {"replication": part.handle, "average": True},
        )
        is_step = roles.sounds_like_time(first.name) or (
            runs and roles.is_nested(runs, self.groups)
        )
        is_choice = is_step or roles.sounds_like_measure(first.name)
        cures = [*choices, *factors] if is_choice else [*factors, *choices]
        is_part = not suspects or _PART.fullmatch(str(first.name))
        cures = [average, *cures] if is_part else [*cures, average]
        unkeyed = {} if self.call.replication is None else {"replication": None}
        pooled = self.call.ignoring(involved) | (unkeyed if runs and not self.is_guessed else {})
        last = "If each row is an independent replication after all", pooled
        return AmbiguousTable(self._problem(), [*cures, *self._other_guesses(), last])

    def _problem(self) -> str:
        whose = "the table" if self.is_wide else "an alternative"
        if self.runs is None:
            problem = f"The rows of {whose} differ in {spelt(self.suspects)}."
        else:
            problem = f"Several rows of {whose} have the same {self.runs}."
            problem += f" They differ in {spelt(self.suspects)}." if self.suspects else ""
        return f"{problem} So they may not all be replications of one thing."

    def _as_factors(self, columns: list[Field]) -> list[Cure]:
        """A wide table has no room for another factor: it is compared at one level at a time."""
        cures: list[Cure] = []
        for own in [columns] * (len(columns) > 1) + [[column] for column in columns[:3]]:
            condition = f"If {spelt(own)} {'are factors' if own[1:] else 'is a factor'}"
            by = one_or_list([*self.call.by, *handles(own)])
            cures.append((f"{condition} of the experiment", {"by": by}))
        return [] if self.is_wide else cures

    def _as_choice(self, column: Field, runs: Field | None) -> list[Cure]:
        if not column.is_numeric or (column.size == 2 and runs is None):
            return [
                (
                    f"To keep only the rows where {column} is {text!r}",
                    self.call.keeping(column, [text]),
                )
                for text in [*column.levels][:4]
            ]
        # A step that only the longest runs reach would select those runs.
        cells = roles.combined(self.groups, runs.codes) if runs else self.groups
        is_reached = np.bincount(column.codes) >= roles.count(cells)
        last = np.lexsort([np.nan_to_num(column.rough, nan=-np.inf), is_reached[column.codes]])[-1]
        condition = f"If {column} is a time step, say which step counts, such as the last"
        if not is_reached.all():
            condition += " that every run reached (for each run's own last, keep only those rows)"
        return [(condition, self.call.keeping(column, [column.texts[last]]))]

    def _other_guesses(self) -> list[Cure]:
        if not (self.runs and self.is_guessed and self.suspects):
            return []
        cures = [] if roles.sounds_like_key(self.runs.name) else self._as_choice(self.runs, None)
        return cures + [
            (f"If it is {own} that numbers the replications", {"replication": own.handle})
            for own in self.suspects[:3]
        ]
