"""Checks of the fields that both versions have. Whatever is switched off may hold anything."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Ints
from hamcli.fishery.years import named_years
from hamcli.models.asap.inputs.fields import TEST_VALUE, Fields


def between(values: Ints, low: Ints | int, high: Ints | int) -> NDArray[np.bool_]:
    return np.asarray((values >= low) & (values <= high))


def check_shared(f: Fields, uses_input_mortality: bool) -> None:
    ages = f["n_ages"]
    f.require("n_years", f["n_years"] >= 2, "at least 2 years")
    f.require("n_ages", ages >= 2, "at least 2 ages")
    if uses_input_mortality:
        f.require("M_ini", f["M_ini"] >= 0, "a natural mortality of at least 0")
        f.require("M_ini", f["M_ini"][:, -1] > 0, "a natural mortality above 0 in the plus group", ages - 1)
    f.require("fracyearSSB", 0 <= f["fracyearSSB"] <= 1, "a share of the year from 0 to 1")
    f.require("mature", f["mature"] >= 0, "a maturity of at least 0")
    f.require("proportion_release_ini", between(f["proportion_release_ini"], 0, 1), "a proportion from 0 to 1")
    releases = f.stacked("proportion_release_ini").any(axis=(1, 2))
    f.require("release_mort", ~releases | (f["release_mort"] >= 0), "a release mortality of at least 0")
    f.require("Freport_agemin", 1 <= f["Freport_agemin"] <= ages, f"an age from 1 to {ages}")
    youngest = f["Freport_agemin"]
    f.require("Freport_agemax", youngest <= f["Freport_agemax"] <= ages, f"an age from {youngest} to {ages}")
    f.require("Freport_wtopt", f["Freport_wtopt"] in (1, 2, 3), "1 (unweighted), 2 (numbers) or 3 (biomass)")
    f.require("NAA_year1_ini", (f["NAA_year1_ini"] >= 0) | (np.arange(ages) == 0), "numbers of at least 0")
    if f["lambda_N_year1_devs"] > 0 and f["phase_N_year1_devs"] >= 0:
        f.require("NAA_year1_flag", f["NAA_year1_flag"] in (1, 2), "1 (equilibrium) or 2 (the guesses)")
        unused = (np.arange(ages) == 0) & (f["NAA_year1_flag"] == 1)
        f.require("NAA_year1_ini", unused | (f["NAA_year1_ini"] > 0), "numbers above 0, since they are penalised")
    guessed = (f["ignore_guesses"] == 0) | (f["lambda_Fmult_year1"] != 0)
    f.require("Fmult_year1_ini", ~guessed | (f["Fmult_year1_ini"] > 0), "a fishing mortality above 0")
    f.require("Fmult_max_value_ini", f["Fmult_max_value_ini"] > 0, "a fishing mortality above 0")
    if f["do_projections"] == 1:
        rules = f["project_ini"][:, 2].astype(np.int64)
        f.require("project_ini", between(rules, 1, 5), "a projection rule from 1 to 5", 2)
        f.require(
            "project_ini", np.isin(rules, (3, 4)) | (f["project_ini"][:, 3] >= 0), "a target of at least 0", 3
        )
    for label, _, _ in f.format:
        if label.startswith("phase_"):
            f.require(label, f[label] < 100, "a phase below 100")


def _negative_weights(f: Fields) -> Iterator[str]:
    """Of the matrices that the model uses."""
    by_weight = (f["use_index"] == 1) & ((f["index_units_aggregate"] == 1) | (f["index_units_proportions"] == 1))
    releases = f.stacked("proportion_release_ini").any(axis=(1, 2))
    needed = np.append(np.column_stack([np.ones_like(releases), releases]), [True, False, f["isfecund"] != 1, True])
    used = np.isin(np.arange(f["n_WAA_matrices"]) + 1, [*f["WAApointbio"][needed], *f["index_WAApoint"][by_weight]])
    for matrix in np.flatnonzero(used).tolist():
        years, ages = np.nonzero(f.stacked("WAA_ini")[matrix] < 0)
        if years.size:
            problem = (
                f"matrix {matrix + 1} has a negative weight in {named_years(f['year1'] + years)}, used as it stands"
            )
            yield f.remark("WAA_ini", problem, (f.file_row(matrix, years[0]), ages[0]))


def check_recruit_average(f: Fields) -> None:
    """Only -mceval reads these years."""
    first, last = f["year1"], f["year1"] + f["n_years"] - 1
    if f["fillR_opt"] == 2:
        f.require("Ravg_start", first <= f["Ravg_start"] <= last, f"a year from {first} to {last}")
        f.require("Ravg_end", f["Ravg_start"] <= f["Ravg_end"] <= last, f"a year from {f['Ravg_start']} to {last}")


def doubts(f: Fields) -> list[str]:
    """What the original runs without a word, but the user should know."""
    found = list(_negative_weights(f))
    if f["isfecund"] != 1 and (above := np.argwhere(f["mature"] > 1).tolist()):
        problem = f"maturity is above 1 in {named_years(f['year1'] + np.array(above)[:, 0])}, used as it stands"
        found.append(f.remark("mature", problem, tuple(above[0])))
    if f["test_value"] != TEST_VALUE:
        problem = (
            f"test_value is {f['test_value']}, not {TEST_VALUE}; a value may be missing or extra somewhere above it"
        )
        found.append(f.remark("test_value", problem))
    if not (f["directed_fleet"] == 1).any():
        problem = "no fleet is directed, so reference points and projections are undefined (nan)"
        found.append(f.remark("directed_fleet", problem))
    return found
