"""Which of ASAP 3's faults change a run."""

from __future__ import annotations

import numpy as np

from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import Stock
from hamcli.models.asap.inputs.uninformed import catchability_without_data
from hamcli.models.asap.inputs.warnings import about_fleets
from hamcli.models.asap.outputs.notices import shared_faults, uninformed_parameters
from hamcli.models.asap.outputs.v3.summary import lacks_index_multipliers


def _zeros(stock: Stock) -> dict[Fix, str]:
    activity = stock.activity
    places = [
        *about_fleets(stock, "CAA_ini", activity.zero_catch, "has no catch in {}"),
        *about_fleets(stock, "DAA_ini", activity.zero_discards & activity.has_catch, "has no discards in {}"),
    ]
    consequence = "A total of 0 is fitted as an observation of 0.00001, which can distort the whole assessment."
    return {Fix.CLOSED_YEAR: f"{'. '.join(places)}. {consequence}"} if places else {}


def _catchabilities(stock: Stock) -> list[str]:
    f, used = stock.fields, np.flatnonzero(stock.fields["use_index"] == 1)
    return [
        f.remark(
            "q_year1_iniavail", f"no data inform log_q_year1({k + 1}) (q of {stock.indices.names[k]})", used[k]
        )
        for k in np.flatnonzero(catchability_without_data(stock)).tolist()
    ]


def faults(evaluation: Evaluation, mceval: bool) -> dict[Fix, str]:
    stock, f, phase, found = evaluation.stock, evaluation.stock.fields, evaluation.phase, {}
    if not mceval:
        found = _zeros(stock) | uninformed_parameters(stock, _catchabilities(stock))
        if f["NAA_year1_flag"] == 1 and f["lambda_N_year1_devs"] and phase.estimates("log_N_year1_devs"):
            found[Fix.FIRST_YEAR_PENALTY] = (
                "The first-year penalty includes the log of the expected numbers, which pulls them down."
            )
        if f["use_likelihood_constants"] == 1 and f["lambda_recruit_devs"] and phase.estimates("log_recruit_devs"):
            found[Fix.RECRUITMENT_CONSTANT] = (
                "The likelihood constants include the log of the expected recruits, which pulls them down."
            )
        if lacks_index_multipliers(evaluation) and stock.indices.informative.any():
            found[Fix.INDEX_FRANCIS] = "The indices' Francis multipliers are given as 1, since only one phase ran."
    return found | shared_faults(evaluation, mceval)
