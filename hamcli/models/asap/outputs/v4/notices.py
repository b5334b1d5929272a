"""Which of ASAP 4's faults change a run."""

from __future__ import annotations

import numpy as np

from hamcli.fishery.years import named_years
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.projection import GIVEN_F
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import Stock
from hamcli.models.asap.inputs.warnings import about_fleets
from hamcli.models.asap.outputs.notices import shared_faults, uninformed_parameters
from hamcli.models.asap.outputs.v4.report import ratio_divisors


def _years_without_catch(stock: Stock) -> dict[Fix, str]:
    activity, found = stock.activity, {}
    if places := about_fleets(stock, "CAA_ini", activity.only_discards, "has no catch in {}"):
        found[Fix.DISCARDS_WITHOUT_CATCH] = (
            f"{'. '.join(places)}. F is then 0, and the misfit of the discards is added to the objective."
        )
    closed = stock.directed[:, None] & ~activity.open_years
    if stock.directed.sum() > 1 and (places := about_fleets(stock, "CAA_ini", closed, "has no catch in {}")):
        users = "reference points and projections" if closed[:, -1].any() else "reference points"
        found[Fix.CLOSED_YEAR] = (
            f"{'. '.join(places)}. The {users} of a closed year give every fleet the same Fmult."
        )
    return found


def _reports(evaluation: Evaluation) -> dict[Fix, str]:
    stock, fishing, found = evaluation.stock, evaluation.stock.activity.has_catch, {}
    gaps = ~fishing & (np.cumsum(fishing[:, ::-1], axis=1)[:, ::-1] > 0)
    if places := about_fleets(stock, "CAA_ini", gaps, "has no catch in {}"):
        found[Fix.CATCH_TABLE] = (
            f"{'. '.join(places)}. The report's catch table then has values of the wrong years."
        )
    if evaluation.projection is None:
        return found
    if (np.abs(ratio_divisors(evaluation) / evaluation.points.biomass[-1] - 1.0) > 1e-6).any():
        found[Fix.PROJECTED_RATIO] = "Projected SSB is divided by the SSBmsy of the first years, not of the last."
    ahead, (rules, targets) = evaluation.projection, stock.fields["project_ini"][:, 2:4].T
    if not rules.size:
        return found
    reported = stock.average_f(
        ahead.landed_f + ahead.discard_f + ahead.other_f, ahead.numbers, stock.weights.january[-1]
    )
    if (rows := np.flatnonzero((rules.astype(int) == GIVEN_F) & (np.abs(reported - targets) > 1e-6))).size:
        problem = (
            f"the target of projection rule 5 ({named_years(evaluation.projection_years[rows])}) is taken as a "
            f"multiplier, not as Freport: {targets[rows[0]]:g} gives a Freport of {reported[rows[0]]:.3g}."
        )
        found[Fix.PROJECTION_FREPORT] = stock.fields.remark("project_ini", problem, (rows[0], 3))
    return found


def faults(evaluation: Evaluation, mceval: bool) -> dict[Fix, str]:
    stock, f, population = evaluation.stock, evaluation.stock.fields, evaluation.population
    found = _years_without_catch(stock) | uninformed_parameters(stock) | shared_faults(evaluation, mceval)
    if stock.mean_recruitment and not np.allclose(
        population.curve(population.spawning_biomass, slice(None)), population.expected_recruits, rtol=1e-6
    ):
        found[Fix.MEAN_RECRUITMENT] = "MSY and projections use a stock-recruit curve that the fit did not use."
    if not mceval:
        return found | _reports(evaluation)
    if f["doMCMC"] == 1 and f["estimate_M"] != 1:
        found[Fix.MCMC_HEADER] = "The header of asap4MCMC.dat names columns of M that its rows do not have."
    return found
