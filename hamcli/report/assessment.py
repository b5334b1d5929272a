"""The report on one run."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from hamcli.errors import HamcliError
from hamcli.report.document import Page, Section, span
from hamcli.report.fitted import Fitted
from hamcli.report.sections import (
    advice,
    compositions,
    parameters,
    posterior,
    series,
    status,
    stock,
    studies,
    summary,
)
from hamcli.report.sections.random_effects import random_effects
from hamcli.run.programs import find_program

_OF_THE_FIT = (
    stock.stock,
    status.status,
    advice.advice,
    random_effects,
    stock.selectivity,
    series.catches_and_indices,
    compositions.compositions,
    parameters.parameters,
)


def _sections(run: Fitted) -> Iterator[Section]:
    yield from (section(run) for section in _OF_THE_FIT)
    yield from studies.studies(run)
    try:
        yield posterior.mcmc(run)
    except HamcliError as error:  # Draws that are stale or damaged must not cost the rest of the page.
        yield Section.omitted("MCMC", [f"The MCMC draws are left out: {error}."])
    yield summary.provenance(run)


def assessment_page(run: Fitted, title: str | None = None) -> Page:
    years, ages, job = run.results.years, run.results.ages, run.job
    return Page(
        title or f"Stock assessment: {Path(job.inputs.folder).resolve().name}",
        f"{job.program}: {find_program(job.program).title} "
        f"Years {span(years[0], years[-1])}, ages {span(ages[0], ages[-1])}.",
        [section for section in _sections(run) if section.blocks],
        list(summary.cautions(run)),
        summary.cards(run),
    )
