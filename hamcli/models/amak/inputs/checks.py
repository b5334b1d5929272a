"""What the values of the data and control files must be for the model to mean anything."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats, Ints
from hamcli.models.amak.inputs.controls import COEFFICIENTS, DOUBLE_LOGISTIC, Controls, Prior, selectivity_field
from hamcli.models.amak.inputs.data import ROBUSTNESS, Data
from hamcli.reading.tokens import Tokens


def check_data(tokens: Tokens, data: Data, last_year: int, uses_ageing_error: bool) -> None:
    """Check what the model will use. Rows that a retrospective drops, after `last_year`, may hold anything."""
    peeled = last_year < data.years[-1]

    def rows_in_use(field: str, years: Ints) -> NDArray[np.bool_]:
        good = (years >= data.years[0]) & (peeled | (years <= last_year))
        tokens.require(field, good, f"a year from {data.years[0]} to {data.years[-1]}")
        return years <= last_year

    unused = data.years > last_year
    catches = np.stack([fishery.values for fishery in data.fisheries])
    tokens.require("catch_bio", unused | (catches >= 0), "a catch of at least 0")
    tokens.require("catch_bio", catches[:, ~unused].any(), "a catch above 0 in some year")
    tokens.require("catch_bio_sd", unused | np.stack([each.log_sd > 0 for each in data.fisheries]), "a CV above 0")
    for field, fleets in (("wt_fsh", data.fisheries), ("wt_ind", data.indices)):
        good = np.stack([(each.weights >= 0) | ~np.isin(data.years, each.years)[:, None] for each in fleets])
        tokens.require(field, unused[:, None] | good, "a weight of at least 0")
    for index in data.indices:
        unused = ~rows_in_use(f"yrs_ind({index.number})", index.years)
        tokens.require(f"obs_ind({index.number})", unused | (index.values > 0), "a value above 0")
        tokens.require(f"obs_se_ind({index.number})", unused | (index.log_sd > 0), "a standard error above 0")
    for samples in (each for fleet in data.fleets for each in (fleet.ages, fleet.lengths) if each.years.size):
        unused, field = ~rows_in_use(f"yrs_{samples.label}", samples.years), f"obs_{samples.label}"
        tokens.require(f"n_sample_{samples.label}", unused | (samples.sizes >= 0), "a sample size of at least 0")
        tokens.require(field, unused | (samples.amounts.sum(axis=1) != 0), "a composition with a sum above 0")
        tokens.require(field, unused[:, None] | (samples.observed > -ROBUSTNESS), "a proportion of at least 0")
    if data.has_lengths:
        tokens.require("len_bins", [True, data.length_bins[1] > data.length_bins[0]], "lengths that increase")
    if uses_ageing_error:
        tokens.require("age_err", data.ageing_error > -ROBUSTNESS, "a probability of at least 0")


def check_biology(tokens: Tokens, weights: Floats, maturity: Floats) -> None:
    tokens.require("wt_pop", weights >= 0, "a weight of at least 0")
    tokens.require("maturity", maturity >= 0, "a proportion of at least 0")
    tokens.require("maturity", (weights * maturity).any(axis=-1), "some mature weight")


def _check_priors(tokens: Tokens, name: str, priors: Prior | Sequence[Prior], used: bool = True) -> None:
    values, cvs, phases = np.transpose(priors)
    tokens.require(f"{name}_prior", (values > 0) | ((phases < 0) & (not used)), "a value above 0")
    tokens.require(f"cv_{name}", (cvs != 0) | (phases < 0), "a CV above 0, as the parameter is estimated")


def _check_sharing(tokens: Tokens, controls: Controls, data: Data) -> None:
    fisheries, (sides, sources) = len(data.fisheries), controls.sharing
    limits = np.where((sides == 2) & (np.arange(sides.size) >= fisheries), len(data.indices), fisheries)
    good = np.ones((3 if controls.template.joint else 2, sides.size), bool)
    good[-1] = (sources >= 1) & (sources <= limits)
    tokens.require("sel_map", good, f"the number of a fishery, or of an index where row {len(good) - 1} is 2")


def _check_selectivity(tokens: Tokens, controls: Controls, data: Data) -> None:
    template = controls.template
    for fleet, record in zip(data.fleets, controls.selectivity, strict=True):
        values = selectivity_field("sel_in", fleet)
        if record.kind == DOUBLE_LOGISTIC and template.staggered_dome and fleet.side == "ind":
            tokens.fail(
                selectivity_field("sel_opt", fleet),
                f"a double-logistic index (type 3) is not supported: template {template.name} stops on it",
            )
        if record.kind != COEFFICIENTS:
            logs_p2 = record.kind == DOUBLE_LOGISTIC and template.dome_by_midpoint and fleet.side == "fsh"
            logged = (np.arange(record.kind) != 1) | logs_p2
            tokens.require(values, (record.values > 0) | ~logged, "a value above 0")
        elif record.changes.phase < 0:
            tokens.require(values, record.values[: record.free_ages] >= 0, "a selectivity of at least 0")
        else:
            tokens.require(selectivity_field("seldec_pen", fleet), record.dome_sigma != 0, "a sigma above 0")
            usable = record.curvature_sigma != 0 or record.changes.phase == 0
            tokens.require(selectivity_field("curv_pen", fleet), usable, "a sigma above 0")


def check_controls(tokens: Tokens, controls: Controls, data: Data) -> None:
    joint = controls.template.joint

    def by_group(name: str, priors: Sequence[Prior], used: bool = True) -> None:
        _check_priors(tokens, name, priors if joint else priors[0], used)

    tokens.require("Sr_type", 1 <= controls.curve <= 4, "stock-recruit type 1, 2, 3 or 4; no other is supported")
    if not joint:
        supported = "at least 1 year; a run with no projection is not supported"
        tokens.require("n_proj_yrs", controls.projection_years >= 1, supported)
        tokens.require("cv_catchbiomass", 1e-100 < abs(controls.early_catch_cv) < 1e100, "a CV above 0")
    _check_sharing(tokens, controls, data)
    by_group("steepness", controls.steepness, used=False)
    by_group("sigmar", controls.sigma_r)
    by_group("M", controls.mortality)
    for name, priors in controls.growth.items():
        by_group(name, priors, data.has_lengths or controls.weights_from_growth)
    _check_priors(tokens, "q", [each.q for each in controls.catchability])
    _check_priors(tokens, "q_power", [each.power for each in controls.catchability])
    usable = []
    for at_age, prior in zip(controls.mortality_at_age, controls.mortality, strict=True):
        tokens.require(f"Mage_in{at_age.label}", at_age.values > 0, "a mortality above 0")
        usable.append(prior.cv != 0 or not at_age.values.size or at_age.phase < 0)
    tokens.require("cv_M", usable if joint else usable[0], "a CV above 0, as M at age is estimated")
    all_steps = [each.steps for each in controls.catchability] + [each.changes for each in controls.selectivity]
    for steps in [*controls.mortality_steps, *all_steps]:
        tokens.require(f"sigma_{steps.label}", (steps.sigmas != 0) | (steps.phase < 0), "a sigma above 0")
    _check_selectivity(tokens, controls, data)
