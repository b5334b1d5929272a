"""The settings of the control file, as both reports repeat them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamcli.admb.printing import show
from hamcli.models.amak.equations.parameters import dome_stems, selectivity_phase
from hamcli.models.amak.inputs.controls import COEFFICIENTS, DOUBLE_LOGISTIC, LOGISTIC, Prior
from hamcli.models.amak.inputs.data import Data, Fleet
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.outputs.tables import fixed

# What an index of the first kind shows in the list of phases of the second, if not -1.
_OTHER_PHASES = {(COEFFICIENTS, LOGISTIC): -2}
_OTHER_JOINT_PHASES = {
    (COEFFICIENTS, LOGISTIC): -3, (COEFFICIENTS, DOUBLE_LOGISTIC): -2,
    (DOUBLE_LOGISTIC, COEFFICIENTS): -3, (DOUBLE_LOGISTIC, LOGISTIC): -3,
}  # fmt: skip


class Echo(NamedTuple):
    prose: str  # its label in the .rep
    block: str  # and in the file for R
    text: str


def _by_column(priors: Sequence[Prior]) -> str:
    return fixed(*map(np.array, zip(*priors, strict=True))).lstrip()


def _by_row(priors: Sequence[Prior]) -> str:
    return "\n".join(fixed(*prior) for prior in priors)


def settings(stocks: Sequence[Stock], for_r: bool) -> list[Echo]:
    """jjms gives R a row for each regime and index of one stock. Otherwise a line has every group and index."""
    stock, controls, last = stocks[0], stocks[0].controls, stocks[0].data.years[-1]
    regimes, joint = [each for stock in stocks for each in stock.regimes.values()], stock.template.joint
    priors = _by_row if joint and for_r else _by_column
    indices = [stock.catchability(index) for index in (stock.data if for_r else stock.whole).indices]

    def grouped(groups: Sequence[Prior], kind: str) -> str:
        return priors([groups[getattr(each, kind)] for each in regimes] if for_r else groups)

    labels = [f"SR_Curve_fit__in_styr_endyr{f'_{k + 1}' * joint}" for k in range(len(regimes))]
    return [
        Echo("Steepnessprior,_CV,_phase:", "Steep_Prior", grouped(controls.steepness, "recruitment")),
        Echo("sigmarprior,_CV,_phase:", "sigmarPrior", grouped(controls.sigma_r, "recruitment")),
        Echo(
            "Rec_estimated_in_styr_endyr:", "Rec_estimated_in_styr_endyr", fixed(stock.data.recruit_years[0], last)
        ),
        *(
            Echo(f"{label}{' ' * joint}:", label, fixed(*each.curve_years[[0, -1]]))
            for label, each in zip(labels, regimes, strict=True)
        ),
        Echo("Model_styr_endyr:", "Model_styr_endyr", fixed(stock.data.years[0], last)),
        Echo("M_prior,_CV,_phase", "M_prior", grouped(controls.mortality, "mortality")),
        Echo("qprior,_CV,_phase", "qprior", priors([each.q for each in indices])),
        Echo("q_power_prior,_CV,_phase", "q_power_prior", priors([each.power for each in indices])),
        Echo("cv_catchbiomass:", "cv_catchbiomass", fixed(controls.early_catch_cv)),
        Echo("Projection_years", "Projection_years", fixed(controls.projection_years)),
    ]


def _phases(stock: Stock, fleets: Sequence[Fleet], kind: int) -> list[int]:
    others = _OTHER_JOINT_PHASES if stock.template.joint else _OTHER_PHASES

    def shown(fleet: Fleet) -> int:
        record = stock.record(fleet)
        if record.kind != kind:
            return others.get((record.kind, kind), -1) if fleet.side == "ind" else -1
        if kind == DOUBLE_LOGISTIC:
            return selectivity_phase(stock, fleet, dome_stems(stock.template, fleet.side)[-1])
        return record.changes.phase

    return [shown(fleet) for fleet in fleets]


def selectivity(stock: Stock, data: Data, for_r: bool) -> list[Echo]:
    """For the fleets of `data`."""
    phases = {
        "Phase_for_age-spec_fishery": _phases(stock, data.fisheries, COEFFICIENTS),
        "Phase_for_logistic_fishery": _phases(stock, data.fisheries, LOGISTIC),
        "Phase_for_dble_logistic_fishery": _phases(stock, data.fisheries, DOUBLE_LOGISTIC),
        "Phase_for_age-spec_survey": _phases(stock, data.indices, COEFFICIENTS),
        "Phase_for_logistic_survey": _phases(stock, data.indices, LOGISTIC),
        "Phase_for_dble_logistic_indy": _phases(stock, data.indices, DOUBLE_LOGISTIC),
    }
    first = np.array(phases["Phase_for_age-spec_survey"], np.int64)
    return [
        Echo(
            "Phase_survey_Sel_Coffs:",
            "Phase_survey_Sel_Coffs",
            show(first[:, None] if for_r and stock.template.joint else first),
        ),
        Echo("Fshry_Selages:", "Fshry_Selages", show([stock.record(each).free_ages for each in data.fisheries])),
        Echo("Survy_Selages:", "Survy_Selages", show([stock.record(each).free_ages for each in data.indices])),
        *(Echo(label, label.replace("-", "_"), show(values)) for label, values in phases.items()),
    ]


def change_flags(stock: Stock, fleet: Fleet) -> str:
    """`sel_change_in`, which the original sets for the first year only."""
    flags = np.zeros(stock.whole.years.size)
    flags[0] = fleet.side == "ind" or stock.record(fleet).kind == COEFFICIENTS
    return fixed(flags)


def selectivity_kinds(stock: Stock, data: Data) -> tuple[list[str], list[str]]:
    """A line for each fishery, and a line for each index."""
    return (
        [f"{each.number} {stock.record(each).kind} {change_flags(stock, each)}" for each in data.fisheries],
        [f"{each.number} {stock.record(each).kind}" for each in data.indices],
    )
