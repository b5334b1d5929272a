"""Run a program for one folder of a batch: in the folder, or on a worker that cannot see it."""

from __future__ import annotations

import hashlib
import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hamcli.errors import HamcliError
from hamcli.reading.inputs import Inputs
from hamcli.run.console import Console
from hamcli.run.job import Job
from hamcli.run.outputs import claim
from hamcli.run.pipeline import run
from hamcli.run.record import record_name
from hamcli.run.verification.automatic import before_replacing
from hamcli.storage import relative_path
from hamcli.studies.aic import data_digest, penalty_terms
from hamcli.studies.outcome import Outcome, judged

OTHER_MODEL = "Warning: ADMB's"  # how a run begins to say that the results it found are of another model
_ELSEWHERE = ".elsewhere/"
_STAND_IN = b"hamcli: this stands for a file on another machine"


def result_digests(job: Job) -> dict[str, str]:
    """Of the files that tell whether a folder still holds a fit."""
    paths = [job.output_folder / f"{job.name}.{suffix}" for suffix in ("par", "rep", "std")]
    paths.append(job.output_folder / record_name(job.name))
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths if path.is_file()}


def _mismatches(console: Console) -> list[str]:
    return [line for line in console.log if line.startswith(OTHER_MODEL)]


def run_here(job: Job) -> Outcome:
    if (estimation := run(job, console := Console())) is None:
        raise HamcliError("these flags make no fit")
    fit, outcome = estimation.fit, judged(job.model, estimation.fit, estimation.verdict)
    return replace(
        outcome,
        message=" ".join(
            [
                *filter(None, [outcome.message]),
                *job.notes,
                *_mismatches(console),
                *(f"Warning: {text}." for text in job.warnings),
            ]
        ),
        values=[],
        notices=job.notices(fit.values),
        data=data_digest(job, fit.values),
        penalties=penalty_terms(job, fit),
        files=result_digests(job),
    )


class Delivery(NamedTuple):
    """What a run did to its folder. Names are relative to the place of its output."""

    outcome: Outcome
    written: dict[str, bytes]  # in the order of writing
    removed: list[str]


class Surroundings(NamedTuple):
    """Where a job's files are. Names are relative to the place of its output."""

    tail: tuple[str, ...]  # the end of that place's path, as far up as the names lead
    folder: str  # the run's
    inputs: list[str]  # in the order of `job.inputs.read`
    neighbours: list[str]  # what is in the folders that the run may write to


def surroundings(job: Job) -> Surroundings:
    def name(path: Path) -> str:
        relative = relative_path(path, job.output_folder)
        # A file on another drive has no way to it, so the worker gets it under a name of its own.
        return f"{_ELSEWHERE}{relative.replace(':', '').lstrip('/')}" if os.path.isabs(relative) else relative

    places = {job.output_folder, *(path.parent for path in job.inputs.read)}
    neighbours = sorted({name(path) for place in places for path in place.iterdir() if path.is_file()})
    neighbours = [each for each in neighbours if not each.startswith(_ELSEWHERE)]
    folder, inputs = name(job.inputs.folder), [name(path) for path in job.inputs.read]
    depth = max(Path(each).parts.count("..") for each in [folder, *inputs])
    parts = Path(os.path.abspath(job.output_folder)).parts
    return Surroundings(parts[len(parts) - depth :], folder, inputs, neighbours)


def run_away(job: Job, around: Surroundings) -> Delivery:
    """In a temporary likeness of the folder, which shows what the run removes as well as what it writes."""
    with tempfile.TemporaryDirectory(prefix="hamcli-") as root:
        output = Path(root, *around.tail)
        output.mkdir(parents=True, exist_ok=True)
        for name in around.neighbours:
            (output / name).parent.mkdir(parents=True, exist_ok=True)
            (output / name).write_bytes(_STAND_IN)
        moved = {old: output / name for old, name in zip(job.inputs.read, around.inputs, strict=True)}
        inputs = Inputs(output / around.folder)
        inputs.folder.mkdir(parents=True, exist_ok=True)
        inputs.read = {moved[path]: content for path, content in job.inputs.read.items()}
        inputs.home, flags = output, {**job.flags, "-wd": os.path.relpath(output, inputs.folder)}
        start_file = job.start_file and moved[job.start_file]
        outcome = run_here(replace(job, inputs=inputs, flags=flags, start_file=start_file))
        paths = sorted(Path(root).rglob("*"), key=lambda path: (path.suffix == ".std", path))
        files = {
            Path(os.path.relpath(path, output)).as_posix(): path.read_bytes() for path in paths if path.is_file()
        }
    removed = sorted(set(around.neighbours) - files.keys(), key=lambda name: not name.endswith(".std"))
    written = {k: content for k, content in files.items() if content != _STAND_IN and not k.startswith(_ELSEWHERE)}
    return Delivery(outcome, written, removed)


def deliver(job: Job, delivery: Delivery) -> Outcome:
    console = Console()
    with claim(job) as outputs, outputs.superseding(keep_in=before_replacing(job, console)):
        outputs.remove([f"{job.name}.std", *delivery.removed])  # It vouches for the rest: first out, last in.
        for name in delivery.written:
            outputs.path(name).parent.mkdir(parents=True, exist_ok=True)
        outputs.write(delivery.written)
    message = " ".join(filter(None, [delivery.outcome.message, *_mismatches(console)]))
    return replace(delivery.outcome, message=message, files=result_digests(job))
