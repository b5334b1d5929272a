"""`asap3`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Array
from hamcli.fishery.assessment import Files
from hamcli.inference.draws import Draws
from hamcli.inference.parameters import Phase, Values
from hamcli.models.asap.equations.v3.likelihood import penalties
from hamcli.models.asap.equations.v3.parameters import DEVIATIONS, declare_parameters, drivers
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import Stock
from hamcli.models.asap.inputs.v3.stock import build_stock
from hamcli.models.asap.model import Asap, Version
from hamcli.models.asap.outputs.notices import shared_faults
from hamcli.models.asap.outputs.posterior import posterior_files
from hamcli.models.asap.outputs.v3.r_report import rdat_text
from hamcli.models.asap.outputs.v3.report import report_text
from hamcli.models.asap.outputs.v3.summary import lacks_index_multipliers


class Asap3(Asap):
    version = Version(DEVIATIONS, declare_parameters, drivers, penalties, report_text, rdat_text)

    @cached_property
    def stock(self) -> Stock:
        with np.errstate(all="ignore"):
            return build_stock(self.fields, self.request.fixes)

    def doubts(self) -> list[str]:
        stock, found = self.stock, []
        for kind, samples in (("catch", stock.catch), ("discard", stock.discards), ("index", stock.indices)):
            table = stock.fields[{"catch": "CAA_ini", "discard": "Discard_ini", "index": "index_ini"}[kind]]
            amounts = table[samples.rows, -1 - stock.ages.size : -1] * samples.in_range
            if count := (samples.informative & (amounts < 0).any(axis=1)).sum():
                found.append(f"{count} {kind} compositions hold negative values, which are fitted as data")
        for name, part in zip(stock.indices.names, stock.indices.parts, strict=True):
            if part.start == part.stop:
                found.append(f"the index {name!r} is in use but has no positive value, so nothing informs its q")
        return found

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        return self.series_with_errors(self.evaluate(p, phase), at)

    def faults(self, p: Values, phase: Phase) -> Mapping[Fix, str]:
        evaluation, f, found = self.evaluate(p, phase), self.fields, {}
        if not self.request.mceval:
            if f["NAA_year1_flag"] == 1 and f["lambda_N_year1_devs"] and phase.estimates("log_N_year1_devs"):
                found[Fix.FIRST_YEAR_PENALTY] = (
                    "The first-year penalty includes the log of the expected numbers, which pulls them down."
                )
            if (
                f["use_likelihood_constants"] == 1
                and f["lambda_recruit_devs"]
                and phase.estimates("log_recruit_devs")
            ):
                found[Fix.RECRUITMENT_CONSTANT] = (
                    "The likelihood constants include the log of the expected recruits, which pulls them down."
                )
            if lacks_index_multipliers(evaluation) and self.stock.indices.informative.any():
                found[Fix.INDEX_FRANCIS] = (
                    "The indices' Francis multipliers are given as 1, since only one phase ran."
                )
        return found | shared_faults(evaluation, self.request.mceval)

    def logs(self) -> Files:
        return {
            "asap3input.log": "".join(f"#{label}\n {show(value)}\n" for label, value in self.fields.values.items())
        }

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        header = [f"{stem}{year}" for stem in ("F", "SSB", "Fmult_", "totBjan1_") for year in self.stock.years]
        header += ["MSY", "SSBmsy", "Fmsy", "SSBmsy_ratio", "Fmsy_ratio"]
        return posterior_files(self.stock, draws, lambda p: self.populate(p, draws.phase), header, False, False)
