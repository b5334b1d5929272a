"""Selectivity by block and year, and its penalties."""

from __future__ import annotations

import numpy as np

from hamcli.admb.functions import mfexp_array
from hamcli.autodiff import Array
from hamcli.fishery.selectivity import log_logistic, log_mean
from hamcli.inference.parameters import Phase, Values
from hamcli.models.amak.equations.parameters import dome_stems
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.controls import COEFFICIENTS, DOUBLE_LOGISTIC, LOGISTIC
from hamcli.models.amak.inputs.data import Fleet
from hamcli.models.amak.inputs.stock import Stock

_LOG_19 = 2.9444389792  # from 50% to 95% selected
_DOME_LIFT = 0.102586589  # -ln(0.95 ** 2)
_JOINT_DOME_WEIGHTS = np.array([[0.5, 0.1, 1.0], [0.1, 0.1, 5.0]])  # in the first block, and in later ones


def _own(stock: Stock, p: Values, k: int) -> Array:
    """The log selectivity that a fleet's own parameters give, (blocks, ages)."""
    data, fleet, record = stock.data, stock.whole.fleets[k], stock.controls.selectivity[k]
    columns = np.minimum(np.arange(data.ages.size), record.free_ages - 1)
    if record.kind == COEFFICIENTS:
        coefficients, scaled = p[fleet.parameter("log_selcoffs")][:, columns], slice(None)
        if fleet.side == "ind":
            q = stock.controls.catchability[fleet.number - 1]
            scaled = slice(q.youngest - data.ages[0], q.oldest - data.ages[0] + 1)
        return coefficients - log_mean(coefficients[:, scaled])

    def column(stem: str) -> Array:
        return p[fleet.parameter(stem)][:, None]

    ages = data.ages[columns]
    if record.kind == LOGISTIC:
        ages = data.ages if fleet.side == "ind" else ages
        return log_logistic(mfexp_array(column("logsel_slope")) * (ages - column("sel50")))
    first, fall = mfexp_array(column("logsel_p1")), mfexp_array(column("logsel_p3"))
    if "logsel_p2" in dome_stems(stock.template, fleet.side):
        rise, past_half = mfexp_array(column("logsel_p2")), ages - first
    else:
        rise, past_half = first, ages - first - column("sel_p2")
    ascending = log_logistic(_LOG_19 * past_half / rise)
    return ascending + log_logistic(_LOG_19 * (rise + fall - past_half) / fall) + _DOME_LIFT


def selectivities(stock: Stock, p: Values) -> tuple[Array, Array]:
    """Log selectivity and selectivity after sharing, (the stock's fleets, years, ages), fisheries first."""
    sources = [stock.blocks[stock.column(fleet)].source for fleet in stock.data.fleets]
    own = {k: _own(stock, p, k) for k in sorted(set(sources))}
    offsets = dict(zip(own, np.cumsum([0, *map(len, own.values())]).tolist(), strict=False))
    rows = np.stack([offsets[k] + stock.blocks[k].of_year for k in sources])
    logs = np.concatenate(list(own.values()))
    return logs[rows], mfexp_array(logs)[rows]


def changes_freely(stock: Stock, fleet: Fleet) -> bool:
    """jjms has no penalty at all on a logistic fishery or a double-logistic index."""
    return stock.template.joint and stock.record(fleet).kind == (
        LOGISTIC if fleet.side == "fsh" else DOUBLE_LOGISTIC
    )


def _dome_penalty(stock: Stock, p: Values, fleet: Fleet) -> Array:
    squares = np.stack([p[fleet.parameter(stem)] for stem in dome_stems(stock.template, fleet.side)], axis=1) ** 2
    if not stock.template.joint:
        return 0.1 * squares.sum()
    if (fleet.side, stock.record(fleet).kind) != ("fsh", DOUBLE_LOGISTIC):
        return 0.0
    return (squares * _JOINT_DOME_WEIGHTS[np.minimum(np.arange(len(squares)), 1)]).sum()


def penalties(
    stock: Stock, p: Values, phase: Phase, fleet: Fleet, logs: Array
) -> tuple[Array, Array, Array, Array]:
    """On a fleet's curvature, change, dome, and the level of its coefficients. `logs` is (years, ages)."""
    record, blocks = stock.record(fleet), stock.blocks[stock.column(fleet)]
    first = {COEFFICIENTS: "log_selcoffs", LOGISTIC: "logsel_slope", DOUBLE_LOGISTIC: "logsel_p1"}[record.kind]
    if not phase.estimates(fleet.parameter(first)):
        return 0.0, 0.0, 0.0, 0.0
    if changes_freely(stock, fleet) and Fix.CHANGE_PENALTY not in stock.fixes:
        return 0.0, 0.0, 0.0, 0.0
    later = blocks.starts[1:]
    change = ((logs[later - 1] - logs[later]) ** 2).sum(axis=1) @ (0.5 / record.changes.sigmas[: later.size] ** 2)
    if record.kind != COEFFICIENTS:
        return 0.0, change, _dome_penalty(stock, p, fleet), 0.0
    slopes = np.diff(logs[blocks.starts], axis=1)
    # In phase 0 the original takes the sigma itself as the weight.
    weight = 0.5 / record.curvature_sigma**2 if record.changes.phase else record.curvature_sigma
    falls = np.maximum(-slopes[:, max(stock.data.ages.size // 2 - 2, 0) : record.free_ages - 1], 0.0)
    levels = log_mean(p[fleet.parameter("log_selcoffs")][: blocks.of_year[-1] + 1])
    return (
        weight * (np.diff(slopes, axis=1) ** 2).sum(),
        change,
        0.5 / record.dome_sigma**2 * (falls**2).sum(),
        20.0 * (levels**2).sum(),
    )
