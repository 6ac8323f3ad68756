"""Which columns of a wide table are the alternatives, if the call does not list them.

A column that is wrongly compared may win, and one that is wrongly left out may have been the best.
So a column of numbers is left out unasked only if it clearly numbers the rows. Any other doubt is
put to the user.
"""

import re
from itertools import permutations

import numpy as np

from robustrs.arrays import Array
from robustrs.inputs.reading import roles
from robustrs.inputs.reading.calls import AmbiguousTable, Call, Cure, handles, one_or_list
from robustrs.inputs.reading.field import Field
from robustrs.inputs.reading.grid import Grid
from robustrs.inputs.reading.refusals import refuse_unfinished
from robustrs.inputs.reading.summaries import SUMMARY
from robustrs.inputs.reading.tables import NO_TABLE
from robustrs.inputs.reading.units import is_known, usual_name
from robustrs.labels import spelt

OUTPUTS, UNSURE, NUMBERING = range(3)
ONLY_SUMMARIES = "A verdict needs the single replications: export the output of each run."

_FACTOR = re.compile(r"(?i)(scenario|alternative|design|option|system|policy|config\w*)( name)?$")
_CENTRE = re.compile(r"(?i)(row |sample )?(mean|average|avg|median)\.?$")
_SPREAD = re.compile(r"(?i)(st(an)?d.*|s\.?[de]\.?|var\w*|half.?width|hw|ci ?\d*|min|max)$")
_DERIVED = re.compile(
    r"(?i)(row )?(mean|average|avg|median|min(imum)?|max(imum)?|range|best|worst|gap|delta|ratio"
    r"|s\.?d|s\.?e|hw|ci ?\d*|count|total)\.?$|(.*[ _])?diff(erence)?\b|# ?repl|(mean|average) of "
)


def alternatives(grid: Grid, rest: list[int], key: Field | None, call: Call) -> list[int]:
    """Return the columns to compare among the ``rest``, or refuse the table."""
    kinds = kinds_of(grid, rest, [])
    chosen = [k for k in kinds if kinds[k] != NUMBERING]
    columns, others = [grid.fields[k] for k in chosen], [grid.fields[k] for k in rest]
    words = [grid.fields[k] for k in rest if k not in kinds]
    odd = {grid.fields[k]: "number the rows" for k in chosen if kinds[k] == UNSURE}
    if grid.is_typed:
        grid.outputs(words)  # all are meant as outputs, so this says what is wrong with them
    if not columns:
        raise ValueError(f"No column holds outputs. Pass column= or delimiter=. {NO_TABLE}")
    factors = _factors(others, columns, grid.is_typed)
    if not grid.is_typed:
        refuse_unfinished(others, call)
        _refuse_summaries(columns, key)
        odd = _constants(columns) | odd | _derived(columns) | _computed(columns)
    plain = [own for own in columns if own not in odd and own not in factors]
    cures = _lists(_typical(plain), plain, [own for own in columns if own not in odd], columns)
    if factors:
        raise _long_table(factors, plain, [cure for cure in cures if cure[1]["column"][1:]])
    if not grid.is_typed:
        _refuse_sideways(grid, plain, key, words, cures)
        _refuse_units(plain, cures)
    if odd:
        doubts = [f"The column {own} may {why}." for own, why in odd.items()]
        raise AmbiguousTable(" ".join(doubts[:4]), cures)
    return chosen


def kinds_of(grid: Grid, rest: list[int], chosen: list[int]) -> dict[int, int]:
    """Say of each column of numbers whether it holds outputs, numbers the rows, or is unsure."""
    kinds = {k: OUTPUTS for k in rest if roles.may_be_output(grid.fields[k])}
    numeric = [grid.fields[k] for k in (*kinds, *chosen) if len(grid.fields[k].numbers)]
    counting = {own: _counting(own) for own in numeric}
    unnamed = [own for own in numeric if not roles.sounds_like_key(own.name)]
    # If every column counts up, as in a small example, none stands out.
    stands_out = len(unnamed) == 1 or not all(map(counting.get, unnamed))
    varied = [own for own in numeric if np.ptp(own.numbers)]
    has_counts = any(own.is_whole and not counting[own] and own.numbers.min() < 5 for own in varied)
    fractions = sum(not own.is_whole for own in varied)
    are_fractions = fractions > 0 and 2 * fractions >= sum(not counting[own] for own in varied)
    size = np.quantile([np.abs(own.numbers).mean() for own in varied] or [0], 0.5, method="lower")

    for k in rest:
        column, name = grid.fields[k], roles.sounds_like_key(grid.fields[k].name)
        if k in kinds and not column.is_whole:
            continue
        keys = [*filter(None, column.keys)]
        is_distinct = len({*keys}) == len(keys) > 1 and all(key.isdecimal() for key in keys)
        if is_distinct and k not in kinds:
            kinds[k] = NUMBERING  # "Run 1", or a DataFrame's index
        elif is_distinct and column in counting:
            is_small = column.numbers.max() <= min(2 * len(keys), size / 5)
            is_far = np.median(column.numbers) > 100 * size > 0
            unlike = 2 if is_far or is_small else are_fractions * (1 + (len(keys) > 4))
            # A few small counts, like those beside them, may follow each other by chance.
            is_chance = (
                has_counts
                and counting[column] < 3
                and len(keys) < 6
                and not (np.diff(column.numbers) > 0).all()
            )
            counts = counting[column] if name or (stands_out and not is_chance) else 0
            kinds[k] = _kind(counts, unlike, name)
            if grid.is_typed and not name:  # whoever typed the column meant something by it
                is_odd = kinds[k] and len(numeric) > 2 and (len(keys) > 4 or unlike)
                kinds[k] = UNSURE if is_odd else OUTPUTS
        elif k in kinds and name == 2 and 2 * len({*keys}) > np.ptp(column.numbers):
            kinds[k] = UNSURE if is_distinct or column.numbers.min() <= 1 else OUTPUTS
    return kinds


def _counting(column: Field) -> int:
    """Say how much a column looks like row numbers: 3 beyond doubt, 2 much, 1 a little, or 0."""
    numbers, n = column.numbers, len(column.numbers)
    if not column.is_whole or len(np.unique(numbers)) < n or n < 2:
        return 0
    rises, starts = (np.diff(numbers) > 0).all(), numbers.min() in (0, 1)
    if roles.is_consecutive(numbers):
        return 3 if starts and n > 4 else 2 if n > 4 or starts else int(rises and n > 2)
    is_dense = 0 <= numbers.min() <= n and np.ptp(numbers) < 2 * n  # some rows were deleted
    return 2 if n > 5 and (rises or is_dense) else int(n > 3 and (rises or is_dense))


def _kind(counting: int, unlike: int, name: int) -> int:
    """Weigh the evidence on a column of different whole numbers. Its name alone never decides.

    It may count, be ``unlike`` the other columns, and have a key's ``name``: each from 0 upwards.
    """
    is_confirmed = name and counting and counting + unlike >= 2
    if counting == 3 or is_confirmed or (name == 2 and unlike):
        return NUMBERING
    return UNSURE if counting + unlike + name >= 2 else OUTPUTS


def _typical(columns: list[Field]) -> list[Field]:
    """Return the columns that are like most of the others: the first guess of a refusal."""
    sizes = [np.median(np.abs(own.numbers)) if len(own.numbers) else 0 for own in columns]
    usual = np.median(sizes or [0])
    are_fractions = 2 * sum(not own.is_whole for own in columns) >= len(columns)
    return [
        own
        for own, size in zip(columns, sizes, strict=True)
        if usual / 10 <= size <= 10 * usual and not (are_fractions and own.is_whole)
    ]


def _lists(*lists: list[Field]) -> list[Cure]:
    """Offer each different list of columns, from the shortest to all of them."""
    *some, everything = dict.fromkeys(tuple(own) for own in lists if own)
    cures: list[Cure] = [
        (f"To compare only {spelt(own)}", {"column": handles(own)}) for own in some
    ]
    return [
        *cures,
        ("If each column of numbers is an alternative", {"column": handles(everything)}),
    ]


def _factors(others: list[Field], columns: list[Field], is_typed: bool) -> list[Field]:
    """Return the columns that have a few recurring values, in a way that outputs would not."""
    rows = np.zeros(len(columns[0].values), np.int64)
    few = dict.fromkeys(own for own in others if own.size > 1 and roles.sorts_rows(own, rows))
    outputs = [own for own in columns if own not in few and own.size > 1]
    has_fractions = any(not own.is_whole for own in outputs)

    def is_factor(column: Field) -> bool:
        codes, size, counts = column.codes, column.size, column.counts
        if 2 * size > len(rows) or 2 * column.is_filled.sum() < len(rows):
            return False
        if not roles.may_be_output(column) or _FACTOR.match(str(column.name)):
            return True
        if has_fractions and column.is_whole and (size == 2 or 3 * min(counts) >= max(counts)):
            return not is_typed or len(rows) > 5
        is_cycle = (codes[size:] == codes[:-size]).all()
        is_block = (np.diff(codes) >= 0).all() and min(counts) == max(counts) > 2
        is_planned = roles.is_balanced(column, rows) or (
            min(counts) > 2 and not roles.is_tally(column)
        )
        stands_out = outputs and is_planned and not is_typed
        return len(rows) > 5 and bool(
            ((is_cycle or is_block) and (outputs or not is_typed)) or stands_out
        )

    return [*filter(is_factor, few)]


def _long_table(factors: list[Field], plain: list[Field], wide: list[Cure]) -> AmbiguousTable:
    problem = f"The rows seem to be sorted into groups by {spelt(factors)}."
    hints = roles.sounds_like_key, roles.sounds_like_time, roles.sounds_like_measure
    likely = [own for own in factors if not any(hint(own.name) for hint in hints)] or factors
    factors = [*dict.fromkeys(likely + factors)]
    output = {"column": plain[0].handle} if len(plain) == 1 else {}
    cures: list[Cure] = [
        (
            f"If a row's alternative is given by {spelt(own)}",
            {"by": one_or_list(handles(own)), **output},
        )
        for own in [likely] * (len(likely) > 1) + [[own] for own in factors[:5]]
    ]
    return AmbiguousTable(problem, cures + wide)


def _refuse_summaries(columns: list[Field], key: Field | None) -> None:
    """A mean and a spread that are not those of the other columns describe runs that are absent."""
    centres = [own for own in columns if _CENTRE.match(str(own.name))]
    if not centres or not any(_SPREAD.match(str(own.name)) for own in columns):
        return
    derived = _derived(columns)
    rest = [own.rough for own in columns if own not in derived]
    fits = rest and any(np.allclose(own.rough, np.mean(rest, axis=0), 0.05) for own in centres)
    if not fits and not (key and rest[1:]):
        raise ValueError(f"The table holds summaries, such as {centres[0]}. {ONLY_SUMMARIES}")


def _refuse_sideways(
    grid: Grid, columns: list[Field], key: Field | None, words: list[Field], cures: list[Cure]
) -> None:
    names, corner = [str(own.name) for own in columns], grid.fields[0]
    # Names such as V1 … V12 say nothing, and neither do row numbers under an empty name.
    is_anonymous = all(re.fullmatch(r"\D?\d+", name) for name in names)
    is_numbered = key is not None and not (key.name == "" and is_anonymous)
    is_flat = len(columns) > len(grid.lines) > 1 and not is_numbered
    if columns[1:] and (is_flat or roles.are_runs(columns) or _FACTOR.match(str(corner.name))):
        is_named = grid.word == "line" and corner in (key, *words)
        rows = "If each row is an alternative", {"column": [*corner.levels]}
        raise AmbiguousTable(
            f"Each row seems to be an alternative or a measure, with {spelt(columns, 3)} as its "
            "replications. Transpose the table"
            + (", or name its rows in column=." if is_named else ", as table.T does."),
            [rows] * is_named + cures,
        )


def _refuse_units(columns: list[Field], cures: list[Cure]) -> None:
    units = {unit for own in columns for unit in re.findall(r"[(\[](\w+)[)\]]$", str(own.name))}
    if len({usual_name(unit) for unit in units if is_known(unit)}) > 1:
        problem = f"The columns are in different units, {spelt(sorted(units))}. Convert them."
        raise AmbiguousTable(problem, cures)


def _derived(columns: list[Field]) -> dict[Field, str]:
    names, derived = {str(own.name) for own in columns}, {}
    for column in columns:
        name = str(column.name)
        terms = re.split(r"\s*(?:[-−–/]|\bminus\b|\bvs\b\.?)\s*", name)
        is_contrast = len(terms) == 2 and all(term and term in names for term in terms)
        if is_contrast or SUMMARY.fullmatch(name) or _DERIVED.match(name):
            derived[column] = "be a summary of the others"
    return derived


def _computed(columns: list[Field]) -> dict[Field, str]:
    """Look for a last column that is the others' mean, or the difference of two, by any name."""
    *others, last = (own.rough for own in columns)
    spread = np.std(last) if len(last) > 3 and np.isfinite(last).all() else 0

    def is_last(values: Array) -> bool:
        return bool(np.abs(values - last).max() < 0.02 * spread)

    if not others[1:] or any(map(is_last, others)):  # equal alternatives are no summaries
        return {}
    differences = (one - other for one, other in permutations(others[:12], 2))
    is_computed = is_last(np.mean(others, axis=0)) or any(map(is_last, differences))
    return {columns[-1]: "be computed from the others"} if is_computed else {}


def _constants(columns: list[Field]) -> dict[Field, str]:
    """An alternative that never loses a customer is constant too, at a limit that others reach."""
    fixed = [own for own in columns if len(own.numbers) > 2 and not np.ptp(own.numbers)]
    varied = [own.numbers for own in columns if len(own.numbers) and np.ptp(own.numbers)]
    if not (fixed and varied):
        return {}
    limits = min(map(np.min, varied)), max(map(np.max, varied))
    why = "be a setting, since it is the same in every row"
    return {own: why for own in fixed if own.numbers[0] not in limits}
