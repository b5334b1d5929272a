"""The stock as catch advice sees it."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array
from hamcli.fishery.dynamics import AgeStructure, Dynamics, Recruitment, ReportedF
from hamcli.inference.parameters import Values
from hamcli.models.herring.equations.population import Population, fishing_rates, recruitment_sd
from hamcli.models.herring.equations.projection import control_unit, project_ahead, rule_unit
from hamcli.models.herring.inputs.stock import Stock


def _management(stock: Stock, population: Population) -> dict[str, Array]:
    if stock.controls.version.is_july_2016:
        return {}
    ahead, misc = project_ahead(stock, population), stock.controls.misc
    return {
        "mature biomass forecast": ahead.mature_biomass.sum() / misc.catch_scale,
        "guideline harvest level": ahead.harvest_level * rule_unit(stock) / misc.catch_scale,
        "threshold": misc.threshold * control_unit(stock) / misc.catch_scale,
    }


def dynamics(stock: Stock, p: Values, population: Population) -> Dynamics:
    data, misc, curve, lag = stock.data, stock.controls.misc, population.curve, int(stock.data.ages[0])
    taken = population.catch[:, -1] / (population.numbers[:-1, -1] * population.selectivity[:, -1])
    structure = AgeStructure(
        order="pulse",
        numbers=np.append(curve(population.spawning_biomass[-lag]), population.numbers[-1, 1:])[None],
        natural_mortality=population.mortality[None, :, None] * np.ones(data.ages.size),
        weights=data["data_sp_waa"][None],
        fecundity=(population.maturity * data["data_sp_waa"])[None],
        rates=(fishing_rates(stock, p) if misc.on_effort else taken)[None],
        landed=population.selectivity[None, None],
        catch_weights=data["data_cm_waa"][None, None],
        reported_f=ReportedF(weighting="plain", ages=slice(-1, None)),
        proportional_catch=not misc.on_effort,
    )
    recruitment = Recruitment(
        curve="ricker",
        a=curve.slope,
        b=curve.density_dependence,
        lag=lag,
        sd=recruitment_sd(stock, p),
        curve_is_mean=False,
        years=data.years[lag:],
    )
    return Dynamics(
        population=structure,
        recruitment=recruitment,
        unfished_biomass=population.unfished_biomass,
        catch_unit=""
        if misc.catch_scale == 1
        else "short tons"
        if abs(misc.catch_scale - 0.907) < 1e-3
        else "catch units",
        catch_scale=misc.catch_scale,
        management=_management(stock, population),
        highest_harvest_rate=None if stock.controls.version.is_july_2016 else misc.highest_rate,
    )
