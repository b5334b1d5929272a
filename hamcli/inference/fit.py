"""A model at one point: its objective, derivatives and signs of trouble."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats, Tape
from hamcli.inference.metric import Metric, exact_metric
from hamcli.inference.model import Model, record_objective, term_totals
from hamcli.inference.parameters import Phase, Values
from hamcli.inference.space import BARRIER, Space

NEGLIGIBLE_GAIN = 1e-6  # of a Newton step: about a thousandth of a standard error
_FLAT = 1e-5  # a curvature, on a unit diagonal


class Fit:
    """The model at one point of one phase. Everything is worked out when it is first asked for.

    Random effects are moved to their mode. The objective is then the marginal one, and the Hessian is the joint
    precision of fixed and random effects, so that whatever is derived from it includes the uncertainty of both.
    """

    def __init__(self, model: Model, space: Space, x: Floats, tape: Any = None) -> None:
        self.laplace = None
        if space.random.any():
            from hamcli.inference.laplace.joint import Joint

            self.laplace = tape = tape if isinstance(tape, Joint) else Joint(model, space, x)
            x = tape.at_mode(x)
        self.model, self.space, self.x, self.phase = model, space, x, space.phase
        self.values = space.values(x)
        self.tolerance: float | None = None  # the gradient criterion, if this point was searched for
        self.evaluations = self.hessians = 0
        self.hit_limit = False
        self.retries: list[str] = []  # what the user should know about other routes that were tried
        self.plain: Fit | None = None  # the fit without random effects, if this search began with one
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
        terms = term_totals(self.model, self.values, self.phase)
        return terms | {"laplace_approximation": self.objective - sum(terms.values())} if self.laplace else terms

    def off_mode(self, values: Values) -> Fit:
        """For a profile: the objective and terms with the random effects of `values`, and the rest of this fit."""
        if not self.laplace:
            return self
        fit = copy.copy(self)
        fit.values, fit.terms = values, self.terms | term_totals(self.model, values, self.phase)
        fit.objective = sum(fit.terms.values())
        return fit

    @property
    def marginal(self) -> Fit:
        """This fit in its fixed effects alone: what was searched, and what a verdict and AIC count."""
        return _MarginalFit(self) if self.laplace else self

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
        hessian, space = self.tape.hessian(self.centred_x), self.space
        if space.logistic:
            # This scale has no barrier. Lend its curvature to a bounded parameter that the objective ignores.
            idle = space.bounded[~hessian[space.bounded].any(axis=1)]
            hessian[idle, idle] = 0.5 * BARRIER / (space.upper - space.lower)[idle]
        return hessian

    @cached_property
    def metric(self) -> Metric | None:
        """The factorised Hessian; None if it is not positive definite."""
        return exact_metric(self.hessian) if math.isfinite(self.objective) else None

    def _flat_metric(self) -> Metric | None:
        """For a Hessian that fails only because some directions are flat; None if any clearly curves down."""
        return exact_metric(self.hessian + np.diag(_FLAT * np.abs(np.diag(self.hessian)) + 1e-100))

    @cached_property
    def key_figures(self) -> Mapping[str, float]:
        with np.errstate(all="ignore"):
            return self.model.key_figures(self.values, self.phase)

    @property
    def undefined_figures(self) -> list[str]:
        """The tape rounds in another order than plain arrays, so it can be finite where the reports are not."""
        return [name for name, value in self.key_figures.items() if not math.isfinite(value)]

    @cached_property
    def is_stationary(self) -> bool:
        """A search ended here, where the model is defined, and a Newton step would gain nothing."""
        return self.tolerance is not None and self._is_level(self.tolerance) and not self.undefined_figures

    def _is_level(self, tolerance: float) -> bool:
        """The gradient is small, or the objective so stiff that it does not matter."""
        if self.largest_gradient <= tolerance:
            return True
        if self.hit_limit or not math.isfinite(self.objective):
            return False
        if (metric := self.metric or self._flat_metric()) is None:
            return False
        slope = metric.slope(self.gradient)
        return bool(0.5 * slope @ slope < NEGLIGIBLE_GAIN)

    def at_bounds(self, with_hessian: bool) -> NDArray[np.intp]:
        """The elements within 0.1% of a bound, and not held away from it by the data."""
        space, bounded = self.space, self.space.bounded
        natural, lower, upper = space.natural(self.x)[bounded], space.lower[bounded], space.upper[bounded]
        distance = np.minimum(natural - lower, upper - natural)
        near = distance < 1e-6 * (upper - lower)
        if with_hessian:
            spread = space.slopes(self.x) ** 2 / np.maximum(np.diag(self.hessian), 1e-100)
            near |= (distance < 1e-3 * (upper - lower)) & (distance**2 < spread[bounded])
        return bounded[near]


class _MarginalFit(Fit):
    def __init__(self, joint: Fit) -> None:
        assert joint.laplace
        space = Space(joint.values, joint.phase, joint.space.logistic, with_random=False)
        super().__init__(joint.model, space, joint.x[~joint.space.random], joint.laplace.marginal)
        self.tolerance, self.hit_limit, self.retries = joint.tolerance, joint.hit_limit, joint.retries
        self._joint = joint

    @cached_property
    def metric(self) -> Metric | None:
        """Rounding must not make one of the two Hessians positive definite without the other."""
        return exact_metric(self.hessian) if self._joint.metric else None

    def _flat_metric(self) -> None:
        """This Hessian is partly a difference of gradients, too rough to tell flat from falling."""
