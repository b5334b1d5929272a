"""The quantities that follow the parameters in the .std of `jjms`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hamcli.autodiff import Array, put
from hamcli.models.amak.equations.derived import history, msy_points, next_indices, next_numbers
from hamcli.models.amak.equations.jjms.projection import UNFISHED, Outlook
from hamcli.models.amak.equations.likelihood import FBAR_AGES
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.equations.projection import without_fishing
from hamcli.models.amak.faults import Fix


def weighted_f(population: Population) -> Array:
    """`Fbar`: total F of the second to fifth ages, weighted by their numbers."""
    numbers = population.numbers[:, FBAR_AGES]
    return (population.total_fishing[:, FBAR_AGES] * numbers).sum(axis=1) / numbers.sum(axis=1)


def _of_stock(outlook: Outlook) -> dict[str, Array]:
    population, stock = outlook.population, outlook.stock
    unfished = without_fishing(population)
    rows, projected = history(population, unfished), np.zeros((UNFISHED + 1, 1))
    rows["recruits"] = rows["recruits"][stock.data.run_up :]
    if stock.controls.projection_years:
        projected = outlook.projection.spawning_biomass
        scenario = 0 if Fix.NEXT_YEAR_BIOMASS in stock.fixes else UNFISHED
        rows["Sp_Biom"] = put(rows["Sp_Biom"], -1, projected[scenario, 0])
        rows["Sp_Biom_NoFish"] = outlook.never_fished(unfished[0][-1], unfished[1])
    msy, best = msy_points(outlook.equilibrium, population.spawning_biomass[-1]), outlook.projected.at(outlook.fmsy)
    return {
        **rows,
        **msy,
        **{f"{name}_global": msy[name] for name in ("Fmsy", "Bmsy", "MSY")},
        "Fmsy_proj": outlook.fmsy,
        "Bmsy_proj": best.spawners,
        "MSY_proj": best.catch,
        "pred_ind_nextyr": next_indices(population),
        "OFL": outlook.projected.catch_from(next_numbers(population), outlook.fmsy),
        "Fbar": weighted_f(population),
        **{f"SSB_fut_{k}": each for k, each in enumerate(projected, 1)},
    }


def derived_quantities(outlooks: Sequence[Outlook]) -> dict[str, Array]:
    """Each has a first axis of stocks; but `pred_ind_nextyr` is by index."""
    stocks = [_of_stock(outlook) for outlook in outlooks]
    order = np.argsort([index.number for outlook in outlooks for index in outlook.stock.data.indices])
    return {
        name: np.concatenate(parts)[order] if name == "pred_ind_nextyr" else np.stack(parts)
        for name, parts in ((name, [rows[name] for rows in stocks]) for name in stocks[0])
    }
