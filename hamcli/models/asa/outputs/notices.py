"""Which of the original's faults change a run, in a sentence each."""

from __future__ import annotations

from hamcli.inference.parameters import Values
from hamcli.models.asa.equations.population import project
from hamcli.models.asa.equations.projection import project_ahead
from hamcli.models.asa.faults import Fix
from hamcli.models.asa.inputs.stock import Stock
from hamcli.models.asa.inputs.warnings import about_table
from hamcli.models.asa.outputs.report import TABLE_AGES, echoed_rows


def find_faults(stock: Stock, p: Values) -> dict[Fix, str]:
    controls = stock.controls
    found: dict[Fix, str] = {}
    places = [
        *about_table(stock, "obs_c_comp", ~stock["obs_c_comp"].any(axis=1), "the fishery's ages are all 0 in {}"),
        *about_table(stock, "obs_sp_comp", ~stock["obs_sp_comp"].any(axis=1), "the spawners' ages are all 0 in {}"),
    ]
    if places:
        found[Fix.MISSING_COMPOSITIONS] = f"{'. '.join(places)}. Such rows are fitted as observed proportions."
    if project_ahead(stock, p, project(stock, p)).biomass < controls.threshold:
        found[Fix.CLOSURE_THRESHOLD] = "The forecast is below the threshold, yet GHL is not 0."
    if (rows := echoed_rows(stock)) != controls.span.rows:
        found[Fix.REPORT_YEARS] = (
            f"Report.csv shows the observed compositions of {controls.span.data[rows.start]} onwards "
            f"as those of {controls.span.model[0]} onwards."
        )
    if controls.ages.size > TABLE_AGES:
        found[Fix.REPORT_AGES] = "Report.csv and FIGDATA.dat leave out every age above 8, which is no plus group."
    return found
