"""The inputs in the form that the equations use."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats
from hamcli.fishery.compositions import Pooled
from hamcli.inference.parameters import FIXED, Parameter, initial_value
from hamcli.models.herring.controls import Controls
from hamcli.models.herring.data import Data, block_of_each_year

_DEVIATION_BOUNDS = (-15.0, 15.0)


@dataclass(frozen=True)
class Stock:
    data: Data
    controls: Controls
    catch: Floats  # metric tons, by model year
    fixes: frozenset[str] = frozenset()

    @cached_property
    def eggs_per_fish(self) -> Floats:
        """Trillions for each million spawners, half of them female. (years, ages)."""
        data = self.data
        block = block_of_each_year(data.fecundity_years, data.years)[: data.years.size, None]
        return 0.5e-6 * (data.fecundity_slopes[block] * data["data_sp_waa"] - data.fecundity_intercepts[block])

    def sampled(self, table: str) -> NDArray[np.bool_]:
        """The years in which a composition was really observed."""
        return self.data[table].sum(axis=1) > 0

    def fitted(self, table: str) -> NDArray[np.bool_]:
        return self.sampled(table) | ("missing-compositions" not in self.fixes)

    @cached_property
    def compositions(self) -> dict[str, Pooled]:
        return {name: Pooled(self.data[name][self.fitted(name)]) for name in ("data_sp_comp", "data_cm_comp")}


def declare_parameters(stock: Stock, start_fishing: float) -> list[Parameter]:
    controls, years, ages = stock.controls, stock.data.years, stock.data.ages

    def deviations(name: str, size: int, phase: int, first: int = 1) -> Parameter:
        return Parameter(name, np.zeros(size), phase, _DEVIATION_BOUNDS, centred=True, first_index=first)

    if controls.version.july:
        maturity = [Parameter("mat_params", controls.maturity[:, :2], int(controls.maturity[0, 2]), (0, 10))]
    else:
        maturity = [
            Parameter(f"mat_params[{h}]", row[:2], int(row[2]), (0, 100))
            for h, row in enumerate(controls.maturity, 1)
        ]
    return [
        *(
            Parameter(f"theta[{i}]", initial_value(row.start, row[1:3]), row.phase, row[1:3])
            for i, row in enumerate(controls.leading, 1)
        ),
        deviations("log_rinit_devs", ages.size - 1, 2, ages[1]),
        deviations("log_rbar_devs", years.size + 1, 2, years[0]),
        *maturity,
        deviations("log_m_devs", controls.mortality_design.shape[1], controls.mortality_phase),
        *(
            Parameter(f"log_slx_pars[{h}]", np.log(row[:2]), int(row[2]), (-25, 25))
            for h, row in enumerate(controls.selectivity, 1)
        ),
        Parameter(
            "log_ft_pars", np.full(years.size, start_fishing), 1 if controls.misc.on_effort else FIXED,
            (-30, 3), first_index=years[0],
        ),
    ]  # fmt: skip
