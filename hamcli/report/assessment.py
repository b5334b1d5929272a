"""The report on one run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from hamcli.errors import HamcliError
from hamcli.report.document import Page, Section, Text
from hamcli.report.fitted import Fitted
from hamcli.report.remarks import Topic, remarks_on
from hamcli.report.sections import posterior, summary
from hamcli.report.sections.advice import advice
from hamcli.report.sections.biology import biology
from hamcli.report.sections.compositions import compositions
from hamcli.report.sections.data import data
from hamcli.report.sections.equilibrium import equilibrium
from hamcli.report.sections.parameters import parameters
from hamcli.report.sections.priors import priors
from hamcli.report.sections.random_effects import random_effects
from hamcli.report.sections.selectivity import selectivity
from hamcli.report.sections.series import catches_and_indices
from hamcli.report.sections.status import status
from hamcli.report.sections.stock import stock
from hamcli.report.sections.studies import studies

_OF_THE_FIT = (
    equilibrium,
    random_effects,
    data,
    biology,
    selectivity,
    catches_and_indices,
    compositions,
    parameters,
    priors,
)


def _with_remarks(section: Section, run: Fitted, topic: Topic) -> Section:
    return replace(section, blocks=[*section.blocks, *(Text(each, "warn") for each in remarks_on(run, topic))])


def _sections(run: Fitted) -> Iterator[Section]:
    yield stock(run)
    yield _with_remarks(status(run), run, "reference points")
    yield _with_remarks(advice(run), run, "forecast")
    yield from (section(run) for section in _OF_THE_FIT)
    yield from studies(run)
    try:
        yield posterior.mcmc(run)
    except HamcliError as error:  # Draws that are stale or damaged must not cost the rest of the page.
        yield Section.omitted("MCMC", [f"The MCMC draws are left out: {error}."])
    yield summary.provenance(run)


def assessment_page(run: Fitted, title: str | None = None) -> Page:
    return Page(
        title=title or f"Stock assessment: {Path(run.job.inputs.folder).resolve().name}",
        subtitle=f"{summary.model_line(run)} {summary.extent(run)}",
        sections=[section for section in _sections(run) if section.blocks],
        warnings=list(summary.cautions(run)),
        cards=summary.cards(run),
        not_run=summary.not_run(run),
    )
