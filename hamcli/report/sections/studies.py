"""The studies that were saved in the run's folder, a section for each kind."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from hamcli.report.document import Block, Finding, Lines, Section, Table, Text, number
from hamcli.report.fitted import Fitted
from hamcli.report.sections.hindcast import hindcast
from hamcli.report.sections.jitter import jitter
from hamcli.report.sections.profile import profile
from hamcli.report.sections.retro import retro
from hamcli.report.sections.selftest import selftest
from hamcli.report.sections.sensitivity import sensitivity
from hamcli.report.study_tables import Parts, base_objective, warnings_of, where
from hamcli.studies.outcome import SAME_MINIMUM
from hamcli.studies.record import Study


def _reweight(run: Fitted, study: Study) -> Parts:
    first, last = (where(study["weights"], iteration=k) for k in (0, study["weights"]["iteration"].max()))
    columns = first["mean_sample_size"], last["factor"], last["mean_sample_size"], last["francis"]
    rows = [[name, *map(number, cells)] for name, *cells in zip(last["composition"], *columns, strict=True)]
    header = ["Composition", "Mean sample size", "Factor", "New mean size", "Further multiplier"]
    caption = (
        "The weights have settled where the further multiplier is near 1. The rest of this page does not use them."
    )
    yield Table("Francis's weights for the compositions", caption, header, rows)


_KINDS: dict[str, tuple[str, Callable[[Fitted, Study], Parts]]] = {
    "retro": ("Retrospective", retro),
    "jitter": ("Jitter", jitter),
    "hindcast": ("Hindcast", hindcast),
    "sensitivity": ("Sensitivity", sensitivity),
    "profile": ("Profiles", profile),
    "selftest": ("Self-test", selftest),
    "reweight": ("Reweighting", _reweight),
}


def _remarks(run: Fitted, study: Study) -> Iterator[Block | Finding]:
    warnings, place = warnings_of(study), study.out.relative_to(run.job.inputs.folder).as_posix()
    yield Lines(f"The study in the folder {place} found:", [line for line in study.summary if line not in warnings])
    yield from (Text(line, "warn") for line in warnings)
    if not abs((base := base_objective(study)) - run.verdict.objective) <= SAME_MINIMUM:
        text = f"The study in {place} has a base fit with the objective {base:.10g}, so not the fit of this page."
        yield from (Text(text, "warn"), Finding(_KINDS[study.kind][0], Text(text, "warn")))


def studies(run: Fitted) -> Iterator[Section]:
    found, left_out = run.studies
    for kind, (title, describe) in _KINDS.items():
        parts = [
            part for each in found if each.kind == kind for part in (*_remarks(run, each), *describe(run, each))
        ]
        blocks = [part for part in parts if not isinstance(part, Finding)]
        yield Section(title, blocks, [part for part in parts if isinstance(part, Finding)])
    yield Section.omitted("Studies left out", left_out)
