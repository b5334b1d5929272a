"""P.run.json: what was fitted and how, so that later commands can take the fit up again."""

from __future__ import annotations

import hashlib
import json
import math
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from hamcli.errors import HamcliError
from hamcli.fishery.assessment import Files
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Values
from hamcli.inference.verdict import Verdict
from hamcli.run.job import Job, build_job
from hamcli.run.names import record_name
from hamcli.run.programs import find_program
from hamcli.run.stored_fixes import stored_words
from hamcli.storage import as_bytes, relative_path, stored_record
from hamcli.version import __version__

FORMAT_VERSION = 1
_FIELDS = {"program", "arguments", "started_in", "inputs", "pin", "par", "logistic", "verdict", "values"}


class NotReproduced(HamcliError):
    """The same inputs, flags and values no longer give the stored objective."""


def digest_of(text: str | bytes) -> str:
    """Of an output, whichever line ends it has been given since."""
    return hashlib.sha256(as_bytes(text).replace(b"\r\n", b"\n")).hexdigest()


def input_digests(job: Job) -> dict[str, str]:
    """SHA-256 of each file read but the starting values, by its path from the run's folder."""
    return {
        relative_path(path, job.inputs.folder): hashlib.sha256(content).hexdigest()
        for path, content in job.inputs.read.items()
        if path != job.start_file
    }


def record_text(job: Job, fit: Fit, verdict: Verdict, files: Files) -> str:
    judged = {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in asdict(verdict).items()}
    record = {
        "format_version": FORMAT_VERSION,
        "hamcli_version": __version__,
        "program": job.program,
        "arguments": job.words,
        "fixes": sorted(job.fixes),
        "started_in": relative_path(job.inputs.folder, job.output_folder),
        "inputs": input_digests(job),
        "pin": None if job.pin is None else job.pin.flat.tolist(),
        "par": digest_of(files[f"{job.name}.par"]),
        "std": digest_of(files.get(f"{job.name}.std", "")),
        "reports": [digest_of(text) for name, text in files.items() if name.endswith(".rep")],
        "logistic": fit.space.logistic,
        "verdict": judged,
        "values": fit.values.flat.tolist(),
    }
    return json.dumps(record, indent=1) + "\n"


def read_record(folder: Path, name: str) -> dict[str, Any]:
    path = folder / record_name(name)
    if not path.is_file():
        raise HamcliError(
            f"there is no finished fit in {folder.resolve()} ({path.name} is missing); run {name} there"
        )
    with stored_record(path, FORMAT_VERSION, "fit the model again") as record:
        if not record.keys() >= _FIELDS:
            raise KeyError
    return record


def restore(folder: Path, name: str) -> tuple[Job, Fit, Verdict]:
    """The fit that the program `name` left in a folder. Stops if its inputs have changed since."""
    record = read_record(folder, name)
    par = folder / f"{name}.par"
    if par.is_file() and digest_of(par.read_bytes()) != record["par"]:
        raise HamcliError(f"{par.resolve()} has been replaced or edited since hamcli's last fit; run {name} again")
    place, folder = folder, Path(os.path.normpath(folder / record["started_in"]))
    changed = [
        file
        for file, digest in record["inputs"].items()
        if not (folder / file).is_file() or hashlib.sha256((folder / file).read_bytes()).hexdigest() != digest
    ]
    if changed:
        raise HamcliError(f"{', '.join(changed)} changed after the fit in {place.resolve()}; run {name} again")
    job = build_job(
        record["program"], find_program(record["program"]), folder, stored_words(record), name, pin=record["pin"]
    )
    if job.flags_file and (added := job.flags_file.path) and relative_path(added, folder) not in record["inputs"]:
        raise HamcliError(f"{added.name} was added after the fit in {place.resolve()}; run {name} again")
    job = replace(job, settings=replace(job.settings, logistic=record["logistic"]))
    values = np.array(record["values"], np.float64)
    verdict = Verdict(**record["verdict"])
    verdict = replace(verdict, objective=math.nan) if verdict.objective is None else verdict
    fit = job.fit_at(Values(job.model.layout, values)) if values.size == job.model.layout.size else None
    if fit is None or not math.isclose(fit.objective, verdict.objective, rel_tol=1e-6, abs_tol=1e-4):
        raise NotReproduced(
            f"the fit in {place.resolve()} cannot be reproduced from its inputs, as when a later release has "
            f"corrected the model; run {name} again"
        )
    return job, fit, verdict
