"""The likelihood profile of a parameter, an input, or the last year's spawning biomass or depletion."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.inference.parameters import Values
from hamcli.run.job import Job
from hamcli.studies.outcome import SAME_MINIMUM, Z95, Outcome
from hamcli.studies.profile_targets import Ends, find_target
from hamcli.studies.record import Study, Table, table
from hamcli.studies.session import BASE, Session, Setup, check_count, open_session

_MOST_POINTS = 1000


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
    if (heights < found.minimum + 0.5 * Z95**2).sum() < 2:
        session.warn("the points are too far apart for that interval to be exact; narrow the range, or add points.")
    if math.isnan(found.lower + found.upper):
        session.warn(
            "the interval is not closed within the points that converged; widen the range if bounds allow."
        )


def _curve(values: Mapping[str, float], outcomes: Mapping[str, Outcome]) -> tuple[Floats, Floats, Floats]:
    """The distinct values at which a minimum was reached, with their heights and last spawning biomass."""
    best: dict[float, Outcome] = {}
    width = max(values.values()) - min(values.values())
    for name, value in values.items():
        if (outcome := outcomes[name]).stationary:
            place = next((other for other in best if abs(other - value) < 1e-9 * width), value)
            best[place] = min(best.get(place, outcome), outcome, key=lambda each: each.negative_log_likelihood)
    places, heights, biomass = np.array([(k, o.negative_log_likelihood, o.last_biomass) for k, o in best.items()]).T
    return places, heights, biomass


def _error_scale(job: Job, base: Outcome) -> float:
    """From a standard error to the width of the likelihood, where the objective is a sum of squares."""
    if base.objective == base.negative_log_likelihood:
        return 1.0
    near = job.fit_at(Values(job.model.layout, 0.999 * np.array(base.values)))
    rise = job.model.negative_log_likelihood(near) - base.negative_log_likelihood
    return (
        math.sqrt((near.objective - base.objective) / rise) if rise > 0 and near.objective > base.objective else 1.0
    )


def _check_ends(ends: Ends) -> None:
    if not all(end is None or math.isfinite(end) for end in ends):
        raise HamcliError("the ends of the range must be finite")
    if ends[0] is not None and ends[1] is not None and ends[0] >= ends[1]:
        raise HamcliError("--lower must be below --upper")


def profile(job: Job, parameter: str, points: int, lower: float | None, upper: float | None, setup: Setup) -> Study:
    check_count("points", points, 2, _MOST_POINTS)
    _check_ends(ends := (lower, upper))
    with np.errstate(all="ignore"):
        target = find_target(job, parameter, ends)
    label, folder = target.label, "profile/" + re.sub(r"\W+", "_", target.label).strip("_")
    with open_session("profile", setup, job, folder) as session, np.errstate(all="ignore"):
        base = session.base(job)
        estimate, error = target.at(base)
        usual = (
            target.usual_range(estimate, error * _error_scale(job, base)) if None in ends else (math.nan, math.nan)
        )
        first, last = (own if end is None else end for own, end in zip(usual, ends, strict=True))
        if first >= last:
            raise HamcliError(f"the range {first:g} to {last:g} is empty; give both --lower and --upper")
        named = {f"point-{n}": value for n, value in enumerate(np.linspace(first, last, points).tolist(), 1)}
        session.run({name: partial(target.task, base, value) for name, value in named.items()})
        named = dict(sorted({BASE: estimate, **named}.items(), key=lambda item: item[1]))
        values, heights, biomass = _curve(named, session.outcomes)
        if values.size < 2:
            raise session.stopped(
                f"no point of the profile converged. point-1: {session.outcomes['point-1'].message}"
            )
        fall = base.negative_log_likelihood - heights.min()
        found = interval(values, heights, target.estimated and fall < SAME_MINIMUM)
        for note in target.notes:
            session.say(note)
        for doubt in target.doubts:
            session.warn(doubt)
        if target.estimated and fall >= SAME_MINIMUM:
            session.warn(f"the profile goes {fall:.4g} below the base fit, which is not the best minimum.")
        if target.comparable:
            _tell(session, target.title, found, values, heights)
        else:
            found = Interval(math.nan, math.nan, math.nan, found.minimum)
            session.warn(
                f"{label} changes the data or their weights, so the objectives give no estimate or interval."
            )
        if not label.startswith("spawning_biomass"):
            session.say(
                f"From {values[0]:.4g} to {values[-1]:.4g}, spawning biomass in {base.years[-1]} goes from "
                f"{biomass[0]:.6g} to {biomass[-1]:.6g}. The base has {estimate:.4g} and {base.last_biomass:.6g}."
            )
        tables = _tables(named, session.outcomes, found.minimum)
        row = (label, found.estimate, error, 0.95, found.lower, found.upper)
        tables["interval"] = table("parameter estimate se level lower upper", [row])
        return session.finish(job, {"parameter": label, "points": points, "lower": first, "upper": last}, tables)
