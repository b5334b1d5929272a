"""Take up draws that an earlier release stored, with the model that they were sampled from."""

from __future__ import annotations

from dataclasses import replace

from hamcli.errors import HamcliError
from hamcli.run.job import Job, load_job
from hamcli.run.record import NotReproduced, read_record, restore
from hamcli.run.sampling.record import read_sampling_record
from hamcli.run.stored_fixes import first_meaning, spelled_out


def _is_corrected(job: Job) -> bool:
    """Whether the fit beside the draws is from a release whose model differed."""
    try:
        if "fixes" not in read_record(job.output_folder, job.name):
            restore(job.output_folder, job.name)
    except HamcliError as error:
        return isinstance(error, NotReproduced)
    return False


def as_sampled(job: Job) -> Job:
    """For -mceval and -mcr. `-fix all` means what it did when the draws were sampled."""
    if not (record := read_sampling_record(job)):
        return job
    if _is_corrected(job):
        problem = "these draws are of an earlier release's model, which has since been corrected; sample again"
        if "-mceval" not in job.flags:
            raise HamcliError(f"{problem}, without -mcr")
        job = replace(job, warnings=(*job.warnings, problem))
    fixes = first_meaning(job.program)
    if not fixes or record.model["fixes"] != fixes or (words := spelled_out(job.words, fixes)) == list(job.words):
        return job
    sampled = load_job(job.program, job.inputs.folder, words, job.name)
    note = (
        "-fix all is taken as it was when an earlier release sampled these draws: without "
        f"{', '.join(sorted(job.fixes - sampled.fixes))}. Sample again to have those too."
    )
    return replace(sampled, warnings=tuple(dict.fromkeys((*sampled.warnings, *job.warnings, note))))
