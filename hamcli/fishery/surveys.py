"""How an index sees the stock, and what it should find in the year after the model's last."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.dynamics import AgeStructure, DelayDifference

_HIGHEST_RATE = 10.0  # of the most selected age, if the stock cannot yield the catch
_HALVINGS = 60
_LEAST_LEFT = 1e-3  # of an age, after a catch that is taken in proportion


@dataclass(frozen=True, kw_only=True, eq=False)
class Survey:
    """An index as it was at its last observation: q times the sum of `at_age` over the fish, to a power."""

    catchability: float
    at_age: Floats  # (ages) or (sexes, ages): what one fish adds. With no ages: what biomass and numbers do.
    timing: float | None  # the share of the year's mortality before it; None for the year's mean
    power: float = 1.0
    stock: str = ""


def _rate_for(catch: float, taken: Floats, selected: Floats, natural: Floats | float) -> float:
    """Solves Baranov's equation. `taken` is the catch for each unit of the rate, were no fish to die."""
    low, high = 0.0, _HIGHEST_RATE / np.max(selected)
    for _ in range(_HALVINGS if catch > 0 else 0):
        rate = 0.5 * (low + high)
        total = natural + rate * selected
        low, high = (rate, high) if rate * (taken * -np.expm1(-total) / total).sum() < catch else (low, rate)
    return low


def _pattern(stock: AgeStructure) -> tuple[Floats, Floats]:
    """F and landed weight for each unit of the rate, with the fleets in the ratios of the last year of fishing."""
    rates = np.asarray(stock.rates)
    fished = np.flatnonzero(rates.sum(axis=0) > 1e-6)
    shares = (rates[:, fished[-1]] if fished.size else np.ones(len(rates)))[:, None, None]
    landed, weights = shares * stock.landed[:, :, -1], stock.catch_weights[:, :, -1]
    discarded = 0.0 if stock.discarded is None else shares * stock.discarded[:, :, -1]
    other = 0.0 if stock.other_mortality is None else stock.other_mortality[:, fished[-1] if fished.size else -1]
    return (landed + discarded).sum(axis=0) + other, (landed * weights).sum(axis=0) + other * weights.mean(axis=0)


def _after_pulse(stock: AgeStructure, catch: float) -> Floats:
    numbers, (selected, weighed) = stock.numbers, _pattern(stock)
    if not stock.proportional_catch:
        taken = numbers * weighed
        return numbers * np.exp(-_rate_for(catch, taken, selected, 1e-12) * selected)
    share = selected * catch / (numbers * weighed).sum()
    if stock.catch_from_mature is not None:
        share = share / stock.catch_from_mature[:, -1]
    return numbers * np.maximum(1.0 - share, _LEAST_LEFT)


def next_index(survey: Survey, stock: AgeStructure | DelayDifference, catch: float) -> float:
    """In a year with this catch, and with the biology and selectivity of the year before."""
    if isinstance(stock, DelayDifference):
        fish, natural = np.array([stock.biomass, stock.numbers], float), stock.natural_mortality[-1]
        total = natural + _rate_for(catch, fish[:1], np.ones(1), natural)
    elif stock.order == "pulse":
        fish, total = _after_pulse(stock, catch), stock.natural_mortality[:, -1]
    else:
        fish, natural, (selected, weighed) = stock.numbers, stock.natural_mortality[:, -1], _pattern(stock)
        total = natural + _rate_for(catch, fish * weighed, selected, natural) * selected
    alive = -np.expm1(-total) / total if survey.timing is None else np.exp(-survey.timing * total)
    return float(survey.catchability * (fish * alive * survey.at_age).sum() ** survey.power)
