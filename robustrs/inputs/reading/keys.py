"""The key of a long table: the column that identifies a replication within its alternative.

Replication numbers, seeds and dates recur from one alternative to the next, and so pair the rows.
A run's own number does not.
"""

import numpy as np

from robustrs.arrays import Array
from robustrs.inputs.reading import roles
from robustrs.inputs.reading.calls import AmbiguousTable, Call
from robustrs.inputs.reading.field import Field
from robustrs.inputs.reading.grid import Grid
from robustrs.labels import spelt


def find(grid: Grid, rest: list[int], groups: Array, call: Call) -> int | None:
    """Return the key among the ``rest``: one that the alternatives share, or else a run's own."""
    shared, own_numbers, is_large = {}, [], np.bincount(groups) > 1
    for k in rest:
        column = grid.fields[k]
        if (column.is_numeric and not column.is_whole) or not _is_unique(column, groups):
            continue
        if not np.bincount(groups, column.keys != "")[is_large].all():
            continue
        name, part = roles.sounds_like_key(column.name), overlap(column, groups)
        counts = roles.is_consecutive(column.numbers)
        # A few whole outputs can coincide by chance, so a partial overlap needs more evidence.
        is_likely = (
            name or not column.is_numeric or (len(groups) > 9 and counts) or is_scattered(column)
        )
        if part == 1 or (part >= 0.4 and is_likely) or (part > 0 and name == 2):
            shared[k] = -part, -name, roles.sounds_like_time(column.name)
        elif not part and (name == 2 or (counts and column.size > 4)):
            own_numbers.append(k)
    if not shared:
        return next(iter(own_numbers), None)
    ranked = sorted(shared, key=shared.__getitem__)
    _check(*(grid.fields[k] for k in ranked), paired=call.paired)
    return ranked[0]


def overlap(column: Field, groups: Array) -> float:
    """Return 1 if every alternative has every key, and 0 if no two have one in common."""
    keys, groups = _filled(column, groups)
    others = roles.count(groups) - 1
    return (roles.count(groups, keys) / roles.count(keys) - 1) / others if others > 0 else 0.0


def is_clearly_one(column: Field, groups: Array) -> bool:
    """Return whether a column is surely a key, and so cannot be the outputs."""
    if not column.is_whole:
        return False
    name, size = roles.sounds_like_key(column.name), column.size
    counts = roles.is_consecutive(column.numbers) and column.numbers.min() <= 1
    if not _is_unique(column, groups):
        return name == 2 and counts
    is_built = counts or overlap(column, groups) == 1 or is_scattered(column) or roles.rises(column)
    return bool(is_built if name else counts and size > 4)


def is_scattered(column: Field) -> bool:
    """Return whether the numbers lie far apart, as random seeds do."""
    return bool(np.ptp(column.numbers) > 1000 * column.size)


def check_order(grid: Grid, rest: list[int], groups: Array, outputs: Array) -> None:
    """Rows are paired by their order only if nothing suggests that they have been rearranged."""
    order, cycle = np.argsort(groups, kind="stable"), np.arange(len(groups)) % (groups.max() + 1)

    def steps(values: Array) -> Array:
        return np.diff(values[order])[np.diff(groups[order]) == 0]

    distinct = [grid.fields[k] for k in rest if grid.fields[k].size == len(groups)]
    counters = [own.rough for own in distinct if roles.is_consecutive(own.numbers)]
    is_regular = (np.diff(groups) >= 0).all() or (groups == cycle).all()
    rises, falls = (np.count_nonzero(sign * steps(outputs) > 0) for sign in (1, -1))
    if seeds := [own for own in distinct if "seed" in str(own.name).lower()]:
        problem = f"No two rows have the same {seeds[0]}, so they shared no random numbers."
    elif not is_regular or any((steps(own) < 0).any() for own in (np.array(grid.lines), *counters)):
        problem = "The rows are in no regular order, and no column says which belong together."
    elif min(rises, falls) == 0 and rises + falls > 15:
        problem = "The rows are sorted by their output, and no column says which belong together."
    else:
        return
    raise AmbiguousTable(
        f"{problem} To pair them, add a column of replication numbers or shared seeds.",
        [("To compare them unpaired, which is less precise", {"paired": False})],
    )


def _filled(column: Field, groups: Array) -> tuple[Array, Array]:
    """Return a code for the key, and the group, of each row that has a key."""
    has_key, code = column.keys != "", dict[str, int]()
    codes = [code.setdefault(key, len(code)) for key in column.keys[has_key]]
    return np.array(codes, np.int64), groups[has_key]


def _is_unique(column: Field, groups: Array) -> bool:
    """Return whether most rows have a key, and no two of an alternative have the same."""
    if column.size == 1 or 2 * roles.count(groups, column.codes) <= len(groups):
        return False
    keys, own = _filled(column, groups)
    return 2 * len(keys) > len(groups) and roles.count(own, keys) == len(keys)


def _check(key: Field, *others: Field, paired: bool) -> None:
    """The time steps of one run, and a factor with one run at each level, look like a key too."""
    steps = np.diff(np.unique(key.numbers))
    is_spaced = key.is_whole and steps.size and steps.min() > 1 and not (steps % steps.min()).any()
    is_odd = roles.sounds_like_time(key.name) or (is_spaced and not roles.sounds_like_key(key.name))
    if is_odd and not others:
        raise AmbiguousTable(
            f"The rows of an alternative differ in {key}. If that is a time step or a factor, each "
            "alternative has only one replication: make more.",
            [
                (f"If it is {key} that names the alternatives", {"by": key.handle}),
                (f"If {key} identifies independent replications", {"replication": key.handle}),
            ],
        )
    rivals = [own for own in others if own.size <= key.size < roles.count(key.codes, own.codes)]
    if paired and rivals:
        raise AmbiguousTable(
            f"{spelt([key, *rivals])} would pair the rows in different ways.",
            [
                (f"If rows with the same {own} shared random numbers", {"replication": own.handle})
                for own in (key, *rivals[:4])
            ],
        )
