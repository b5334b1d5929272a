"""The original's faults: their fixes, and which of them a run meets."""

from __future__ import annotations

from hamcli.inference.parameters import Values
from hamcli.models.herring.forecast import forecast
from hamcli.models.herring.population import project
from hamcli.models.herring.stock import Stock

FIXES = {
    "missing-compositions": "leave out composition rows of -9, which are fitted as equal proportions",
    "missing-mile-days": "give no residual to years without mile-days",
    "projection-ageing": "age the fish in the second year of the forecast",
    "closure-threshold": "close the fishery below the threshold, even where the harvest rate is at its cap",
    "sim-sigma": "-sim: draw recruitment with s.d. sigma, not exp(sigma)",
    "sim-unused-draws": "-sim: use the M deviations and the catches that were drawn",
    "mceval-last-row": "-mceval: write no extra last row, and take the DIC at the posterior mean",
}
HER_FIXES = {**FIXES, "sim-positive-seed": "-sim: simulate for seeds of 0 and above too"}


def find_faults(stock: Stock, p: Values, seed: int | None, simulated: bool, mceval: bool) -> dict[str, str]:
    version, found = stock.controls.version, {}
    if missing := sum(int((~stock.sampled(table)).sum()) for table in stock.compositions):
        rows = "row is" if missing == 1 else "rows are"
        found["missing-compositions"] = (
            f"{missing} missing composition {rows} fitted as equal proportions at every age."
        )
    seen = stock.data["data_mileday"][:, 0] > 0
    if seen.any() and not seen.all():
        effect = "pull the index's scale towards 1" if version.fits_mile_days else "show in resd_mileday"
        found["missing-mile-days"] = f"Years without mile-days ({(~seen).sum()}) get residuals, which {effect}."
    if mceval:
        found["mceval-last-row"] = "The last record of each .ps file is not a draw, and the DIC is wrong."
    if version.july:
        return found
    if not mceval:
        found["projection-ageing"] = "The projection behind fore_sb and sd_projected_ssb does not age the fish."
        if forecast(stock, project(stock, p)).fished_though_closed:
            found["closure-threshold"] = (
                "The forecast is below the threshold, yet ghl allows the full harvest rate."
            )
    if seed is not None and not simulated:
        found["sim-positive-seed"] = (
            f"NOTHING WAS SIMULATED: with -sim {seed}, or any seed from 0 up, her fits the REAL DATA."
        )
    elif seed is not None:
        if seed:
            found["sim-sigma"] = "Recruitment was simulated with s.d. exp(sigma) in place of sigma."
        if seed or stock.controls.misc.on_effort:
            found["sim-unused-draws"] = (
                "The simulated M deviations and catches are not used to make or fit the data."
            )
    return found
