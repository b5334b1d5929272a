"""Search again from the same start, in other ways, and keep the best minimum.

Assessments have local minima, and which one a search finds depends mostly on the early phases. ADMB's own search
is always among the routes, so that a fit is not worse than the original's. On a rough objective that search
magnifies rounding errors until they choose the minimum; it is then repeated with slightly different first steps.
Everything here depends on the inputs alone, never on the clock or the cores, so a fit is repeatable.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Protocol

import numpy as np

from hamcli.errors import HamcliError, NonFiniteStart
from hamcli.inference.fit import Fit
from hamcli.inference.minima import CLEARLY_LOWER, SAME_MINIMUM, converged, remarks, same_minimum
from hamcli.inference.minimiser import USUAL_ROUTE, Route

_FIRST_GAIN = 0.01  # ADMB's
# Users ask for these by number, with -route.
ROUTES = dict(
    enumerate(
        [
            USUAL_ROUTE,
            Route(opening=0, first_gain=_FIRST_GAIN),
            Route(early=10),
            Route(box=8.0, damping=0.1, opening=100, natural_opening=False),
            Route(box=8.0, early=30),
            Route(box=0.1, damping=10.0, opening=10),
            *(Route(opening=0, first_gain=_FIRST_GAIN * (1.0 + 1e-8 * k)) for k in range(1, 11)),
        ],
        1,
    )
)
USUAL, ADMB, _ROUGH, _OTHERS, _REPEATS = 1, 2, 3, range(4, 7), range(7, len(ROUTES) + 1)
_FIRST_REPEATS = 2  # enough to show whether rounding matters
_OFTEN = 4  # when so many routes have reached the best minimum, no more are tried
_UNDETERMINED = 30.0  # a standard error, in natural units
_MOST_WORK = 1e10  # about ten seconds
_MOST_WORK_IF_AGREED = 1e9


class Follower(Protocol):
    stops: dict[Route, float]  # the objective at which ADMB's rules ended each route of its kind

    def prepare(self, route: Route) -> None:
        """This route of ADMB's kind may be wanted next, and a second core may start on it."""

    def follow(self, route: Route, known: Sequence[Fit] = ()) -> list[Fit]:
        """The end of each phase. A route that cannot add to the `known` minima may be left unfinished."""


def route_number(text: str) -> int:
    """Of the value of -route."""
    numbers = {"admb": ADMB} | {str(number): number for number in ROUTES}
    if text.lower() not in numbers:
        raise HamcliError(f"-route needs admb or a number from 1 to {len(ROUTES)}, not {text!r}")
    return numbers[text.lower()]


def _doubtful(fit: Fit) -> bool:
    """Not converged, or with a parameter on a bound or all but undetermined, as false minima mostly are."""
    if not fit.is_stationary or fit.metric is None or fit.at_bounds(with_hessian=True).size:
        return True
    return bool((np.diag(fit.metric.inverse()) * fit.space.stride**2).max() > _UNDETERMINED**2)


def _better(other: Fit, best: Fit, admb_stop: float) -> bool:
    """No fit gives way to a higher one, unless its results are undefined.

    A converged fit gives way to one that is not only if ADMB itself would have stopped below it.
    """
    if other.undefined_figures or best.undefined_figures:
        return not other.undefined_figures and math.isfinite(other.objective)
    if converged(other) == converged(best) or admb_stop < best.objective - CLEARLY_LOWER:
        return other.objective < best.objective - SAME_MINIMUM
    return converged(other) and other.objective < best.objective + SAME_MINIMUM


def _work(fits: list[Fit]) -> float:
    """Roughly in nanoseconds."""
    return sum(
        fit.evaluations * (3 * fit.tape.nodes + fit.x.size**2 / 4)
        + fit.hessians * (fit.tape.nodes * fit.x.size + fit.x.size**3 / 50)
        for fit in fits
        if fit.evaluations
    )


class _Choice:
    """The routes so far, and which to take next."""

    def __init__(self, first: list[Fit], follower: Follower) -> None:
        self.best, self.kept, self.ends, self._follower = first, USUAL, {USUAL: first[-1]}, follower
        self._work = _work(first)
        self.cut_off: list[str] = []

    def take(self, number: int) -> None:
        known = [end for end in self.ends.values() if converged(end)]
        with suppress(NonFiniteStart):
            fits = self._follower.follow(ROUTES[number], known)
            self._work += _work(fits)
            end = next((other for other in known if same_minimum(other, fits[-1])), fits[-1])
            if end.hit_limit and end.objective > self.best[-1].objective:  # no minimum, so no cause for doubt
                name = "ADMB's method" if number == ADMB else f"Route {number}"
                self.cut_off.append(f"{name} ran out of evaluations above this objective, at {end.objective:.8g}.")
                return
            self.ends[number] = end
            if end is fits[-1] and _better(end, self.best[-1], self._follower.stops.get(ROUTES[number], math.inf)):
                self.best, self.kept = fits, number

    def _all_agree(self, numbers: Sequence[int]) -> bool:
        ends = [self.ends[number] for number in numbers if number in self.ends]
        return all(same_minimum(end, ends[0]) for end in ends)

    def _settled(self) -> bool:
        return converged(self.best[-1]) and self._all_agree(list(self.ends))

    def _confirmed(self) -> bool:
        """Routes of two kinds agree on the best fit, or three if it has not converged."""
        best = self.best[-1]
        kinds = {ADMB if k in _REPEATS else k for k, end in self.ends.items() if same_minimum(end, best)}
        return len(kinds) > (1 if converged(best) else 2)

    def _often_reached(self) -> bool:
        best = self.best[-1]
        return converged(best) and sum(same_minimum(end, best) for end in self.ends.values()) >= _OFTEN

    def _repeats(self, numbers: range) -> Iterator[int]:
        for number in numbers:
            if number + 1 in numbers and (number - numbers[0]) % 2 == 0:
                self._follower.prepare(ROUTES[number + 1])
            yield number

    def _wanted(self) -> Iterator[int]:
        phases = len(self.best)
        # Asked before ADMB's route is awaited, so that the two can run side by side.
        if phases > 1 and self._work < _MOST_WORK_IF_AGREED and (phases > 2 or _doubtful(self.best[-1])):
            yield _ROUGH
        yield ADMB
        if self._settled():
            return
        if phases > 1 and _ROUGH not in self.ends:
            yield _ROUGH
        yield from self._repeats(_REPEATS[:_FIRST_REPEATS])
        rounding_matters = not self._all_agree([ADMB, *_REPEATS])
        for number in _OTHERS:
            if rounding_matters or (not self._confirmed() and _doubtful(self.best[-1])):
                yield number
        if rounding_matters:
            yield from self._repeats(_REPEATS[_FIRST_REPEATS:])

    def search(self) -> None:
        for number in self._wanted():
            if self._work > _MOST_WORK and number != ADMB:
                return
            if number > ADMB and self._often_reached():
                return
            self.take(number)


def choose_route(follower: Follower) -> list[Fit]:
    """The usual route and ADMB's; and others while these disagree or give cause for doubt."""
    follower.prepare(ROUTES[ADMB])
    first = follower.follow(USUAL_ROUTE)
    if first[-1].hit_limit:
        return first
    choice = _Choice(first, follower)
    choice.search()
    choice.best[-1].retries = remarks(choice.ends, choice.kept, ADMB) + choice.cut_off
    return choice.best
