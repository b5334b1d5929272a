"""Next year's biomass and guideline harvest level, and the year after it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import mfexp_array
from hamcli.autodiff import Array
from hamcli.fishery import cohorts
from hamcli.models.herring.equations.population import Population
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.stock import Stock


class Projection(NamedTuple):
    mature_numbers: Array
    mature_biomass: Array  # by age, before the fishery
    vulnerable_biomass: Array
    harvest_level: Array  # in units of `rule_unit`
    fished_though_closed: Array  # the cap overrides the threshold
    projected_numbers: Array
    projected_biomass: Array


def rule_unit(stock: Stock) -> float:
    """Metric tons in one unit of the harvest level."""
    return stock.controls.misc.catch_scale if stock.controls.version.short_ton_rule else 1.0


def control_unit(stock: Stock) -> float:
    """Metric tons in one unit of the threshold and the denominator."""
    return stock.controls.misc.catch_scale if Fix.RULE_UNITS in stock.fixes else rule_unit(stock)


def project_ahead(stock: Stock, population: Population) -> Projection:
    """With the last year's maturity, selectivity, mortality and weights."""
    misc, curve, lag = stock.controls.misc, population.curve, int(stock.data.ages[0])
    maturity, selectivity = population.maturity[-1], population.selectivity[-1]
    weights = stock.data["data_sp_waa"][-1]
    parents, next_parents = population.spawning_biomass[-lag], population.spawning_biomass[1 - lag]

    numbers = np.append(curve(parents), population.numbers[-1, 1:])
    vulnerable = (numbers * selectivity) @ stock.data["data_cm_waa"][-1]
    mature = numbers * maturity * weights
    biomass = mature.sum() / rule_unit(stock)
    judged = mature.sum() / control_unit(stock)
    ramp = 0.02 + 0.08 * judged / misc.rate_denominator
    capped, below = ramp > misc.highest_rate, judged < misc.threshold
    closed = below if Fix.CLOSURE_THRESHOLD in stock.fixes else below & ~capped
    level = np.where(closed, 0.0, np.minimum(ramp, misc.highest_rate)) * biomass

    alive = numbers * (1.0 - rule_unit(stock) * level * selectivity / vulnerable)
    alive = alive * mfexp_array(-population.mortality[-1])
    if Fix.PROJECTION_AGEING in stock.fixes:
        projected = cohorts.aged(alive, curve(next_parents))
    else:
        projected = np.append(curve.slope * next_parents * np.exp(-curve.density_dependence * parents), alive[1:])
    return Projection(
        mature_numbers=numbers * maturity,
        mature_biomass=mature,
        vulnerable_biomass=vulnerable,
        harvest_level=level,
        fished_though_closed=below & capped,
        projected_numbers=projected,
        projected_biomass=(projected * maturity) @ weights,
    )
