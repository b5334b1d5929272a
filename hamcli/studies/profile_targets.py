"""What a profile holds at each of its values, and how."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hamcli.errors import HamcliError
from hamcli.fishery.common_names import Quantity
from hamcli.inference.parameters import Values
from hamcli.inference.phases import fit_phases
from hamcli.inference.uncertainty import DeltaMethod
from hamcli.inference.verdict import judge
from hamcli.reading.fields import Cells
from hamcli.run.job import Job
from hamcli.studies.aic import data_digest
from hamcli.studies.changes import Change
from hamcli.studies.editing import edited, span_of
from hamcli.studies.fixed_parameter import FixedParameter, find_element
from hamcli.studies.held_quantity import fit_held, function_of, has_unfished_biomass, last_year_quantities
from hamcli.studies.input_names import InputNames, Piece, UnknownName, nearest_parameter, plainly
from hamcli.studies.outcome import SAME_MINIMUM, Outcome, fit_fully, in_words, judged, sentence, values_of
from hamcli.studies.session import Task, task

Ends = tuple[float | None, float | None]
_REACH = 3.5  # standard errors on each side of the estimate
_INSET = 1e-3  # of the way from a bound to the estimate: many objectives are not finite on a bound
_PINNED = 1e-4  # of the range: this near a bound, a standard error says nothing of the profile
_GIVE_RANGE = "so give a range with --lower and --upper"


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


class Target(ABC):
    estimated = comparable = True  # `comparable`: every point fits the same data

    def __init__(self, job: Job, label: str, title: str = "") -> None:
        self.job, self.label, self.title = job, label, title or label
        self.notes, self.doubts = list[str](), list[str]()

    @abstractmethod
    def at(self, base: Outcome) -> tuple[float, float]:
        """Its value in the base fit, and its standard error or NaN."""

    @abstractmethod
    def usual_range(self, estimate: float, error: float) -> tuple[float, float]: ...

    @abstractmethod
    def task(self, base: Outcome, value: float) -> Task: ...


class _Element(Target):
    def __init__(self, job: Job, element: int, label: str, ends: Ends) -> None:
        super().__init__(job, label, *plainly(job, [label]))
        layout = job.model.layout
        self._element, self._bounds = element, np.array([layout.lower[element], layout.upper[element]])
        self.estimated = bool(layout.active_in(job.last_phase.number)[element])
        FixedParameter(job.model, job.last_phase, element, 0.0)  # Stop now if it cannot be held.
        if not self.estimated and None in ends:
            raise HamcliError(f"{self.title} is fixed at {job.start.flat[element]:g}, {_GIVE_RANGE}")
        for end in ends if self.estimated else ():
            if end is not None and not self._bounds[0] <= end <= self._bounds[1]:
                bounds = f"{self._bounds[0]:g} to {self._bounds[1]:g}"
                raise HamcliError(f"{end:g} is outside the bounds of {self.title}, {bounds}")

    def at(self, base: Outcome) -> tuple[float, float]:
        return base.values[self._element], base.errors_of("values")[self._element] if self.estimated else math.nan

    def usual_range(self, estimate: float, error: float) -> tuple[float, float]:
        gaps = np.abs(self._bounds - estimate)
        on_bound = gaps.min() < min(_PINNED * np.ptp(self._bounds), 2 * error)
        if not error > 0 or on_bound:
            why = "is at a bound" if on_bound else "has no standard error"
            raise HamcliError(f"{self.title} = {estimate:g} {why}, {_GIVE_RANGE}")
        below, above = np.minimum(_REACH * error, (1 - _INSET) * gaps).tolist()
        return estimate - below, estimate + above

    def task(self, base: Outcome, value: float) -> Task:
        return task(fit_point, self.job, base.values, self._element, value)


def _within(limits: tuple[float, float], estimate: float, lower: float, upper: float) -> tuple[float, float]:
    low, high = (estimate + (1 - _INSET) * (limit - estimate) for limit in limits)
    return max(lower, low), min(upper, high)


class _Derived(Target):
    """A positive function of the estimated parameters."""

    def __init__(self, job: Job, label: str, title: str, ends: Ends, limits: tuple[float, float]) -> None:
        super().__init__(job, label, title)
        self._limits = limits
        if any(end is not None and not limits[0] < end <= limits[1] for end in ends):
            top = f" and at most {limits[1]:g}" * math.isfinite(limits[1])
            raise HamcliError(f"the range of {label} must be above {limits[0]:g}{top}")

    def at(self, base: Outcome) -> tuple[float, float]:
        function, fit = function_of(self.job, self.label), self.job.fit_at(values_of(self.job, base))
        if not base.errors or not fit.metric:
            return float(function(fit.values)), math.nan
        found = DeltaMethod(fit, fit.metric, lambda p: {"": function(p)})
        return float(found.values[0]), float(found.errors[0])

    def usual_range(self, estimate: float, error: float) -> tuple[float, float]:
        if not error > 0:
            raise HamcliError(f"{self.label} = {estimate:g} has no standard error, {_GIVE_RANGE}")
        factor = math.exp(min(_REACH * error / estimate, math.log(10.0)))
        return _within(self._limits, estimate, estimate / factor, estimate * factor)

    def task(self, base: Outcome, value: float) -> Task:
        return task(fit_held, self.job, base.values, self.label, value)


class _Input(Target):
    """Each point is the program's own fit of edited files."""

    estimated = False

    def __init__(self, job: Job, label: str, values: np.ndarray, limits: tuple[float, float], scaled: bool) -> None:
        super().__init__(job, label)
        self._mean, self._limits, self._scaled = float(values.mean()), limits, scaled or bool(np.ptp(values))
        if np.ptp(values):
            if not (values >= 0).all():
                raise HamcliError(f"{label} has several values, not all positive: name one, as in {label}[1]")
            self.notes.append(
                f"{label} runs from {span_of(values)}: the profile is of its mean, and keeps its pattern."
            )

    def at(self, base: Outcome) -> tuple[float, float]:
        return self._mean, math.nan

    def usual_range(self, estimate: float, error: float) -> tuple[float, float]:
        if not estimate > 0:
            raise HamcliError(f"{self.label} is {estimate:g}, {_GIVE_RANGE}")
        return _within(self._limits, estimate, 0.5 * estimate, 1.5 * estimate)

    def task(self, base: Outcome, value: float) -> Task:
        change = (
            Change(self.label, "scale", value / self._mean) if self._scaled else Change(self.label, "set", value)
        )
        p = values_of(self.job, base)
        job, notes, doubts, _ = edited(self.job, [change], lambda: p)
        self.notes += [note for note in notes if note not in self.notes]
        self.doubts += [f"{self.label}: {k}" for k in doubts if f"{self.label}: {k}" not in self.doubts]
        same = job.model.layout.shapes == p.layout.shapes
        self.comparable &= same and data_digest(job, Values(job.model.layout, p.flat)) == data_digest(self.job, p)
        return task(fit_fully, job)


def _of_input(names: InputNames, label: str, pieces: list[Piece], ends: Ends) -> Target:
    job, quantities = names.job, [source for source, _ in pieces if isinstance(source, Quantity)]
    if any(isinstance(source, Cells) and source.kind is not float for source, _ in pieces):
        raise HamcliError(f"{label} does not vary smoothly; compare its values with `hamcli sensitivity`")
    limits = (quantities[0].above, quantities[0].highest) if quantities else (-math.inf, math.inf)
    arrays = [np.asarray(k.values if isinstance(k, Cells) else k.value(job.start))[place] for k, place in pieces]
    if not (values := np.concatenate([np.ravel(each) for each in arrays])).size:
        raise HamcliError(f"{label} has no values")
    if not any(map(names.is_estimated, quantities)):
        return _Input(job, label, values, limits, any(each.only_scaled for each in quantities))
    target = _Derived(job, label, label, ends, limits)
    target.notes += [f"{label} has several values, and the profile is of their mean."] * (values.size > 1)
    return target


def find_target(job: Job, name: str, ends: Ends) -> Target:
    """A name in the .par that has one value comes first."""
    name, last_year, layout = name.strip(), last_year_quantities(job), job.model.layout
    name = "spawning_biomass" if name.upper() == "SSB" else name
    if name in last_year:
        target = _Derived(job, name, f"{sentence(in_words(name))} in the last year", ends, (0.0, math.inf))
        if name.startswith("depletion"):
            level = (
                "the model's B0" if has_unfished_biomass(job) else "that of the first year, as the model has no B0"
            )
            target.notes.append(f"Depletion is spawning biomass over {level}.")
        return target
    names, labels = InputNames(job), layout.labels(np.arange(layout.size))
    shadowed = name in names.common.quantities and name not in labels
    if not shadowed and (found := find_element(layout, name)):
        return _Element(job, *found, ends)
    try:
        return _of_input(names, name, names.find(name), ends)
    except UnknownName:
        close = nearest_parameter(job, name, [*last_year, *names.names(), *labels])
        raise HamcliError(f"there is no parameter or input {name!r}; the nearest is {close}") from None
