"""One fit of a study, reduced to plain numbers that can be sent between processes and stored."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array, Floats
from hamcli.fishery.assessment import Assessment
from hamcli.fishery.results import Results
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Values
from hamcli.inference.uncertainty import DeltaMethod
from hamcli.inference.verdict import Verdict
from hamcli.run.fitting import estimate
from hamcli.run.job import Job

SAME_MINIMUM = 0.01  # objectives that differ by less are taken as one minimum
_NEGLIGIBLE = 1e-6  # of the largest value in a series
Z95 = 1.959963984540054


@dataclass(frozen=True)
class Outcome:
    message: str
    finished: bool = False  # False if an error or a dead worker left no fit
    stationary: bool = False  # the search ended with no slope left
    converged: bool = False  # and the Hessian, unless it was not asked for, is positive definite
    objective: float = math.nan
    negative_log_likelihood: float = math.nan
    parameters: int | None = None
    max_gradient: float | None = None
    values: list[float] = field(default_factory=list)  # of every parameter, as in a pin file
    terms: dict[str, float] = field(default_factory=dict)
    years: list[int] = field(default_factory=list)
    estimates: dict[str, list[float]] = field(default_factory=dict)  # by quantity, as `of_stock` names it
    errors: dict[str, list[float]] = field(default_factory=dict)  # by quantity, and of "values"
    notices: dict[str, str] = field(default_factory=dict)  # by the name of their fix
    data: str = ""  # in a batch: a digest of the observations
    penalties: dict[str, float] = field(default_factory=dict)  # in a batch: the terms that no observation moves
    files: dict[str, str] = field(default_factory=dict)  # in a batch: digests of what the fit left in its folder

    @property
    def last_biomass(self) -> float:
        return self.estimates["spawning_biomass"][-1] if self.estimates else math.nan

    def errors_of(self, name: str) -> np.ndarray:
        """NaN where there are none."""
        size = len(self.values if name == "values" else self.years)
        return np.array(self.errors.get(name, [math.nan] * size))


def in_words(quantity: str) -> str:
    """`spawning_biomass/North` is "spawning biomass of North"."""
    name, _, stock = quantity.partition("/")
    return name.replace("_", " ") + (f" of {stock}" if stock else "")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def values_of(job: Job, outcome: Outcome) -> Values:
    return Values(job.model.layout, np.array(outcome.values))


def is_of_model(job: Job, outcome: Outcome) -> bool:
    """Whether the job gives the outcome's objective at its values."""
    if len(outcome.values) != job.model.layout.size:
        return False
    with np.errstate(all="ignore"):
        return math.isclose(job.fit_at(values_of(job, outcome)).objective, outcome.objective, abs_tol=1e-4)


def results_of(job: Job, outcome: Outcome) -> Results:
    with np.errstate(all="ignore"):
        return job.model.results(values_of(job, outcome), job.last_phase)


def mean_mortality(results: Results) -> float:
    """Of one stock, over the years and the older half of the ages."""
    table = results.natural_mortality[:, results.ages.size // 2 :]
    if not table.size and results.dynamics:
        table = results.dynamics.population.natural_mortality
    return round(float(np.mean(table)), 12) if np.size(table) else math.nan


def meaningful(series: ArrayLike) -> np.ndarray:
    """False where a relative difference would mean nothing, as for F in a year with no fishing."""
    return np.asarray(series) > _NEGLIGIBLE * np.max(series)


def judged(model: Assessment, fit: Fit, verdict: Verdict, whole: Fit | None = None) -> Outcome:
    """Without standard errors. If the search was of part of the model, `whole` is the model at its end."""
    _, *details = verdict.lines()
    stationary = fit.is_stationary and math.isfinite(fit.objective)
    state = [] if stationary else ["Not converged." if verdict.searched else "Evaluated, not fitted."]
    details = [line for line in details if not (stationary and line.startswith("Largest gradient"))]
    fit = whole or fit
    trajectories = model.named_trajectories(fit.values, fit.phase)
    return Outcome(
        message=" ".join(state + details),
        finished=True,
        stationary=stationary,
        converged=bool(verdict.converged and stationary),
        objective=fit.objective,
        negative_log_likelihood=float(model.negative_log_likelihood(fit)),
        parameters=verdict.parameter_count,
        max_gradient=verdict.largest_gradient,
        values=fit.values.flat.tolist(),
        terms=fit.terms,
        estimates={name: np.asarray(series, float).tolist() for name, series in trajectories.items()},
    )


def standard_errors(model: Assessment, fit: Fit) -> dict[str, Floats]:
    """Of each trajectory, and of all the parameters as "values". Those of a dev vector allow for its centring."""

    def quantities(p: Values) -> dict[str, Array]:
        return {
            "values": np.concatenate([p[name].ravel() for name in p]),
            **model.named_trajectories(p, fit.phase),
        }

    assert fit.metric
    return {name: each.error for name, each in DeltaMethod(fit, fit.metric, quantities).estimates.items()}


def fit_fully(job: Job) -> Outcome:
    """The program's own fit, with standard errors and no files."""
    model, estimation = job.model, estimate(job)
    fit, verdict = estimation.fit, estimation.verdict
    errors = (
        {name: each.tolist() for name, each in standard_errors(model, fit).items()} if verdict.hessian_ok else {}
    )
    years = model.results(fit.values, fit.phase).years.tolist()
    return replace(judged(model, fit, verdict), years=years, errors=errors, notices=job.notices(fit.values))
