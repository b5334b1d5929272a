"""A job read again with other flags, or with some of its files changed in memory only."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from hamcli.admb.files import par_values
from hamcli.fishery.assessment import Assessment, Files, Request
from hamcli.inference.parameters import Values
from hamcli.run.job import Job, build_job
from hamcli.run.programs import find_program
from hamcli.storage import as_bytes


def pin_name(job: Job) -> str | None:
    """Of the job's file of starting values, if that is text."""
    return next((name for name in job.inputs.opened if job.inputs.find(name) == job.start_file), None)


def variant(
    job: Job,
    words: Sequence[str] = (),
    files: Files | None = None,
    pin: Callable[[Assessment], Values | None] | None = None,
) -> Job:
    """`words` outrank the job's own flags. `files` take the place of inputs, by the names that the model uses.

    If the job has a file of starting values, `pin` may give the values that stand in for it.
    """
    definition = find_program(job.program)

    def load(request: Request) -> Assessment:
        inputs = request.inputs
        inputs.read |= job.inputs.read  # A file that is edited during a study must not change it halfway.
        for name, content in (files or {}).items():
            inputs.read[job.inputs.find(name) or inputs.folder / name] = as_bytes(content)
        model = definition.load(request)
        if pin and job.start_file and (start := pin(model)) is not None:
            inputs.read[job.start_file] = (
                as_bytes(par_values(start.blocks())) if pin_name(job) else start.flat.tobytes()
            )
        return model

    changed, words = replace(definition, load=load), [*words, *job.words]
    return build_job(job.program, changed, job.inputs.folder, words, job.name, flags_file=job.flags_file)
