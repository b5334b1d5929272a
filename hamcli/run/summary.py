"""What a run has understood from its inputs, in a few lines."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.autodiff import Ints
from hamcli.run.job import Job


def _years(years: Ints) -> str:
    return f"{np.unique(years).size} years from {years.min()} to {years.max()}" if years.size else "no years"


def _model(job: Job) -> Iterator[tuple[str, str]]:
    results = job.model.results(job.start, job.last_phase)
    yield "Years", f"{results.years[0]} to {results.years[-1]}"
    yield "Ages", f"{results.ages[0]} to {results.ages[-1]}" if results.ages.size else "none"
    for series in results.series:
        spread = (
            f", {series.observed.min():g} to {series.observed.max():g} {series.unit}" if series.years.size else ""
        )
        fitted = "" if series.fitted else " (not fitted)"
        yield series.kind.capitalize(), f"{series.name}: {_years(series.years)}{spread.rstrip()}{fitted}"
    for each in results.compositions:
        yield f"{each.kind.capitalize()} samples", f"{each.name}: {_years(each.years)}, {len(each.bins)} bins"


def summary(job: Job, with_model: bool) -> list[str]:
    """`with_model` is False if the model cannot be evaluated at its start."""
    layout, phases = job.model.layout, job.settings.phases(job.model)
    counts = [int(layout.active_in(phase.number).sum()) for phase in phases]
    rows = [
        ("Files", ", ".join(job.inputs.opened)),
        *(_model(job) if with_model else ()),
        ("Parameters", f"{counts[-1]} estimated and {layout.size - counts[-1]} fixed"),
        *([("Random effects", f"{layout.random.sum()} of those estimated")] if layout.random.any() else ()),
        (f"Phases {phases[0].number} to {phases[-1].number}", f"{', '.join(map(str, counts))} parameters"),
        ("Start", job.start_file.name if job.start_file else "from the input files"),
        *([("Fixes", ", ".join(sorted(job.fixes)))] if job.fixes else ()),
    ]
    return [f"{label:15} {text}" for label, text in rows]
