"""A job read again with other flags, or with some of its files changed in memory only."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from hamcli.fishery.assessment import Assessment, Files, Request
from hamcli.run.job import Job, build_job
from hamcli.run.programs import find_program
from hamcli.storage import as_bytes


def variant(
    job: Job, words: Sequence[str] = (), files: Files | None = None, pin: Callable[[Assessment], str] | None = None
) -> Job:
    """`words` outrank the job's own flags. `files` take the place of inputs, by the names that the model uses.

    If the job has a file of starting values, `pin` gives the text that stands in for it.
    """
    definition, start_file = find_program(job.program), job.start_file if pin else None

    def load(request: Request) -> Assessment:
        inputs = request.inputs
        inputs.read |= job.inputs.read  # A file that is edited during a study must not change it halfway.
        for name, content in (files or {}).items():
            inputs.read[inputs.find(name) or inputs.folder / name] = as_bytes(content)
        model = definition.load(request)
        if pin and start_file:
            inputs.read[start_file] = as_bytes(pin(model))
        return model

    if start_file:
        inside = start_file.is_relative_to(job.inputs.folder)
        words = [*words, "-ainp", str(start_file.relative_to(job.inputs.folder) if inside else start_file)]
    changed, words = replace(definition, load=load), [*words, *job.words]
    return build_job(job.program, changed, job.inputs.folder, words, job.name, flags_file=job.flags_file)
