"""The originals' faults: their fixes, and which of those that both versions have a run meets."""

from __future__ import annotations

import numpy as np

from hamcli.models.asap.evaluation import Evaluation
from hamcli.models.asap.posterior import lacks_recruits

SHARED_FIXES = {
    "reference-weights": "weight the reported F of reference points by survivorship",
    "nondirected-discards": "count the discards of other fleets in reference points and projections",
    "fmsy-cap": "search beyond the cap for Fmsy, and give nan if yield has no peak",
    "fmsy-error": "let Fmsy vary with the parameters in the standard errors",
    "bsn-recruits": "-mceval: put recruits in the .bsn where the original writes 0",
}
ASAP3_FIXES = {
    "first-year-penalty": "leave the log of the expected numbers out of the first-year penalty",
    "recruitment-constant": "leave the log of the expected recruits out of the likelihood constants",
    **SHARED_FIXES,
    "index-francis": "work out the indices' Francis multipliers even in a run of one phase",
}
ASAP4_FIXES = {
    **SHARED_FIXES,
    "mean-recruitment": "with no curve, use mean recruitment for MSY and projections too",
    "catch-table": "print each year's own values in the report's catch table",
    "projected-ratio": "divide projected SSB by the last year's SSBmsy",
    "mcmc-header": "-mceval: name the columns of M only if the table has them",
}


def shared_faults(evaluation: Evaluation, mceval: bool) -> dict[str, str]:
    stock, equilibrium, found = evaluation.stock, evaluation.equilibrium, {}
    if mceval and lacks_recruits(stock):
        found["bsn-recruits"] = "Age 1 is 0 in every row of the .bsn, so AgePro would start without recruits."
    if not stock.directed.any():
        return found
    fmsy = equilibrium.fmsy
    if stock.fields["Freport_wtopt"] != 1:
        x = np.vstack([fmsy, equilibrium.fx])
        change = np.abs(equilibrium.reported(x, False) / equilibrium.reported(x, True) - 1.0)
        if (change > 1e-6).any():
            found["reference-weights"] = (
                "The reported F of reference points is weighted by one year's survival instead of survivorship, "
                f"and is off by up to {100 * np.nanmax(change):.2g}%."
            )
    if evaluation.population.discard_f[~stock.directed, stock.searches.years].max(initial=0.0) > 1e-12:
        found["nondirected-discards"] = (
            "Dead discards of fleets that are not directed are missing from reference points and projections."
        )
    if (capped := fmsy > stock.searches.msy * (1.0 - 1e-5)).any():
        years = f" in {capped.sum()} of {capped.size} years" if capped.size > 1 else ""
        found["fmsy-cap"] = (
            f"Fmsy stopped at its cap (a multiplier of {stock.searches.msy:g}){years}, with yield still rising."
        )
    if not mceval and equilibrium.fmsy_is_a_peak.any():
        found["fmsy-error"] = "The standard errors of Fmsy, SSBmsy and their ratios treat Fmsy as known exactly."
    return found
