"""P.sampling.json: how the draws in a folder are divided, and what a chain needs in order to go on."""

from __future__ import annotations

import hashlib
import itertools
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hamcli.errors import HamcliError, InputError
from hamcli.inference.draws import Draws
from hamcli.inference.model import total
from hamcli.inference.parameters import Values
from hamcli.inference.space import Space
from hamcli.run.job import Job, load_job
from hamcli.run.record import input_digests
from hamcli.storage import stored_record

FORMAT_VERSION = 1
_MODEL_FLAGS = ("-retro", "-sim", "-maxph")


@dataclass
class ChainRecord:
    warmup: int = 0  # draws at the head of the chain's files
    tuning: dict[str, Any] | None = None  # the sampler's own; None until NUTS has warmed up
    closed: bool = False  # False while it runs, and after a kill
    seeds: list[int] = field(default_factory=list)  # of each run that has added to it


@dataclass
class SamplingRecord:
    sampler: str  # "metropolis" or "nuts"
    joined: bool  # each chain has a folder of its own, and P.psv holds their draws after warm-up
    chains: list[ChainRecord]
    model: dict[str, Any]  # `describe_model`
    warmup: int = 0  # iterations, as asked for
    most_depth: int = 0
    mark: str = ""  # of P.psv, to tell if something else has replaced it

    def folders(self, name: str) -> list[str]:
        return chain_folders(name, len(self.chains), self.joined)

    def text(self) -> str:
        chains = [vars(chain) for chain in self.chains]
        return json.dumps({"format_version": FORMAT_VERSION, **vars(self), "chains": chains}) + "\n"


def chain_folders(name: str, chains: int, joined: bool) -> list[str]:
    """The start of the names of each chain's files."""
    return [f"{name}.chains/{k + 1}/" for k in range(chains)] if joined else [""]


def record_name(name: str) -> str:
    return f"{name}.sampling.json"


def _model_flags(job: Job) -> list[str]:
    return [*_MODEL_FLAGS, *job.model_flags]


def describe_model(job: Job) -> dict[str, Any]:
    """What decides the posterior."""
    return {
        "inputs": input_digests(job),
        "fixes": sorted(job.fixes),
        "flags": {flag: job.flags[flag] for flag in _model_flags(job) if flag in job.flags},
        "fixed": job.start.flat[~job.model.layout.active_in(job.last_phase.number)].tolist(),
    }


def _missing_flags(record: SamplingRecord, job: Job) -> list[str]:
    """Those that the draws were sampled with, and this job lacks."""
    then, missing = record.model, []
    first = next((name for name in then["inputs"] if not name.endswith(".flags")), None)
    if "-ind" not in job.flags and first not in (None, *input_digests(job)):
        missing.append(f"-ind {first}")
    missing += [
        flag if value is None else f"{flag} {value}"
        for flag, value in then["flags"].items()
        if flag not in job.flags
    ]
    if dropped := sorted(set(then["fixes"]) - job.fixes):
        missing.append(f"-fix {','.join(dropped)}")
    return missing


def changes_since(record: SamplingRecord, job: Job, allow_more_fixes: bool = False) -> str:
    """What makes this job another model than the one that was sampled; empty if nothing does."""
    if missing := _missing_flags(record, job):
        return f"the flags: {' '.join(missing)} is missing"
    then, now = record.model, describe_model(job)
    changes = [name for name, digest in then["inputs"].items() if now["inputs"].get(name) != digest]
    changes += [flag for flag in _model_flags(job) if then["flags"].get(flag) != now["flags"].get(flag)]
    if then["fixes"] != now["fixes"] and not allow_more_fixes:
        changes.append("-fix")
    same = len(then["fixed"]) == len(now["fixed"]) and np.allclose(then["fixed"], now["fixed"], 1e-9, 1e-12, True)
    return ", ".join(changes) or ("" if same else "the values of fixed parameters")


def changes_to_posterior(record: SamplingRecord, job: Job, draws: Draws) -> str:
    """As `changes_since`, but a fix may be added if it changes only what is reported of a draw."""
    sampled_fixes = record.model["fixes"]
    if (changes := changes_since(record, job, allow_more_fixes=True)) or job.fixes == set(sampled_fixes):
        return changes
    some = [values.flat for values in itertools.islice(draws, 0, None, max(draws.count // 5, 1))]
    try:
        sampled = load_job(
            job.program, job.inputs.folder, ["-fix", ",".join(["", *sampled_fixes, ""]), *job.words], job.name
        )
    except HamcliError:
        return "-fix"
    if sampled.model.layout.size != job.model.layout.size or sampled.model.log_uniform() != job.model.log_uniform():
        return "-fix"
    now, then = (
        np.array([total(each.model, Values(each.model.layout, flat), each.last_phase) for flat in some])
        for each in (job, sampled)
    )
    return "" if np.ptp(now - then) < 1e-6 else "-fix"


def mark_of(psv: Path) -> str:
    """A digest of the first draw."""
    if not psv.is_file():
        return ""
    with open(psv, "rb") as stream:
        count = int.from_bytes(stream.read(4), "little")
        return hashlib.sha256(stream.read(8 * min(count, 1000))).hexdigest()


def read_sampling_record(job: Job) -> SamplingRecord | None:
    """None unless it describes the draws that are in the folder now."""
    path = job.output_folder / record_name(job.name)
    if not path.is_file():
        return None
    with stored_record(path, FORMAT_VERSION, "delete it, or sample again", path.name) as fields:
        del fields["format_version"]
        fields["chains"] = [ChainRecord(**chain) for chain in fields["chains"]]
        record = SamplingRecord(**fields)
    present = all((job.output_folder / f"{each}{job.name}.psv").is_file() for each in record.folders(job.name))
    return record if present and record.mark == mark_of(job.output_folder / f"{job.name}.psv") else None


def open_draws(job: Job, psv: Path) -> Draws:
    """If they have other parameters than the job, the error says what has changed since they were sampled."""
    try:
        return Draws(psv, Space(job.start, job.last_phase, job.settings.logistic))
    except InputError:
        if (record := read_sampling_record(job)) and (changes := changes_since(record, job)):
            raise InputError(f"was sampled from another model: there is a change in {changes}", psv.name) from None
        raise
