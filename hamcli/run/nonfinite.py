"""Say why the objective is not a number at the starting values."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Ints
from hamcli.errors import HamcliError, listed
from hamcli.fishery.assessment import Assessment
from hamcli.inference.fit import Fit
from hamcli.run.job import Job

if TYPE_CHECKING:
    from hamcli.fishery.results import Results

_MOST_NAMED = 4


def _bad_years(years: Ints, values: ArrayLike) -> str:
    """Empty unless the first axis of the values is the years, and some are not finite."""
    if np.shape(values)[:1] != years.shape or not np.size(values):
        return ""
    bad = ~np.isfinite(values).reshape(years.size, -1).all(axis=1)
    return (
        "every year"
        if bad.all() and years.size > 1
        else listed([str(year) for year in years[bad].tolist()], _MOST_NAMED)
    )


def _causes(results: Results) -> Iterator[str]:
    """From the population to the data: an earlier cause brings on the later ones."""
    lost = ~(np.isfinite(results.numbers) & (results.numbers >= 0)).all(axis=1)
    if lost.any():
        yield f"The numbers at age are negative or not finite, first in {results.years[lost][0]}."
    for series in results.series:
        given_sd = np.where(np.isfinite(series.log_sd), series.log_sd, 1.0)  # Some models work theirs out.
        parts = {"observation": series.observed, "prediction": series.predicted, "log s.d.": given_sd}
        for part, values in parts.items() if series.fitted else ():
            if years := _bad_years(series.years, np.log(values)):
                yield f"The {part} of {series.name} is not a finite number above 0 in {years}."
    for each in results.compositions:
        if years := _bad_years(each.years, np.sqrt(each.observed) + np.sqrt(each.predicted)):
            yield f"The proportions of {each.name} are negative or not finite in {years}."


def _problem(model: Assessment, start: Fit) -> str:
    results = None
    with suppress(ArithmeticError, HamcliError, LookupError, ValueError):  # A solver may give up at such values.
        results = model.results(start.values, start.phase)
    terms = []
    for name, term in model.objective(start.values, start.phase).items():
        if not np.isfinite(np.sum(term)):
            years = _bad_years(results.years, term) if results else ""
            terms.append(f"{name} ({years})" if years else name)
    sentences = [
        f"the objective is not finite at the starting values, in these terms: {listed(terms, _MOST_NAMED)}."
    ]
    if broken := model.layout.labels(np.flatnonzero(~np.isfinite(start.values.flat))):
        sentences.append(f"The starting value of {listed(broken, _MOST_NAMED)} is not finite.")
    elif results:
        sentences.append(next(_causes(results), "Check the starting values, and the data behind those terms."))
    return " ".join(sentences)


def start_problem(job: Job) -> str | None:
    """None if the objective is finite at the start of the first phase."""
    with np.errstate(all="ignore"):
        start = Fit.at(job.model, job.start, job.settings.phases(job.model)[0], job.settings.logistic)
        return None if np.isfinite(start.objective) else _problem(job.model, start)
