"""The files of a study's results. They replace those of an earlier study together, or not at all."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from hamcli.errors import HamcliError, OutputError
from hamcli.run.job import Job
from hamcli.storage import as_bytes, check_not_open, relative_path, remove_file, replacing, writing
from hamcli.studies.journal import JOURNAL, RESUME
from hamcli.studies.record import RECORD, Table, read_study, rows_of
from hamcli.tables import csv_text


def path_from(start: Path, path: Path) -> str:
    return relative_path(path.resolve(), start.resolve())


def _whole(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def csv_of(columns: Table) -> str:
    """Whole numbers that share a column with missing ones are still written as whole numbers."""
    return csv_text(list(columns), (map(_whole, row.values()) for row in rows_of(columns)))


class StudyFolder:
    def __init__(self, out: Path, kind: str) -> None:
        """Stops if a result is open in another program, so that no work is lost to it."""
        self._out, self._inputs, self._earlier = out, set[Path](), [RECORD, "runs.csv"]
        if (out / RECORD).exists() and (out / RECORD).stat().st_size:
            earlier = read_study(out)
            if earlier.kind != kind:
                raise HamcliError(f"{out} holds a {earlier.kind} study; choose another folder for the results")
            self._earlier += [Path(name).name for name in earlier._files]
        check_not_open(out / name for name in [JOURNAL, *self._earlier])

    def protect(self, job: Job) -> None:
        self._inputs.update(path.resolve() for path in job.inputs.read)

    def refuse_overwriting(self, names: Iterable[str]) -> None:
        for name in names:
            if (path := self._out / name).resolve() in self._inputs:
                raise HamcliError(f"{path} is an input of this study; choose another folder for the results")

    def write(self, files: Mapping[str, str]) -> None:
        """In their order, once all are whole. The earlier record goes first, since it vouches for the rest."""
        self.refuse_overwriting(files)
        try:
            check_not_open(self._out / name for name in [*self._earlier, *files])
        except OutputError as error:
            raise OutputError(f"{error}: the fits that are finished are kept") from None
        with writing(self._out, RESUME), ExitStack() as drafts:
            for name in reversed(list(files)):
                stream = drafts.enter_context(replacing(self._out / name))
                stream.write(as_bytes(files[name]))
                stream.flush()
            for name in self._earlier:
                if (name == RECORD or name not in files) and (self._out / name).resolve() not in self._inputs:
                    remove_file(self._out / name)
