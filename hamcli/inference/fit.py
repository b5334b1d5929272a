"""Fit a model phase by phase."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from hamcli.autodiff import Floats, Tape
from hamcli.errors import HamcliError
from hamcli.inference.metric import Metric, exact_metric
from hamcli.inference.minimiser import Search
from hamcli.inference.model import Model, record_objective, term_totals
from hamcli.inference.parameters import Phase, Values
from hamcli.inference.space import Space

T = TypeVar("T")
_EDGE = 1e-4  # in x: on a bound exactly, the sine has no slope to follow


@dataclass(frozen=True)
class Settings:
    """ADMB's -phase, -maxph, -maxfn, -crit and -hbf."""

    first_phase: int = 1
    last_phase: int | None = None
    evaluation_limits: tuple[int, ...] | None = None
    gradient_criteria: tuple[float, ...] | None = None
    logistic: bool = False

    @property
    def minimises(self) -> bool:
        return self.evaluation_limits is None or self.evaluation_limits[0] > 0

    def phases(self, model: Model) -> list[Phase]:
        last = self.last_phase or model.layout.last_phase
        first = min(self.first_phase, last)
        return [Phase(model.layout, number, number == last, first) for number in range(first, last + 1)]


class Fit:
    """The model at one point of one phase. Everything is worked out when it is first asked for."""

    def __init__(self, model: Model, space: Space, x: Floats, tape: Tape | None = None) -> None:
        self.model, self.space, self.x, self.phase = model, space, x, space.phase
        self.values = space.values(x)
        self.tolerance: float | None = None  # the gradient criterion, if this point was searched for
        self.evaluations = 0
        self.hit_limit = False
        self.retries: list[str] = []  # what was tried after the first search fell short
        if tape is not None:
            self.tape = tape

    @classmethod
    def at(cls, model: Model, values: Values, phase: Phase, logistic: bool = False) -> Fit:
        space = Space(values, phase, logistic)
        return cls(model, space, space.locate(values))

    @cached_property
    def tape(self) -> Tape:
        return record_objective(self.model, self.space)

    @cached_property
    def terms(self) -> dict[str, float]:
        return term_totals(self.model, self.values, self.phase)

    @cached_property
    def objective(self) -> float:
        """The model's own objective, without the penalties on bounds and dev vectors."""
        return float(self.tape.values(self.x)[1]) if "tape" in vars(self) else sum(self.terms.values())

    @cached_property
    def gradient(self) -> Floats:
        value, gradient = self.tape.gradient(self.x)
        return gradient if math.isfinite(value) else np.full(self.x.size, np.nan)

    @property
    def largest_gradient(self) -> float:
        return float(np.abs(self.gradient).max(initial=0.0))

    @cached_property
    def centred_x(self) -> Floats:
        """The x of the reported values, where ADMB takes the Hessian."""
        x, centred = self.x.copy(), self.space.locate(self.values)
        for part in self.space.dev_vectors:
            x[part] = centred[part]
        return x

    @cached_property
    def hessian(self) -> Floats:
        return self.tape.hessian(self.centred_x)

    @cached_property
    def metric(self) -> Metric | None:
        """The factorised Hessian; None if it is not positive definite."""
        return exact_metric(self.hessian) if math.isfinite(self.objective) else None


def _for_phase(entries: Sequence[T], phase: Phase) -> T:
    return entries[min(phase.number, len(entries)) - 1]


def check_start(start: Fit) -> None:
    """Stop if the objective is not a number at the starting values."""
    if not math.isfinite(start.objective):
        terms = ", ".join(name for name, value in start.terms.items() if not math.isfinite(value))
        raise HamcliError(
            f"the objective is not finite at the start of phase {start.phase.number} (terms: {terms}). "
            "Check the starting values and the data behind those terms."
        )


def fit_phase(
    model: Model,
    values: Values,
    phase: Phase,
    settings: Settings,
    watch: Callable[[Search], None] | None = None,
) -> Fit:
    start = Fit.at(model, values, phase, settings.logistic)
    space, x = start.space, start.x.copy()
    if not settings.minimises or not space.size:
        return start
    tape = start.tape
    check_start(start)
    if not space.logistic:
        on_bound = space.bounded[np.abs(x[space.bounded]) > 1.0 - 1e-9]
        x[on_bound] *= 1.0 - _EDGE
    limit: float = _for_phase(settings.evaluation_limits or model.evaluation_limits, phase)
    if phase.is_last and settings.evaluation_limits is None:
        limit = math.inf
    tolerance = _for_phase(settings.gradient_criteria or model.gradient_criteria, phase)
    search = Search(tape, x, limit, watch)
    search.minimise(tolerance, phase.is_last)
    fit = Fit(model, space, space.folded(search.x), tape)
    fit.tolerance, fit.evaluations, fit.hit_limit = tolerance, search.evaluations, search.evaluations >= limit
    return fit


def fit_phases(
    model: Model, start: Values, settings: Settings, watch: Callable[[Search], None] | None = None
) -> list[Fit]:
    """The end of each phase. Each starts where the one before ended."""
    phases = settings.phases(model)
    if not model.layout.active_in(phases[-1].number).any():
        raise HamcliError("no parameter is estimated: give at least one a positive phase")
    fits: list[Fit] = []
    for phase in phases:
        fits.append(fit_phase(model, fits[-1].values if fits else start, phase, settings, watch))
    return fits


def newton_steps(start: Fit, steps: int, tolerance: float) -> Fit:
    """ADMB's -hess_step: Newton steps, each with a new Hessian, for as long as they help."""
    search = Search(start.tape, start.x)
    for _ in range(steps):
        if search.largest_gradient > tolerance and (metric := exact_metric(start.tape.hessian(search.x))):
            search.newton(metric, tolerance)
    fit = Fit(start.model, start.space, start.space.folded(search.x), start.tape)
    fit.tolerance, fit.evaluations = start.model.gradient_criteria[-1], search.evaluations
    return fit
