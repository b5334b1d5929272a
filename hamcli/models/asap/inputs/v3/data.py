"""The fields of asap3.dat, and their checks."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Ints
from hamcli.models.asap.inputs.blocks import BY_AGE, DOUBLE_LOGISTIC, KINDS, LOGISTIC, place_count
from hamcli.models.asap.inputs.checks import between, check_shared
from hamcli.models.asap.inputs.fields import CLOSING_ROWS, COUNT, REAL, SHARED_SIZES, SOME, WHOLE, Fields, Format

GUESS, PHASE, LAMBDA, CV = range(4)  # the columns of the selectivity tables

FORMAT = Format(
    3,
    (
        (SOME, "", "nyears"),
        (WHOLE, "", "year1"),
        (SOME, "", "nages nfleets nselblocks"),
        (COUNT, "", "navailindices"),
        (REAL, "Y A", "M"),
        (REAL, "", "isfecund fracyearSSB"),
        (REAL, "Y A", "mature"),
        (SOME, "", "nWAAmatrices"),
        (REAL, "WY A", "WAA_ini"),
        (WHOLE, "2F+4", "WAApointbio"),
        (REAL, "F Y", "sel_blocks"),
        (WHOLE, "B", "sel_option"),
        (REAL, "B(A+6) 4", "sel_ini"),
        (WHOLE, "F", "sel_start_age sel_end_age"),
        (WHOLE, "", "Freport_agemin Freport_agemax Freport_wtopt use_likelihood_constants"),
        (REAL, "F", "release_mort"),
        (REAL, "FY A+1", "CAA_ini Discard_ini"),
        (REAL, "FY A", "proportion_release_ini"),
        (REAL, "I", "index_units_aggregate_ini index_units_proportions_ini"),
        (WHOLE, "I", "index_WAApoint_ini"),
        (REAL, "I", "index_month_ini"),
        (WHOLE, "I", "index_sel_choice_ini index_sel_option_ini index_start_age_ini index_end_age_ini"),
        (WHOLE, "I", "index_estimate_proportions_ini use_index"),
        (REAL, "I(A+6) 4", "index_sel_ini"),
        (REAL, "IY A+4", "index_ini"),
        (WHOLE, "", "phase_Fmult_year1 phase_Fmult_devs phase_recruit_devs phase_N_year1_devs"),
        (WHOLE, "", "phase_q_year1 phase_q_devs phase_SR_scaler phase_steepness"),
        (REAL, "Y", "recruit_CV"),
        (REAL, "I", "lambda_ind_ini"),
        (REAL, "F", "lambda_catch_tot lambda_Discard_tot"),
        (REAL, "Y F", "catch_tot_CV discard_tot_CV input_eff_samp_size_catch_ini input_eff_samp_size_discard_ini"),
        (REAL, "F", "lambda_Fmult_year1 Fmult_year1_CV lambda_Fmult_devs Fmult_devs_CV"),
        (REAL, "", "lambda_N_year1_devs N_year1_CV lambda_recruit_devs"),
        (REAL, "I", "lambda_q_year1_ini q_year1_CV_ini lambda_q_devs_ini q_devs_CV_ini"),
        (REAL, "", "lambda_steepness steepness_CV lambda_SR_scaler SR_scaler_CV"),
        (WHOLE, "", "NAA_year1_flag"),
        (REAL, "A", "NAA_year1_ini"),
        (REAL, "F", "Fmult_year1_ini"),
        (REAL, "I", "q_year1_iniavail"),
        (REAL, "", "is_SR_scaler_R SR_scaler_ini SR_steepness_ini Fmult_max_value ignore_guesses"),
        *CLOSING_ROWS,
    ),
    {
        **SHARED_SIZES,
        "B": lambda f: f["nselblocks"],
        "B(A+6)": lambda f: f["nselblocks"] * (f["nages"] + 6),
        "I(A+6)": lambda f: f["navailindices"] * (f["nages"] + 6),
    },
    {
        "n_years": "nyears",
        "n_ages": "nages",
        "n_fleets": "nfleets",
        "n_indices": "navailindices",
        "M_ini": "M",
        "n_WAA_matrices": "nWAAmatrices",
        "DAA_ini": "Discard_ini",
        "input_Neff_catch_ini": "input_eff_samp_size_catch_ini",
        "input_Neff_size_discard_ini": "input_eff_samp_size_discard_ini",
        "index_units_aggregate": "index_units_aggregate_ini",
        "index_units_proportions": "index_units_proportions_ini",
        "index_WAApoint": "index_WAApoint_ini",
        "lambda_index": "lambda_ind_ini",
        "lambda_discard_tot": "lambda_Discard_tot",
        "phase_SR_scalar": "phase_SR_scaler",
        "lambda_SR_scalar": "lambda_SR_scaler",
        "SR_scalar_CV": "SR_scaler_CV",
        "is_SR_scalar_R": "is_SR_scaler_R",
        "SR_scalar_ini": "SR_scaler_ini",
        "steepness_ini": "SR_steepness_ini",
        "steepness_penalty_CV": "steepness_CV",
        "Fmult_max_value_ini": "Fmult_max_value",
    },
)


def block_rows(block: int, kind: int, ages: int) -> Ints:
    """The rows of a selectivity table that count for one block or index."""
    skipped = {BY_AGE: 0, LOGISTIC: ages, DOUBLE_LOGISTIC: ages + 2}[kind]
    return block * (ages + 6) + skipped + np.arange(place_count(kind, ages))


def selectivity_rows(f: Fields) -> dict[str, list[Ints]]:
    """For each table, the rows of each block or used index."""
    ages, used = f["nages"], np.flatnonzero(f["use_index"] == 1).tolist()
    return {
        "sel_ini": [block_rows(block, kind, ages) for block, kind in enumerate(f["sel_option"].tolist())],
        "index_sel_ini": [block_rows(index, int(f["index_sel_option_ini"][index]), ages) for index in used],
    }


def _check_indices(f: Fields) -> None:
    ages, first, last = f["nages"], f["year1"], f["year1"] + f["nyears"] - 1
    f.require("use_index", between(f["use_index"], 0, 1), "0 or 1")
    unused = f["use_index"] != 1
    f.require("index_sel_option_ini", unused | between(f["index_sel_option_ini"], 1, 3), KINDS)
    fleets = f"a fleet up to {f['nfleets']}, or -1 for a selectivity of its own"
    f.require("index_sel_choice_ini", unused | (f["index_sel_choice_ini"] <= f["nfleets"]), fleets)
    youngest, oldest = f["index_start_age_ini"], f["index_end_age_ini"]
    f.require("index_start_age_ini", unused | between(youngest, 1, ages), f"an age from 1 to {ages}")
    f.require("index_end_age_ini", unused | between(oldest, youngest, ages), f"an age from the first age to {ages}")
    unseen = np.repeat(unused, f["nyears"]) | (f["index_ini"][:, 1] <= 0)
    dated = between(np.floor(f["index_ini"][:, 0]), first, last)
    f.require("index_ini", unseen | dated, f"a year from {first} to {last}", 0)
    guessed = (f["ignore_guesses"] == 0) | (f["lambda_q_year1_ini"] != 0)
    f.require("q_year1_iniavail", unused | ~guessed | (f["q_year1_iniavail"] > 0), "a catchability above 0")


def _check_selectivity(f: Fields) -> None:
    for name, rows in selectivity_rows(f).items():
        table = f[name]
        unused = ~np.isin(np.arange(len(table)), [row for block in rows for row in block])
        f.require(name, unused | between(table[:, PHASE], -(2**31), 99), "a phase below 100", PHASE)
        free = unused | (table[:, PHASE] <= -1) | (table[:, LAMBDA] == 0)
        f.require(name, free | (table[:, GUESS] > 0), "a guess above 0, since it has a lognormal penalty", GUESS)


def check(f: Fields) -> None:
    check_shared(f, True)
    ages, matrices, blocks = f["nages"], f["nWAAmatrices"], f["nselblocks"]
    for name in ("WAApointbio", "index_WAApoint_ini"):
        f.require(name, between(f[name], 1, matrices), f"a weight matrix from 1 to {matrices}")
    f.require("sel_blocks", between(np.floor(f["sel_blocks"]), 1, blocks), f"a block from 1 to {blocks}")
    f.require("sel_option", between(f["sel_option"], 1, 3), KINDS)
    f.require("sel_start_age", between(f["sel_start_age"], 1, ages), f"an age from 1 to {ages}")
    f.require(
        "sel_end_age", between(f["sel_end_age"], f["sel_start_age"], ages), f"an age from the first age to {ages}"
    )
    for name, lambdas in (("CAA_ini", "lambda_catch_tot"), ("Discard_ini", "lambda_Discard_tot")):
        unfitted = np.repeat(f[lambdas] == 0, f["nyears"])
        f.require(name, unfitted | (f[name][:, -1] >= 0), "a total weight of at least 0", ages)
    _check_indices(f)
    _check_selectivity(f)
    if f["ignore_guesses"] == 0 or f["lambda_SR_scaler"]:
        f.require("SR_scaler_ini", f["SR_scaler_ini"] > 0, "a value above 0")
    if f["ignore_guesses"] == 0 and f["phase_steepness"] < 0:
        f.require("SR_steepness_ini", f["SR_steepness_ini"] > 0.2, "a steepness above 0.2")
