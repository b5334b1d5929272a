"""The cheap half: at ADMB's estimates, the same parameters, the same objective, and no slope?"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats
from hamcli.errors import listed
from hamcli.inference.fit import Fit
from hamcli.inference.model import total
from hamcli.inference.parameters import Phase, Values
from hamcli.run.job import Job
from hamcli.run.verification.parameters import MOST_NAMED, Theirs, their_parameters
from hamcli.run.verification.reported import derived_differences, other_observations, report_differences
from hamcli.run.verification.slopes import Slopes
from hamcli.run.verification.stored import Stored

UNCONVERGED = 0.1  # a largest gradient
_NO_CONSTANT = 1e-4


@dataclass
class Match:
    job: Job
    stored: Stored
    phase: Phase  # that ADMB's fit ended in
    differences: list[str]  # none: it is the same model, but for `constant`
    remarks: list[str] = field(default_factory=list)
    slopes: Slopes | None = None  # None if their values were not evaluated
    constant: float | None = None  # our objective less theirs; None if their files do not give it
    steep: NDArray[np.intp] | None = None  # the estimated elements that are not at a minimum, the worst first
    same_parameters: bool = True
    edited: str = ""  # the difference that shows that the inputs have changed

    @property
    def same(self) -> bool:
        return not self.differences

    @property
    def unconverged(self) -> bool:
        return bool(self.stored.par and (self.stored.par.gradient or 0.0) > UNCONVERGED)

    @cached_property
    def derived_differences(self) -> list[str]:
        if not (self.slopes and self.stored.std):
            return []
        return derived_differences(self.job.model, self.slopes.values, self.phase, self.stored.std)

    @cached_property
    def report_differences(self) -> dict[str, list[str]]:
        if not (self.slopes and math.isfinite(self.slopes.objective)):
            return {}
        fit, rounded = (Fit.at(self.job.model, p, self.phase) for p in (self.slopes.values, self.slopes.rounded))
        return report_differences(self.job, self.stored, fit, rounded)


def _offset(stored: Stored, slopes: Slopes) -> float | None:
    """Our objective less theirs, or 0 if rounding explains that."""
    if not (stored.par and (theirs := stored.par.objective)):
        return None
    arithmetic = 1e-6 + 1e-9 * sum(map(abs, slopes.terms.values()))
    offset = slopes.objective - float(theirs.values[0])
    return 0.0 if abs(offset) <= theirs.rounding[0] + slopes.objective_noise + arithmetic else offset


def _excess(slopes: Slopes, offset: float | None, gradient: float | None) -> Floats:
    """Above 1 for each element whose slope ADMB's model cannot have had."""
    if offset == 0.0:
        # The objective is proof already; this only finds other bounds or phases. It allows for -hbf and for
        # a template's scale factors. A run that made no search prints a gradient of 0, and one that stalled
        # may print that of another point.
        return slopes.excess(max(10 * gradient, 0.01) if gradient and gradient <= UNCONVERGED else math.inf)
    if gradient and gradient > UNCONVERGED:
        # Far from a minimum, only the very same steepest slope shows that the difference is a constant.
        if math.isclose(slopes.steepness.max(), gradient, rel_tol=1e-3):
            return np.zeros(slopes.space.size)
        return slopes.excess(None)
    excess = slopes.excess(4 * gradient + 1e-6 if gradient else UNCONVERGED)
    return excess if excess.max() > 1 or slopes.step is None else slopes.step.excess


def _in_phase(job: Job, stored: Stored, theirs: Theirs, phase: Phase, flat: Floats) -> Match:
    slopes = Slopes(job.model, Values(job.model.layout, flat), theirs.rounding, phase)
    match = Match(job=job, stored=stored, phase=phase, differences=[], remarks=list(theirs.remarks), slopes=slopes)
    if not math.isfinite(slopes.objective):
        terms = [name for name, value in slopes.terms.items() if not math.isfinite(value)]
        match.differences.append(f"At ADMB's estimates these terms are not finite: {listed(terms, MOST_NAMED)}.")
        return match
    offset = _offset(stored, slopes)
    excess = np.nan_to_num(_excess(slopes, offset, stored.par.gradient if stored.par else None), nan=math.inf)
    if excess.max(initial=0.0) <= 1:
        match.constant = 0.0 if offset and abs(offset) < _NO_CONSTANT else offset
        return match
    match.steep = np.argsort(-excess, kind="stable")[: (excess > max(1.0, 0.1 * excess.max())).sum() or 1]
    if offset:
        match.differences.append(
            f"At ADMB's estimates the objective is {slopes.objective:.10g}, and theirs was "
            f"{slopes.objective - offset:.10g}."
        )
    labels = job.model.layout.labels(slopes.space.elements[match.steep])
    match.differences.append(f"ADMB's estimates are not a minimum here: it slopes in {listed(labels, MOST_NAMED)}.")
    return match


def _with_fixed_values(job: Job, stored: Stored, theirs: Theirs, phase: Phase) -> Match:
    """What is not estimated takes the values that this run would give it. Theirs only explain a difference."""
    layout, start = job.model.layout, job.start.flat
    active = layout.active_in(phase.number)
    match = _in_phase(job, stored, theirs, phase, np.where(active, theirs.flat, start))
    other = np.flatnonzero(~active & (np.abs(theirs.flat - start) > 1.01 * theirs.rounding + 1e-9 * np.abs(start)))
    if other.size and not match.same:
        labels = zip(layout.labels(other), theirs.flat[other], start[other], strict=True)
        pairs = listed([f"{label} ({value:.6g}, here {ours:.6g})" for label, value, ours in labels], MOST_NAMED)
        match.differences.insert(0, f"ADMB's run held fixed parameters at other values: {pairs}.")
        if _in_phase(job, stored, theirs, phase, theirs.flat).same:
            match.differences[1:] = ["With those, the models agree. If they came from a pin file, give -ainp."]
            match.steep = None
    return match


def match_stored(job: Job, stored: Stored) -> Match:
    theirs = their_parameters(job, stored)
    if theirs.differences:
        return Match(job, stored, job.last_phase, theirs.differences, same_parameters=False)
    first = _with_fixed_values(job, stored, theirs, theirs.phases[0])
    if first.same and not first.constant:
        return first
    for phase in theirs.phases[1:]:
        if stored.par and (objective := stored.par.objective):  # An early phase must give their very objective.
            ours = total(job.model, Values(phase.layout, theirs.flat), phase)
            if not math.isclose(ours, objective.values[0], rel_tol=1e-5, abs_tol=1e-3):
                continue
        if (match := _with_fixed_values(job, stored, theirs, phase)).same and not match.constant:
            return match
    return first


def with_shared_parameters(match: Match) -> Match:
    """Where the parameters differ but their files give all that we estimate: what differs besides."""
    theirs = their_parameters(job := match.job, match.stored)
    if match.same_parameters or not theirs.given[job.model.layout.active_in(job.last_phase.number)].all():
        return match
    shared = _with_fixed_values(job, match.stored, theirs, job.last_phase)
    besides = shared.differences or ["The parameters that both have are at a minimum here too."]
    return replace(shared, differences=[*match.differences, *besides], constant=None, same_parameters=False)


def with_observations(match: Match) -> Match:
    """An edited observation can leave the slopes all but unchanged. Their reports show it, and which it is."""
    if match.constant == 0 or not (match.slopes and math.isfinite(match.slopes.objective)):
        return match
    found = other_observations(match.job, match.stored, Fit.at(match.job.model, match.slopes.values, match.phase))
    if not found:
        return match
    edited = f"ADMB was given other data: {listed(found, MOST_NAMED)}."
    return replace(match, differences=[*match.differences, edited], constant=None, edited=edited)
