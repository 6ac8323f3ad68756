"""Clocks, dates and timestamps, as one cell writes them."""

import re
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

CLOCKS, ORDERS = ("mm:ss", "hh:mm"), ("dmy", "mdy", "ymd")
DAY = 86_400

_CLOCK = re.compile(
    r"(?i)(\d+|(?=:))(?::([0-5]\d))?(?::([0-5]\d))?([.,]\d+)?(?: ?([ap])\.?m\.?)?", re.ASCII
)
_STAMP = re.compile(
    r"(?P<date>.+?)(?:(?:,? +|T)(?P<clock>\d\d?:[\d:.,]+(?: ?[AaPp]\.?[Mm]\.?)?)"
    r" ?(?P<zone>Z|[A-Z]{3,4}|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?)?)?"
)
_IN_DIGITS = re.compile(r"(\d\d?|\d{4})([-/.]) ?\d\d?\2 ?(\d\d?|\d{4})")
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_HAS_MONTH = re.compile(r"[\W\d]*[A-Za-z]{3,9}[\W\d]{3,12}")  # or strptime would try, slowly
_WITH_NAMES = [
    layout.replace("%b", month)
    for layout in ("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y")
    for month in ("%b", "%B")
]


@lru_cache(maxsize=2**17)  # the seconds of a day
def on_the_clock(text: str, clock: str | None) -> Decimal | None:
    """Return the seconds of 1:02:03, 2:03.5 or 8:05 pm. 2:03 needs ``clock``, one of ``CLOCKS``."""
    if not (match := _CLOCK.fullmatch(text)) or not (match[2] or match[5]):
        return None
    first, second, third = (int(part or 0) for part in match.group(1, 2, 3))
    if match[5]:
        if first > 12 or (match[4] and not match[3]):
            return None
        first = first % 12 + 12 * (match[5].lower() == "p")
    elif not match[3] and clock is None and not (match[4] or "").startswith("."):
        return None
    elif not match[3] and (match[4] or clock == "mm:ss"):  # minutes have no fraction on a clock
        first, second, third = 0, first, second
    return 3600 * first + 60 * second + third + Decimal(f"0.{(match[4] or '.0')[1:]}")


@lru_cache(maxsize=2**14)
def days_of(date: str) -> dict[str, int]:
    """Return the day's number under each of the ``ORDERS`` in which ``date`` is a date."""
    date = _WEEKDAY.sub("", date)
    layouts = {order: _WITH_NAMES for order in ORDERS if _HAS_MONTH.fullmatch(date)}
    if match := _IN_DIGITS.fullmatch(date):
        year = "%Y" if len(match[3]) == 4 else "%y"
        layouts = {"dmy": [f"%d %m {year}"], "mdy": [f"%m %d {year}"], "ymd": ["%y %m %d"]}
        layouts = {order: ["%Y %m %d"] for order in ORDERS} if len(match[1]) == 4 else layouts
    words, days = re.sub(r"[-/., ]+", " ", date), {}
    for order, own in layouts.items():
        for layout in own:
            with suppress(ValueError):
                days[order] = datetime.strptime(words, layout).toordinal()
                break
    return days


class Stamp(NamedTuple):
    """A ``date`` as written, the microseconds since it began, and the zone that they count in."""

    date: str
    microseconds: int
    zone: str


def stamp(cell: str) -> Stamp | None:
    """Return the parts of a date or a timestamp. An offset from UTC is taken out."""
    if not (match := _STAMP.fullmatch(cell)) or not days_of(match["date"]):
        return None
    seconds, zone = on_the_clock(match["clock"] or "0:00", "hh:mm"), match["zone"] or ""
    if seconds is None or seconds > DAY:
        return None
    if zone and (offset := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)):
        ahead = 3600 * int(offset[2]) + 60 * int(offset[3] or 0)
        seconds, zone = seconds - (ahead if offset[1] == "+" else -ahead), "UTC"
    return Stamp(match["date"], int(seconds * 10**6), "UTC" if zone in ("Z", "GMT") else zone)
