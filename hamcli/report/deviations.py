"""A run's random effects, by year and age."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.inference.parameters import Values
from hamcli.report.fitted import Fitted
from hamcli.run.random_effects import ProcessEstimate, process_estimates


class Deviations(NamedTuple):
    """Of ln(numbers), as (years, ages). A process that has no axis of ages acts on the youngest."""

    name: str
    estimate: ProcessEstimate
    years: Ints
    ages: Ints
    values: Floats
    errors: Floats  # NaN without a Hessian


def deviations(run: Fitted) -> Iterator[Deviations]:
    """Nothing for a run without random effects."""
    if not run.fit.laplace:
        return
    p, errors = run.fit.values, np.full(run.fit.values.flat.size, np.nan)
    errors[run.fit.space.active] = [row.error for row in run.parameters]
    for estimate in process_estimates(run.fit, bool(run.verdict.hessian_ok)):
        name = estimate.process.deviations
        parameter, values = p.layout.parameters[name], p[name].reshape(len(p[name]), -1)
        by_age = "age" in estimate.process.axes
        yield Deviations(
            name=estimate.process.name,
            estimate=estimate,
            years=(parameter.first_row if by_age else parameter.first_index) + np.arange(len(values)),
            ages=(parameter.first_index if by_age else run.results.ages[0]) + np.arange(values.shape[1]),
            values=values,
            errors=Values(p.layout, errors)[name].reshape(values.shape),
        )
