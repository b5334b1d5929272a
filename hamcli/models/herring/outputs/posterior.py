"""-mceval: the .ps files and the deviance information criterion."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Array, Floats
from hamcli.fishery.assessment import CONSOLE
from hamcli.inference.draws import Draws
from hamcli.inference.model import Model, total
from hamcli.inference.parameters import Values
from hamcli.models.herring.equations.likelihood import compare
from hamcli.models.herring.equations.population import fishing_rates, project
from hamcli.models.herring.equations.projection import project_ahead
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.stock import Stock
from hamcli.models.herring.outputs.report import with_empty_year


def _records(stock: Stock, p: Values) -> dict[str, Array]:
    """What one draw adds to each file."""
    version, population = stock.controls.version, project(stock, p)
    if not version.long_report:
        return {} if version.is_july_2016 else {"ssb": population.spawning_biomass}
    fits = compare(stock, population)
    return {
        "mat_B": (population.maturity * population.numbers[:-1] * stock.data["data_sp_waa"]).sum(axis=1),
        "sp_B": population.spawning_biomass,
        "fore_matb": project_ahead(stock, population).mature_biomass.sum(),
        "pred_egg_dep": fits.eggs.predicted,
        "ricker_rec": fits.recruits.predicted,
        "pred_catch": fits.catch.predicted,
        "fmort": fishing_rates(stock, p),
        "age3_rec": population.numbers[:, 0],
        "pp_sp_tau2": fits.spawner_ages.variance,
        "pp_cm_tau2": fits.catch_ages.variance,
        "survival": np.broadcast_to(np.exp(-population.mortality)[:, None], population.maturity.shape),
        "maturity": population.maturity,
        "pred_sp_comp": population.spawner_proportions,
        "pred_cm_comp": population.catch_proportions,
        "selectivity": with_empty_year(population.selectivity),
    }


def _lines(batch: Floats) -> str:
    return (show(batch) if batch.ndim > 1 else "\n".join(map(show, batch))) + "\n"


def posterior_files(model: Model, stock: Stock, draws: Draws) -> Iterator[tuple[str, str]]:
    space, objectives = draws.space, 0.0
    for batch in draws.evaluate(lambda p: {**_records(stock, p), "objective": total(model, p, draws.phase)}):
        objectives += batch.pop("objective").sum()
        yield from ((f"{name}.ps", _lines(values)) for name, values in batch.items())

    sums = np.zeros(space.size)
    for natural in draws.natural():
        sums += natural.sum(axis=0)
        objectives += sum(space.centring_penalty(draw) for draw in natural)
    centre = sums / draws.count
    if Fix.MCEVAL_LAST_ROW not in stock.fixes:
        # The original's mean counts the last draw once more, on the minimiser's scale, and is written out.
        centre += space.free(natural[-1]) / draws.count
        centre = np.where(
            (centre < space.lower) | (centre > space.upper), space.natural(space.free(centre)), centre
        )
        for name, values in _records(stock, space.values_of(centre)).items():
            yield f"{name}.ps", _lines(np.asarray(values)[None])

    mean_deviance = 2.0 * objectives / draws.count
    deviance_at_mean = 2.0 * (total(model, space.values_of(centre), draws.phase) + space.centring_penalty(centre))
    summary = {
        "Number of posterior samples": draws.count,
        "Expectation of log-likelihood": mean_deviance,
        "Expectation of theta": deviance_at_mean,
        "Number of estimated parameters": space.size,
        "Effective number of parameters": mean_deviance - deviance_at_mean,
        "DIC": 2.0 * mean_deviance - deviance_at_mean,
    }
    yield CONSOLE, "\n".join(f"{label:30} = {show(value)}" for label, value in summary.items())
