"""Let Ctrl-C stop a simulation at once, but never an update half-way."""

import signal
import threading
from collections.abc import Callable
from typing import Any


class Interrupts:
    """Within ``with``, Ctrl-C comes here first, so that :meth:`hold_during` can delay it.

    Changing the handler takes as long as a small update, so a loop does it once, outside.
    """

    def __init__(self) -> None:
        self._depth = 0
        self._usual: Any = None
        self._held: list[tuple[Any, ...]] | None = None

    def hold_during(self, action: Callable[..., None], *arguments: Any) -> None:
        """Call ``action``, and only then pass on an interrupt that came meanwhile."""
        with self:
            held: list[tuple[Any, ...]] = []
            self._held = held
            try:
                action(*arguments)
            finally:
                self._held = None
            if held:
                self._usual(*held[0])

    def _receive(self, *interrupt: Any) -> None:
        if self._held is None:
            self._usual(*interrupt)
        else:
            self._held.append(interrupt)

    def __enter__(self) -> None:
        # Interrupts reach the main thread only.
        if not self._depth and threading.current_thread() is threading.main_thread():
            usual = signal.getsignal(signal.SIGINT)
            if callable(usual) and usual != self._receive:
                self._usual = usual
                signal.signal(signal.SIGINT, self._receive)
        self._depth += 1

    def __exit__(self, *error: object) -> None:
        self._depth -= 1
        if not self._depth and self._usual:
            signal.signal(signal.SIGINT, self._usual)
            self._usual = None
