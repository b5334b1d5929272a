"""`Dynamics` reduced to the chosen years: the few arrays that advice needs of each draw. It can be traced."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.dynamics import AgeStructure, DelayDifference, Dynamics, Future
from hamcli.fishery.trajectories import Trajectories

MANAGEMENT = "management/"  # before the names of the program's own figures
_CLOSED = 1e-5  # of the highest year's F
_LAST = slice(-1, None)


def fleet_shares(structure: AgeStructure) -> Floats:
    """Of the fleets that are kept apart. Those that keep the ratios of their rates are one."""
    shares = structure.catch_shares
    return np.ones(1) if shares is None else shares[shares > 0] / shares[shares > 0].sum()


def _fleet_rates(own: AgeStructure, plain: AgeStructure, rows: slice) -> Array:
    """What weights each fleet and year in the pattern. If all the years were closed, the last open one does."""
    if plain.catch_shares is not None:
        return (plain.catch_shares > 0.0)[:, None] * 1.0
    effort = plain.rates.sum(axis=0)
    is_open = effort > _CLOSED * effort.max()
    if is_open[rows].any():
        return own.rates[:, rows]
    return own.rates[:, int(np.flatnonzero(is_open)[-1])][:, None] if is_open.any() else np.ones((1, 1))


def _fishery(own: AgeStructure, plain: AgeStructure, rows: slice, future: Future) -> dict[str, Array]:
    rates, shares = _fleet_rates(own, plain, rows), fleet_shares(plain)

    def pattern(table: Array) -> Array:
        by_fleet = (rates[:, None, :, None] * table).mean(axis=2)
        if plain.catch_shares is None:
            return by_fleet.sum(axis=0)[None]
        return by_fleet[np.flatnonzero(plain.catch_shares > 0)]

    landed = own.landed[:, :, rows] if future.landed is None else future.landed[:, :, None]
    selected = pattern(landed if own.discarded is None else landed + own.discarded[:, :, rows])
    if own.reported_f.weighting == "rates":
        scale = rates.sum(axis=0).mean() if plain.catch_shares is None else 1.0
        last = own.rates[:, -1].sum()
    else:
        ages, dying = own.reported_f.ages, own.landed if own.discarded is None else own.landed + own.discarded
        scale = (shares[:, None] * selected[:, 0, ages]).sum(axis=0).mean()
        last = (own.rates[:, -1][:, None] * dying[:, 0, -1, ages]).sum(axis=0).mean()
    usual = own.catch_weights[:, :, rows]
    ahead = usual if future.catch_weights is None else future.catch_weights[None, :, None]
    usual = usual if future.weights is None else ahead
    return {
        "selected": selected / scale,
        "landed": pattern(landed * usual) / scale,
        "landed_ahead": pattern(landed * ahead) / scale,
        "last_rate": -np.log(1.0 - last) if own.proportional_catch else last,
    }


def _aged(own: AgeStructure, plain: AgeStructure, chosen: slice | None) -> dict[str, Array]:
    rows, future = chosen or _LAST, Future() if chosen else own.future

    def typical(table: Array, assumed: Array | None = None) -> Array:
        return table[:, rows].mean(axis=1) if assumed is None else assumed

    arrays = {
        "state": own.numbers,
        "first_recruits": own.numbers[:, 0].sum(),
        "natural": typical(own.natural_mortality, future.natural_mortality),
        "weights": typical(own.weights, future.weights),
        "fecundity": typical(own.fecundity, future.fecundity),
        "other": np.zeros((1, 1)) if own.other_mortality is None else typical(own.other_mortality),
        **_fishery(own, plain, rows, future),
    }
    if process := own.survival_process:
        arrays |= {f"survival_{name}": value for name, value in vars(process).items()}
    return arrays


def _unaged(own: DelayDifference, fishing: Array, chosen: slice | None) -> dict[str, Array]:
    return {
        "state": np.stack([own.numbers - own.recruits, own.biomass - own.recruit_weight * own.recruits]),
        "first_recruits": own.recruits,
        "natural": own.natural_mortality[chosen or _LAST].mean(),
        "last_rate": fishing[-1],
    }


def reduced(own: Dynamics, past: Trajectories, plain: Dynamics, biology: slice | None) -> dict[str, Array]:
    """`plain` is `own` at the estimates, and makes the choices. `biology` has the rows of any chosen years."""
    if isinstance(own.population, DelayDifference):
        arrays = _unaged(own.population, past.fishing_mortality, biology)
    else:
        assert isinstance(plain.population, AgeStructure)
        arrays = _aged(own.population, plain.population, biology)
    curve = own.recruitment
    optional = {"sd": curve.sd, "autocorrelation": curve.autocorrelation, "unfished_biomass": own.unfished_biomass}
    return {
        **arrays,
        **past._asdict(),
        "a": curve.a,
        "b": curve.b,
        **{name: value for name, value in optional.items() if value is not None},
        **{MANAGEMENT + name: value for name, value in own.management.items()},
    }
