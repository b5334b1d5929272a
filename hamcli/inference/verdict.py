"""Whether a fit can be trusted, in the user's terms."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import listed
from hamcli.inference.fit import NEGLIGIBLE_GAIN, Fit
from hamcli.inference.metric import weakest_directions

_FLAT = 1e-12  # eigenvalue of the Hessian scaled to a unit diagonal
_MOST_NAMED = 8


@dataclass(frozen=True)
class Verdict:
    converged: bool
    searched: bool  # False if the model was only evaluated
    objective: float
    parameter_count: int
    largest_gradient: float | None
    steepest_parameter: str
    at_bounds: list[str]
    hessian_ok: bool | None  # None if it was not asked for
    flat_parameters: list[str]
    remarks: list[str]

    @property
    def failed(self) -> bool:
        """What -strict turns into exit status 2."""
        unfinished = self.searched and not self.converged
        return unfinished or self.hessian_ok is False or not math.isfinite(self.objective)

    def lines(self) -> list[str]:
        state = "Converged" if self.converged else "NOT CONVERGED" if self.searched else "Evaluated, not fitted"
        lines = [f"{state}: objective {self.objective:.10g} with {self.parameter_count} parameters."]
        if self.largest_gradient is not None:
            lines.append(f"Largest gradient: {self.largest_gradient:.2g}, for {self.steepest_parameter}.")
        if self.at_bounds:
            lines.append(f"At a bound: {listed(self.at_bounds, _MOST_NAMED)}.")
        if self.hessian_ok is False:
            lines.append("The Hessian is not positive definite: no standard errors, so no .std or .cor.")
        if self.flat_parameters:
            lines.append(
                f"The objective is flat or falls along: {listed(self.flat_parameters, _MOST_NAMED)}. "
                "Fix one of them, give it a prior, or start elsewhere."
            )
        return lines + self.remarks


def _flat_elements(hessian: Floats) -> list[int]:
    """The parameters that weigh most in the directions where the objective does not curve upwards."""
    broken = ~np.isfinite(hessian).all(axis=1)
    if broken.any():
        return np.flatnonzero(broken).tolist()
    eigenvalues, vectors, _ = weakest_directions(hessian)
    weights = (vectors[:, eigenvalues <= max(_FLAT, eigenvalues[0])] ** 2).sum(axis=1)
    order = np.argsort(-weights.round(6), kind="stable")
    return order[weights[order] >= 0.05 * weights.max()].tolist()


def judge(fit: Fit, with_hessian: bool) -> Verdict:
    space, searched = fit.space, fit.tolerance is not None

    def named(elements: list[int]) -> list[str]:
        return space.layout.labels(space.elements[np.array(elements, np.intp)])

    near = fit.at_bounds(searched or with_hessian)
    ends = zip(space.natural(fit.x)[near], space.lower[near], space.upper[near], strict=True)
    sides = [f"lower {low:g}" if value - low < high - value else f"upper {high:g}" for value, low, high in ends]
    at_bounds = [f"{name} ({side})" for name, side in zip(named(near.tolist()), sides, strict=True)]

    hessian_ok = fit.metric is not None if with_hessian else None
    stationary, finite = fit.is_stationary, math.isfinite(fit.objective)
    remarks = list(fit.retries)
    if stationary and fit.largest_gradient > (fit.tolerance or 0.0):
        remarks.append(
            "That gradient is above the criterion, but the objective is so steep there that "
            f"a Newton step would gain less than {NEGLIGIBLE_GAIN:g}."
        )
    if fit.hit_limit and not stationary:
        remarks.append("The search stopped at the -maxfn limit.")
    if not finite:
        terms = [name for name, value in fit.terms.items() if not math.isfinite(value)]
        remarks.append(f"These terms of the objective are not finite: {listed(terms, _MOST_NAMED)}.")
    has_gradient = (searched or with_hessian) and finite
    return Verdict(
        converged=stationary and hessian_ok is not False,
        searched=searched,
        objective=fit.objective,
        parameter_count=space.size,
        largest_gradient=fit.largest_gradient if has_gradient else None,
        steepest_parameter=named([int(np.argmax(np.abs(fit.gradient)))])[0] if has_gradient else "",
        at_bounds=at_bounds,
        hessian_ok=hessian_ok,
        flat_parameters=named(_flat_elements(fit.hessian)) if hessian_ok is False and finite else [],
        remarks=remarks,
    )
