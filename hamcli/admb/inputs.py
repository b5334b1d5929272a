"""Find the input files of a run, and remember what was read."""

from __future__ import annotations

from pathlib import Path

from hamcli.admb.tokens import Tokens
from hamcli.errors import InputError


class Inputs:
    """Every name is relative to the run's folder, also one given inside another file."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.read: dict[Path, bytes] = {}
        self.notes: list[str] = []  # what the user should know about how the files were read

    def find(self, name: str) -> Path | None:
        """The file of that name, or else the only one that differs from it as Windows allows."""
        if (self.folder / name).is_file():
            return self.folder / name
        path = self.folder
        for part in Path(name.replace("\\", "/")).parts:
            if (path / part).exists():
                path /= part
                continue
            matches = [p for p in path.iterdir() if p.name.lower() == part.lower()] if path.is_dir() else []
            if len(matches) != 1:
                return None
            path = matches[0]
        return path if path.is_file() else None

    def content(self, name: str) -> bytes:
        path = self.find(name)
        if path is None:
            raise InputError(f"no such file in {self.folder.resolve()}", name)
        if path not in self.read:
            try:
                self.read[path] = path.read_bytes()
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror}", name) from None
        return self.read[path]

    def open(self, name: str) -> Tokens:
        return Tokens(name, self.content(name))

    def open_named(self, source: Tokens, field: str) -> Tokens:
        """Open the file that the next token of `source` names."""
        name = source.word(field)
        if self.find(name) is None:
            source.fail(field, f"there is no file {name!r} in {self.folder.resolve()}")
        return self.open(name)
