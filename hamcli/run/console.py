"""What a run tells the user. The command line prints it; other callers keep or drop it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Console:
    """Silent, and keeps the text for the .log."""

    def __init__(self) -> None:
        self.log: list[str] = []

    def detail(self, text: str) -> None:
        self.log.append(text)

    def say(self, text: str) -> None:
        self.log.append(text)

    def warn(self, text: str) -> None:
        self.log.append(text)

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[float], None]]:
        """For long work. Call what it yields, from one thread and as often as you like, with the amount done."""
        yield lambda done: None
