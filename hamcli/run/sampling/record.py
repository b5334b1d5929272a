"""P.sampling.json: how the draws in a folder are divided, and what a chain needs in order to go on."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hamcli.errors import InputError
from hamcli.run.job import Job
from hamcli.run.record import input_digests

FORMAT_VERSION = 1


@dataclass
class ChainRecord:
    warmup: int = 0  # draws at the head of the chain's files
    tuning: dict[str, Any] | None = None  # the sampler's own; None until NUTS has warmed up
    closed: bool = False  # False while it runs, and after a kill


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


def describe_model(job: Job) -> dict[str, Any]:
    """What decides the posterior, beyond the values of fixed parameters."""
    flags = {flag: job.flags[flag] for flag in ("-retro", "-sim", "-maxph") if flag in job.flags}
    return {"inputs": input_digests(job), "fixes": sorted(job.fixes), "flags": flags}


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
    try:
        fields = json.loads(path.read_bytes())
        if fields.pop("format_version") > FORMAT_VERSION:
            raise InputError("was written by a newer hamcli; upgrade to read it", path.name)
        record = SamplingRecord(**fields | {"chains": [ChainRecord(**chain) for chain in fields["chains"]]})
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("is damaged; delete it, or sample again", path.name) from None
    present = all((job.output_folder / f"{each}{job.name}.psv").is_file() for each in record.folders(job.name))
    return record if present and record.mark == mark_of(job.output_folder / f"{job.name}.psv") else None
