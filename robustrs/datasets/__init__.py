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
    menu = [column for column in table if column not in ("date", "temperature")]
    if item not in menu:
        raise ValueError(f"There is no demand for {item!r}. Choose one of: {', '.join(menu)}.")
    return table[item].astype(float)


def restaurant_days() -> dict[str, Array]:
    """Return the ``date``, ``weekday`` (0 is Monday) and ``temperature`` (°C) of the same days."""
    table = _table()
    date = table["date"].astype("datetime64[D]")
    weekday = (date - np.datetime64("2013-09-30")).astype(int) % 7  # since a Monday
    return {"date": date, "weekday": weekday, "temperature": table["temperature"].astype(float)}


def _table() -> dict[str, Array]:
    header, *rows = csv.reader((files(__name__) / "restaurant.csv").read_text("utf-8").splitlines())
    return dict(zip(header, np.transpose(rows), strict=True))
