"""A run's flags: those of the command line, and then those of the file P.flags."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hamcli.errors import HamcliError, InputError
from hamcli.reading.inputs import Inputs
from hamcli.reading.lines import decode_lines
from hamcli.run.flags import Flag, is_flag, nearest, parse

_MAX_BYTES = 100_000
_WORD = re.compile(r'"([^"]*)"|(#.*)|(\S+)')
_ONLY_TYPED = ("-wd", "-mceval", "-?", "-help", "--help", "-info", "-version", "--version")
_RIVALS = {"-ainp": "-binp", "-binp": "-ainp"}


class FlagsFile(NamedTuple):
    """P.flags as it was read. With no path, there is none."""

    path: Path | None = None
    content: bytes = b""
    entries: tuple[tuple[str, ...], ...] = ()  # each flag with its values


class Command(NamedTuple):
    words: tuple[str, ...]  # the command line, then what was taken from the file
    flags: dict[str, Any]
    warnings: list[str]
    file: FlagsFile
    notes: list[str]  # what the run says of the file


def flags_name(name: str) -> str:
    return f"{name}.flags"


def without(words: Sequence[str], unwanted: Collection[str]) -> list[str]:
    """The words, less some flags and their values."""
    kept, keeping = [], True
    for word in words:
        keeping = word not in unwanted if is_flag(word) else keeping
        kept += [word] * keeping
    return kept


def _entries(name: str, content: bytes) -> Iterator[tuple[int, list[str]]]:
    """Each flag with its line and its values, which may be on later lines."""
    entry: list[str] = []
    first = 0
    for line, text in enumerate(decode_lines(name, content), 1):
        for word in (quoted or bare for quoted, comment, bare in _WORD.findall(text) if not comment):
            if entry and is_flag(word):
                yield first, entry
                entry = []
            first = first if entry else line
            entry.append(word)
    if entry:
        yield first, entry


def _check(entry: list[str], known: Mapping[str, Flag]) -> None:
    """No script depends on a slip here being ignored, as one may on the command line, so it is an error."""
    if (flag := known.get(entry[0])) is None:
        listed = [name for name in known if known[name].help]
        raise HamcliError(f"there is no flag {entry[0]!r}; the nearest is {nearest(entry[0], listed)}")
    if flag.name in _ONLY_TYPED:
        raise HamcliError(f"{flag.name} belongs on the command line")
    if surplus := entry[len(flag.usage.split()) :]:
        raise HamcliError(f"{surplus[0]!r} belongs to no flag; the form is {flag.usage}")
    parse(entry, known)


def read_flags_file(folder: Path, name: str, known: Mapping[str, Flag]) -> FlagsFile:
    inputs = Inputs(folder)
    if (path := inputs.find(name)) is None:
        return FlagsFile()
    content = inputs.content(name, _MAX_BYTES)
    entries: dict[str, tuple[str, ...]] = {}
    for line, entry in _entries(name, content):
        try:
            _check(entry, known)
        except HamcliError as error:
            raise InputError(str(error), name, line) from None
        if entry[0] in entries:
            raise InputError(f"{entry[0]} is given twice; several fixes are joined by commas", name, line)
        entries[entry[0]] = tuple(entry)
    return FlagsFile(path, content, tuple(entries.values()))


def read_command(
    known: Mapping[str, Flag], folder: Path, words: Sequence[str], name: str, file: FlagsFile | None = None
) -> Command:
    """`file` stands in for the P.flags in the folder."""
    typed, warnings = parse(words, known)
    file_name = str(Path(typed.get("-wd", ""), flags_name(name)))
    if file is None:
        file = read_flags_file(folder, file_name, known)
        if not file.path and (folder / f"{file_name}.txt").is_file():
            warnings.append(f"{file_name}.txt is not read; to use its flags, name it {flags_name(name)}")
    taken: list[str] = []
    overruled: list[str] = []
    for entry in file.entries:
        if not typed.keys() & {entry[0], _RIVALS.get(entry[0])}:
            taken += entry
        elif not parse(entry, known)[0].items() <= typed.items():
            overruled += entry
    notes = [f"From {file_name}: {' '.join(taken)}"] if taken else []
    notes += [f"The command line overrules {' '.join(overruled)} in {file_name}."] if overruled else []
    return Command((*words, *taken), typed | parse(taken, known)[0], warnings, file, notes)
