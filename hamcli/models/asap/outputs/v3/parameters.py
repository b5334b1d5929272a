"""ASAP 3's parameters as the report describes them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.lognormal import log_sd
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.v3.parameters import of_used
from hamcli.models.asap.inputs.v3.data import CV, GUESS, LAMBDA
from hamcli.models.asap.inputs.v3.stock import selectivity_tables
from hamcli.models.asap.outputs.parameters import SHARED_NAMES, family_priors

if TYPE_CHECKING:
    from hamcli.fishery.results import Prior

PLAIN_NAMES = {
    **SHARED_NAMES,
    "log_Fmult_devs": "yearly change in ln F multiplier",
    "log_q_year1": "ln catchability at an index's first observation",
    "log_q_devs": "change in ln catchability",
    "log_SR_scaler": "ln unfished recruitment or spawning biomass",
    "SR_steepness": "steepness",
}


def priors(evaluation: Evaluation) -> Iterator[Prior]:
    stock, f = evaluation.stock, evaluation.stock.fields

    def lognormal(family: str, guess: Array, cv: Array, lambdas: Array) -> Iterator[Prior]:
        def term(x: Floats) -> Floats:
            return 0.5 * (((x if family.startswith("log_") else np.log(x)) - np.log(guess)) / log_sd(cv)) ** 2

        return family_priors(evaluation.phase, family, lambdas, term)

    for family, table in zip(("sel_params", "index_sel_params"), selectivity_tables(f), strict=True):
        yield from lognormal(family, table[:, GUESS], table[:, CV], table[:, LAMBDA])
    yield from lognormal("log_Fmult_year1", f["Fmult_year1_ini"], f["Fmult_year1_CV"], f["lambda_Fmult_year1"])
    of_q = "q_year1_iniavail", "q_year1_CV_ini", "lambda_q_year1_ini"
    yield from lognormal("log_q_year1", *(of_used(stock, name) for name in of_q))
    yield from lognormal("log_SR_scaler", f["SR_scaler_ini"], f["SR_scaler_CV"], f["lambda_SR_scaler"])
    yield from lognormal("SR_steepness", f["SR_steepness_ini"], f["steepness_CV"], f["lambda_steepness"])
