"""Search again from the same start, in other ways, and keep the best minimum.

Assessments have local minima, and which one a search finds depends mostly on how far it takes the early
phases. Everything here depends on the inputs alone, never on the clock, so a fit is repeatable.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from hamcli.errors import NonFiniteStart
from hamcli.inference.fit import Fit
from hamcli.inference.minimiser import USUAL_ROUTE, Route

_OTHER_ROUTES = (
    Route(early=10),
    Route(box=8.0, damping=0.1, opening=100, natural_opening=False),
    Route(box=8.0, early=30),
    Route(box=0.1, damping=10.0, opening=10),
)
_SAME_MINIMUM = 1e-3
_UNDETERMINED = 30.0  # a standard error, in natural units
_MOST_WORK = 1e10  # about ten seconds


def _converged(fit: Fit) -> bool:
    return fit.is_stationary and fit.metric is not None


def _doubtful(fit: Fit) -> bool:
    """Not converged, or with a parameter on a bound or all but undetermined, as false minima mostly are."""
    if not fit.is_stationary or fit.metric is None or fit.at_bounds(with_hessian=True).size:
        return True
    return bool((np.diag(fit.metric.inverse()) * fit.space.stride**2).max() > _UNDETERMINED**2)


def _better(other: Fit, best: Fit) -> bool:
    """A converged fit never gives way to one that is not, and no fit gives way to a higher one."""
    if _converged(other) == _converged(best):
        return other.objective < best.objective - _SAME_MINIMUM
    return _converged(other) and other.objective < best.objective + _SAME_MINIMUM


def _work(fits: list[Fit]) -> float:
    """Roughly in nanoseconds."""
    return sum(
        fit.evaluations * (3 * fit.tape.nodes + fit.x.size**2 / 4)
        + fit.hessians * (fit.tape.nodes * fit.x.size + fit.x.size**3 / 50)
        for fit in fits
        if fit.evaluations
    )


def _remarks(ends: list[Fit], best: Fit) -> list[str]:
    others = [fit for fit in ends if abs(fit.objective - best.objective) > _SAME_MINIMUM]
    if not others:
        if best is not ends[0]:
            return [f"The first search did not converge; search {ends.index(best) + 1} of {len(ends)} did."]
        return [f"{len(ends)} searches along different routes ended at this objective."] if ends[1:] else []
    listed = ", ".join(f"{fit.objective:.8g}{'' if _converged(fit) else ' (not converged)'}" for fit in others)
    return [
        f"Searched along {len(ends)} routes and kept number {ends.index(best) + 1}; others ended at {listed}. "
        "The objective may have more minima: `hamcli jitter` looks further."
    ]


def choose_route(first: list[Fit], follow: Callable[[Route], list[Fit]]) -> list[Fit]:
    """Try routes until two agree on the best fit or it gives no cause for doubt.

    A model that needs more than two phases to steer its search always gets a second route.
    """
    best, ends, work = first, [first[-1]], _work(first)
    for route in _OTHER_ROUTES:
        agreeing = sum(math.isclose(end.objective, best[-1].objective, abs_tol=_SAME_MINIMUM) for end in ends)
        steered = len(first) > 2 and len(ends) == 1
        if (
            work > _MOST_WORK
            or agreeing > (1 if _converged(best[-1]) else 2)
            or not (steered or _doubtful(best[-1]))
        ):
            break
        if len(first) == 1 and route._replace(early=None) == USUAL_ROUTE:
            continue
        with suppress(NonFiniteStart):
            fits = follow(route)
            ends.append(fits[-1])
            work += _work(fits)
            best = fits if _better(fits[-1], best[-1]) else best
    best[-1].retries = _remarks(ends, best[-1])
    return best
