"""Write a job's input files to another folder, where the same command runs them."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from hamcli.errors import HamcliError
from hamcli.reading.fields import Cells, Edits
from hamcli.run.job import Job
from hamcli.storage import relative_path, write_atomically, writing

_FILE_FLAGS = ("-ind", "-ainp", "-binp")
_READ_UNASKED = ("pin", "bin", "flags")


def _is_inside(name: str) -> bool:
    parts = name.replace("\\", "/").split("/")
    return not os.path.isabs(name) and ".." not in parts


def _names(job: Job) -> dict[Path, str]:
    """A file outside the run's folder comes into it."""
    names = {path: relative_path(path, job.inputs.folder) for path in job.inputs.read}
    names = {path: name if _is_inside(name) else path.name for path, name in names.items()}
    if len({name.casefold() for name in names.values()}) < len(names):
        raise HamcliError("two inputs in different folders have the same name; rename one")
    return names


def _contents(job: Job, names: dict[Path, str]) -> dict[Path, bytes]:
    """With new names for the files that were named by a path from outside the folder."""
    inputs, edits = job.inputs, Edits()
    for typed, (file, positions) in inputs.named_in.items():
        if not _is_inside(typed) and (path := inputs.find(typed)):
            edits.rename(Cells(file, np.array(positions), str), names[path])
    renamed = {inputs.find(name): content for name, content in edits.files().items()}
    return {path: renamed.get(path, content) for path, content in inputs.read.items()}


def _words(job: Job, names: dict[Path, str]) -> tuple[str, ...]:
    """Less those of P.flags, which is copied; unless it names a file that has moved."""
    words = list(job.words)
    for k, flag in enumerate(words[:-1]):
        if flag in _FILE_FLAGS and not _is_inside(words[k + 1]) and (path := job.inputs.find(words[k + 1])):
            words[k + 1] = names[path]
    for entry in job.flags_file.entries[::-1] if job.flags_file else ():
        if tuple(words[-len(entry) :]) == entry:
            del words[-len(entry) :]
    return tuple(words)


def _check(job: Job, out: Path, files: dict[Path, bytes]) -> None:
    if out.exists() and not out.is_dir():
        raise HamcliError(f"{out} is a file; choose a folder")
    for path, content in files.items():
        if path.exists() and any(each.exists() and path.samefile(each) for each in job.inputs.read):
            raise HamcliError(f"{path} is an input, and is never overwritten; choose another folder")
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise HamcliError(f"{path} exists, with other content; remove it or choose another folder")
    for suffix in _READ_UNASKED:
        if (path := out / job.flags.get("-wd", "") / f"{job.name}.{suffix}").exists() and path not in files:
            raise HamcliError(f"{path} would change the run; remove it or choose another folder")


def write_inputs(job: Job, out: Path) -> tuple[str, ...]:
    """Every input, changed or not. No file is replaced. Returns the flags for a run there."""
    if not _is_inside(job.flags.get("-wd", "")):
        raise HamcliError("the folder of -wd lies outside this one; work from there instead")
    names = _names(job)
    files = {out / names[path]: content for path, content in _contents(job, names).items()}
    _check(job, out, files)
    for path, content in files.items():
        if not path.exists():
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, content)
    return _words(job, names)
