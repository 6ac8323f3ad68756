"""A progress bar that appears only if the work takes a while, and leaves nothing behind."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

PATIENCE = 2  # seconds


@contextmanager
def progress_bar(doing: str, total: float, show: bool) -> Iterator[Callable[[float], object]]:
    """Yield a function that moves the bar on by so much of the ``total``."""
    bar, done, due = None, 0.0, monotonic() + PATIENCE

    def advance(amount: float) -> None:
        nonlocal bar, done
        done += amount
        if bar is not None:
            bar.update(amount)
        elif show and monotonic() >= due:  # tqdm's own delay would still build its widgets at once
            bar = _bar(doing, done, total)

    try:
        yield advance
        if bar is not None:
            bar.total = bar.n  # a notebook paints a bar red if it closes short of its total
    finally:
        if bar is not None:
            bar.close()


def _bar(doing: str, done: float, total: float) -> Any:
    from tqdm.auto import tqdm  # late: importing robustrs stays light

    class Bar(tqdm):
        monitor_interval = 0  # a monitor is a thread, which a browser kernel cannot start

    layout = doing + " {percentage:3.0f}% {bar} {remaining} left"
    total *= 1 + 1e-9  # rounding must not overshoot it
    return Bar(total=total, initial=done, bar_format=layout, leave=False)
