"""Find the results that ADMB left, and never take hamcli's own for them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hamcli.admb.binary import doubles, read_doubles
from hamcli.admb.estimates import FailedRun, Par, Printed, Rows, read_par, read_std
from hamcli.admb.signature import is_signed
from hamcli.autodiff import Floats
from hamcli.errors import InputError
from hamcli.reading.inputs import MAX_BYTES
from hamcli.reading.lines import decode_lines
from hamcli.run.earlier import OLD, kept_folders
from hamcli.run.names import record_name
from hamcli.run.record import digest_of

_LOGGED = re.compile(r"(Converged|NOT CONVERGED|not fitted): objective (\S+) .*\s*(?:Largest gradient: (\S+),)?")


@dataclass
class Stored:
    """The files of one run of ADMB."""

    folder: Path
    stem: str
    files: dict[str, Path] = field(default_factory=dict)  # those in use, by suffix
    par: Par | None = None
    bar: Floats | None = None
    std: dict[str, Rows] | None = None
    remarks: list[str] = field(default_factory=list)  # on the files that are not used
    ending: str = ""  # of each name

    @property
    def usable(self) -> bool:
        return bool(self.files)

    @property
    def main_file(self) -> Path:
        return next(iter(self.files.values()))

    def report(self, own_name: str, run_name: str) -> Path | None:
        """Their copy of a report that this run would call `own_name`."""
        if own_name != f"{run_name}.rep" and self.stem != run_name:
            return None
        name = f"{self.stem}.rep" if own_name == f"{run_name}.rep" else own_name
        own = _Own(self.folder, run_name)
        return next((p for p in _named(self.folder, name + self.ending) if not own.wrote("rep", _content(p))), None)


def _named(folder: Path, name: str) -> list[Path]:
    """In any letter case, the exact one first."""
    with suppress(OSError):
        found = [path for path in folder.iterdir() if path.name.lower() == name.lower() and path.is_file()]
        return sorted(found, key=lambda path: (path.name != name, path.name))
    return []


def _content(path: Path) -> bytes:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"is over {MAX_BYTES / 1e6:g} MB", path.name)
    return path.read_bytes()


def lines_of(path: Path) -> list[str]:
    return decode_lines(path.name, _content(path))


class _Own:
    """What hamcli's records and log in a folder say that it wrote."""

    def __init__(self, folder: Path, name: str) -> None:
        self._records: list[dict[str, Any]] = []
        self._ends: set[tuple[str, str]] = set()  # an objective and a gradient
        for path in folder.glob(f"*{record_name('')}*"):
            with suppress(OSError, ValueError, TypeError, InputError):
                self._records.append(dict(json.loads(_content(path))))
        for path in (folder / f"{name}.log", folder / f"{name}.log{OLD}"):
            with suppress(OSError, InputError):
                for state, objective, gradient in _LOGGED.findall(_content(path).decode("latin-1")):
                    self._ends.add((objective, "0" if state == "not fitted" else gradient))

    def wrote(self, suffix: str, content: bytes) -> bool:
        if suffix == "bar":
            with suppress(ValueError, TypeError):
                return any(doubles(record.get("values", [])) == content for record in self._records)
            return False
        if suffix == "par" and is_signed(content[:200].decode("latin-1")):
            return True
        if suffix == "rep":
            return any(digest_of(content) in str(record.get("reports")) for record in self._records)
        return any(record.get(suffix) == digest_of(content) for record in self._records)

    def logged(self, par: Par) -> bool:
        """For a .par that has no signature and has lost its record."""
        if par.objective is None or par.gradient is None:
            return False
        return (f"{par.objective.values[0]:.10g}", f"{par.gradient:.2g}") in self._ends


def _within(printed: Printed, values: Floats, slack: Floats | float = 0.0) -> bool:
    same_size = printed.values.size == values.size
    return same_size and bool((np.abs(printed.values - values) <= 1.01 * printed.rounding + slack + 1e-12).all())


def _std_agrees(std: Mapping[str, Rows], par: Par) -> bool:
    pairs = [(std[name], block) for name, block in par.blocks.items() if name in std]
    return bool(pairs) and all(
        rows.errors.size == block.values.size
        and _within(rows.printed, block.values, block.rounding + 1e-3 * np.nan_to_num(rows.errors))
        for rows, block in pairs
    )


def _drop_stale(stored: Stored, par: Par) -> None:
    """ADMB removes no file, so one may be from another run than the .par."""
    flat = Printed(*map(np.concatenate, zip(*par.blocks.values(), strict=True)))
    stale = []
    if stored.bar is not None and not _within(flat, stored.bar):
        stored.bar, stale = None, ["bar"]
    if stored.std and not _std_agrees(stored.std, par):
        stored.std, stale = None, [*stale, "std"]
    for suffix in stale:
        name = stored.files.pop(suffix).name
        stored.remarks.append(f"{name} is not from the same run as {stored.main_file.name}, and is not used.")


def _take(stored: Stored, suffix: str, path: Path, own: _Own) -> bool:
    """Use a file, unless it is hamcli's own. Returns whether it is."""
    if own.wrote(suffix, content := _content(path)):
        return True
    if suffix == "par":
        par = read_par(path.name, decode_lines(path.name, content))
        if own.logged(par):
            return True
        stored.par = par
    elif suffix == "std":
        stored.std = read_std(path.name, decode_lines(path.name, content))
    elif content:
        stored.bar = read_doubles(path.name, content, len(content) // 8)
    else:
        raise InputError("is empty", path.name)
    stored.files[suffix] = path
    return False


def read_stored(folder: Path, stem: str, name: str, ending: str = "", exact: bool = False) -> Stored:
    """`name` is the run's. Unless `exact`, letter case is ignored, so hamcli's files may lie beside ADMB's."""
    stored = Stored(folder, stem, ending=ending)
    paths = [
        (suffix, path)
        for suffix in ("par", "bar", "std")
        if not exact or (folder / f"{stem}.{suffix}").exists()
        for path in _named(folder, f"{stem}.{suffix}{ending}")
    ]
    own = _Own(folder, name) if paths else None
    spoilt = set()  # Files that are spelt like hamcli's own, or like a failed run's .par, go with it.
    for suffix, path in paths:
        spelling = path.name[: len(stem)], path.name[len(stem) :].islower()
        if own is None or suffix in stored.files or spelling in spoilt:
            continue
        try:
            if unused := _take(stored, suffix, path, own):
                stored.remarks.append(f"{path.name} was written by hamcli.")
        except (InputError, OSError) as error:
            unused = isinstance(error, FailedRun)
            stored.remarks.append(f"{error}.")
        if unused and not stored.par:
            spoilt.add(spelling)
    if stored.par:
        _drop_stale(stored, stored.par)
    return stored


def _places(folder: Path, name: str) -> Iterator[tuple[Path, str]]:
    yield from ((folder, ""), (folder / OLD, ""), (folder, OLD))
    yield from ((kept, "") for kept in kept_folders(folder, name).values())


def find_stored(folder: Path, name: str, stems: Sequence[str]) -> tuple[list[Stored], list[str]]:
    """The latest results of ADMB under each stem; and what is to be said of the files that were passed over."""
    found: list[Stored] = []
    passed_over: list[str] = []
    for stem in {stem.lower(): stem for stem in stems}.values():
        for place, ending in _places(folder, name):
            if (stored := read_stored(place, stem, name, ending)).usable:
                found.append(stored)
                break
            passed_over += stored.remarks
    return found, passed_over
