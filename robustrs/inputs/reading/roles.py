"""What a column's values say about its role.

A name is only a hint: it can raise a doubt, or confirm what the values suggest. No column is left
out for its name alone, because an alternative may be called Day and a run's number anything.
"""

import re
from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc

from robustrs.arrays import Array
from robustrs.inputs.reading.choice import marks_periods
from robustrs.inputs.reading.field import PERHAPS_RUN, RUN, Field, number_in
from robustrs.inputs.reading.rows import mostly

_NUMBER = r"no\.?|nr\.?|num(ber)?|id|index|#"
_KEY = re.compile(
    rf"(?i)\[?(({RUN})\.?([ _.]?({_NUMBER}))?|({PERHAPS_RUN})[ _.]?({_NUMBER})|id|index|#"
    r"|.*(seed|stream).*|unnamed: \d+|)\]?"
)
_PERHAPS_KEY = re.compile(rf"(?i){PERHAPS_RUN}|{_NUMBER}")
_MEASURE = re.compile(r"(?i).*(metric|measure|statistic|variable|response|kpi|item|key).*")
_TIME = re.compile(r"(?i)\W*((time|sim)[ _.]?)?(step|tick|epoch|time)s?\W*")


def sounds_like_key(name: object) -> int:
    """Return 2 for a name such as "Replication" or "seed", 1 for "Day" or "Trial", or else 0."""
    text = str(name).strip()
    return 2 if _KEY.fullmatch(text) else 1 if _PERHAPS_KEY.fullmatch(text) else 0


def sounds_like_time(name: object) -> bool:
    return bool(_TIME.fullmatch(str(name)))


def sounds_like_measure(name: object) -> bool:
    return bool(_MEASURE.fullmatch(str(name)))


def may_be_output(column: Field) -> bool:
    """Return whether a column holds numbers, and not dates or evenly spaced times of day."""
    if column.is_label or not column.is_numeric:
        return False
    top = [*filter(None, column.cells[:200])] if column.exact is None else []
    return not (mostly(top, re.compile(r"[:a-zA-Z]|\.$").search) and marks_periods(top))


def are_runs(columns: Sequence[Field]) -> bool:
    """Return whether columns are called Rep 1, Rep 2 and so on."""
    names = [str(own.name) for own in columns]
    return all(name[:1].isalpha() and number_in(name) is not None for name in names)


def rises(column: Field) -> bool:
    return len(column.numbers) > 5 and bool((np.diff(column.numbers) > 0).all())


def is_consecutive(numbers: Array) -> bool:
    """Return whether the different numbers are whole and follow each other, in any order."""
    levels = np.unique(numbers)
    return len(levels) > 1 and not levels[0] % 1 and bool((np.diff(levels) == 1).all())


def combined(*codes: Array) -> Array:
    """Number the different combinations of some columns' codes, from 0."""
    together = codes[0]
    for more in codes[1:]:
        _, together = np.unique(together * (more.max() + 1) + more, return_inverse=True)
    return together


def count(*codes: Array) -> int:
    """Return how many different combinations there are."""
    return len(np.unique(combined(*codes)))


def repeats(column: Field, groups: Array) -> bool:
    """Return whether most rows have the same value as another row of their group."""
    cells = combined(groups, column.codes)
    return bool((np.bincount(cells)[cells] > 1).mean() >= 0.75)


def is_balanced(column: Field, groups: Array) -> bool:
    """Return whether each value has equally many rows in each group, as in a planned experiment."""
    sizes = np.bincount(combined(groups, column.codes))
    return sizes.min() == sizes.max() > 1


def is_nested(column: Field, groups: Array) -> bool:
    """Return whether each value belongs to one of several groups, as a run's own number does."""
    return bool(groups.any()) and count(groups, column.codes) == column.size


def unevenness(column: Field, groups: Array) -> float:
    """Return how much the number of rows varies between values: about 1 for a random output."""
    sizes = np.bincount(combined(groups, column.codes))
    return float(sizes.var() / sizes.mean())


def is_tally(column: Field) -> bool:
    """Return whether the numbers lie as close as their digits allow, as counts do."""
    levels = np.unique(column.numbers)
    if not column.is_numeric or len(levels) < 2:
        return False
    digit = next((10.0**-k for k in range(9) if np.allclose(levels, levels.round(k), 0, 1e-10)), 0)
    return bool(np.quantile(np.diff(levels), 0.5, method="lower") < 1.5 * digit)


def sorts_rows(column: Field, groups: Array) -> bool:
    """Return whether a column has a few values that recur, without an output's rare ones."""
    if not (repeats(column, groups) or column.size == 2 < len(groups)):
        return False
    rarest, commonest = min(column.counts), max(column.counts)
    if not column.is_numeric or 3 * rarest >= commonest:
        return True
    is_count = column.size > 2 and is_tally(column) and column.numbers.min() == 0
    return column.size <= 5 and not is_count and (column.is_whole or rarest > 1)


def effect(column: Field, groups: Array, outputs: Array) -> tuple[float, float]:
    """Return the share of the outputs' variance within groups that a column explains, and its p.

    This is the F test of a one-way analysis of variance, nested in the groups.
    """
    cells, scaled = combined(groups, column.codes), outputs / (np.abs(outputs).max() or 1)
    total, left = (((scaled - means(own, scaled)[own]) ** 2).sum() for own in (groups, cells))
    explained, free = count(cells) - count(groups), len(outputs) - count(cells)
    if not (explained and free and total > 1e-24 and left < total):
        return 0.0, 1.0
    ratio = (total - left) / explained / max(left / free, 1e-30)
    return float(1 - left / total), float(fdtrc(explained, free, ratio))


def means(codes: Array, outputs: Array) -> Array:
    return np.bincount(codes, outputs) / np.maximum(np.bincount(codes), 1)


def changes_order(column: Field, groups: Array, outputs: Array) -> bool:
    """Return whether the rows with some one value have another best or worst group than all do."""
    cells, overall = combined(groups, column.codes), means(groups, outputs)[groups]
    for sign in 1, -1:
        order = np.lexsort([sign * means(cells, outputs)[cells], column.codes])
        _, firsts = np.unique(column.codes[order], return_index=True)
        if (sign * overall[order[firsts]] > (sign * overall).min()).any():
            return True
    return False


def form_a_design(columns: Sequence[Field], groups: Array) -> bool:
    """Return whether some columns together tell a group's rows apart, which chance would not."""
    if len(columns) < 2:
        return False
    sizes = np.bincount(groups)
    clashes = (sizes * (sizes - 1) / 2).sum()  # the pairs of rows that chance would make alike
    for column in columns:
        clashes *= (np.bincount(combined(groups, column.codes)) ** 2.0).sum() / (sizes**2.0).sum()
    is_planned = clashes >= 4 or all(is_balanced(column, groups) for column in columns)
    return is_planned and count(groups, *(column.codes for column in columns)) == len(groups)
