"""Where an earlier run's results go while a new one is under way, and where ADMB's stay.

The folders' names start with a dot, since R's `list.files` passes over those, also when it recurses.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hamcli.storage import remove_file, replace_file, writing

OLD = ".hamcli-old"  # a subfolder; earlier releases added it to each file's name instead


def kept_folder(folder: Path, name: str, number: int = 1) -> Path:
    return folder / f".admb-{name}{f'-{number}' if number > 1 else ''}"


def kept_folders(folder: Path, name: str) -> dict[int, Path]:
    """Those that hold ADMB's results, by number, the latest first."""
    pattern = re.compile(re.escape(kept_folder(folder, name).name) + r"(?:-(\d{1,4}))?", re.IGNORECASE)
    found = {int(match[1] or 1): path for path in folder.iterdir() if (match := pattern.fullmatch(path.name))}
    return {number: found[number] for number in sorted(found, reverse=True) if found[number].is_dir()}


def move(path: Path, target: Path) -> None:
    """A file that a viewer holds, or one on another drive, is copied and then removed or emptied."""
    with writing(target):
        target.parent.mkdir(exist_ok=True)
        try:
            os.replace(path, target)
            return
        except OSError:
            import shutil

            shutil.copyfile(path, target)
    remove_file(path)


def gather_renamed(folder: Path) -> None:
    """Move what an earlier release left as `her.par.hamcli-old` into the subfolder."""
    with suppress(OSError):
        for name in os.listdir(folder):
            target = folder / OLD / name.removesuffix(OLD)
            if name.endswith(OLD) and name != OLD and not target.exists():
                move(folder / name, target)


class SetAside:
    """The results that one run has moved out of its way. Those that go to `keep_in` stay there."""

    def __init__(self, keep_in: Path | None = None) -> None:
        self.keep_in = keep_in
        self.places: dict[Path, Path] = {}
        self._copies: list[Path] = []

    def take(self, path: Path) -> None:
        old = path.parent / OLD / path.name
        target = self.keep_in / path.name if self.keep_in and not (self.keep_in / path.name).exists() else old
        if old.exists() and not path.stat().st_size:  # An unfinished run emptied it; `old` is the result.
            remove_file(path)
        else:
            move(path, target)
            self.places[path] = target

    def copy(self, path: Path) -> None:
        """For a result that must stay until it is replaced, since the run starts from it."""
        if self.keep_in and not (target := self.keep_in / path.name).exists():
            import shutil

            with writing(target):
                self.keep_in.mkdir(exist_ok=True)
                shutil.copyfile(path, target)
            self._copies.append(target)

    def put_back(self) -> None:
        folders = {place.parent for place in [*self.places.values(), *self._copies]}
        while self.places:
            path, place = self.places.popitem()
            with writing(path):
                try:
                    replace_file(place, path)
                except OSError:
                    import shutil

                    shutil.move(place, path)
        for copy in self._copies:
            remove_file(copy)
        _remove_if_empty(folders)

    def discard(self, paths: Iterable[Path]) -> None:
        """Also the old versions of these files that unfinished runs left."""
        olds = [path.parent / OLD / path.name for path in paths]
        for old in olds:
            with suppress(OSError):
                old.unlink()
        _remove_if_empty({old.parent for old in olds})
        self.places = {}


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
