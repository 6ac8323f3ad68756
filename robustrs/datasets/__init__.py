"""Real data. The file LICENSE beside this one gives its source and terms."""

import csv
from importlib.resources import files

import numpy as np

from robustrs.arrays import Array

__all__ = ["restaurant_days", "restaurant_demand"]


def restaurant_demand(item: str = "steak") -> Array:
    """Return the portions of ``item`` sold each day at the restaurant YAZ in Stuttgart.

    The result has shape ``(760,)``: the open days from October 2013 to November 2015, in order.
    The items are calamari, fish, shrimp, chicken, koefte, lamb and steak. The data come from the
    package ddop 0.7.6 (BSD 3-Clause).
    """
    table = _table()
    menu = [column for column in table if column not in ("weekday", "temperature")]
    if item not in menu:
        raise ValueError(f"There is no demand for {item!r}. Choose one of: {', '.join(menu)}.")
    return table[item].astype(float)


def restaurant_days() -> dict[str, Array]:
    """Return the ``weekday`` (0 is Monday) and ``temperature`` (°C) of the same 760 days."""
    table, week = _table(), ["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"]
    weekday = np.array([week.index(name) for name in table["weekday"]])
    return {"weekday": weekday, "temperature": table["temperature"].astype(float)}


def _table() -> dict[str, Array]:
    header, *rows = csv.reader((files(__name__) / "restaurant.csv").read_text("utf-8").splitlines())
    return dict(zip(header, np.transpose(rows), strict=True))
