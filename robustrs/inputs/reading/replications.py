"""``read_replications``: outputs in a table, with a column or some rows for each alternative."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from robustrs.arrays import Array
from robustrs.checks import observations
from robustrs.inputs.reading.layout import Column
from robustrs.inputs.reading.shapes import Found, Shape, read_rows
from robustrs.inputs.reading.source import uploaded

Part = tuple[Array, list[str], list[str]]  # one alternative's outputs, their keys, and notes


@dataclass(frozen=True)
class Replications:
    """The alternatives' ``names`` and ``columns`` of outputs, with what to pair each output by."""

    names: tuple[Any, ...]
    columns: list[Array]
    keys: list[list[str]]
    origin: str = ""
    notes: list[str] = field(default_factory=list)

    def paired(self) -> list[Array]:
        """Return the columns in one order of replications, if they all have the same ones."""
        everything = dict.fromkeys(chain(*self.keys))
        for name, own in zip(self.names, map(set, self.keys), strict=True):
            if missing := [key for key in everything if key not in own]:
                raise ValueError(
                    f"Paired columns need the same replications, and {name!r} has no output for "
                    f"{missing[0]}{f' and {len(missing) - 1:,} more' * (len(missing) > 1)}. Fill "
                    "that in, delete it from the others too, or pass paired=False."
                )
        places = ({key: k for k, key in enumerate(own)} for own in self.keys)
        return [
            column[[place[key] for key in everything]]
            for column, place in zip(self.columns, places, strict=True)
        ]


def read_replications(
    table: Any,
    *,
    column: Column | Sequence[Column] | None = None,
    by: Column | None = None,
    where: Mapping[Column, object] | None = None,
    **options: Any,
) -> Replications:
    """Return the outputs in a file, a DataFrame, an array ``(n, M)``, or a dictionary by name.

    Parameters
    ----------
    column
        Which columns are alternatives. By default all that hold numbers, less the replications'
        numbers and seeds. With ``by``, or a dictionary of files, the one of outputs.
    by
        In a table with a row for each alternative and replication, the column that names the
        alternative. Rows are paired by the column of replication numbers, or else by their order.
    where
        Keep only the rows with these cells, as in ``{"Statistic": "Average"}``.
    options
        ``header``, ``decimal``, ``delimiter``, ``encoding``, ``sheet``, ``unit`` and ``clock``, as
        for :func:`read_observations`.
    """
    known = "header", "decimal", "delimiter", "encoding", "sheet", "unit", "clock"
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"There is no argument {unknown[0]}=. For a file: {', '.join(known)}.")
    if isinstance(table, np.ndarray) and table.ndim == 2:
        if table.shape[1] > len(table):
            raise ValueError(
                f"An array of shape {table.shape} has more alternatives than replications. Give "
                "its transpose or, if that is so, dict(enumerate(array.T))."
            )
        table = dict(enumerate(table.T))
    if isinstance(table, list | np.ndarray) or hasattr(table, "to_frame"):
        raise TypeError('Name the alternatives: {"old": [outputs], "new": [outputs]}.')
    if isinstance(table, Mapping) and not uploaded(table):
        if by is None and where is None:
            return _of_dictionary(table, column, options)
        raise TypeError("by= and where= are for a file or a DataFrame. Give one of those.")
    shape = Shape(column, by, where or {})
    if hasattr(table, "columns"):
        found = _of_frame(table, shape, options)
    else:
        found = read_rows(table, shape, **options)
    if repeated := [name for name, count in Counter(found.names).items() if count > 1]:
        raise ValueError(f"Several columns are called {repeated[0]!r}. Give each its own name.")
    return Replications(tuple(found.names), found.columns, found.keys, name_of(table), found.notes)


def name_of(source: object) -> str:
    """Return the name of a path, an open file or an upload, without its folder."""
    if files := uploaded(source):
        source, _ = files[0]
    elif not isinstance(source, str | os.PathLike):
        source = getattr(source, "name", "")
    return Path(source).name if isinstance(source, str | os.PathLike) else ""


def _of_dictionary(table: Mapping, column: Any, options: dict[str, Any]) -> Replications:
    if not table:
        raise ValueError("The table is empty. Give a column of outputs for each alternative.")
    files = {name: own for name, own in table.items() if isinstance(own, str | bytes | os.PathLike)}
    if not files and (column is not None or options):
        raise TypeError("column= and the options for files do not apply to lists of numbers.")
    parts = [
        _of_file(name, own, column, options) if name in files else _of_list(name, own)
        for name, own in table.items()
    ]
    columns, keys, notes = zip(*parts, strict=True)
    origin = ", ".join(filter(None, map(name_of, files.values())))
    return Replications(tuple(table), [*columns], [*keys], origin, [*chain(*notes)])


def _of_file(name: object, file: object, column: Any, options: dict[str, Any]) -> Part:
    try:
        found = read_rows(file, Shape(column, None, {}), **options)
        if len(found.names) > 1:
            raise ValueError(f"Several columns hold numbers. Pass column= one of: {found.names}.")
    except ValueError as error:
        error.add_note(f"That is in the file for {name!r}.")
        raise
    (keys,), notes = found.keys, [f"For {name!r}: {words}" for words in found.notes]
    if keys[0].startswith("line"):  # the files' headers need not be alike
        lines = [int(key.split()[1]) for key in keys]
        keys = [f"replication {line - lines[0] + 1}" for line in lines]
    return found.columns[0], keys, notes


def _of_list(name: object, given: Any) -> Part:
    values, rows = _without_gaps(given, f"The outputs of {name!r}")
    is_labelled = hasattr(given, "iloc") and given.index.is_unique
    keys = [f"row {label}" for label in (given.index[rows] if is_labelled else rows)]
    return values, keys, [f"Skipped the missing outputs of {name!r}."] * int(rows[-1] >= len(rows))


def _without_gaps(given: Any, what: str) -> tuple[Array, Array]:
    """Return the outputs that are not NaN or None, and their positions."""
    is_gap = [one is None or str(one) in ("nan", "<NA>") for one in np.array(given, object).ravel()]
    if np.ndim(given) != 1 or not any(is_gap):
        return observations(given, what), np.arange(len(is_gap))
    rows = np.flatnonzero(~np.array(is_gap))
    return observations(np.array(given, object)[rows].tolist(), what), rows


def _of_frame(frame: Any, shape: Shape, options: dict[str, Any]) -> Found:
    """Read a DataFrame as the file that it would save, so that one set of rules serves both."""
    if frame.columns.nlevels > 1:
        raise ValueError("The table has two rows of names. Take one measure: table['cost'], say.")
    labels = [*frame.columns]

    def text(column: Any) -> Any:  # 26 is a label before it is a position
        return str(column) if column in labels else column

    one_by_one = isinstance(shape.column, list | tuple | range | np.ndarray)
    column = [*map(text, shape.column)] if one_by_one else text(shape.column)  # type: ignore[arg-type]
    where = {text(name): value for name, value in shape.where.items()}
    if shape.by is not None:
        frame = frame.reset_index() if any(frame.index.names) else frame
    elif frame.index.nlevels > 1:
        raise ValueError(
            "The rows have several labels. Pass by= the one that names the alternative or, if each "
            "alternative has a column, give table.reset_index(drop=True)."
        )
    has_words = shape.by is None and frame.index.dtype.kind == "O"  # such as describe()'s
    frame = frame.astype({name: float for name, kind in frame.dtypes.items() if kind == "bool"})
    usual: dict[str, Any] = {"header": True, "delimiter": ",", "decimal": "."}
    content = frame.to_csv(index=has_words, index_label="").encode()
    found = read_rows(content, Shape(column, text(shape.by), where), **usual | options)
    named = text(shape.by)
    things = labels if named is None else frame.rename(columns=str).get(named, [])
    original = {re.sub(r"\s+", " ", str(thing)).strip(): thing for thing in things}
    return replace(found, names=[original.get(name, name) for name in found.names])
