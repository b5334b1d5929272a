"""The simulated example stock. `python -m tests.asap.simulated` writes data/asap3.dat and data/asap4.dat.

The population is stepped here in plain loops, apart from the product's equations, so the tests can use it as truth.
"""

import math
from typing import NamedTuple

import numpy as np

from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.v3.data import FORMAT
from hamcli.models.asap.outputs.conversion import Conversion
from hamcli.reading.tokens import Tokens
from tests.support import ROOT

FIRST, YEARS, AGES = 1995, 30, 7
AGE = np.arange(1, AGES + 1)
M, STEEPNESS, R0, SPAWNING = 0.25, 0.7, 20000.0, 0.25
WEIGHT = np.round(3.0 * (1 - np.exp(-0.35 * (AGE + 0.5))) ** 3, 3)
MATURITY = np.round(1 / (1 + np.exp(2.0 * (2.5 - AGE))), 3)
RELEASED = np.array([0.8, 0.5, 0.2, 0.1, 0.05, 0.05, 0.05])  # by the second fleet
RELEASE_MORTALITY = 0.3
CURVES = [(3.2, 0.5), (2.0, 0.6), (1.6, 0.5)]  # trawl, anglers, spring survey
Q, MONTHS = (2e-3, 5e-4), (4.0, 10.0)
NEW_VESSEL, EFFICIENCY = 22, np.array([-0.6, 0.4])  # ASAP 4: its first year, and the log calibration by length
WARMTH = 0.3  # ASAP 4: the effect of temperature on the availability of recruits


class Truth(NamedTuple):
    numbers: np.ndarray
    spawning_biomass: np.ndarray
    total_mortality: np.ndarray
    landed: np.ndarray  # numbers, (fleets, years, ages)
    discarded: np.ndarray


def logistic(a50, slope):
    curve = 1 / (1 + np.exp((a50 - AGE) / slope))
    return curve / curve.max()


def older(survivors, recruits):
    return np.array([recruits, *survivors[:-2], survivors[-2] + survivors[-1]])


def truth():
    rng = np.random.default_rng(3)
    unfished = np.exp(-M * (AGE - 1)) / np.where(AGE == AGES, 1 - math.exp(-M), 1)
    per_recruit = unfished @ (WEIGHT * MATURITY) * math.exp(-M * SPAWNING)
    trend = np.interp(np.arange(YEARS), [0, 12, 22, 29], [0.15, 0.8, 0.25, 0.2])
    luck = rng.normal(0, 0.45, YEARS)
    luck = np.exp(luck - luck.mean())
    numbers, rows = R0 * unfished * np.exp(-0.1 * np.maximum(AGE - 2, 0)) * luck[0] ** (AGE == 1), []
    for year in range(YEARS):
        trawl = trend[year] * rng.lognormal(0, 0.1) * logistic(*CURVES[0])
        anglers = 0.1 * rng.lognormal(0, 0.2) * logistic(*CURVES[1])
        landed = np.array([trawl, anglers * (1 - RELEASED)])
        discarded = np.array([0 * trawl, anglers * RELEASED * RELEASE_MORTALITY])
        total = M + landed.sum(axis=0) + discarded.sum(axis=0)
        spawners = numbers * np.exp(-SPAWNING * total) @ (WEIGHT * MATURITY)
        dying = numbers * (1 - np.exp(-total)) / total
        rows.append((numbers, spawners, total, landed * dying, discarded * dying))
        curve = (
            4 * STEEPNESS * R0 * spawners / (R0 * per_recruit * (1 - STEEPNESS) + (5 * STEEPNESS - 1) * spawners)
        )
        numbers = older(numbers * np.exp(-total), curve * luck[(year + 1) % YEARS])
    numbers, spawners, total, landed, discarded = map(np.array, zip(*rows, strict=True))
    return Truth(numbers, spawners, total, landed.swapaxes(0, 1), discarded.swapaxes(0, 1))


def _rounded(values):
    return np.vectorize(lambda x: float(f"{x:.4g}"))(values)


def _observe(fish, weights, cv, size, rng):
    """Totals, and counts at age."""
    totals = fish @ weights * rng.lognormal(0, math.sqrt(math.log(1 + cv**2)), len(fish))
    counts = [rng.multinomial(size, row / row.sum()) if size and row.any() else 0 * row for row in fish]
    return _rounded(totals), np.array(counts, float)


def _selectivity(kind, rows):
    table = np.tile([0.0, -1.0, 0.0, 1.0], (AGES + 6, 1))
    table[slice(AGES, AGES + 2) if kind == 2 else slice(0, len(rows)), :2] = rows
    return table


def version3():
    true, rng = truth(), np.random.default_rng(4)
    years, ones, two = FIRST + np.arange(YEARS), np.ones((YEARS, 1)), np.ones(2)

    def removals(fish, cv, size):
        return np.vstack([np.column_stack(_observe(each, WEIGHT, cv, size, rng)[::-1]) for each in fish])

    def survey(index, selectivity, cv, size):
        fish = Q[index] * selectivity * true.numbers * np.exp(-(MONTHS[index] - 1) / 12 * true.total_mortality)
        totals, counts = _observe(fish, np.ones(AGES), cv, size, rng)
        return np.column_stack([years, totals, cv * ones, counts, size * ones])

    curve = _selectivity(2, [(2.5, 2), (0.8, 2)])
    whole = np.array
    values = dict(  # noqa: C408
        nyears=YEARS, year1=FIRST, nages=AGES, nfleets=2, nselblocks=2, navailindices=2,
        M=M * ones * np.ones(AGES), isfecund=0.0, fracyearSSB=SPAWNING, mature=ones * MATURITY,
        nWAAmatrices=1, WAA_ini=ones * WEIGHT, WAApointbio=np.ones(8, int),
        sel_blocks=np.outer([1.0, 2.0], ones), sel_option=whole([2, 2]), sel_ini=np.vstack([curve, curve]),
        sel_start_age=whole([1, 1]), sel_end_age=whole([AGES, AGES]),
        Freport_agemin=4, Freport_agemax=6, Freport_wtopt=1, use_likelihood_constants=0,
        release_mort=whole([0.0, RELEASE_MORTALITY]),
        CAA_ini=removals(true.landed, 0.05, 100), Discard_ini=removals(true.discarded, 0.2, 30),
        proportion_release_ini=np.vstack([0 * ones * RELEASED, ones * RELEASED]),
        index_units_aggregate_ini=2 * two, index_units_proportions_ini=2 * two, index_WAApoint_ini=whole([1, 1]),
        index_month_ini=whole(MONTHS), index_sel_choice_ini=whole([-1, -1]), index_sel_option_ini=whole([2, 1]),
        index_start_age_ini=whole([1, 1]), index_end_age_ini=whole([AGES, 1]),
        index_estimate_proportions_ini=whole([1, 0]), use_index=whole([1, 1]),
        index_sel_ini=np.vstack([curve, _selectivity(1, [(1, -1)])]),
        index_ini=np.vstack([survey(0, logistic(*CURVES[2]), 0.2, 80), survey(1, AGE == 1, 0.3, 0)]),
        phase_Fmult_year1=1, phase_Fmult_devs=1, phase_recruit_devs=2, phase_N_year1_devs=2,
        phase_q_year1=1, phase_q_devs=-1, phase_SR_scaler=1, phase_steepness=3,
        recruit_CV=np.full(YEARS, 0.5), lambda_ind_ini=two, lambda_catch_tot=two,
        lambda_Discard_tot=whole([0.0, 1.0]),
        catch_tot_CV=0.05 * ones * two, discard_tot_CV=0.2 * ones * two,
        input_eff_samp_size_catch_ini=100 * ones * two, input_eff_samp_size_discard_ini=ones * [0, 30],
        lambda_Fmult_year1=0 * two, Fmult_year1_CV=two, lambda_Fmult_devs=0 * two, Fmult_devs_CV=two,
        lambda_N_year1_devs=0.0, N_year1_CV=1.0, lambda_recruit_devs=1.0,
        lambda_q_year1_ini=0 * two, q_year1_CV_ini=two, lambda_q_devs_ini=0 * two, q_devs_CV_ini=two,
        lambda_steepness=1.0, steepness_CV=0.2, lambda_SR_scaler=0.0, SR_scaler_CV=1.0,
        NAA_year1_flag=2, NAA_year1_ini=whole([20000.0, 15000, 10000, 7000, 5000, 3000, 6000]),
        Fmult_year1_ini=whole([0.2, 0.1]), q_year1_iniavail=1e-3 * two,
        is_SR_scaler_R=1.0, SR_scaler_ini=25000.0, SR_steepness_ini=0.75, Fmult_max_value=5.0, ignore_guesses=0.0,
        do_projections=1, directed_fleet=whole([1, 1]), nfinalyear=years[-1] + 3.0,
        project_ini=np.column_stack([years[-1] + AGE[:3], [-1] * 3, [1, 2, 3], [8000, 0.4, 0], [1] * 3]),
        doMCMC=1, MCMCnyear_opt=1, MCMCnboot=1000, MCMCnthin=200, MCMCseed=1234,
        fillR_opt=2, Ravg_start=FIRST + 15, Ravg_end=FIRST + YEARS - 1, make_Rfile=1, test_value=-23456,
    )  # fmt: skip
    return Fields(FORMAT, values, Tokens("", b""), ["Trawl", "Anglers", "Spring survey", "Autumn recruits"])


def version4():
    """The same catches. The spring survey changes vessel, and the recruit index depends on temperature."""
    f, rng = Conversion(version3()).fields, np.random.default_rng(5)
    indices = f.stacked("index_ini").copy()
    temperature = np.round(rng.standard_normal(YEARS), 2)
    indices[1, :, 1] = _rounded(indices[1, :, 1] * np.exp(WARMTH * temperature))
    design = np.column_stack([np.ones(AGES), np.linspace(-1.5, 1.5, AGES)])  # One length class holds one age.
    late = indices[0, NEW_VESSEL:]
    at_length = late[:, 1:2] * late[:, 3:-1] / late[:, -1:] * np.exp(-design @ EFFICIENCY)
    late[:, 1] = _rounded(at_length.sum(axis=1))
    changes = dict(  # noqa: C408
        index_ini=indices.reshape(-1, AGES + 4),
        calibrate_indices=1, n_lengths=AGES, lambda_rel_efficiency=np.ones(1), phase_rel_efficiency=np.array([3]),
        n_rel_efficiency_coef=np.array([2]), rel_efficiency_coef_ini=[np.array([-0.55, 0.35])],
        var_rel_efficiency_coef_ini=[np.array([[0.01, 0.002], [0.002, 0.01]])], rel_efficiency_X_ini=[design],
        calibrate_this_obs=np.outer([1, 0], np.arange(YEARS) >= NEW_VESSEL),
        uncalibrated_index_at_len_obs_ini=_rounded(at_length),
        age_length_keys_ini=np.tile(np.eye(AGES).ravel(), (len(late), 1)),
        n_availability_pars=np.array([1, 2]),
        availability_X_ini=np.column_stack([np.ones((YEARS, 2)), temperature]),
        availability_pars_ini=np.array([-14.0, -14.0, 0.0]), phase_availability_pars=np.array([1, 1, 2]),
        availability_AR1_sd=np.full(2, 0.1),
        SR_scalar_pars_ini=np.array([10.1]), steepness_pars_ini=np.array([0.8]),
    )  # fmt: skip
    return f.replacing(changes)


def example_text(version):
    return {3: version3, 4: version4}[version]().text("A simulated stock: every number here is made up.")


if __name__ == "__main__":
    for number in (3, 4):
        (ROOT / "data" / f"asap{number}.dat").write_text(example_text(number))
