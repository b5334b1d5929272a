"""Solve Baranov's equation for the fishing mortality of several gears."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.models.iscam.equations.parameters import HIGHEST_FISHING
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.stock import CommonStock

_CEILING = 0.95


class Harvest(NamedTuple):
    rates: Floats  # (..., rows, gears)
    catch: Floats  # lower than was asked for where the rate met its ceiling
    total: Floats  # mortality, (..., rows, ages)


def harvest(stock: CommonStock, catch: Floats, mortality: Array, selectivity: Floats, biomass: Floats) -> Harvest:
    """`catch` is (..., rows, gears), `selectivity` (..., gears, ages) and `biomass` (..., rows, ages)."""
    by_gear = np.swapaxes(selectivity, -1, -2)
    vulnerable = np.exp(-0.5 * mortality) * (biomass @ by_gear)
    rates = np.where(catch == 0, 0.0, catch / (0.98 * vulnerable))
    corrected = Fix.CATCH_CEILING in stock.fixes
    if not corrected:
        catch = np.where(rates > _CEILING, _CEILING * vulnerable, catch)
    rates = np.minimum(rates, _CEILING)
    for _ in range(500 if corrected else 17):
        total = mortality + rates @ selectivity
        survival = np.exp(-total)
        exposed = (1.0 - survival) / total
        per_rate = (biomass * exposed) @ by_gear
        slope = per_rate + rates * ((biomass * (survival - exposed) / total) @ by_gear**2)
        before, rates = rates, rates - np.where(catch == 0, 0.0, (rates * per_rate - catch) / slope)
        if corrected:
            rates = np.clip(rates, 0.5 * before, HIGHEST_FISHING)
        if not (np.abs(rates - before) > 1e-13 * np.abs(rates)).any():
            break
    if corrected:
        catch = np.where(rates < HIGHEST_FISHING, catch, np.minimum(catch, rates * per_rate))
    return Harvest(rates, catch, mortality + rates @ selectivity)
