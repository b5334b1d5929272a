"""`hamcli advise`: from a fit to the folder of advice."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np

from hamcli.advice import sentences
from hamcli.advice.assessment import assess
from hamcli.advice.decision import decide
from hamcli.advice.draws import find_source
from hamcli.advice.faults import fault_lines
from hamcli.advice.options import Options
from hamcli.advice.scenarios import catch_shares
from hamcli.advice.status import StockStatus
from hamcli.advice.tables import Decided, advice_tables, short_table
from hamcli.errors import HamcliError
from hamcli.fishery.wording import readable
from hamcli.inference.fit import Fit
from hamcli.inference.verdict import Verdict
from hamcli.run.console import Console
from hamcli.run.fitting import estimate
from hamcli.run.job import Job
from hamcli.run.outputs import Outputs
from hamcli.storage import check_not_open, relative_path
from hamcli.studies.record import RECORD, Study, describe, find_studies, read_study, record_text
from hamcli.studies.session import refuse_flags
from hamcli.tables import csv_text

KIND = "advice"


def decide_all(statuses: Mapping[str, StockStatus], options: Options) -> list[Decided]:
    decided: list[Decided] = []
    for name, share in catch_shares(statuses).items():
        try:
            decided.append(decide(statuses[name], options, share))
        except HamcliError as error:
            raise HamcliError(f"{name}: {error}" if name else str(error)) from None
    return decided


def _fit_warnings(job: Job, fit: Fit, verdict: Verdict) -> Iterator[str]:
    yield from job.warnings
    if "-sim" in job.flags and job.model.fits_simulated_data:
        yield "This fit is to simulated data (-sim)."
    if job.flags.get("-retro"):
        yield f"This fit leaves out the latest data (-retro {job.flags['-retro']})."
    if not verdict.converged or fit.phase.number < job.model.layout.last_phase:
        yield "These numbers are not from a converged fit of the whole model. Do not base advice on them."


def _lines(decided: Decided, options: Options) -> Iterator[str]:
    decision, outcomes = decided
    status = decision.status
    if status.name:
        yield f"Stock {readable(status.name)}:"
    yield from sentences.status_lines(status)
    yield from sentences.management_lines(status)
    yield from sentences.basis_lines(status, options)
    yield from sentences.projection_lines(decision, options)
    yield f"{'Projections' if status.source.kind == 'none' else 'Medians'}, in {status.unit}:"
    yield from short_table(decision, outcomes)
    warnings = *sentences.status_warnings(status), *sentences.projection_warnings(decision, outcomes, options)
    yield from (f"Warning: {text}" for text in warnings)


def _earlier_files(out: Path) -> list[str]:
    if out.exists() and not out.is_dir():
        raise HamcliError(f"{out} is a file; choose another folder for the results")
    if not (out / RECORD).exists():
        return []
    if (earlier := read_study(out)).kind != KIND:
        raise HamcliError(f"{out} holds a {earlier.kind} study; choose another folder for the results")
    return [Path(name).name for name in earlier._files]


def fit_anew(job: Job) -> tuple[Fit, Verdict]:
    """For a model with no fit in its folder. None of the program's files are written."""
    refuse_flags(job.flags, "hamcli advise", ["-mcmc"])
    with np.errstate(all="ignore"):
        estimation = estimate(job)
    return estimation.fit, estimation.verdict


def advise(job: Job, fit: Fit, verdict: Verdict, options: Options, out: Path | None, console: Console) -> Study:
    """Nothing is written unless all of the advice can be given."""
    out = out or job.inputs.folder / KIND
    earlier = _earlier_files(out)
    check_not_open([out / name for name in earlier])
    with np.errstate(all="ignore"):
        source = find_source(job, fit, options.uncertainty)
        studies, left_out = find_studies(job)
        statuses = assess(job, fit, job.model.results(fit.values, fit.phase), source, options, studies)
        decided = decide_all(statuses, options)
        stale = [line for line in left_out if line.startswith("The retro")]
        warnings = [f"Warning: {text}" for text in (*stale, *source.warnings, *_fit_warnings(job, fit, verdict))]
        findings = [line for each in decided for line in _lines(each, options)]
        summary = [*job.model.announcements(), *findings, *fault_lines(job, fit.values, options), *warnings]
        tables = advice_tables(decided)
    files = {
        f"{name}.csv": csv_text(list(columns), zip(*(column.tolist() for column in columns.values()), strict=True))
        for name, columns in tables.items()
    }
    study = Study(
        kind=KIND,
        program=job.program,
        out=out,
        options=asdict(options),
        summary=summary,
        tables=tables,
        _arguments=job.words,
        _run_folder=relative_path(job.inputs.folder.resolve(), out.resolve()),
        _model=describe(job),
        _files=list(files),
    )
    out.mkdir(parents=True, exist_ok=True)
    outputs, folder = Outputs(job), out.resolve()
    outputs.write({str(folder / name): text for name, text in (files | {RECORD: record_text(study)}).items()})
    outputs.remove(str(folder / name) for name in earlier if name not in files)
    for line in summary:
        (console.warn if line.startswith("Warning") else console.say)(line)
    console.say(f"Wrote {', '.join(files)} to {out}.")
    return study
