"""asap3.rep."""

from __future__ import annotations

from hamcli.admb.printing import show
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.outputs import report_sections as shared
from hamcli.models.asap.outputs.report_sections import Lines, table
from hamcli.models.asap.outputs.v3.report_fits import components, deviations, fleet_fits, index_fits
from hamcli.models.asap.outputs.v3.summary import Rmse, Summary


def _history(evaluation: Evaluation) -> Lines:
    stock, population = evaluation.stock, evaluation.population
    yield "Selectivity by age and year for each fleet"
    for fleet, matrix in enumerate(population.selectivity, 1):
        yield f" fleet {fleet} selectivity at age\n{show(matrix)}"
    yield "\nFmult by year for each fleet"
    yield from table("%d  *", stock.years, population.fmult.T)
    yield ""
    yield from shared.fishing_at_age(evaluation, " ")
    yield "year    unweighted   Nweighted    Bweighted"
    yield from table("%d  %g  %g  %g", stock.years, *map(population.average_f, (1, 2, 3)))
    yield from shared.abundance(evaluation, "Year, TotJan1B, SSB, ExploitableB", "%d  %g  %g  %g")
    yield "\nq by index"
    dates = stock.fields["index_ini"][stock.indices.rows, 0]
    for index, part in enumerate(stock.indices.parts, 1):
        yield f" index {index} q over time"
        yield from table("%g  %g", dates[part], population.drivers.catchability[part])
    for kind, fit in (("catch", evaluation.fits.catch), ("Discards", evaluation.fits.discards)):
        yield f"\nProportions of {kind} at age by fleet"
        for fleet, part in enumerate(fit.samples.parts, 1):
            yield f" fleet {fleet}"
            yield from shared.proportions(
                fit.samples.year[part] + 1, fit.observed_proportions[part], fit.proportions[part], "  "
            )


def _productivity(evaluation: Evaluation, summary: Summary) -> Lines:
    yield "\nF Reference Points Using Final Year Selectivity and Freport options"
    yield from shared.reference_points(evaluation, -1)
    yield f"  Fcurrent {evaluation.population.average_f()[-1]:g}     {evaluation.points.current_slope[-1]:g}"
    yield "\nStock-Recruitment Relationship Parameters"
    header = "Spawning Stock, Obs Recruits(year+1), Pred Recruits(year+1), standardized residual"
    residuals = evaluation.recruit_residuals
    yield from shared.stock_recruit(evaluation, -1, 9, header, evaluation.population.expected_recruits, residuals)
    yield "Annual stock recruitment parameters\nYear, S0_vec, R0_vec, steepness_vec, s_per_r_vec"
    yield from table("%d  %g  %g  %g  %g", evaluation.stock.years, *summary.annual_curve.values())


def _diagnostics(evaluation: Evaluation, summary: Summary) -> Lines:
    def group(stem: str, total: str, rows: list[Rmse]) -> dict[str, Rmse]:
        return {**{f"_{stem}_{n}": row for n, row in enumerate(rows[:-1], 1)}, f"{total}_Total": rows[-1]}

    discards = [row if row.value > 0 else Rmse(0, 0.0) for row in summary.data_rmse(evaluation.fits.discards)]
    penalties = summary.penalty_rmse
    rows = {
        **group("Catch_Fleet", "Catch_Fleet", summary.data_rmse(evaluation.fits.catch)),
        **group("Discard_Fleet", "Discard_Fleet", discards),
        **group("Index", "Index", summary.data_rmse(evaluation.fits.indices)),
        "Nyear1": penalties["first_year_numbers"],
        "Fmult_Year1": penalties["first_f"],
        **group("Fmult_devs_Fleet", "Fmult_devs", summary.walk_rmse),
        "Recruit_devs": penalties["recruitment"],
        "Fleet_Sel_params": penalties["selectivity"],
        "Index_Sel_params": penalties["index_selectivity"],
        "q_year1": penalties["first_q"],
        "q_devs": penalties["q_devs"],
        "SR_steepness": penalties["steepness"],
        "SR_scaler": penalties["recruitment_scale"],
    }
    yield "\nRoot Mean Square Error computed from Standardized Residuals"
    yield "Component                 #resids         RMSE"
    yield from (f"{label:28} {row.shown:<12} {row.value:g}" for label, row in rows.items())
    yield "\nStage2 Multipliers for Multinomials (Francis 2011)"
    for heading, multipliers in zip(
        ("Catch by Fleet", "Discards by Fleet", "Indices"), summary.multipliers, strict=True
    ):
        yield f"{heading}\n{show(multipliers)}"
    yield "\nNew Input ESS based on applying stage2 multipliers"
    headings = ("Catch (rows are fleets", "Discards (rows are fleets", "Indices (rows are indices")
    for heading, fit, multipliers in zip(headings, evaluation.fits, summary.multipliers, strict=True):
        yield f"{heading}, columns are years)\n{show(fit.samples.grid(fit.samples.sizes) * multipliers[:, None])}"
    yield ""


def report_text(evaluation: Evaluation, objective: float) -> str:
    summary = Summary(evaluation)
    return shared.joined(
        shared.title(3, "obj_fun        =", objective),
        components(evaluation, summary),
        fleet_fits(evaluation, summary),
        index_fits(evaluation, summary),
        deviations(evaluation),
        _history(evaluation),
        _productivity(evaluation, summary),
        _diagnostics(evaluation, summary),
        shared.projections(evaluation, "Discard", "SS/SSmsy", evaluation.points.biomass[-1]),
    )
