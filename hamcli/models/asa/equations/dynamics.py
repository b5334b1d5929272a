"""The stock as catch advice sees it."""

from __future__ import annotations

import numpy as np

from hamcli.fishery.dynamics import AgeStructure, Dynamics, Future, Recruitment, ReportedF
from hamcli.inference.parameters import Values
from hamcli.models.asa.equations.population import Population, recruitment_curve
from hamcli.models.asa.equations.projection import HIGHEST_RATE, project_ahead
from hamcli.models.asa.inputs.controls import FIRST_AGE
from hamcli.models.asa.inputs.stock import SHORT_TON, Stock


def dynamics(stock: Stock, p: Values, population: Population) -> Dynamics:
    controls, curve, ahead = stock.controls, recruitment_curve(p), project_ahead(stock, p, population)
    mortality = -np.log(np.append(population.survival[1:], population.survival[-1]))  # after each year's fishery
    structure = AgeStructure(
        order="pulse",
        numbers=ahead.numbers[None],
        natural_mortality=mortality[None, :, None] * np.ones(controls.ages.size),
        weights=stock["obs_sp_waa"][None],
        fecundity=(population.maturity * stock["obs_sp_waa"])[None],
        rates=(population.catch[:, -1] / (population.numbers[:, -1] * population.selectivity[:, -1]))[None],
        landed=population.selectivity[None, None],
        catch_weights=stock["obs_c_waa"][None, None],
        reported_f=ReportedF(weighting="plain", ages=slice(-1, None)),
        proportional_catch=True,
        catch_from_mature=population.maturity[None],
        future=Future(
            weights=controls.forecast_weights[None], fecundity=population.maturity[-1:] * controls.forecast_weights
        ),
    )
    recruitment = Recruitment(
        curve="ricker",
        a=curve.slope,
        b=curve.density_dependence,
        lag=FIRST_AGE,
        sd=None,
        curve_is_mean=False,
        years=controls.span.model[FIRST_AGE:],
    )
    return Dynamics(
        population=structure,
        recruitment=recruitment,
        unfished_biomass=None,
        catch_unit="short tons",
        catch_scale=SHORT_TON,
        management={
            "mature biomass forecast": ahead.biomass,
            "guideline harvest level": ahead.harvest_level,
            "threshold": controls.threshold,
        },
        highest_harvest_rate=HIGHEST_RATE,
    )
