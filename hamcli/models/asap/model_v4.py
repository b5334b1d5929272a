"""`asap4`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from hamcli.admb.printing import labelled
from hamcli.autodiff import Array
from hamcli.fishery.assessment import Files
from hamcli.inference.draws import Draws
from hamcli.inference.parameters import Phase, Values
from hamcli.models.asap.equations.v4.catchability import Catchability, by_index, uncalibrated
from hamcli.models.asap.equations.v4.likelihood import penalties
from hamcli.models.asap.equations.v4.parameters import (
    DEVIATIONS,
    declare_parameters,
    drivers,
    f_step_phases,
)
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.fields import FIX_LOG
from hamcli.models.asap.inputs.stock import Stock
from hamcli.models.asap.inputs.v4.corrections import Corrections
from hamcli.models.asap.inputs.v4.data import PARTS_OF_Q
from hamcli.models.asap.inputs.v4.stock import build_stock
from hamcli.models.asap.model import Asap, Version
from hamcli.models.asap.outputs.posterior import posterior_files
from hamcli.models.asap.outputs.simulator import Errors
from hamcli.models.asap.outputs.v4.notices import faults
from hamcli.models.asap.outputs.v4.parameters import PLAIN_NAMES, priors
from hamcli.models.asap.outputs.v4.r_report import rdat_text
from hamcli.models.asap.outputs.v4.report import report_text

_PENALTY_ROWS = {  # of the .std
    "selpars_penalty": "selectivity",
    "SR_penalty": "recruitment",
    "Fmult_year1_penalty": "first_f",
    "Fmult_devs_penalty": "f_devs",
    "N_year1_penalty": "first_year_numbers",
    "availability_penalty": "availability",
    "efficiency_penalty": "efficiency",
    "rel_efficiency_penalty": "calibration",
    "availability_AR1_penalty": "availability_devs",
    "steepness_penalty": "steepness",
    "SR_scalar_penalty": "recruitment_scale",
}


class Asap4(Asap):
    version = Version(
        deviations=DEVIATIONS,
        parameters=declare_parameters,
        drivers=drivers,
        penalties=penalties,
        report=report_text,
        rdat=rdat_text,
        faults=faults,
        priors=priors,
        plain_names=PLAIN_NAMES,
    )

    @cached_property
    def _corrections(self) -> Corrections:
        with np.errstate(all="ignore"):
            return Corrections(self.fields, self.request.fixes)

    @cached_property
    def stock(self) -> Stock:
        with np.errstate(all="ignore"):
            return build_stock(self._corrections.fields, self.request.fixes)

    def doubts(self) -> list[str]:
        return [*self._corrections.warnings, *super().doubts()]

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        evaluation = self.evaluate(p, phase)
        catch, discards, indices = evaluation.fits
        return {
            "logit_q": Catchability(self.stock, p, phase).logits(),
            **self.series_with_errors(evaluation, at),
            "catch_tot_likely": catch.total.values,
            "discard_tot_likely": discards.total.values,
            "catch_age_comp_likely": catch.composition,
            "discard_age_comp_likely": discards.composition,
            "index_likely": indices.total.values,
            "index_age_comp_likely": indices.composition,
            **{row: evaluation.penalties[name].values for row, name in _PENALTY_ROWS.items()},
        }

    def simulated(self, p: Values, phase: Phase, errors: Errors) -> dict[str, Any]:
        tables = super().simulated(p, phase, errors)
        if not self.stock.indices.calibrated.any():
            return tables
        with np.errstate(all="ignore"):
            return tables | uncalibrated(self.stock, p, tables["index_ini"])

    def _echo(self) -> Iterator[tuple[str, Any]]:
        """Each field as it was read, and after some of them what the original derives."""
        f, weights = self.fields, self.stock.weights
        uses = np.bincount(np.concatenate(f["selpars_pointer"]) - 1, minlength=f["n_selpars"])
        matrices = weights.catch, weights.discards, weights.spawning, weights.january
        derived: dict[str, Any] = {
            "WAApointbio": zip(("WAAcatchfleet", "WAAdiscardfleet", "WAAssb", "WAAjan1b"), matrices, strict=True),
            "calibrate_this_obs": [("n_calibrated_obs", (f["calibrate_this_obs"] > 0).sum(axis=1))],
            "lambda_efficiency": [
                (f"{part}_X(i)", x) for part in PARTS_OF_Q for x in by_index(f, part, f[f"{part}_X_ini"])
            ],
            "phase_Fmult_devs": [("phase_Fmult_devs_ini", f_step_phases(self.stock))],
            "selpars_pointer": [("selpar_use_count", uses)],
        }
        for label, value in f.values.items():
            if label != "n_selpars":
                yield label, value
            yield from derived.get(label, ())

    def logs(self) -> Files:
        return {
            "asap4input.log": labelled((f"#{label}", value) for label, value in self._echo()),
            FIX_LOG: "".join(f"{line}\n" for line in self._corrections.log),
        }

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        stock, with_mortality = self.stock, self.fields["estimate_M"] == 1
        header = [f"F_{year}" for year in stock.years]
        if with_mortality or Fix.MCMC_HEADER not in stock.fixes:
            header += [f"M_{age}_{year + 1}" for year in range(stock.years.size) for age in stock.ages]
        stems = ["SSB", "Fmult", "totBjan1", *(f"F_{percent:g}" for percent in stock.searches.percents)]
        stems += ["MSY", "SSB_MSY", "F_MSY", "SSB_MSY_ratio", "F_MSY_ratio"]
        header += [f"{stem}_{year}" for stem in stems for year in stock.years]
        return posterior_files(stock, draws, lambda p: self.populate(p, draws.phase), header, with_mortality, True)
