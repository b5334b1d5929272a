"""The fields of asap4.dat, and the checks that the original lacks."""

from __future__ import annotations

import numpy as np

from hamcli.models.asap.inputs.blocks import place_count
from hamcli.models.asap.inputs.checks import between, check_shared
from hamcli.models.asap.inputs.fields import CLOSING_ROWS, COUNT, REAL, SHARED_SIZES, SOME, WHOLE, Fields, Format

BETA, LOGNORMAL = 1, 2  # types of penalty
STEEPNESS_BOUNDS = (0.2, 1.0)
PARTS_OF_Q = ("availability", "efficiency")


def _places(f: Fields) -> list[int]:
    for block, kind in enumerate(f["selblock_type"].tolist()):
        if kind not in (1, 2, 3):
            f.fail_with_log(
                "selblock_type", [f"selblock_type({block + 1}) = {kind} is not valid. Must be 1, 2, or 3"], block
            )
    return [place_count(kind, f["n_ages"]) for kind in f["selblock_type"].tolist()]


def _part_of_q(part: str) -> list[tuple[str, str, str]]:
    return [
        (COUNT, "I", f"n_{part}_pars"),
        (REAL, f"Y {part}_pars", f"{part}_X_ini"),
        (REAL, f"{part}_pars", f"{part}_pars_ini"),
        (WHOLE, f"{part}_pars", f"phase_{part}_pars"),
        (REAL, "I", f"{part}_ini {part}_penalty_CV"),
        (WHOLE, "I", f"{part}_penalty_type"),
        (REAL, "I", f"{part}_lower {part}_upper lambda_{part}"),
    ]


FORMAT = Format(
    4,
    (
        (SOME, "", "n_years"),
        (WHOLE, "", "year1"),
        (SOME, "", "n_ages n_fleets"),
        (COUNT, "", "n_indices"),
        (REAL, "Y A", "M_ini"),
        (WHOLE, "", "estimate_M"),
        (COUNT, "", "n_M_year_cov"),
        (REAL, "Y M_year", "M_X_year"),
        (WHOLE, "M_year", "phase_M_year_pars"),
        (REAL, "M_year", "M_year_pars_ini"),
        (COUNT, "", "n_M_age_cov"),
        (REAL, "A M_age", "M_X_age"),
        (WHOLE, "M_age", "phase_M_age_pars"),
        (REAL, "M_age", "M_age_pars_ini"),
        (REAL, "", "isfecund fracyearSSB"),
        (REAL, "Y A", "mature"),
        (SOME, "", "n_WAA_matrices"),
        (REAL, "WY A", "WAA_ini"),
        (WHOLE, "2F+4", "WAApointbio"),
        (REAL, "FY A+1", "CAA_ini DAA_ini"),
        (REAL, "FY A", "proportion_release_ini"),
        (REAL, "F", "release_mort"),
        (REAL, "Y F", "catch_tot_CV discard_tot_CV input_Neff_catch_ini input_Neff_size_discard_ini"),
        (REAL, "I", "index_units_aggregate index_units_proportions"),
        (WHOLE, "I", "index_WAApoint"),
        (REAL, "Y I", "index_month_ini"),
        (WHOLE, "I", "use_index_age_comp use_index"),
        (REAL, "IY A+4", "index_ini"),
        (WHOLE, "", "calibrate_indices"),
        (COUNT, "", "n_rel_efficiency_penalties n_lengths"),
        (REAL, "K", "lambda_rel_efficiency"),
        (WHOLE, "K", "phase_rel_efficiency"),
        (COUNT, "K", "n_rel_efficiency_coef"),
        (REAL, "coefficients", "rel_efficiency_coef_ini"),
        (REAL, "coefficients coefficients", "var_rel_efficiency_coef_ini"),
        (REAL, "L coefficients", "rel_efficiency_X_ini"),
        (WHOLE, "I Y", "calibrate_this_obs"),
        (REAL, "C L", "uncalibrated_index_at_len_obs_ini"),
        (REAL, "C AL", "age_length_keys_ini"),
        *_part_of_q("availability"),
        (REAL, "I", "lambda_availability_AR1 availability_AR1_sd"),
        (WHOLE, "I", "phase_availability_AR1"),
        *_part_of_q("efficiency"),
        (WHOLE, "", "NAA_year1_flag"),
        (REAL, "A", "NAA_year1_ini"),
        (REAL, "F", "Fmult_year1_ini"),
        (REAL, "", "is_SR_scalar_R SR_scalar_ini steepness_ini"),
        (WHOLE, "F", "phase_Fmult_year1 phase_Fmult_devs"),
        (WHOLE, "", "phase_recruit_devs phase_N_year1_devs phase_SR_scalar phase_steepness"),
        (REAL, "F", "lambda_catch_tot lambda_discard_tot"),
        (REAL, "I", "lambda_index"),
        (REAL, "F", "lambda_Fmult_year1 lambda_Fmult_devs"),
        (REAL, "", "lambda_N_year1_devs lambda_recruit_devs lambda_steepness lambda_SR_scalar"),
        (REAL, "Y", "recruit_CV"),
        (REAL, "F", "Fmult_year1_CV Fmult_devs_CV"),
        (REAL, "", "N_year1_CV steepness_penalty_CV"),
        (WHOLE, "", "steepness_penalty_type"),
        (REAL, "", "SR_scalar_CV"),
        (SOME, "", "n_selblocks"),
        (WHOLE, "Y F", "fleet_selblock_pointer_ini"),
        (WHOLE, "Y I", "index_selblock_pointer_ini"),
        (WHOLE, "B", "selblock_type"),
        (SOME, "", "n_selpars"),
        (REAL, "S", "selpars_ini"),
        (WHOLE, "S", "phase_selpars"),
        (REAL, "S", "selpars_upper selpars_lower lambda_selpars selpars_penalty_CV"),
        (WHOLE, "S", "selpars_penalty_type"),
        (WHOLE, "places", "selpars_pointer"),
        (WHOLE, "", "Freport_agemin Freport_agemax Freport_wtopt"),
        (REAL, "", "Fmult_max_value_ini"),
        (WHOLE, "", "use_Fmult_max_penalty use_F_penalty"),
        (COUNT, "", "nXSPR"),
        (REAL, "X", "XSPR"),
        (SOME, "", "n_SR_scalar_pars"),
        (REAL, "scalar", "SR_scalar_pars_ini"),
        (REAL, "Y scalar", "SR_scalar_X"),
        (SOME, "", "n_steepness_pars"),
        (REAL, "steepness", "steepness_pars_ini"),
        (REAL, "Y steepness", "steepness_X"),
        (WHOLE, "", "SR_ratio_0_type SR_model_type"),
        (REAL, "", "ignore_guesses"),
        *CLOSING_ROWS,
    ),
    {
        **SHARED_SIZES,
        "M_year": lambda f: f["n_M_year_cov"],
        "M_age": lambda f: f["n_M_age_cov"],
        "K": lambda f: f["n_rel_efficiency_penalties"],
        "L": lambda f: f["n_lengths"],
        "AL": lambda f: f["n_ages"] * f["n_lengths"],
        "C": lambda f: int((f["calibrate_this_obs"] > 0).sum()),
        "coefficients": lambda f: f["n_rel_efficiency_coef"].tolist(),
        "availability_pars": lambda f: int(f["n_availability_pars"].sum()),
        "efficiency_pars": lambda f: int(f["n_efficiency_pars"].sum()),
        "B": lambda f: f["n_selblocks"],
        "S": lambda f: f["n_selpars"],
        "places": _places,
        "X": lambda f: f["nXSPR"],
        "scalar": lambda f: f["n_SR_scalar_pars"],
        "steepness": lambda f: f["n_steepness_pars"],
    },
)


def _check_calibration(f: Fields) -> None:
    curves = f["n_rel_efficiency_penalties"]
    f.require("calibrate_this_obs", f["calibrate_this_obs"] <= curves, f"0, or a curve up to {curves}")
    for name in ("uncalibrated_index_at_len_obs_ini", "age_length_keys_ini"):
        unseen = (f.stacked("index_ini")[:, :, 1] <= 0) | (f["use_index"][:, None] != 1)
        f.require(name, unseen[f["calibrate_this_obs"] > 0, None] | (f[name] >= 0), "a value of at least 0")
    for k, variance in enumerate(f["var_rel_efficiency_coef_ini"]):
        if f["phase_rel_efficiency"][k] >= 0 and (np.linalg.eigvalsh(variance + variance.T) <= 0).any():
            f.fail(f"var_rel_efficiency_coef_ini[{k + 1}]", "expected a positive definite covariance matrix")


def check(f: Fields) -> None:
    check_shared(f, f["estimate_M"] != 1)
    matrices = f["n_WAA_matrices"]
    for name in ("WAApointbio", "index_WAApoint"):
        for k in np.flatnonzero(~between(f[name], 1, matrices)).tolist():
            f.fail_with_log(
                name, [f"{name}({k + 1}) is {f[name][k]} but it needs to be between 1 and {matrices}"], k
            )
    for block, places in enumerate(f["selpars_pointer"], 1):
        f.require(f"selpars_pointer[{block}]", places >= 1, "a parameter number of at least 1")
    if f["calibrate_indices"] == 1:
        _check_calibration(f)
    f.require("XSPR", between(f["XSPR"], 0, 100), "a percentage from 0 to 100")
    if f["lambda_SR_scalar"] > 0:
        f.require("SR_scalar_ini", f["SR_scalar_ini"] > 0, "a value above 0")
