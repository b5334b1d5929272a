"""Which program a name stands for. A renamed executable names its files after itself, as in ADMB."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hamcli.errors import HamcliError
from hamcli.run.programs import NAMES, find_program

_LAUNCHER = re.compile(rb"from hamcli\.cli\.entry import (\w+)")  # also inside the .exe that pip makes
_LARGEST_LAUNCHER = 1_000_000


class Named(NamedTuple):
    program: str
    name: str  # P, of the files

    @property
    def typed(self) -> str:
        """What `resolve` takes for this in any folder."""
        return self.program if self.name == self.program else f"{self.program}:{self.name}"


def record_name(name: str) -> str:
    return f"{name}.run.json"


def _launchers(folders: Sequence[Path], name: str) -> Iterator[str]:
    """The programs that copies of hamcli's scripts under this name would run."""
    for path in (folder / f"{name}{suffix}" for folder in folders for suffix in ("", ".exe")):
        with suppress(OSError):
            if path.is_file() and path.stat().st_size < _LARGEST_LAUNCHER:
                yield from (found.decode() for found in _LAUNCHER.findall(path.read_bytes()))


def _clues(name: str, folders: Sequence[Path], within: Sequence[str]) -> Iterator[str]:
    for folder in folders:
        yield from _launchers([folder], name)
        with suppress(OSError, ValueError, KeyError, TypeError):
            yield json.loads(folder.joinpath(*within, record_name(name)).read_bytes())["program"]
    yield from _launchers([Path(each) for each in (os.path.dirname(sys.argv[0]), *os.get_exec_path())], name)


def resolve(typed: str, folder: Path = Path(), words: Sequence[str] = (), also: Sequence[Path] = ()) -> Named:
    """`typed` is a program; or `her:sitka`; or `sitka`, if its executable or an earlier fit shows what it is.

    Those are looked for in `folder` and then in `also`. `words` are the run's flags.
    """
    with suppress(HamcliError):
        find_program(typed)
        return Named(typed, typed)
    program, colon, name = typed.partition(":")
    if colon and len(program) > 1:  # not a drive
        find_program(program)
        if not name or re.search(r"[/\\:]", name):
            raise HamcliError(f"{typed!r} needs the executable's plain name after the colon, as in {program}:sitka")
        return Named(program, name)
    name = re.sub(r"(?i)^\.[/\\]|\.exe$", "", typed)
    if name.lower() in NAMES:
        return Named(name.lower(), name.lower())
    within = words[words.index("-wd") + 1 :][:1] if "-wd" in words else ()
    if name and not re.search(r"[/\\:\0]", name):
        for program in _clues(name, [folder, *also], within):
            if program in NAMES:
                return Named(program, name)
    raise HamcliError(
        f"there is no program {typed!r}; choose from {', '.join(NAMES)}. "
        f"If it is a renamed executable, put its program before it: PROGRAM:{name or 'NAME'}"
    )
