"""What a run tells the user. The command line prints it; other callers keep or drop it."""

from __future__ import annotations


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
