"""A progress bar with the time left."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

_REDRAW = 0.2  # seconds
_LOG_EVERY = 30.0
_CELLS = 24


def clock_time(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02d}:{seconds:02d}" if hours else f"{minutes}:{seconds:02d}"


class Progress:
    """One line that redraws itself if `stream` is a terminal. Otherwise `say` gets a plain line now and then."""

    def __init__(
        self,
        label: str,
        total: int,
        stream: TextIO,
        say: Callable[[str], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._label, self._total, self._stream, self._say, self._clock = label, total, stream, say, clock
        self._live = stream.isatty()
        self._began = self._shown = clock()
        self._width = 0  # of what is on the screen

    def update(self, done: float) -> None:
        now = self._clock()
        if now - self._shown < (_REDRAW if self._live else _LOG_EVERY):
            return
        self._shown = now
        share = min(done / self._total, 1.0) if self._total else 1.0
        left = f", {clock_time((now - self._began) * (1 - share) / share)} left" if share > 0 else ""
        state = f"{int(100 * share)}%{left}"
        if not self._live:
            self._say(f"{self._label}: {state}")
            return
        columns = 80
        with suppress(OSError):
            columns = os.get_terminal_size(self._stream.fileno()).columns or columns
        self._draw(f"{self._label} [{'#' * int(_CELLS * share):{_CELLS}}] {state}"[-(columns - 1) :])

    def erase(self) -> None:
        if self._width:
            self._draw("")

    def _draw(self, line: str) -> None:
        with suppress(OSError):  # The terminal has gone; the run's files still matter.
            self._stream.write(f"\r{line:{self._width}}\r")
            self._stream.flush()
        self._width = len(line)
