"""Messages and failures on the terminal."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hamcli.cli.progress import Progress
from hamcli.errors import HamcliError
from hamcli.run.console import Console


def _show(text: str, warning: bool = False) -> None:
    stream = sys.stderr if warning else sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError:  # The reader has gone (EINVAL on Windows) or its disk is full; the run's files still matter.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class Terminal(Console):
    """`level` is ADMB's -display."""

    def __init__(self, level: int = 1) -> None:
        super().__init__()
        self.level = level
        self._progress: Progress | None = None

    def _print(self, text: str, warning: bool = False) -> None:
        if self._progress:
            self._progress.erase()
        _show(text, warning)

    def detail(self, text: str) -> None:
        super().detail(text)
        if self.level >= 2:
            self._print(text)

    def say(self, text: str) -> None:
        super().say(text)
        if self.level >= 1:
            self._print(text)

    def warn(self, text: str) -> None:
        super().warn(text)
        self._print(text, warning=True)

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[float], None]]:
        if self.level < 1:
            yield lambda done: None
            return
        outer, bar = self._progress, Progress(label, total, sys.stderr, _show)
        self._progress = bar
        try:
            yield bar.update
        finally:
            bar.erase()
            self._progress = outer


def guarded(command: Callable[[], int | None]) -> int:
    """Run a command and return its exit status. What the user can act on is a message, not a traceback."""
    from hamcli.autodiff import native

    native.listeners[:] = [lambda text: _show(text, warning=True)]
    try:
        return command() or 0
    except HamcliError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        message = "out of memory"
    except KeyboardInterrupt:
        _show("Interrupted.", warning=True)
        return 130
    _show(f"Error: {message}", warning=True)
    return 1
