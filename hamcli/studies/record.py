"""study.json: what a finished study found, and which assessment it belongs to."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hamcli.errors import InputError
from hamcli.run.job import Job
from hamcli.run.sampling.record import describe_model
from hamcli.storage import stored_record
from hamcli.version import __version__

FORMAT_VERSION = 1
RECORD = "study.json"
EDITED = "edited-"  # how the folder for the results of an edited model is named
_DEEPEST = 4  # levels of folders that are searched for studies

Table = dict[str, NDArray[Any]]  # columns by name


def table(header: str, rows: Iterable[Sequence[Any]]) -> Table:
    """`header` has the names of the columns, parted by spaces. A missing number is None or NaN."""
    names = header.split()
    columns = list(zip(*rows, strict=True)) or [()] * len(names)
    return {name: _column(cells) for name, cells in zip(names, columns, strict=True)}


def rows_of(columns: Table) -> list[dict[str, Any]]:
    return [
        dict(zip(columns, row, strict=True)) for row in zip(*(k.tolist() for k in columns.values()), strict=True)
    ]


def _column(cells: Sequence[Any]) -> NDArray[Any]:
    return np.array([math.nan if cell is None else cell for cell in cells])


def _cells(column: NDArray[Any]) -> list[Any]:
    return [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in column.tolist()]


def describe(job: Job) -> dict[str, Any]:
    """What makes two runs the same assessment, wherever their searches start."""
    fixed = job.start.flat[~job.model.layout.active_in(job.last_phase.number)]
    return {**describe_model(job), "fixed": fixed.tolist()}


@dataclass(frozen=True)
class Study:
    """A finished study. `study["rho"]` is the table in rho.csv, as arrays by column."""

    kind: str
    program: str
    out: Path
    options: Mapping[str, Any]
    summary: Sequence[str]  # the findings and warnings, as the command prints them
    tables: Mapping[str, Table] = field(repr=False)
    _arguments: Sequence[str] = field(repr=False)
    _run_folder: str = field(repr=False)  # from `out`
    _model: Mapping[str, Any] | None = field(
        repr=False
    )  # `describe`; None for a batch, or for inputs that were changed in memory
    _files: Sequence[str] = field(repr=False)  # what it wrote in `out`

    def __getitem__(self, name: str) -> Table:
        return self.tables[name]


def record_text(study: Study) -> str:
    record = {
        "format_version": FORMAT_VERSION,
        "hamcli_version": __version__,
        **{name.lstrip("_"): value for name, value in vars(study).items() if name not in ("out", "tables")},
        "tables": {name: {k: _cells(v) for k, v in columns.items()} for name, columns in study.tables.items()},
    }
    return json.dumps(record) + "\n"


def read_study(out: Path) -> Study:
    path = out / RECORD
    if not path.is_file():
        raise InputError("is missing, so there is no finished study there", str(path))
    with stored_record(path, FORMAT_VERSION, "delete it, and run the study again") as r:
        tables = {name: {k: _column(v) for k, v in columns.items()} for name, columns in r["tables"].items()}
        return Study(
            kind=r["kind"],
            program=r["program"],
            out=out,
            options=r["options"],
            summary=r["summary"],
            tables=tables,
            _arguments=r["arguments"],
            _run_folder=str(r["run_folder"]),
            _model=r["model"],
            _files=r["files"],
        )


def _objection(study: Study, job: Job) -> str:
    """Why the study is not of this job's assessment; empty if it is."""
    then, now = dict(study._model or {}), describe(job)
    if then.get("inputs") != now["inputs"]:
        return "it was run with other input files"
    fixed, now_fixed = then.pop("fixed", []), now.pop("fixed")
    if then != now:
        return "it was run with other flags"
    if len(fixed) != len(now_fixed) or not np.allclose(fixed, now_fixed, rtol=1e-9, atol=1e-12):
        return "it was run with other values of the fixed parameters"
    return ""


def find_studies(job: Job) -> tuple[list[Study], list[str]]:
    """The finished studies of a job, in or below its folder, and a sentence for each that had to be left out.

    Batches, and the studies of other programs and of other run folders below this one, are passed over.
    """
    root, found, left_out = job.inputs.folder, [], []
    for place, folders, files in os.walk(root):
        out = Path(place)
        where = out.relative_to(root)
        folders[:] = (
            sorted(f for f in folders if not f.startswith((".", EDITED))) if len(where.parts) < _DEEPEST else []
        )
        if RECORD not in files:
            continue
        try:
            study = read_study(out)
        except (InputError, OSError) as error:
            left_out.append(f"The study in {where.as_posix()} is left out: {error}.")
            continue
        if study._model and study.program == job.program and (out / study._run_folder).resolve() == root.resolve():
            if objection := _objection(study, job):
                left_out.append(f"The {study.kind} study in {where.as_posix()} is left out: {objection}.")
            else:
                found.append(study)
    return found, left_out
