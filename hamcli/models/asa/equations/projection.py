"""Next year's biomass and guideline harvest level."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array
from hamcli.fishery import cohorts
from hamcli.inference.parameters import Values
from hamcli.models.asa.equations.population import Population, recruitment_curve
from hamcli.models.asa.faults import Fix
from hamcli.models.asa.inputs.controls import FIRST_AGE
from hamcli.models.asa.inputs.stock import SHORT_TON, Stock

HIGHEST_RATE = 0.2


class Projection(NamedTuple):
    numbers: Array
    mature_numbers: Array
    mature_at_age: Array  # metric tons
    biomass: Array  # short tons
    harvest_rate: Array
    harvest_level: Array  # short tons


def project_ahead(stock: Stock, p: Values, population: Population) -> Projection:
    """Next year before the fishery, with the last year's survival and maturity."""
    controls = stock.controls
    recruits = recruitment_curve(p)(population.spawning_biomass[-FIRST_AGE])
    numbers = cohorts.aged(population.survivors[-1] * population.survival[-1], recruits)
    mature = numbers * population.maturity[-1]
    at_age = mature * controls.forecast_weights
    biomass = at_age.sum() / SHORT_TON
    ramp, closed = 0.02 + 0.08 * biomass / controls.rate_denominator, biomass < controls.threshold
    rate = np.where(closed, 0.0, np.minimum(ramp, HIGHEST_RATE))
    applied = rate if Fix.CLOSURE_THRESHOLD in stock.fixes else np.where(closed, ramp, rate)
    return Projection(
        numbers=numbers,
        mature_numbers=mature,
        mature_at_age=at_age,
        biomass=biomass,
        harvest_rate=rate,
        harvest_level=applied * biomass,
    )
