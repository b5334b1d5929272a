"""Selectivity by block and year, and its penalties."""

from __future__ import annotations

import numpy as np

from hamcli.admb.functions import mfexp_array
from hamcli.autodiff import Array
from hamcli.fishery.selectivity import log_logistic, log_mean
from hamcli.inference.parameters import Phase, Values
from hamcli.models.amak.inputs.controls import COEFFICIENTS, LOGISTIC
from hamcli.models.amak.inputs.stock import Stock

_LOG_19 = 2.9444389792  # from 50% to 95% selected
_DOME_LIFT = 0.102586589  # -ln(0.95 ** 2)


def _own(stock: Stock, p: Values, k: int) -> Array:
    """The log selectivity that a fleet's own parameters give, (blocks, ages)."""
    data, fleet, record = stock.data, stock.data.fleets[k], stock.controls.selectivity[k]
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
    rise, fall = mfexp_array(column("logsel_p1")), mfexp_array(column("logsel_p3"))
    past_half = ages - rise - column("sel_p2")
    ascending = log_logistic(_LOG_19 * past_half / rise)
    return ascending + log_logistic(_LOG_19 * (rise + fall - past_half) / fall) + _DOME_LIFT


def selectivities(stock: Stock, p: Values) -> tuple[Array, Array]:
    """Log selectivity and selectivity after sharing, (fleets, years, ages), fisheries first."""
    sources = [blocks.source for blocks in stock.blocks]
    own = {k: _own(stock, p, k) for k in sorted(set(sources))}
    offsets = dict(zip(own, np.cumsum([0, *map(len, own.values())]).tolist(), strict=False))
    rows = np.stack([offsets[k] + stock.blocks[k].of_year for k in sources])
    logs = np.concatenate(list(own.values()))
    return logs[rows], mfexp_array(logs)[rows]


def penalties(stock: Stock, p: Values, phase: Phase, k: int, logs: Array) -> tuple[Array, Array, Array, Array]:
    """On a fleet's curvature, change, dome, and the level of its coefficients. `logs` is (years, ages)."""
    fleet, record, blocks = stock.data.fleets[k], stock.controls.selectivity[k], stock.blocks[k]
    if not 0 <= record.changes.phase <= phase.number:
        return 0.0, 0.0, 0.0, 0.0
    later = blocks.starts[1:]
    change = ((logs[later - 1] - logs[later]) ** 2).sum(axis=1) @ (0.5 / record.changes.sigmas[: later.size] ** 2)
    if record.kind != COEFFICIENTS:
        shape = np.stack([p[fleet.parameter(stem)] for stem in ("logsel_p1", "sel_p2", "logsel_p3")])
        return 0.0, change, 0.1 * (shape**2).sum(), 0.0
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
