"""Whether a fit can be trusted, in the user's terms."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import listed
from hamcli.inference.fit import NEGLIGIBLE_GAIN, Fit
from hamcli.inference.metric import weakest_directions
from hamcli.inference.model import Model
from hamcli.inference.uninformed import uninformed_elements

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
    uninformed: list[str] = field(default_factory=list)  # no data bear on these
    meanings: dict[str, str] = field(default_factory=dict)  # of the parameters above, by their names in the .par

    @property
    def failed(self) -> bool:
        """What -strict turns into exit status 2."""
        unfinished = self.searched and not self.converged
        return unfinished or self.hessian_ok is False or not math.isfinite(self.objective)

    def _listed(self, labels: Sequence[str]) -> str:
        return listed_with_meanings(labels, self.meanings)

    def lines(self) -> list[str]:
        state = "Converged" if self.converged else "NOT CONVERGED" if self.searched else "Evaluated, not fitted"
        but = f", but no data inform {len(self.uninformed)} of them" if self.uninformed else ""
        lines = [f"{state}: objective {self.objective:.10g} with {self.parameter_count} parameters{but}."]
        if self.uninformed:
            lines.append(
                f"No data inform: {self._listed(self.uninformed)}. "
                "Their values come from priors, bounds or starting values alone: check what depends on them."
            )
        if self.largest_gradient is not None:
            lines.append(
                f"Largest gradient: {self.largest_gradient:.2g}, for {self._listed([self.steepest_parameter])}."
            )
        if self.at_bounds:
            lines.append(f"At a bound: {self._listed(self.at_bounds)}.")
        if self.hessian_ok is False:
            lines.append("The Hessian is not positive definite: no standard errors, so no .std or .cor.")
        if self.flat_parameters:
            lines.append(
                f"The objective is flat or falls along: {self._listed(self.flat_parameters)}. "
                "Fix one of them, give it a prior, or start elsewhere."
            )
        return lines + self.remarks


def _name(label: str) -> str:
    return label.partition("(")[0].rstrip()


def meanings_of(model: Model, labels: Sequence[str]) -> dict[str, str]:
    """The plain names of the parameters that these elements belong to."""
    plain = model.plain_names() if labels else {}
    found = {name: plain.get(name) or plain.get(name.partition("[")[0]) for name in map(_name, labels)}
    return {name: meaning for name, meaning in found.items() if meaning and meaning != name}


def listed_with_meanings(labels: Sequence[str], meanings: Mapping[str, str]) -> str:
    """The first few, with a plain name after each run of elements that share it."""
    plain = [meanings.get(_name(label)) for label in labels[:_MOST_NAMED]]
    shown = [
        f"{label} [{meaning}]" if meaning and meaning != following else label
        for label, meaning, following in zip(labels, plain, [*plain[1:], None], strict=False)
    ]
    return listed([*shown, *labels[_MOST_NAMED:]], _MOST_NAMED)


def bounds_reached(fit: Fit, with_hessian: bool) -> list[str]:
    """Such as `steepness (upper 1)`."""
    space, near = fit.space, fit.at_bounds(with_hessian)
    ends = zip(space.natural(fit.x)[near], space.lower[near], space.upper[near], strict=True)
    sides = [f"lower {low:g}" if value - low < high - value else f"upper {high:g}" for value, low, high in ends]
    return [f"{name} ({side})" for name, side in zip(space.layout.labels(space.elements[near]), sides, strict=True)]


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
    fit = fit.marginal
    space, searched = fit.space, fit.tolerance is not None

    def named(elements: list[int]) -> list[str]:
        return space.layout.labels(space.elements[np.array(elements, np.intp)])

    at_bounds = bounds_reached(fit, searched or with_hessian)
    hessian_ok = fit.metric is not None if with_hessian else None
    steep = fit.is_stationary and fit.largest_gradient > (fit.tolerance or 0.0)
    # With a flat direction, the Newton step is too rough a test to stand for the gradient criterion.
    stationary, finite = fit.is_stationary and not (steep and fit.metric is None), math.isfinite(fit.objective)
    remarks = list(fit.retries)
    if stationary and steep:
        remarks.append(
            "That gradient is above the criterion, but the objective is so steep there that "
            f"a Newton step would gain less than {NEGLIGIBLE_GAIN:g}."
        )
    if fit.hit_limit and not stationary:
        remarks.append("The search stopped at the -maxfn limit.")
    if not finite:
        terms = [name for name, value in fit.terms.items() if not math.isfinite(value)]
        remarks.append(f"These terms of the objective are not finite: {listed(terms, _MOST_NAMED)}.")
    elif searched and fit.undefined_figures:
        missing = listed(fit.undefined_figures, _MOST_NAMED)
        remarks.append(f"The model breaks down at these estimates, and gives no {missing}.")
    has_gradient = (searched or with_hessian) and finite
    steepest = named([int(np.argmax(np.abs(fit.gradient)))]) if has_gradient else []
    flat = named(_flat_elements(fit.hessian)) if hessian_ok is False and finite else []
    uninformed = named(uninformed_elements(fit)) if has_gradient and not fit.model.random_effects else []
    return Verdict(
        converged=stationary and hessian_ok is not False,
        searched=searched,
        objective=fit.objective,
        parameter_count=space.size,
        largest_gradient=fit.largest_gradient if has_gradient else None,
        steepest_parameter="".join(steepest),
        at_bounds=at_bounds,
        hessian_ok=hessian_ok,
        flat_parameters=flat,
        remarks=remarks,
        uninformed=uninformed,
        meanings=meanings_of(fit.model, [*steepest, *at_bounds, *flat, *uninformed]),
    )
