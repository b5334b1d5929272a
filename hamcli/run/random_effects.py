"""What a fit with random effects says of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array
from hamcli.errors import HamcliError
from hamcli.fishery.assessment import Assessment
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Values
from hamcli.inference.phases import fit_phases
from hamcli.inference.processes import HIGHEST_SD, LOWEST_SD, STRONGEST_CORRELATION, Process
from hamcli.inference.uncertainty import DeltaMethod
from hamcli.inference.verdict import Verdict
from hamcli.run.job import Job

SIGMA, MARGINAL_SIGMA = "sigma", "marginal sigma"
_ON_BOUND = 1.01  # a sigma within this factor of a bound
_NEAR = 1e-4  # and a rho within this distance
_SMALL_SD = 0.05
_LASTING = 0.7  # a correlation between years


class ProcessEstimate(NamedTuple):
    process: Process
    figures: dict[str, tuple[float, float]]  # value and standard error (NaN if there is none) by label

    @property
    def no_evidence(self) -> bool:
        return self.figures[SIGMA][0] < _ON_BOUND * LOWEST_SD

    def sentence(self) -> str:
        name = self.process.name.capitalize()
        if not self.no_evidence:
            figures = (f"{label} {_amount(*figure)}" for label, figure in self.figures.items())
            return f"{name}: {', '.join(figures)}. {self.process.caution}".rstrip()
        text = f"{name}: no evidence of this process, since its sigma is on the lower bound of {LOWEST_SD:g}."
        if not self.process.correlated:
            return text
        if (marginal := self.figures[MARGINAL_SIGMA][0]) < _SMALL_SD:
            return f"{text} Its rho then means nothing."
        return (
            f"{text} But strong correlations give it a marginal sigma of {marginal:.2g}, "
            "so it still moves the fit: compare with the fit that leaves out :ar1."
        )


def _figures(process: Process, p: Values) -> dict[str, Array]:
    rhos = {f"rho between {axis}s": p[name] for axis, name in process.correlations.items()}
    return {SIGMA: process.sd(p), **rhos, **({MARGINAL_SIGMA: process.marginal_sd(p)} if rhos else {})}


def process_estimates(fit: Fit, with_errors: bool) -> Iterator[ProcessEstimate]:
    """A rho on its bound has no error, and nor has any figure of a process for which there is no evidence."""
    effects, marginal = fit.model.random_effects, fit.marginal
    for process in effects.processes if effects else ():
        figures = {label: (float(value), math.nan) for label, value in _figures(process, fit.values).items()}
        if with_errors and marginal.metric and not ProcessEstimate(process, figures).no_evidence:
            for label, each in DeltaMethod(marginal, marginal.metric, partial(_figures, process)).estimates.items():
                if not (label.startswith("rho") and abs(each.value) > STRONGEST_CORRELATION - _NEAR):
                    figures[label] = figures[label][0], float(each.error)
        yield ProcessEstimate(process, figures)


def _plain_fit(job: Job, fit: Fit) -> Fit | None:
    """A search that began in the last phase has made none."""
    plain = job.model.random_effects and job.model.random_effects.plain
    if fit.plain or not plain:
        return fit.plain
    settings = replace(job.settings, first_phase=1, evaluation_limits=None)
    try:
        return fit_phases(plain, Values(plain.layout, plain.layout.start), settings)[-1]
    except HamcliError:
        return None


def _last_biomass(fit: Fit, with_error: bool) -> tuple[float, float]:
    model = fit.model
    assert isinstance(model, Assessment)

    def last(p: Values) -> dict[str, Array]:
        return {"": model.trajectories(p, fit.phase).spawning_biomass[-1]}

    error = DeltaMethod(fit, fit.metric, last).errors[0] if with_error and fit.metric else math.nan
    return float(last(fit.values)[""]), float(error)


def _amount(value: float, error: float = math.nan) -> str:
    text = f"{value:.0f}" if 1e3 <= value < 1e12 else f"{value:.3g}"
    return text if math.isnan(error) else f"{text} (s.e. {_amount(float(f'{error:.2g}'))})"


def _runaway(estimates: Sequence[ProcessEstimate], biomass: float, error: float) -> str:
    """Why even a minimum is no result; empty if it is one."""
    for each in estimates:
        if each.figures[SIGMA][0] > HIGHEST_SD / _ON_BOUND:
            return f"the sigma of {each.process.name} is on its upper bound"
    return "the error of the last spawning biomass is larger than its estimate" if error > biomass else ""


def _lasting(job: Job, fit: Fit, estimates: Sequence[ProcessEstimate]) -> Iterator[str]:
    present = [each.process for each in estimates if not each.no_evidence]
    if names := [each.name for each in present if each.correlation(fit.values, "year") > _LASTING]:
        yield (
            f"Deviations in {' and '.join(names)} last for years, but {job.program}'s own reference points and "
            "projections set them to 0, and can mislead. The projections of `hamcli advise` carry them on."
        )


def with_random_effects(job: Job, fit: Fit, verdict: Verdict) -> Verdict:
    """With each process, and the plain fit beside this one. A fit that has run away does not count as converged."""
    remarks = [
        *verdict.remarks,
        f"{np.count_nonzero(fit.space.random)} random effects are integrated out. "
        "The objective is the marginal one, and cannot be compared with that of a fit without -random.",
    ]
    if not verdict.searched:
        return replace(verdict, remarks=remarks)
    with np.errstate(all="ignore"):
        estimates, plain = list(process_estimates(fit, bool(verdict.hessian_ok))), _plain_fit(job, fit)
        biomass, error = _last_biomass(fit, bool(verdict.hessian_ok))
        remarks += [each.sentence() for each in estimates]
        plain_failed = plain is not None and not (plain.is_stationary and plain.metric)
        if plain:
            failure = ", which did not converge" if plain_failed else ""
            remarks.append(
                f"Spawning biomass in the last year: {_amount(biomass, error)} with random effects, and "
                f"{_amount(*_last_biomass(plain, False))} in the plain fit{failure}."
            )
    reason = _runaway(estimates, biomass, error) if verdict.converged else "there is no well-defined minimum"
    if reason and not fit.hit_limit:
        advice = "Mend the plain fit first" if plain_failed else "Try fewer or independent effects"
        remarks.append(f"THIS STOCK DOES NOT SUPPORT THESE RANDOM EFFECTS: {reason}. {advice}.")
    elif not reason:
        remarks += _lasting(job, fit, estimates)
    return replace(verdict, converged=not reason, remarks=remarks)
