"""amak.rep and cum_NLL.rep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from hamcli.admb.printing import show
from hamcli.fishery.text import rows
from hamcli.models.amak.equations.recruitment import BEVERTON_HOLT
from hamcli.models.amak.inputs.controls import Prior
from hamcli.models.amak.outputs import tables
from hamcli.models.amak.outputs.tables import FIXED, Summary, by_year, fixed, lines

Parts = list[str | None]
_RULE = "-" * 25
# Each label with the term that the original prints beside it. From the sixth on, most do not match.
_LABELLED_TERMS = {
    "catch_like": 1, "age_like_fsh": 2, "length_like_fsh": 3, "sel_like_fsh": 4, "ind_like": 5,
    "length_like_ind": 6, "age_like_ind": 6, "sel_like_ind": 7, "rec_like": 8, "fpen": 9,
    "post_priors_indq": 10, "post_priors": 11, "residual": 12, "total": 13,
}  # fmt: skip


def cumulative_likelihoods(summary: Summary) -> str:
    """Running totals from the second year. The original loses a last column for each fishery with lengths."""
    data = summary.data
    sources = [
        *zip([each.years for each in data.indices], summary.terms["ind_like"], strict=True),
        *zip([each.ages.years for each in data.fisheries], summary.terms["age_like_fsh"], strict=True),
        *zip([each.lengths.years for each in data.fisheries], summary.terms["length_like_fsh"], strict=True),
        *zip([each.lengths.years for each in data.indices], summary.terms["length_like_ind"], strict=True),
        *zip([each.ages.years for each in data.indices], summary.terms["age_like_ind"], strict=True),
    ]
    columns = [
        np.bincount(summary.stock.rows(years), terms, data.years.size)[1:].cumsum()
        for k, (years, terms) in enumerate(sources)
        if years.size or k < len(data.indices)
    ]
    lost = sum(bool(each.lengths.years.size) for each in data.fisheries)
    return by_year(data.years[1:], np.column_stack(columns[: len(columns) - lost]))


def _index_fits(summary: Summary) -> Parts:
    catchability = show([summary.q(index) for index in summary.data.indices])
    parts: Parts = [None, "survey q ", catchability, None, "Observed survey values "]
    for index in summary.data.indices:
        observation, predicted = summary.every_year(index, later=True)
        observed = np.append(index.values, -1.0)[observation]
        shown = summary.data.years <= index.years.max(initial=-9999)
        table = rows("%d %g %g", summary.data.years[shown], observed[shown], predicted[shown])
        parts += [None, f"Yr_Obs_Pred_Survey {index.number} : ", table]
    return [*parts, None, f"Survey_Q:  {catchability}"]


def _compositions(summary: Summary) -> Parts:
    parts: Parts = []
    for heading, label, fleets, of_lengths, predicted in [
        ("Observed Prop ", "ObsFishery {} : ", summary.data.fisheries, False, False),
        ("Predicted prop  ", "PredFishery {} : ", summary.data.fisheries, False, True),
        ("", "Pobs_length_fishery_{}", summary.data.fisheries, True, False),
        ("", "Pred_length_fishery_{}", summary.data.fisheries, True, True),
        ("Observed prop Survey", "ObsSurvey {} : ", summary.data.indices, False, False),
        ("Predicted prop Survey", "PredSurvey {} : ", summary.data.indices, False, True),
    ]:
        parts += [None, heading] if heading else []
        for fleet in fleets:
            samples = fleet.lengths if of_lengths else fleet.ages
            shares = summary.population.composition(fleet, samples) if predicted else samples.observed
            parts += [label.format(fleet.number), by_year(samples.years, shares), None if of_lengths else ""]
    return parts


def _estimates(summary: Summary) -> Parts:
    population, data, years = summary.population, summary.data, summary.data.years
    parts: Parts = [
        f"{summary.stock.controls.model_name} ", None,
        "Estimated annual F's ", show(population.mean_fishing.sum(axis=0)),
        "Total mortality (Z)", show(population.total),
        "Estimated numbers of fish ", by_year(years, population.numbers, "       Year: "),
        None, "Estimated F mortality ",
    ]  # fmt: skip
    for k, fishing in enumerate(population.fishing, 1):
        parts += [f"Fishery {k} : ", by_year(years, fishing, "        Year: ")]
    pairs, curve = summary.stock_and_recruits()
    return [
        *parts, *_index_fits(summary), *_compositions(summary),
        None, "Observed catch biomass ", show([each.values for each in data.fisheries]),
        "predicted catch biomass ", show(population.catch),
        None, "Estimated annual fishing mortality ",
        "".join(f" Average_F_Fshry_{each.number} Full_selection_F_Fshry_{each.number}" for each in data.fisheries),
        rows("%d " + "%g %g " * len(data.fisheries), years, *summary.annual_f),
        None, "Selectivity",
        *(
            by_year(years, table, f"{'Fishery' if fleet.side == 'fsh' else 'Survey '} {fleet.number}  ")
            for fleet, table in zip(data.fleets, population.selectivity, strict=True)
        ),
        None, "Stock Recruitment stuff ", pairs,
        None, "Curve to plot ", "stock Recruitment", curve,
    ]  # fmt: skip


def _objective(summary: Summary) -> Parts:
    totals, terms, recruitment = list(summary.totals.values()), summary.terms, summary.terms["rec_like"]

    def section(heading: str, label: str, values: Sequence[Any], real: str = "%g", columns: str = "") -> Parts:
        numbered = [f"  {label}_#{k} {show(np.atleast_1d(value), real)}" for k, value in enumerate(values, 1)]
        return [None, heading, _RULE, columns and f"  {columns} Curvature_Age Change_Time Dome_Shaped", *numbered]

    return [
        None, "Likelihood Components", "-" * 41 + " ",
        "  catch_like  age_like_fsh sel_like_fsh ind_like age_like_ind sel_like_ind rec_like fpen "
        "post_priors_indq post_priors residual total",
        " " + show([*totals[:12], 0.0, 0.0]),
        *(f"  {label:16} {totals[term - 1]:10g}" for label, term in _LABELLED_TERMS.items()),
        *section("Fit to Catch Biomass ", "Catch_like_Fshry", summary.by_fleet("catch_like")),
        *section("Age likelihoods for fisheries :", "Age_like_Fshry", summary.by_fleet("age_like_fsh")),
        *section("Selectivity penalties for fisheries :", "Sel_Fshry", terms["sel_like_fsh"], columns="Fishery"),
        *section("survey Likelihood(s) ", "Survey_Index", summary.by_fleet("ind_like")),
        *section("Age likelihoods for surveys :", "Age_Survey", summary.by_fleet("age_like_ind"), FIXED),
        *section("Selectivity penalties for surveys :", "Sel_Survey", terms["sel_like_ind"], FIXED, "Survey"),
        None, f"Recruitment penalties: {fixed(recruitment)}", _RULE,
        f"  (sigmar)            {fixed(summary.population.sigma_r)}",
        f"  S-R_Curve           {fixed(recruitment[0])}",
        f"  Regularity          {fixed(recruitment[1])}",
        f"  Future_Recruits     {fixed(recruitment[2])}",
        None, "F penalties:          ", _RULE,
        f"  Avg_F               {fixed(summary.totals['fpen'])}",
        f"  Effort_Variability  {fixed(0.0)}",
    ]  # fmt: skip


def _priors(summary: Summary) -> Parts:
    population, controls, terms = summary.population, summary.stock.controls, summary.terms["post_priors"]

    def line(label: str, term: float, value: Any, prior: Prior) -> str:
        return label + "".join(show(part, "%10.5f") for part in (term, value, prior.value, prior.cv))

    parts: Parts = [
        None,
        "Contribution of Priors:",
        _RULE,
        f"{'Source':22} Posterior Param_Val Prior_Val  CV_Prior",
    ]
    for index, each, term in zip(
        summary.data.indices, controls.catchability, summary.terms["post_priors_indq"], strict=True
    ):
        parts += [
            line(f"Q_Survey_#{index.number}{'':11}", term, summary.q(index), each.q),
            line(f"Q_power_Survey_#{index.number}{'':11}", term, population.power(index), each.power),
        ]
    return [
        *parts,
        line(f"{'Natural_Mortality':22}", terms[0], population.natural, controls.mortality),
        line(f"{'Steepness':22}", terms[1], population.p["steepness"], controls.steepness),
        line(f"{'SigmaR':22}", terms[2], population.sigma_r, controls.sigma_r),
    ]


def _echoes(summary: Summary) -> Parts:
    stock, controls = summary.stock, summary.stock.controls
    fishery_kinds, index_kinds = tables.selectivity_kinds(stock)
    parts: Parts = [
        None,
        f"Num_parameters_Estimated {summary.parameter_count}",
        controls.file,
        controls.data_file,
        controls.model_name,
        "Beverton-Holt" if controls.curve == BEVERTON_HOLT else "Ricker",
        *(f"{label} {text}" for label, _, text in tables.setting_echoes(stock)),
        *(f"Fsh_sel_opt_fish: {line}" for line in fishery_kinds),
        *(f"Survey_Sel_Opt_Survey: {line}" for line in index_kinds),
        *(f"{label} {text}" for label, _, text in tables.selectivity_echoes(stock)),
    ]
    for k, (fleet, record) in enumerate(zip(summary.data.fleets, controls.selectivity, strict=True)):
        years = np.concatenate([summary.data.years[:1], record.changes.years, np.zeros_like(stock.whole.years)])
        kind = "fishery" if fleet.side == "fsh" else "survey"
        parts += [
            f"Number_of_select_changes_{kind}: {fleet.number} {stock.blocks[k].starts.size}",
            f"Yrs_{fleet.side}_sel_change: {show(years[: stock.whole.years.size - 1])}",
            f"sel_change_in: {tables.change_flags(stock, k)}",
        ]
    return parts


def report_text(summary: Summary) -> str:
    opening: Parts = (
        ["Cumulative likelihoods", cumulative_likelihoods(summary)] if summary.population.phase.is_last else []
    )
    return lines([*opening, *_estimates(summary), *_objective(summary), *_priors(summary), *_echoes(summary)])
