"""An ASAP 3 file as an ASAP 4 file, with a remark on everything that has no equivalent."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.lognormal import log_sd
from hamcli.fishery.years import named_years
from hamcli.models.asap.inputs.activity import age_ranges
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import TINY, Mask, source_names
from hamcli.models.asap.inputs.v3.stock import fill_cvs
from hamcli.models.asap.inputs.v4.data import FORMAT, LOGNORMAL
from hamcli.models.asap.outputs.conversion_blocks import BlockConversion

_HIGHEST_Q = 1000.0
_LOGIT_OF_ONE = 20.0
_HIGHEST_FREE_STEEPNESS = 0.99  # nearer to 1, the logit is too flat to be estimated from


class Conversion:
    """`fields` is the version 4 file."""

    def __init__(self, old: Fields) -> None:
        self.remarks: list[str] = []
        self._old = f = old
        self._fleet_names, self._index_names = source_names(f)
        self._used: Mask = f["use_index"] == 1
        self._fleet_ages = age_ranges(f["sel_start_age"], f["sel_end_age"], f["nages"])
        self._index_ages = age_ranges(f["index_start_age_ini"], f["index_end_age_ini"], f["nages"])
        with np.errstate(all="ignore"):
            new = self._switched_off() | self._fleets() | self._indices()
            new |= (
                self._catchability(new["index_ini"])
                | BlockConversion(old, self.remarks).converted()
                | self._recruitment()
            )
        self._remark_on_objective()
        self.fields = replace(f, format=FORMAT, values={k: new[k] if k in new else f[k] for k, _, _ in FORMAT})

    def _switched_off(self) -> dict[str, Any]:
        """What is new in version 4."""
        years, ages, indices = self._old["nyears"], self._old["nages"], self._old["navailindices"]
        one, zero, fixed, each = np.ones(1, int), np.zeros(1), np.array([-1]), np.ones(indices, int)
        return {
            "estimate_M": 0,
            "n_M_year_cov": 1, "M_X_year": np.ones((years, 1)), "phase_M_year_pars": fixed, "M_year_pars_ini": zero,
            "n_M_age_cov": 1, "M_X_age": np.ones((ages, 1)), "phase_M_age_pars": fixed, "M_age_pars_ini": zero,
            "calibrate_indices": 0, "n_rel_efficiency_penalties": 1, "n_lengths": 1,
            "lambda_rel_efficiency": zero, "phase_rel_efficiency": fixed, "n_rel_efficiency_coef": one,
            "rel_efficiency_coef_ini": [zero], "var_rel_efficiency_coef_ini": [np.ones((1, 1))],
            "rel_efficiency_X_ini": [np.ones((1, 1))], "calibrate_this_obs": np.zeros((indices, years), int),
            "uncalibrated_index_at_len_obs_ini": np.zeros((0, 1)), "age_length_keys_ini": np.zeros((0, ages)),
            "n_efficiency_pars": each, "efficiency_X_ini": np.ones((years, indices)),
            "efficiency_pars_ini": 0.0 * each, "phase_efficiency_pars": -each, "efficiency_ini": 1.0 * each,
            "efficiency_penalty_CV": 1.0 * each, "efficiency_penalty_type": LOGNORMAL * each,
            "efficiency_lower": 0.0 * each, "efficiency_upper": 2.0 * each, "lambda_efficiency": 0.0 * each,
            "use_Fmult_max_penalty": 1, "use_F_penalty": 1, "nXSPR": 2, "XSPR": np.array([30.0, 40.0]),
        }  # fmt: skip

    def _fleets(self) -> dict[str, Any]:
        f, new = self._old, {}
        kept = np.repeat(np.column_stack([self._fleet_ages, np.ones(f["nfleets"], bool)]), f["nyears"], axis=0)
        for name, kind, lambdas in (
            ("CAA_ini", "catch", "lambda_catch_tot"),
            ("DAA_ini", "discards", "lambda_discard_tot"),
        ):
            new[name] = np.where(kept, f[name], 0.0)
            zeros = f.stacked(name)[:, :, -1] <= TINY
            for fleet in np.flatnonzero(zeros.any(axis=1) * ((f[lambdas] != 0) | (kind == "catch"))).tolist():
                self.remarks.append(
                    f"{self._fleet_names[fleet]} has "
                    f"no {kind} in {named_years(f['year1'] + np.flatnonzero(zeros[fleet]))}: "
                    "ASAP 3 fits these as data, and ASAP 4 skips them."
                )
        return new | {name: np.full(f["nfleets"], f[name]) for name in ("phase_Fmult_year1", "phase_Fmult_devs")}

    def _indices(self) -> dict[str, Any]:
        """ASAP 4 dates an observation by its row, so each moves to the row of its year."""
        f, years = self._old, self._old["nyears"]
        old = f.stacked("index_ini")
        new = old.copy()
        for index in np.flatnonzero(self._used).tolist():
            seen = np.flatnonzero(old[index, :, 1] > 0)
            rows = (old[index, seen, 0] - f["year1"]).astype(np.int64)
            new[index, seen, 1] = 0.0
            new[index, rows] = old[index, seen]
            new[index, :, 3:-1] = np.where(self._index_ages[index], new[index, :, 3:-1], 0.0)
            if len(set(rows.tolist())) < rows.size:
                self.remarks.append(
                    f"{self._index_names[index]} has several values in a year; only the last is kept."
                )
        new[:, :, 0] = f["year1"] + np.arange(years)
        return {
            "index_ini": new.reshape(f["index_ini"].shape),
            "index_month_ini": np.tile(f["index_month_ini"], (years, 1)),
            "use_index_age_comp": 1 * (self._used & (f["index_estimate_proportions_ini"] == 1)),
        }

    def _catchability(self, table: Floats) -> dict[str, Any]:
        """q becomes availability, since efficiency is fixed at 1."""
        f, each = self._old, np.ones(self._old["navailindices"], int)
        guess = np.clip(f["q_year1_iniavail"], math.exp(-30.0), math.exp(5.0))  # ASAP 3's bounds
        guess = np.where((f["phase_q_year1"] < 0) & (f["q_year1_iniavail"] > 0), f["q_year1_iniavail"], guess)
        seen = table[:, 1].reshape(each.size, f["nyears"]).T > TINY
        walks = self._used & (seen.sum(axis=0) > 1) & (f["phase_q_devs"] >= 0)
        if walks.any():
            self.remarks.append(
                "The random walk in q becomes one in availability, which steps every year instead of at every "
                "observation. A penalty on the first q now applies to the mean. It is estimated from phase 1."
            )
        for index in np.flatnonzero(self._used & (guess >= _HIGHEST_Q)).tolist():
            self.remarks.append(f"The fixed q of {self._index_names[index]} is cut to below {_HIGHEST_Q:g}.")
        guess = np.minimum(guess, 0.999 * _HIGHEST_Q)
        return {
            "n_availability_pars": each,
            "availability_X_ini": np.where(walks, seen & (np.cumsum(seen, axis=0) == 1), 1.0),
            "availability_pars_ini": np.log(guess / (_HIGHEST_Q - guess)),
            "phase_availability_pars": np.where(self._used, f["phase_q_year1"], -1),
            "availability_ini": guess,
            "availability_penalty_CV": f["q_year1_CV_ini"],
            "availability_penalty_type": LOGNORMAL * each,
            "availability_lower": 0.0 * each,
            "availability_upper": _HIGHEST_Q * each,
            "lambda_availability": f["lambda_q_year1_ini"] * self._used,
            "lambda_availability_AR1": f["lambda_q_devs_ini"],
            "availability_AR1_sd": log_sd(fill_cvs(f)["q_devs_CV_ini"]),
            "phase_availability_AR1": np.where(walks, 1, -1),  # Until then, q would be half its upper bound.
        }

    def _recruitment(self) -> dict[str, Any]:
        f, column = self._old, np.ones((self._old["nyears"], 1))
        steepness = f["SR_steepness_ini"]
        if f["phase_steepness"] >= 0:
            steepness = min(max(steepness, 0.21), _HIGHEST_FREE_STEEPNESS)
        elif steepness > 1:
            self.remarks.append("Steepness is fixed above 1, which ASAP 4 cannot do; it becomes 1.")
        logit = math.log((steepness - 0.2) / (1.0 - steepness)) if 0.2 < steepness < 1 else _LOGIT_OF_ONE
        return {
            "n_SR_scalar_pars": 1,
            "SR_scalar_pars_ini": np.log([f["SR_scaler_ini"] if f["SR_scaler_ini"] > 0 else 1.0]),
            "SR_scalar_X": column,
            "n_steepness_pars": 1,
            "steepness_pars_ini": np.array([logit]),
            "steepness_X": column,
            "steepness_penalty_type": LOGNORMAL,
            "SR_ratio_0_type": 2,
            "SR_model_type": 1,
            "phase_N_year1_devs": f["phase_N_year1_devs"] or -1,  # In phase 0, ASAP 3 leaves the numbers alone.
        }

    def _remark_on_objective(self) -> None:
        f = self._old
        if f["use_likelihood_constants"] == 1 and f["lambda_recruit_devs"] and f["phase_recruit_devs"] >= 0:
            self.remarks.append(
                "ASAP 3's likelihood constants move its estimates; ASAP 4's do not. "
                "Compare with asap3 -fix recruitment-constant."
            )
        if f["NAA_year1_flag"] == 1 and f["lambda_N_year1_devs"] and f["phase_N_year1_devs"] >= 0:
            self.remarks.append(
                "ASAP 4's first-year penalty lacks a term that moves ASAP 3's estimates. "
                "Compare with asap3 -fix first-year-penalty."
            )
        if f["ignore_guesses"]:
            self.remarks.append("The guesses are ignored, and an ASAP 3 pin file does not fit ASAP 4's parameters.")
        self.remarks.append(
            "The objective differs by constants. Reference points are searched for up to "
            f"Fmult_max_value ({f['Fmult_max_value']:g}), where ASAP 3 stops Fmsy at 3."
        )
