"""The likelihood profile of one parameter."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.inference.parameters import Values
from hamcli.inference.phases import fit_phases
from hamcli.inference.verdict import judge
from hamcli.run.job import Job
from hamcli.studies.fixed_parameter import FixedParameter, find_element
from hamcli.studies.outcome import SAME_MINIMUM, Z95, Outcome, judged
from hamcli.studies.record import Study, Table, table
from hamcli.studies.session import BASE, Session, Setup, at_least, open_session, task

_REACH = 3.5  # standard errors on each side of the estimate
_INSET = 1e-3  # of the way from a bound to the estimate: many objectives are not finite on a bound
_PINNED = 1e-4  # of the range: this near a bound, a standard error says nothing of the profile


def fit_point(job: Job, estimates: list[float], element: int, value: float) -> Outcome:
    """The last phase from the base fit. If that reaches no minimum, all phases from the program's start too."""
    reduced, settings = (
        FixedParameter(job.model, job.last_phase, element, value),
        replace(job.settings, retry=False),
    )
    start, fits = reduced.start(Values(job.model.layout, np.array(estimates))), []
    with suppress(HamcliError):
        fits.append(fit_phases(reduced, start, replace(settings, first_phase=job.last_phase.number))[-1])
    if not fits or not fits[0].is_stationary:
        with suppress(*([HamcliError] if fits else [])):
            fits.append(fit_phases(reduced, reduced.start(job.start), settings)[-1])
    fit = min(fits, key=lambda each: each.objective + SAME_MINIMUM * (not each.is_stationary))
    whole = job.fit_at(reduced.whole(fit.values, fit.phase)[0])
    return judged(job.model, fit, judge(fit, with_hessian=False), whole)


class Interval(NamedTuple):
    estimate: float
    lower: float  # NaN if the profile stays below the cut-off on that side
    upper: float
    minimum: float


def interval(values: Floats, heights: Floats, has_minimum: bool) -> Interval:
    """From sorted values and their negative log-likelihoods. Unless one is known to be the minimum, a parabola
    through the lowest three gives it. The root of the rise is interpolated, which is exact for a quadratic.
    """
    low = int(np.argmin(heights))
    estimate, minimum = values[low], heights[low]
    if not has_minimum and 0 < low < values.size - 1:
        a, b, _ = np.polyfit(values[low - 1 : low + 2] - estimate, heights[low - 1 : low + 2] - minimum, 2)
        if a > 0:
            estimate, minimum = estimate - b / (2 * a), minimum - b * b / (4 * a)

    def limit(side: int) -> float:
        beyond = side * (values - estimate) > 0
        x = np.append(estimate, values[beyond][::side])
        root = np.append(0.0, np.sqrt(2 * (heights[beyond][::side] - minimum)))
        last = np.flatnonzero(root <= Z95)[-1]
        return math.nan if last == x.size - 1 else float(np.interp(Z95, root[last : last + 2], x[last : last + 2]))

    return Interval(float(estimate), limit(-1), limit(1), float(minimum))


def _check_range(job: Job, element: int, label: str, ends: tuple[float | None, float | None]) -> None:
    layout = job.model.layout
    if layout.active_in(job.last_phase.number)[element]:
        for end in ends:
            if end is not None and not layout.lower[element] <= end <= layout.upper[element]:
                bounds = f"{layout.lower[element]:g} to {layout.upper[element]:g}"
                raise HamcliError(f"{end:g} is outside the bounds of {label}, {bounds}")
    elif None in ends:
        raise HamcliError(
            f"{label} is fixed at {job.start.flat[element]:g}, so give a range with --lower and --upper"
        )
    if not all(end is None or math.isfinite(end) for end in ends):
        raise HamcliError("the ends of the range must be finite")
    if ends[0] is not None and ends[1] is not None and ends[0] >= ends[1]:
        raise HamcliError("--lower must be below --upper")


def _range(job: Job, base: Outcome, element: int, label: str, ends: tuple[float | None, float | None]) -> Floats:
    estimate, error = base.values[element], base.errors_of("values")[element]
    bounds = np.array([job.model.layout.lower[element], job.model.layout.upper[element]])
    gap = np.abs(bounds - estimate).min()
    on_bound = gap < _PINNED * np.ptp(bounds) and gap < 2 * error
    if None in ends and (not error > 0 or on_bound):
        why = "is at a bound" if on_bound else "has no standard error"
        raise HamcliError(f"{label} = {estimate:g} {why}, so give a range with --lower and --upper")
    room = (1 - _INSET) * np.abs(bounds - estimate)
    usual = estimate + np.array([-1, 1]) * np.minimum(_REACH * error, room)
    chosen = np.array([own if end is None else end for own, end in zip(usual, ends, strict=True)])
    if chosen[0] >= chosen[1]:
        raise HamcliError(f"the range {chosen[0]:g} to {chosen[1]:g} is empty; give both --lower and --upper")
    return chosen


def _tables(values: Mapping[str, float], outcomes: Mapping[str, Outcome], minimum: float) -> dict[str, Table]:
    points = [(name, value, outcomes[name]) for name, value in values.items()]
    used = [point for point in points if point[2].stationary]
    terms = dict.fromkeys(term for _, _, outcome in used for term in outcome.terms)
    lowest = {term: min(outcome.terms.get(term, 0.0) for _, _, outcome in used) for term in terms}
    profile = [
        (name, value, o.objective, o.negative_log_likelihood - minimum, o.stationary, o.last_biomass)
        for name, value, o in points
    ]
    components = [
        (name, value, term, o.terms.get(term, 0.0), o.terms.get(term, 0.0) - lowest[term])
        for name, value, o in used
        for term in terms
    ]
    return {
        "profile": table("name value objective change used spawning_biomass", profile),
        "components": table("name value component objective change", components),
    }


def _tell(session: Session, label: str, found: Interval, values: Floats, heights: Floats) -> None:
    if np.ptp(heights) < 1e-6:
        session.warn(f"the objective does not change with {label}.")
        return
    lower = f"below {values[0]:.6g}" if math.isnan(found.lower) else f"{found.lower:.6g}"
    upper = f"above {values[-1]:.6g}" if math.isnan(found.upper) else f"{found.upper:.6g}"
    session.say(f"{label}: lowest at {found.estimate:.6g}; 95% interval from {lower} to {upper}.")
    if math.isnan(found.lower + found.upper):
        session.warn(
            "the interval is not closed within the points that converged; widen the range if bounds allow."
        )


def profile(job: Job, parameter: str, points: int, lower: float | None, upper: float | None, setup: Setup) -> Study:
    at_least(2, points=points)
    element, label = find_element(job.model.layout, parameter)
    estimated = bool(job.model.layout.active_in(job.last_phase.number)[element])
    FixedParameter(job.model, job.last_phase, element, 0.0)  # Stop now if it cannot be held.
    _check_range(job, element, label, (lower, upper))
    with open_session("profile", setup, job, "profile/" + re.sub(r"\W+", "_", label).strip("_")) as session:
        base = session.base(job)
        first, last = _range(job, base, element, label, (lower, upper))
        grid = np.linspace(first, last, points).tolist()
        named = {f"point-{n}": value for n, value in enumerate(grid, 1)}
        session.run(
            {name: partial(task, fit_point, job, base.values, element, value) for name, value in named.items()}
        )
        named = dict(sorted({BASE: base.values[element], **named}.items(), key=lambda item: item[1]))
        heights_at: dict[float, float] = {}
        for name, value in named.items():
            if (outcome := session.outcomes[name]).stationary:
                place = next((v for v in heights_at if abs(v - value) < 1e-9 * (grid[-1] - grid[0])), value)
                heights_at[place] = min(heights_at.get(place, math.inf), outcome.negative_log_likelihood)
        values, heights = np.array(list(heights_at.items())).T
        if values.size < 2:
            raise session.stopped(f"no point of the profile converged; see {session.out / 'runs.csv'}")
        fall = base.negative_log_likelihood - heights.min()
        found = interval(values, heights, estimated and fall < SAME_MINIMUM)
        if estimated and fall >= SAME_MINIMUM:
            session.warn(f"the profile goes {fall:.4g} below the base fit, which is not the best minimum.")
        _tell(session, label, found, values, heights)
        error = base.errors_of("values")[element] if estimated else math.nan
        row = (label, found.estimate, error, 0.95, found.lower, found.upper)
        tables = _tables(named, session.outcomes, found.minimum)
        tables["interval"] = table("parameter estimate se level lower upper", [row])
        return session.finish(
            job, {"parameter": label, "points": points, "lower": grid[0], "upper": grid[-1]}, tables
        )
