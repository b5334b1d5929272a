"""Which of AMAK's faults change a run, in a sentence each."""

from __future__ import annotations

import numpy as np

from hamcli.models.amak.equations.derived import next_numbers
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.equations.recruitment import MEAN
from hamcli.models.amak.equations.reference_points import Equilibrium
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.outputs.input_notices import Found, in_inputs, merged, name_of
from hamcli.models.amak.outputs.projection_file import prj_name, recent_f, starts_late

_OF_PROJECTIONS = (Fix.QUARTER_F_SCENARIO, Fix.PROJECTION_SELECTIVITY, Fix.AGE_0_SPAWNERS, Fix.FMSY_SCALE)


def lingering_penalty(population: Population) -> Found:
    """The squares act as a second normal distribution, of variance 1/2."""
    if any(population.stock.template.last_shrinkage):
        sigma = population.sigma_r
        yield Fix.RECRUITMENT_PENALTY, (
            "A penalty on recruitment deviations that is meant for the early phases stays on in the last, "
            f"so a sigmaR of {sigma:.2g} acts as about {(sigma**-2 + 2.0) ** -0.5:.2g}."
        )  # fmt: skip


def in_reference_points(population: Population, msy: Equilibrium, spr: Equilibrium, mceval: bool, of: str) -> Found:
    """`of` names the stock, if there are several."""
    years = population.stock.data.years
    if abs(msy.by_fishery.mean(axis=1) - msy.shares).sum() > 1e-3:
        yield Fix.FMSY_SCALE, f"Fcur_Fmsy{of} divides F as a mean over ages by an Fmsy that multiplies selectivity."
    if not np.allclose(population.natural[0], population.natural[-1], rtol=1e-3):
        yield (
            Fix.REFERENCE_POINT_BIOLOGY,
            f"Fmsy, F35 and F40{of} use the M of {years[0]}, not that of {years[-1]}.",
        )
    wrong = [name for name in msy.unconverged(mceval) if name == "Fmsy"]
    if wrong := wrong + [name for name in spr.unconverged(mceval) if name != "Fmsy"]:
        yield (
            Fix.REFERENCE_POINT_SEARCH,
            f"The search for {', '.join(wrong)}{of} did not converge, so what follows from it is WRONG.",
        )


def _in_advice(population: Population, mceval: bool) -> Found:
    stock, equilibrium, fisheries = population.stock, Equilibrium(population), population.stock.data.fisheries
    yield Fix.QUARTER_F_SCENARIO, "Projection 4 has no fishing, where 25% of the last year's F was meant."
    means = population.catch_selectivity[:, -1].mean(axis=1)
    if equilibrium.shares @ abs(means - 1.0) > 1e-3:
        yield Fix.PROJECTION_SELECTIVITY, (
            f"The projections apply selectivity twice, so the first has {equilibrium.shares @ means:.0%} "
            "of the last year's F."
        )  # fmt: skip
    if not mceval:
        yield Fix.REPLACEMENT_YIELD, "repl_yld ignores selectivity, the plus group and next year's recruits."
    yield from in_reference_points(population, equilibrium, equilibrium, mceval, "")
    if stock.closed[:, -1].all() and len(fisheries) > 1:
        problem = (
            f"no catch by {', '.join(map(name_of, fisheries))} in {stock.data.years[-1]}, so Fmsy, F40, OFL and "
            "repl_yld divide F among them by chance."
        )
        yield Fix.CLOSED_LAST_YEAR, stock.data_tokens.remark("catch_bio", problem, (0, stock.data.years.size - 1))
    if stock.data.ages[0] == 0 and stock.controls.curve != MEAN:
        yield Fix.AGE_0_SPAWNERS, (
            "With recruitment at age 0, the first projection, the unfished series and pred_ind_nextyr "
            "have no recruits, and the other projections take theirs from the scenario before."
        )  # fmt: skip


def _in_recruitment(population: Population) -> Found:
    data, lag = population.stock.data, int(population.stock.data.ages[0])
    if lag != 1 and population.stock.controls.curve != MEAN:
        yield Fix.RECRUITMENT_LAG, f"Recruits of age {lag} come from the spawners of 1 year before, not {lag}."
    if data.spawning_time and population.total_fishing[0].mean() > 1e-3:
        yield Fix.RECRUITMENT_LAG, f"The spawning biomass of {data.years[0]} ignores that year's fishing."
    used, expected = next_numbers(population)[0], population.curve(population.all_spawning_biomass[-max(lag, 1)])
    if abs(used / expected - 1.0) > 0.01:
        yield Fix.NEXT_RECRUITS, (
            f"ABCBiom and OFL take {used:.4g} recruits in {data.years[-1] + 1}, the mean of the years up to "
            f"{data.years[0]}, where the curve gives {expected:.4g}."
        )  # fmt: skip


def _in_prj(population: Population) -> Found:
    stock, name, lag = population.stock, prj_name(population.stock), int(population.stock.data.ages[0])
    written, mean = (recent_f(population, as_mean) for as_mean in (False, True))
    yield (
        Fix.PRJ_MEAN_F,
        f"The 5-year F in {name} is {written:.3g}, a sum of running totals; the mean is {mean:.3g}.",
    )
    if lag:
        yield Fix.PRJ_RECRUITS, f"{name} pairs recruits with the spawners of their own year, not their parents."
    if lag != 1 and not starts_late(stock):
        yield Fix.PRJ_RECRUITS, f"The count of recruits in {name} is wrong, so spm would read it out of step."


def _in_simulation(population: Population) -> Found:
    stock, data = population.stock, population.stock.data
    if any(population.power(index) != 1.0 for index in data.indices):
        yield Fix.SIM_Q_POWER, "The simulated indices leave out the q power that the fit applies."
    if not stock.controls.uses_ageing_error and not np.array_equal(data.ageing_error, np.eye(data.ages.size)):
        yield Fix.SIM_AGEING_ERROR, "The simulated ages have ageing error, which this control file does not fit."


def find_faults(population: Population, simulates: bool, mceval: bool, operates: bool) -> dict[Fix, str]:
    """`simulates` is for -sim, and `operates` for -om, which projects nothing."""
    template = population.stock.template
    found = merged(
        [
            *in_inputs(population.stock, population.phase),
            *lingering_penalty(population),
            *(_in_recruitment(population) if template.recruits_from_curve else ()),
            *_in_advice(population, mceval),
            *(_in_prj(population) if template.writes_prj and not mceval else ()),
            *(_in_simulation(population) if simulates else ()),
        ]
    )
    return {name: text for name, text in found.items() if not (operates and name in _OF_PROJECTIONS)}
