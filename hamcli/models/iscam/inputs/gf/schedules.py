"""Weight, maturity and fecundity at age."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.models.iscam.inputs.data import YEAR
from hamcli.models.iscam.inputs.gf.data import LEADING_COLUMNS, MISSING_WEIGHT, SEX, Data
from hamcli.models.iscam.inputs.stock import Growth, relative_log_weights


@dataclass(frozen=True, kw_only=True, eq=False)
class Schedules:
    """Each has a first axis of sexes and a last one of ages."""

    maturity: Floats
    future_weights: Floats  # means over the period that the projection file gives
    future_fecundity: Floats
    weights: Floats  # for the model's years and one more
    fecundity: Floats
    all_fecundity: Floats  # for the data's years and one more
    all_condition: Floats
    growth: list[Growth]


def summed_in_order(rows: Floats) -> Floats:
    """Along the last axis, which is kept, and with the rounding of a plain loop."""
    return rows.cumsum(axis=-1)[..., -1:]


def _stated_weights(data: Data, span: Ints) -> Floats:
    """The growth curve, but for the rows of the file. A year of -y stands for every year up to y."""
    curves = np.array([life.weights(data.ages) for life in data.life])
    weights = np.repeat(curves[:, None], span.size, axis=1)
    for _, table in data.weights:
        for row in table:
            year, sex, values = int(row[YEAR]), int(row[SEX]), row[LEADING_COLUMNS:]
            cells = np.s_[slice(sex - 1, sex) if sex else slice(None), span <= -year if year < 0 else span == year]
            weights[cells] = np.where(values == MISSING_WEIGHT, weights[cells], values)
    return weights


def _condition(weights: Floats) -> Floats:
    """Standardised over the years before the extra one; 0 at an age whose weight ends where it began."""
    past = weights[:, :-1]
    changes = np.diff(past, axis=1).cumsum(axis=1)[:, -1:] != 0
    sd = np.where(changes, past.std(axis=1, keepdims=True), 1.0)
    return np.where(changes, (weights - past.mean(axis=1, keepdims=True)) / sd, 0.0)


def schedules_of(
    data: Data, span: Ints, period: tuple[int, int], years: Ints, power: float, power_in_future: bool
) -> Schedules:
    """`span` holds the years of the data, and `years` those of the model. `power` is that on fecundity."""
    if data.maturity is None:
        maturity = np.array([life.maturity(data.ages) for life in data.life])
    else:
        maturity = np.outer(np.arange(data.sexes) == 0, data.maturity)
    past, in_period = _stated_weights(data, span), (span >= period[0]) & (span <= period[1])
    past_fecundity, future_weights = (past * maturity[:, None]) ** power, past[:, in_period].mean(axis=1)
    future_fecundity = past_fecundity[:, in_period].mean(axis=1) if power_in_future else future_weights * maturity
    weights = np.concatenate([past, future_weights[:, None]], axis=1)
    fecundity = np.concatenate([past_fecundity, future_fecundity[:, None]], axis=1)
    condition, first = _condition(weights), int(years[0] - span[0])
    own, with_next = slice(first, first + years.size), slice(first, first + years.size + 1)
    return Schedules(
        maturity=maturity,
        future_weights=future_weights,
        future_fecundity=future_fecundity,
        weights=weights[:, with_next],
        fecundity=fecundity[:, with_next],
        all_fecundity=fecundity,
        all_condition=condition,
        growth=[
            Growth(life, weights[sex, own], relative_log_weights(weights[sex])[own], condition[sex, own])
            for sex, life in enumerate(data.life)
        ],
    )
