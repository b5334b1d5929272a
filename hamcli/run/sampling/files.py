"""The files that grow by a row with every saved draw."""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from hamcli.admb.binary import count_draws, doubles, draws_between
from hamcli.autodiff import Floats
from hamcli.run.outputs import Outputs
from hamcli.run.sampling.record import record_name
from hamcli.storage import as_bytes, writing

UNBOUNDED, ADAPTATION, LOG_POSTERIOR, METRIC = "unbounded.csv", "adaptation.csv", "rwm_lp.txt", "adapted_metric.txt"
_HEADERS = {
    UNBOUNDED: "",
    ADAPTATION: "accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,lp__\n",
    LOG_POSTERIOR: "log-posterior\n",
}


def psv_head(size: int) -> bytes:
    return struct.pack("<i", size)


def _whole_lines(path: Path, most: int) -> tuple[int, int]:
    """The number of whole lines, up to `most`, and their length."""
    count = length = 0
    with open(path, "rb") as stream:
        for line in islice(stream, most):
            if line.endswith(b"\n"):
                count, length = count + 1, length + len(line)
    return count, length


def _cut(path: Path, length: int) -> None:
    with open(path, "r+b") as stream:
        stream.truncate(length)


class ChainFiles:
    """A .psv, and the tables that have a line for each of its draws. Nothing waits in a buffer."""

    def __init__(self, outputs: Outputs, folder: str, name: str, size: int, tables: Sequence[str] = ()) -> None:
        self.psv, self._size = outputs.path(f"{folder}{name}.psv"), size
        self._tables = {table: outputs.path(folder + table) for table in tables}

    def count(self) -> int:
        """The draws that are whole in the .psv."""
        return count_draws(self.psv, self._size) if self.psv.is_file() else 0

    def last_draw(self) -> Floats | None:
        count = self.count()
        return next(draws_between(self.psv, self._size, count - 1, count))[0] if count else None

    def open(self) -> None:
        """Start the files, or else cut off what a kill left after the last whole draw."""
        count = self.count()
        with writing(self.psv):
            if not count:
                self.psv.parent.mkdir(parents=True, exist_ok=True)
                self.psv.write_bytes(psv_head(self._size))
            _cut(self.psv, 4 + 8 * self._size * count)
        for table, path in self._tables.items():
            with writing(path):
                if count and path.is_file():
                    _cut(path, _whole_lines(path, count + bool(_HEADERS[table]))[1])
                else:
                    path.write_bytes(as_bytes(_HEADERS[table]))

    def append(self, draws: Floats, lines: Mapping[str, str] | None = None) -> None:
        # The .psv comes last, so that each of its draws has its lines.
        contents = {self._tables[table]: as_bytes(text) for table, text in (lines or {}).items()}
        for path, content in (contents | {self.psv: doubles(draws)}).items():
            with writing(path), open(path, "ab") as stream:
                stream.write(content)


def _chain_folders(folder: Path, name: str) -> list[Path]:
    top = folder / f"{name}.chains"
    return [path for path in top.iterdir() if path.name.isdigit() and path.is_dir()] if top.is_dir() else []


def sampling_files(folder: Path, name: str) -> list[str]:
    """The names of all that earlier sampling may have left in a folder."""
    files = [f"{name}.psv", f"{name}.hst", *_HEADERS, METRIC]
    own = (f"{each.parent.name}/{each.name}/{file}" for each in _chain_folders(folder, name) for file in files)
    return [record_name(name), *files, *own]


def remove_chains(outputs: Outputs, name: str) -> None:
    """Remove what earlier sampling left, and nothing else."""
    outputs.remove(sampling_files(outputs.folder, name))
    for folder in [*_chain_folders(outputs.folder, name), outputs.folder / f"{name}.chains"]:
        with suppress(OSError):
            folder.rmdir()
