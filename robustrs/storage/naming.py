"""Tell apart alternatives and scenarios that are not numbers or words, such as Enum members.

A saved run refers to them by position, so a list in another order would change its answer.
"""

import datetime
import inspect
import os
import re
import warnings
import zlib
from collections.abc import Iterable, Mapping
from enum import Enum
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from robustrs.arrays import FilePath
from robustrs.storage.recipes import marks

TIMES = datetime.timedelta, datetime.date, datetime.time, np.timedelta64, np.datetime64
ROUGH = "~"  # begins a description that may differ for the same thing, as when its state changes
DEPTH, MOST = 4, 50  # how far, and at how many parts, a description looks


def names_in(problem: Any) -> dict[str, list[str]]:
    """Return a name for each of a problem's alternatives and scenarios."""
    parts = {part: getattr(problem, part, ()) for part in ("alternatives", "scenarios")}
    return {part: names_of(things) for part, things in parts.items()}


def names_of(things: Iterable[Any]) -> list[str]:
    return [*map(_name, things)]


def check_names(saved: dict[str, list[str]], problem: Any, path: FilePath) -> None:
    """Refuse a list that is not the saved one, and warn if there is no way to tell."""
    for part, names in (now := names_in(problem)).items():
        was = saved.get(part, names)
        known = set(was)
        for old, new in zip(was, names, strict=False):
            if old != new and (new in known or ROUGH not in (old[:1], new[:1])):
                how = "in another order" if new in known else f"with {old} in place of {new}"
                raise ValueError(
                    f"The run in {path} had its {part} {how}. List them as they were, since its "
                    "outputs are stored by position."
                )
    opaque = [one for one in problem.alternatives if not is_plain(one)]
    are_distinct = len({*map(_name, opaque)}) == len({*map(id, opaque)})
    are_the_same = saved.get("alternatives") == now["alternatives"]
    if len(opaque) > 1 and not (are_the_same and are_distinct):
        warnings.warn(
            f"{path} cannot show whether these alternatives are in the order of the saved run. "
            "Make sure that they are, since its outputs are stored by position.",
            stacklevel=3,
        )


def is_plain(thing: Any) -> bool:
    """Return whether the problem's fingerprint, which every file has, covers this thing."""
    return None not in marks(thing) or thing is None


def _name(thing: Any) -> str:
    return _exact(thing) or f"{ROUGH}{zlib.crc32(ascii(_described(thing, DEPTH)).encode()):08x}"


def _exact(thing: Any) -> str:
    """Return the name that the thing has in every Python process, if it has one."""
    if isinstance(thing, Enum):
        return str(thing.name)
    if isinstance(thing, datetime.timedelta):
        return f"{thing.total_seconds()!r} s"
    if isinstance(thing, (*TIMES, os.PathLike)):
        return re.sub(r"\\", "/", str(thing))
    if inspect.isroutine(thing) or inspect.isclass(thing):
        name, has_state = getattr(thing, "__name__", "<"), getattr(thing, "__closure__", None)
        return "" if "<" in name or has_state or inspect.ismethod(thing) else name
    return ""


def _described(thing: Any, depth: int) -> object:
    if isinstance(thing, str | bytes | None) or not depth:
        return str(thing) if depth else None
    if exact := _exact(thing):
        return exact
    if isinstance(thing, Real):
        return f"{float(thing):.9g}"
    inner = partial(_described, depth=depth - 1)
    if isinstance(thing, set | frozenset):
        return sorted(ascii(inner(part)) for part in thing)
    return type(thing).__name__, [*map(inner, _parts(thing)[:MOST])]


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, list | tuple | range):
        return [*thing[:MOST]]
    if isinstance(thing, Mapping):
        return [part for item in thing.items() for part in item]
    if hasattr(thing, "__array__"):
        return np.ravel(thing)[:MOST].tolist()
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if inspect.ismethod(thing):
        return [thing.__name__, thing.__self__]
    if inspect.isfunction(thing):
        code, cells = thing.__code__, [cell.cell_contents for cell in thing.__closure__ or ()]
        return [code.co_code, code.co_consts, code.co_names, thing.__defaults__, *cells]
    slots = [getattr(thing, name, None) for name in getattr(type(thing), "__slots__", ())]
    return [*getattr(thing, "__dict__", {}).values(), *slots]
