"""The report in prose, and AMAK's cum_NLL.rep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from hamcli.admb.printing import show
from hamcli.fishery.text import rows
from hamcli.models.amak.equations.recruitment import BEVERTON_HOLT
from hamcli.models.amak.inputs.controls import Prior
from hamcli.models.amak.outputs import echoes, tables
from hamcli.models.amak.outputs.tables import FIXED, Summary, by_year, fixed, lines

Parts = list[str | None]
_RULE = "-" * 25
_SIDES = {"fsh": "Fishery", "ind": "Survey"}
# Each label with the term that the original prints beside it. From the sixth on, most do not match.
_LABELLED_TERMS = {
    "catch_like": 1, "age_like_fsh": 2, "length_like_fsh": 3, "sel_like_fsh": 4, "ind_like": 5,
    "length_like_ind": 6, "age_like_ind": 6, "sel_like_ind": 7, "rec_like": 8, "fpen": 9,
    "post_priors_indq": 10, "post_priors": 11, "residual": 12, "total": 13,
}  # fmt: skip


def cumulative_likelihoods(summary: Summary) -> str:
    """Running totals from the second year. The original loses a last column for each fishery with lengths."""
    data = summary.stock.data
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
    catchability = show([tables.catchability(*pair) for pair in summary.indices])
    parts: Parts = [None, "survey q ", catchability, None, "Observed survey values "]
    for population, index in summary.indices:
        observation, predicted = tables.every_year(population, index, later=True)
        observed = np.append(index.values, -1.0)[observation]
        shown = summary.years <= index.years.max(initial=-9999)
        table = rows("%d %g %g", summary.years[shown], observed[shown], predicted[shown])
        parts += [None, f"Yr_Obs_Pred_Survey {index.number} : ", table]
    return [*parts, None, f"Survey_Q:  {catchability}"]


def _compositions(summary: Summary) -> Parts:
    fisheries, indices = summary.fisheries, summary.indices
    order = [0, 2, 1, 3, 4, 6, 5, 7] if summary.stock.template.joint else range(6)
    sections = [
        ("Observed Prop ", "ObsFishery {} : ", fisheries, False, False),
        ("Predicted prop  ", "PredFishery {} : ", fisheries, False, True),
        ("", "Pobs_length_fishery_{}", fisheries, True, False),
        ("", "Pred_length_fishery_{}", fisheries, True, True),
        ("Observed prop Survey", "ObsSurvey {} : ", indices, False, False),
        ("Predicted prop Survey", "PredSurvey {} : ", indices, False, True),
        ("", "Pobs_length_survey {}", indices, True, False),
        ("", "Pred_length_survey {}", indices, True, True),
    ]
    parts: Parts = []
    for heading, label, fleets, of_lengths, predicted in (sections[k] for k in order):
        parts += [None, heading] if heading else []
        for population, fleet in fleets:
            samples = fleet.lengths if of_lengths else fleet.ages
            shares = population.composition(fleet, samples) if predicted else samples.observed
            parts += [label.format(fleet.number), by_year(samples.years, shares), None if of_lengths else ""]
    return parts


def _estimates(summary: Summary) -> Parts:
    populations, fisheries, years = summary.populations, summary.fisheries, summary.years
    parts: Parts = [
        f"{summary.controls.model_name} ", None,
        "Estimated annual F's ", *(show(each.mean_fishing.sum(axis=0)) for each in populations),
        "Total mortality (Z)", *(show(each.total) for each in populations),
        "Estimated numbers of fish ", *(by_year(years, each.numbers, "       Year: ") for each in populations),
        None, "Estimated F mortality ",
    ]  # fmt: skip
    for each, fishery in fisheries:
        parts += [
            f"Fishery {fishery.number} : ",
            by_year(years, tables.own(each, each.fishing, fishery), "        Year: "),
        ]
    pairs, curves = zip(*map(tables.stock_and_recruits, populations), strict=True)
    return [
        *parts, *_index_fits(summary), *_compositions(summary),
        None, "Observed catch biomass ", show([fishery.values for _, fishery in fisheries]),
        "predicted catch biomass ", show([each.predicted(fishery) for each, fishery in fisheries]),
        None, "Estimated annual fishing mortality ",
        "".join(f" Average_F_Fshry_{each.number} Full_selection_F_Fshry_{each.number}" for _, each in fisheries),
        rows("%d " + "%g %g " * len(fisheries), years, *(tables.annual_f(*pair) for pair in fisheries)),
        None, "Selectivity",
        *(
            by_year(years, each.selectivity_of(fleet), f"{_SIDES[fleet.side]:7} {fleet.number}  ")
            for each, fleet in (*fisheries, *summary.indices)
        ),
        None, "Stock Recruitment stuff ", *pairs,
        None, "Curve to plot ", "stock Recruitment", *(curve for own in curves for curve in own),
    ]  # fmt: skip


def _components(summary: Summary) -> Parts:
    totals, joint = list(summary.totals.values()), summary.stock.template.joint
    if joint:
        labelled = {**summary.totals, "total": sum(totals)}
    else:
        labelled = {label: totals[term - 1] for label, term in _LABELLED_TERMS.items()}
    return [
        None, "Likelihood Components", "-" * 41 + " ",
        "  " + " ".join(label for label in labelled if joint or not label.startswith("length")),
        " " + show([*totals[:12], 0.0, 0.0]),
        *(f"  {label:16} {value:10g}" for label, value in labelled.items()),
    ]  # fmt: skip


def _objective(summary: Summary) -> Parts:
    terms, recruitment = summary.terms, np.array(summary.terms["rec_like"])

    def section(heading: str, label: str, values: Sequence[Any], real: str = "%g", columns: str = "") -> Parts:
        numbered = [f"  {label}_#{k} {show(np.atleast_1d(value), real)}" for k, value in enumerate(values, 1)]
        return [None, heading, _RULE, columns and f"  {columns} Curvature_Age Change_Time Dome_Shaped", *numbered]

    return [
        *section("Fit to Catch Biomass ", "Catch_like_Fshry", summary.by_fleet("catch_like")),
        *section("Age likelihoods for fisheries :", "Age_like_Fshry", summary.by_fleet("age_like_fsh")),
        *section("Selectivity penalties for fisheries :", "Sel_Fshry", terms["sel_like_fsh"], columns="Fishery"),
        *section("survey Likelihood(s) ", "Survey_Index", summary.by_fleet("ind_like")),
        *section("Age likelihoods for surveys :", "Age_Survey", summary.by_fleet("age_like_ind"), FIXED),
        *section("Selectivity penalties for surveys :", "Sel_Survey", terms["sel_like_ind"], FIXED, "Survey"),
        None, "Recruitment penalties: " + "\n" * summary.stock.template.joint + fixed(recruitment), _RULE,
        f"  (sigmar)           {fixed(np.exp(summary.p.joined('log_sigmar')))}",
        f"  S-R_Curve          {fixed(recruitment[:, 0])}",
        f"  Regularity         {fixed(recruitment[:, 1])}",
        f"  Future_Recruits    {fixed(recruitment[:, 2])}",
        None, "F penalties:          ", _RULE,
        f"  Avg_F               {fixed(terms['fpen'][0])}",
        f"  Effort_Variability  {fixed(terms['fpen'][1])}",
    ]  # fmt: skip


def _priors(summary: Summary) -> Parts:
    controls, p, terms = summary.controls, summary.p, np.array(summary.terms["post_priors"])

    def line(label: str, term: Any, value: Any, priors: Sequence[Prior]) -> str:
        parts = (term, value, [each.value for each in priors], [each.cv for each in priors])
        return label + "".join(show(np.atleast_1d(part), "%9.5f") for part in parts)

    parts: Parts = [
        None,
        "Contribution of Priors:",
        _RULE,
        f"{'Source':22} Posterior Param_Val Prior_Val  CV_Prior",
    ]
    for (population, index), term in zip(summary.indices, summary.terms["post_priors_indq"], strict=True):
        each = summary.stock.catchability(index)
        parts += [
            line(f"Q_Survey_#{index.number}{'':11}", term, tables.catchability(population, index), [each.q]),
            line(f"Q_power_Survey_#{index.number}{'':11}", term, population.power(index), [each.power]),
        ]
    natural, groups = np.concatenate([each.natural for each in summary.populations]), len(controls.steepness)
    return [
        *parts,
        line(f"{'Natural_Mortality':22}", terms[: len(controls.mortality), 0], natural, controls.mortality),
        line(f"{'Steepness':22}", terms[:groups, 1], p.joined("steepness"), controls.steepness),
        line(f"{'SigmaR':22}", terms[:groups, 2], np.exp(p.joined("log_sigmar")), controls.sigma_r),
    ]


def _echoes(summary: Summary) -> Parts:
    stock, controls, whole = summary.stock, summary.controls, summary.stock.whole
    fishery_kinds, index_kinds = echoes.selectivity_kinds(stock, whole)
    settings = echoes.settings([each.stock for each in summary.populations], for_r=False)
    parts: Parts = [
        None,
        f"Num_parameters_Estimated {summary.parameter_count}",
        controls.file,
        controls.data_file,
        controls.model_name,
        "Beverton-Holt" if controls.curve == BEVERTON_HOLT else "Ricker",
        *(f"{label} {text}" for label, _, text in settings),
        *(f"Fsh_sel_opt_fish: {line}" for line in fishery_kinds),
        *(f"Survey_Sel_Opt_Survey: {line}" for line in index_kinds),
        *(f"{label} {text}" for label, _, text in echoes.selectivity(stock, whole, for_r=False)),
    ]
    for fleet, record, blocks in zip(whole.fleets, controls.selectivity, stock.blocks, strict=True):
        years = np.concatenate([whole.years[:1], record.changes.years, np.zeros_like(whole.years)])
        parts += [
            f"Number_of_select_changes_{_SIDES[fleet.side].lower()}: {fleet.number} {blocks.starts.size}",
            f"Yrs_{fleet.side}_sel_change: {show(years[: whole.years.size - 1])}",
            f"sel_change_in: {echoes.change_flags(stock, fleet)}",
        ]
    return parts


def _opening(summary: Summary) -> Parts:
    if summary.stock.template.joint:
        domes = zip(*(tables.dome_values(*pair) for pair in summary.fisheries), strict=True)
        return [part for k, values in enumerate(domes, 1) for part in (f"P{k}", show(values))]
    return (
        ["Cumulative likelihoods", cumulative_likelihoods(summary)] if summary.populations[0].phase.is_last else []
    )


def report_text(summary: Summary) -> str:
    sections = _opening, _estimates, _components, _objective, _priors, _echoes
    return lines([part for section in sections for part in section(summary)])
