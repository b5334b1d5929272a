"""A program's inputs: load them, look at them, change them and write them."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.run.job import Job, load_job
from hamcli.run.names import Named
from hamcli.studies.changes import Change, stated
from hamcli.studies.copies import write_inputs
from hamcli.studies.edited_starts import with_start
from hamcli.studies.editing import edited
from hamcli.studies.input_names import InputNames

Place = str | os.PathLike[str]
Flags = str | Sequence[str]
ByName = Mapping[str, ArrayLike]


class _ReadOnly(dict[str, Any]):
    """A dict that refuses a new value, which no fit would use. Its `copy()` is a plain one."""

    def __init__(self, arrays: Mapping[str, Any], remedy: str) -> None:
        views = {name: np.asarray(array).view() for name, array in arrays.items()}
        for view in views.values():
            view.flags.writeable = False
        super().__init__({name: view[()] for name, view in views.items()})
        self._remedy = remedy

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError(f"a model never changes; get a changed copy from model.edit({self._remedy})")

    __setitem__ = update = __ior__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _ReadOnly, (dict(self), self._remedy)


def by_name(given: Mapping[str, Any] | None) -> Mapping[str, Any]:
    if given is not None and not (isinstance(given, Mapping) and all(isinstance(name, str) for name in given)):
        raise HamcliError('expected values by name, such as {"M": 0.2}')
    return given or {}


def changes_of(set: ByName | None, scale: ByName | None, drop: str | Iterable[str]) -> list[Change]:
    return [
        *(Change(name, "set", value) for name, value in by_name(set).items()),
        *(Change(name, "scale", value) for name, value in by_name(scale).items()),
        *(change for name in ([drop] if isinstance(drop, str) else drop) for change in stated(name, "drop")),
    ]


@dataclass(frozen=True)
class Model:
    """A program's inputs, as they were when `load` read them, with any `changes`."""

    program: str
    folder: Path
    flags: tuple[str, ...]
    warnings: tuple[str, ...]
    start: Mapping[str, Floats] = field(repr=False)
    _job: Job = field(repr=False)
    changes: tuple[str, ...] = ()

    @cached_property
    def inputs(self) -> Mapping[str, Any]:
        """Every field of the files as it is written, by name."""
        fields = InputNames(self._job).by_name
        values = {name: cells.values for name, cells in fields.items()}
        whole = (name for name, cells in fields.items() if cells.kind is int and not (values[name] % 1).any())
        return _ReadOnly(values | {name: values[name].astype(np.int64) for name in whole}, "{NAME: VALUES}")

    def edit(
        self,
        set: ByName | None = None,
        *,
        scale: ByName | None = None,
        drop: str | Iterable[str] = (),
        start: ByName | None = None,
    ) -> Model:
        """A copy with other inputs or starting values. No file is touched."""
        changes = changes_of(set, scale, drop)
        job, notes, doubts, _ = edited(self._job, changes)
        job = with_start(job, start) if start else job
        made = (*map(str, changes), *(f"the start of {name}" for name in start or ()))
        earlier = self.warnings[len(self._job.warnings) :]
        return replace(
            _of_job(job),
            warnings=(*job.warnings, *earlier, *notes, *doubts),
            changes=(*self.changes, *made) if job.inputs.read != self._job.inputs.read else self.changes,
        )

    def write(self, out: Place) -> Model:
        """`hamcli edit`: write every input file to another folder. Returns the model that is there."""
        words = write_inputs(self._job, Path(out))
        return _of_job(load_job(self._job.program, Path(out).absolute(), words, self._job.name))


def _of_job(job: Job) -> Model:
    return Model(
        program=Named(job.program, job.name).typed,
        folder=job.inputs.folder,
        flags=job.words,
        warnings=job.warnings,
        start=_ReadOnly(job.start, "start={NAME: VALUES}"),
        _job=job,
    )


def words_of(flags: Flags) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(flags.replace("\\", "\\\\")) if isinstance(flags, str) else map(str, flags))
    except ValueError as error:
        raise HamcliError(f"cannot split the flags {flags!r}: {error}") from None


def load(program: str, folder: Place = ".", flags: Flags = ()) -> Model:
    """Read and check the inputs of `program` in `folder`. `flags` are as on its command line."""
    return _of_job(load_job(program, Path(folder).absolute(), words_of(flags)))
