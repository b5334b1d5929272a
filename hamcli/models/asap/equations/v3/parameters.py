"""ASAP 3's parameters, and what they drive."""

from __future__ import annotations

import numpy as np

from hamcli.admb.functions import mfexp
from hamcli.autodiff import Array, put
from hamcli.inference.parameters import FIXED, Bounds, Parameter, Phase, Values
from hamcli.models.asap.equations.population import Drivers
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.blocks import BY_AGE
from hamcli.models.asap.inputs.stock import Mask, Stock
from hamcli.models.asap.inputs.uninformed import selectivity_without_data
from hamcli.models.asap.inputs.v3.data import GUESS, PHASE
from hamcli.models.asap.inputs.v3.stock import selectivity_tables

DEVIATIONS = ("log_Fmult_devs", "log_recruit_devs", "log_N_year1_devs", "log_q_devs")
_WIDE = (-15.0, 15.0)


def of_used(stock: Stock, name: str) -> Array:
    """A field of the available indices, for those in use."""
    return stock.fields[name][stock.fields["use_index"] == 1]


def declare_parameters(stock: Stock) -> list[Parameter]:
    f, years, ages = stock.fields, stock.years, stock.ages.size

    def guessed(name: str, guess: Array, phase: int, bounds: Bounds) -> Parameter:
        start = guess if f["ignore_guesses"] == 0 else np.full(np.shape(guess), 0.5 * sum(bounds))
        return Parameter(name, start, phase, bounds)

    by_age = np.repeat(stock.blocks.kinds == BY_AGE, [places.size for places in stock.blocks.places])
    limits = iter(np.where(by_age, 1.0, ages).tolist())
    held = iter((selectivity_without_data(stock) & (Fix.UNINFORMED_PARAMETERS in stock.fixes)).tolist())
    fleets, indices = (
        [
            guessed(f"{name}[{k}]", row[GUESS], FIXED if next(held) else int(row[PHASE]), (0.0, next(limits)))
            for k, row in enumerate(table.tolist(), 1)
        ]
        for name, table in zip(("sel_params", "index_sel_params"), selectivity_tables(f), strict=True)
    )
    steps = tuple(max(part.stop - part.start - 1, 0) for part in stock.indices.parts)
    first = int(years[0])
    return [
        *fleets,
        guessed("log_Fmult_year1", np.log(f["Fmult_year1_ini"]), f["phase_Fmult_year1"], (-15.0, 2.0)),
        Parameter(
            "log_Fmult_devs",
            np.zeros((f["nfleets"], years.size - 1)),
            f["phase_Fmult_devs"],
            _WIDE,
            first_index=first + 1,
        ),
        Parameter(
            "log_recruit_devs", np.zeros(years.size), f["phase_recruit_devs"], _WIDE, True, first_index=first
        ),
        Parameter("log_N_year1_devs", np.zeros(ages - 1), f["phase_N_year1_devs"], _WIDE, first_index=2),
        guessed("log_q_year1", np.log(of_used(stock, "q_year1_iniavail")), f["phase_q_year1"], (-30.0, 5.0)),
        Parameter("log_q_devs", np.zeros(sum(steps)), f["phase_q_devs"], _WIDE, rows=steps),
        *indices,
        guessed("log_SR_scaler", np.log(f["SR_scaler_ini"]), f["phase_SR_scaler"], (-1.0, 200.0)),
        guessed("SR_steepness", f["SR_steepness_ini"], f["phase_steepness"], (0.20001, 1.0)),
    ]


def _place_in_index(stock: Stock) -> Array:
    """Each observation's number within its index, from 0."""
    source = stock.indices.source
    return np.arange(source.size) - np.searchsorted(source, source)


def catchability_steps(stock: Stock, p: Values) -> Array:
    """(I, Y): the deviation of each observation in turn, with 0 for the first and after the last."""
    place = _place_in_index(stock)
    later = stock.indices.source[place > 0], place[place > 0]
    return put(np.zeros(stock.index_blocks.shape), later, p["log_q_devs"])


def f_steps(stock: Stock) -> Mask:
    """(F, Y - 1): the deviations that move F. The first F is that of a fleet's first year of fishing."""
    fishing = stock.activity.fishing
    return (fishing & (np.cumsum(fishing, axis=1) > 1))[:, 1:]


def drivers(stock: Stock, p: Values, phase: Phase) -> Drivers:
    f, indices, years = stock.fields, stock.indices, stock.years.size
    steps = np.where(f_steps(stock) & phase.estimates("log_Fmult_devs"), p["log_Fmult_devs"], 0.0)
    log_fmult = np.cumsum(np.concatenate([p["log_Fmult_year1"][:, None], steps], axis=1), axis=1)
    catchability = mfexp(p["log_q_year1"])[indices.source]
    if phase.estimates("log_q_devs"):
        walk = np.cumsum(catchability_steps(stock, p), axis=1)
        catchability = catchability * np.exp(walk[indices.source, _place_in_index(stock)])
    return Drivers(
        natural_mortality=f["M"],
        selectivity=np.concatenate([p.joined("sel_params"), p.joined("index_sel_params")]),
        log_fmult=log_fmult + stock.activity.log_closure,
        first_year_devs=p["log_N_year1_devs"] if f["phase_N_year1_devs"] > 0 else np.zeros(stock.ages.size - 1),
        recruit_devs=p["log_recruit_devs"],
        log_scale=np.broadcast_to(p["log_SR_scaler"], (years,)),
        steepness=np.broadcast_to(p["SR_steepness"], (years,)),
        catchability=catchability,
        index_observed=indices.observed,
        index_proportions=indices.proportions,
    )
