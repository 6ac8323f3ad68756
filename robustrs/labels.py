"""A problem's own words, for sentences and axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from robustrs.arrays import Pair


@dataclass(frozen=True)
class Labels:
    """What to call an alternative, a scenario and the output, and each one's short name."""

    alternative: str
    scenario: str
    output: str
    alternatives: tuple[str, ...]
    scenarios: tuple[str, ...]

    def row(self, i: int) -> str:
        """Name an alternative: "order 26"."""
        return f"{self.alternative} {self.alternatives[i]}".strip()

    def column(self, j: int) -> str:
        """Name a scenario: "scenario 3"."""
        return f"{self.scenario} {self.scenarios[j]}".strip()

    def pair(self, pair: Pair) -> str:
        """Name a pair: "order 26 under scenario 3", or "order 26" if there is one scenario."""
        under = f" under {self.column(pair.scenario)}" if len(self.scenarios) > 1 else ""
        return self.row(pair.alternative) + under


def short_names(things: Sequence[object]) -> tuple[str, ...]:
    """Name things by their text if it is short and tells them apart, or else by position."""
    names = tuple(_text(thing) for thing in things)
    readable = all(
        isinstance(thing, str) or len(name) <= 24 for thing, name in zip(things, names, strict=True)
    )
    if readable and len(set(names)) == len(names):
        return names
    return tuple(f"#{position}" for position in range(len(things)))


def _text(thing: object) -> str:
    if isinstance(thing, Real) and not isinstance(thing, Integral):
        return f"{float(thing):.10g}"
    return str(getattr(thing, "__name__", thing))


def rounded(value: float, error: float) -> str:
    """Write ``value`` with three digits, or as many as reach the second digit of ``error``."""
    if not error > 0:
        return f"{value:.12g}"
    digits = math.floor(math.log10(max(abs(value), error))) - math.floor(math.log10(error)) + 2
    whole_digits = len(str(int(abs(value))))
    return f"{value:#.{min(max(digits, whole_digits, 3), 15)}g}".rstrip(".")


def from_log(log: float) -> str:
    """Write ``exp(log)`` with three digits, even when no float is that small."""
    if log > -700 or log == -math.inf:
        return f"{math.exp(log):.3g}"
    if log < -1e12:  # too few digits are left for the mantissa
        return f"exp({log:.3g})"
    power, rest = divmod(log / math.log(10), 1)
    return f"{10**rest:.3g}e{power:.0f}"


def plural(count: int, noun: str) -> str:
    """Write "1 scenario" or "1,200 scenarios"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def text_table(rows: Sequence[Sequence[str]]) -> str:
    """Lay rows of text out in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
