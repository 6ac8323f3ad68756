"""Which rows count: those that ``where=`` keeps, and those that a column of statuses disowns."""

import re
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Any, TypeAlias

from robustrs.inputs.reading.layout import name_key

Where: TypeAlias = Mapping[Any, object]

_DONE = r"ok(ay)?|complete[d]?|finished|success(ful)?|succeeded|done|passed|converged|valid"
_UNDONE = (
    r"fail(ed|ure)?|error|pruned|running|killed|aborted|crashed|timed?[ _]?out|cancell?ed"
    r"|incomplete|unfinished|diverged|interrupted|exit[ _]?code"
)
_TRUTH = {"true": "1", "yes": "1", "false": "0", "no": "0"}


def conditions(where: object) -> Where:
    """Return ``where`` as a dictionary, or say what it should be."""
    if not isinstance(where, Mapping | None):
        raise TypeError(f'where must be a dictionary, such as {{"state": "done"}}, not {where!r}.')
    return where or {}


def matcher(wanted: object, seen: Collection[str]) -> Callable[[str], bool]:
    """Return a test of whether a cell is the ``wanted`` value, or one in a list of them.

    5 is 5.0, and True is TRUE. A text that is ``seen`` as it stands matches only itself, because
    version "1.10" is not version "1.1".
    """
    values = [*wanted] if isinstance(wanted, list | set) else [wanted]
    is_literal = all(isinstance(value, str) and value in seen for value in values)
    read = name_key if is_literal else meaning
    meanings = {read("" if value is None else str(value)) for value in values}
    return lru_cache(1000)(lambda cell: read(cell) in meanings)


def no_row(name: object, wanted: object, seen: Collection[str]) -> ValueError:
    return ValueError(
        f"No row that is left has {wanted!r} under {name!r}. Choose from {[*seen][:12]}."
    )


def finished_marks(name: object, values: Collection[str]) -> list[str]:
    """Return the values that mark a finished row, if some other value of the column does not."""
    if not 1 < len(values) <= 12:
        return []
    marks = [value for value in values if re.fullmatch(_DONE, name_key(value))]
    marks = marks or [value for value in values if not re.fullmatch(_UNDONE, name_key(value))]
    if {*map(meaning, values)} == {0, 1}:  # only the name can say what is true or false
        named = sounds_like_status(name)
        marks = [value for value in values if named and meaning(value) == bool(named["done"])]
    return marks if len(marks) < len(values) else []


def sounds_like_status(name: object) -> re.Match[str] | None:
    words = rf"(is|has|run)?[ _]?((?P<done>{_DONE})|{_UNDONE})\??"
    return re.fullmatch(words, name_key(str(name)))


def meaning(cell: str) -> str | Decimal:
    """Return a cell without its spelling: the same for 5 and 5.0, or for FIFO and fifo."""
    text = _TRUTH.get(text := name_key(cell), text)
    try:
        number = Decimal(re.sub(r",(?=\d{3}\b)", "", text).replace(",", "."))
    except InvalidOperation:
        return text
    return number if number.is_finite() and "_" not in text else text
