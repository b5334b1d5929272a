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
from hamcli.models.asap.inputs.stock import Stock
from hamcli.models.asap.inputs.v3.stock import build_stock
from hamcli.models.asap.model import Asap, Version
from hamcli.models.asap.outputs.posterior import posterior_files
from hamcli.models.asap.outputs.v3.notices import faults
from hamcli.models.asap.outputs.v3.parameters import PLAIN_NAMES, priors
from hamcli.models.asap.outputs.v3.r_report import rdat_text
from hamcli.models.asap.outputs.v3.report import report_text


class Asap3(Asap):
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
    def stock(self) -> Stock:
        with np.errstate(all="ignore"):
            return build_stock(self.fields, self.request.fixes)

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        return self.series_with_errors(self.evaluate(p, phase), at)

    def logs(self) -> Files:
        return {
            "asap3input.log": "".join(f"#{label}\n {show(value)}\n" for label, value in self.fields.values.items())
        }

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        header = [f"{stem}{year}" for stem in ("F", "SSB", "Fmult_", "totBjan1_") for year in self.stock.years]
        header += ["MSY", "SSBmsy", "Fmsy", "SSBmsy_ratio", "Fmsy_ratio"]
        return posterior_files(self.stock, draws, lambda p: self.populate(p, draws.phase), header, False, False)
