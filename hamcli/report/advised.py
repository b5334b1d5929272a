"""The status that a page shows: with the options of the last `hamcli advise` of this model, if there was one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hamcli.advice.advise import KIND
from hamcli.advice.assessment import assess
from hamcli.advice.draws import find_source
from hamcli.advice.options import Options, checked_options
from hamcli.advice.status import StockStatus
from hamcli.errors import HamcliError
from hamcli.fishery.results import Results
from hamcli.inference.fit import Fit
from hamcli.inference.verdict import Verdict
from hamcli.run.job import Job
from hamcli.studies.record import RECORD, find_studies


@dataclass(frozen=True, kw_only=True)
class Advised:
    options: Options = field(default_factory=Options)
    statuses: Mapping[str, StockStatus] = field(default_factory=dict)  # by stock
    folder: str | None = None  # of the advice whose options these are
    warnings: tuple[str, ...] = ()  # with no statuses, they say why


def advised(job: Job, fit: Fit, verdict: Verdict, results: Results, reference: str | None) -> Advised:
    """Only a `reference` that cannot be met is an error."""
    studies, warnings = find_studies(job)[0], list[str]()

    def attempt(given: Mapping[str, object], folder: str | None) -> Advised:
        options = checked_options(**{**given, **({} if reference is None else {"reference": reference})})
        with np.errstate(all="ignore"):
            source = find_source(job, fit, options.uncertainty, bool(folder) or verdict.hessian_ok is not None)
            statuses = assess(job, fit, results, source, options, studies)
        return Advised(options=options, statuses=statuses, folder=folder, warnings=(*warnings, *source.warnings))

    saved = [study for study in studies if study.kind == KIND]
    if last := max(saved, key=lambda study: (study.out / RECORD).stat().st_mtime_ns, default=None):
        folder = last.out.relative_to(job.inputs.folder).as_posix()
        try:
            return attempt(last.options, folder)
        except HamcliError as error:
            warnings.append(f"The options of the advice in {folder} are not used: {error}.")
    try:
        return attempt({}, None)
    except HamcliError as error:
        if reference is not None:
            raise
        return Advised(warnings=(f"There is no status: {error}.",))
