"""Which of the original's faults change a run, in a sentence each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import Stock
from hamcli.models.asap.inputs.uninformed import selectivity_without_data
from hamcli.models.asap.inputs.warnings import about_selectivity
from hamcli.models.asap.outputs.posterior import lacks_recruits


def uninformed_parameters(stock: Stock, others: Sequence[str] = ()) -> dict[Fix, str]:
    places = [*about_selectivity(stock, selectivity_without_data(stock), "no data inform {}"), *others]
    consequence = "Such estimates are arbitrary, and the standard errors fail or cannot be trusted."
    return {Fix.UNINFORMED_PARAMETERS: f"{'. '.join(places)}. {consequence}"} if places else {}


def shared_faults(evaluation: Evaluation, mceval: bool) -> dict[Fix, str]:
    stock, equilibrium, found = evaluation.stock, evaluation.equilibrium, {}
    if mceval and lacks_recruits(stock):
        found[Fix.BSN_RECRUITS] = "Age 1 is 0 in every row of the .bsn, so AgePro would start without recruits."
    if not stock.directed.any():
        return found
    fmsy = equilibrium.fmsy
    if stock.fields["Freport_wtopt"] != 1:
        x = np.vstack([fmsy, equilibrium.fx])
        change = np.abs(equilibrium.reported(x, False) / equilibrium.reported(x, True) - 1.0)
        if (change > 1e-6).any():
            found[Fix.REFERENCE_WEIGHTS] = (
                "The reported F of reference points is weighted by one year's survival instead of survivorship, "
                f"and is off by up to {100 * np.nanmax(change):.2g}%."
            )
    if evaluation.population.discard_f[~stock.directed, stock.searches.years].max(initial=0.0) > 1e-12:
        found[Fix.NONDIRECTED_DISCARDS] = (
            "Dead discards of fleets that are not directed are missing from reference points and projections."
        )
    if (capped := fmsy > stock.searches.msy * (1.0 - 1e-5)).any():
        years = f" in {capped.sum()} of {capped.size} years" if capped.size > 1 else ""
        found[Fix.FMSY_CAP] = (
            f"Fmsy stopped at its cap (a multiplier of {stock.searches.msy:g}){years}, with yield still rising."
        )
    if not mceval and equilibrium.fmsy_is_a_peak.any():
        found[Fix.FMSY_ERROR] = "The standard errors of Fmsy, SSBmsy and their ratios treat Fmsy as known exactly."
    return found
