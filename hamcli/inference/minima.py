"""What to tell the user when routes end at different minima."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from hamcli.inference.fit import Fit
from hamcli.inference.verdict import bounds_reached, listed_with_meanings, meanings_of

SAME_MINIMUM = 1e-3
CLEARLY_LOWER = 0.005


def converged(fit: Fit) -> bool:
    return fit.is_stationary and fit.metric is not None


def same_minimum(one: Fit, other: Fit) -> bool:
    return one.objective == other.objective or abs(one.objective - other.objective) <= SAME_MINIMUM


def _routes_by_minimum(ends: Mapping[int, Fit], kept: int) -> list[list[int]]:
    """The kept one, then the others from the lowest. Each starts with the route that is described."""
    groups = [[kept]]
    for number in sorted(ends.keys() - {kept}, key=lambda k: (not converged(ends[k]), k)):
        group = next((group for group in groups if same_minimum(ends[group[0]], ends[number])), None)
        if group:
            group.append(number)
        else:
            groups.append([number])
    return [groups[0], *sorted(groups[1:], key=lambda group: ends[group[0]].objective)]


def _figure(value: float) -> str:
    if not math.isfinite(value):
        return "undefined"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def _described(fit: Fit, routes: list[int], notes: list[str]) -> str:
    figures = (f"{name} {_figure(value)}" for name, value in fit.key_figures.items())
    parts = [f"objective {fit.objective:.8g}", *figures]
    notes = notes + ["not converged"] * (not converged(fit)) + [f"{len(routes)} routes"] * (len(routes) > 1)
    return f"-route {routes[0]}{' (' + ', '.join(notes) + ')' if notes else ''}: {'; '.join(parts)}."


def _bound_warning(kept: Fit, others: list[Fit]) -> list[str]:
    """A minimum that is lower only with a rate on its bound is often no credible one."""
    higher = [fit for fit in others if fit.objective > kept.objective and converged(fit)]
    reached = [bounds_reached(fit, with_hessian=True) for fit in higher]
    own = [bound for bound in bounds_reached(kept, with_hessian=True) if any(bound not in each for each in reached)]
    alone = [bound for bound in own if not any(bound in each for each in reached)]
    if not own:
        return []
    names = listed_with_meanings(alone or own, meanings_of(kept.model, own))
    return [
        f"The kept minimum has {names} on a bound, and {'the' if alone else 'some'} higher ones do not. "
        "Lower need not mean more credible: compare them before giving advice."
    ]


def lists_other_minima(lines: Sequence[str]) -> bool:
    """Of the lines of `remarks`, as a run's record keeps them."""
    return any(line.startswith("-route ") for line in lines)


def remarks(ends: Mapping[int, Fit], kept: int, admb: int) -> list[str]:
    """`ends` is by the route's number, and `admb` is the number of ADMB's own."""
    groups = _routes_by_minimum(ends, kept)
    if len(groups) == 1:
        if not converged(ends[min(ends)]) and converged(ends[kept]):
            return [f"The first search did not converge; route {kept} did."]
        among = ", ADMB's among them," if admb in ends else ""
        return [f"{len(ends)} searches along different routes{among} ended at this objective."] * (len(ends) > 1)
    lines = [
        f"Searched along {len(ends)} routes and kept number {kept}. They ended at {len(groups)} different points; "
        "to get one, add its flag:"
    ]
    for group in groups:
        notes = ["kept"] * (kept in group) + ["ADMB's method"] * (admb in group)
        lines.append(_described(ends[group[0]], group, notes))
    lines += _bound_warning(ends[kept], [ends[group[0]] for group in groups[1:]])
    return [*lines, "The objective may have more minima: `hamcli jitter` looks further."]
