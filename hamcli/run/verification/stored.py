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

from hamcli.admb.binary import doubles
from hamcli.admb.estimates import Par, Printed, Rows, read_par, read_std
from hamcli.admb.signature import is_signed
from hamcli.autodiff import Floats
from hamcli.errors import InputError
from hamcli.reading.inputs import MAX_BYTES
from hamcli.reading.lines import decode_lines
from hamcli.run.earlier import OLD, kept_folders
from hamcli.run.names import record_name
from hamcli.run.record import digest_of

_LOGGED = re.compile(r"(?:Converged|NOT CONVERGED|Evaluated, not fitted): objective (\S+) with \d+ parameters")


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

    def report(self, own_name: str, program_name: str) -> Path | None:
        """Their copy of a report that this run would call `own_name`."""
        if own_name == f"{program_name}.rep":
            return next(iter(_named(self.folder, f"{self.stem}.rep{self.ending}")), None)
        return next(iter(_named(self.folder, own_name + self.ending)), None) if self.stem == program_name else None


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
    """What hamcli's records and logs in some folders say that it wrote."""

    def __init__(self, folders: Sequence[Path], name: str) -> None:
        self._records: list[dict[str, Any]] = []
        self._objectives: set[str] = set()
        for folder in folders:
            for path in folder.glob(f"*{record_name('')}*"):
                with suppress(OSError, ValueError, TypeError, InputError):
                    self._records.append(dict(json.loads(_content(path))))
            for path in (folder / f"{name}.log", folder / f"{name}.log{OLD}"):
                with suppress(OSError, InputError):
                    self._objectives.update(_LOGGED.findall(_content(path).decode("latin-1")))

    def wrote(self, suffix: str, content: bytes) -> bool:
        if suffix == "bar":
            with suppress(ValueError, TypeError):
                return any(doubles(record.get("values", [])) == content for record in self._records)
            return False
        if suffix == "par" and is_signed(content[:200].decode("latin-1")):
            return True
        return any(record.get(suffix) == digest_of(content) for record in self._records)

    def logged(self, par: Par) -> bool:
        """For a .par that has no signature and has lost its record. ADMB would have replaced the log."""
        return par.objective is not None and f"{par.objective.values[0]:.10g}" in self._objectives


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


def _read(stored: Stored, suffix: str, path: Path, content: bytes) -> None:
    if suffix == "par":
        stored.par = read_par(path.name, decode_lines(path.name, content))
    elif suffix == "std":
        stored.std = read_std(path.name, decode_lines(path.name, content))
    elif not content or len(content) % 8 or not np.isfinite(np.frombuffer(content, "<f8")).all():
        raise InputError("is cut short or damaged", path.name)
    else:
        stored.bar = np.frombuffer(content, "<f8").astype(np.float64)


def read_stored(folder: Path, stem: str, name: str, ending: str = "", exact: bool = False) -> Stored:
    """`name` is the run's. Unless `exact`, letter case is ignored, so hamcli's files may lie beside ADMB's."""
    stored = Stored(folder, stem, ending=ending)
    paths = {suffix: _named(folder, f"{stem}.{suffix}{ending}") for suffix in ("par", "bar", "std")}
    if not any(paths.values()):
        return stored
    own, own_stems = _Own([folder], name), set()
    for suffix, path in ((suffix, path) for suffix, found in paths.items() for path in found):
        spelling = path.name[: len(stem)], path.name[len(stem) :].islower()
        if (
            suffix in stored.files
            or spelling in own_stems
            or (exact and not (folder / f"{stem}.{suffix}").exists())
        ):
            continue
        try:
            content = _content(path)
            if not (ours := own.wrote(suffix, content)):
                _read(stored, suffix, path, content)
        except (InputError, OSError) as error:
            stored.remarks.append(f"{error}.")
            if suffix == "par" and "objective" in str(error):
                break
            continue
        if suffix == "par" and stored.par and not ours and stem == name and own.logged(stored.par):
            ours, stored.par = True, None
        if ours:
            own_stems |= {spelling} if suffix == "par" else set()
            stored.remarks.append(f"{path.name} was written by hamcli.")
        else:
            stored.files[suffix] = path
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
