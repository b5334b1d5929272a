"""The inputs in the form that the equations use."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats
from hamcli.fishery.compositions import Pooled
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.controls import Controls
from hamcli.models.herring.inputs.data import Data, block_of_each_year


@dataclass(frozen=True, eq=False)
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

    @cached_property
    def fishing(self) -> NDArray[np.bool_]:
        """The years that have an estimated F."""
        return (self.catch != 0) | (Fix.CLOSED_YEAR not in self.fixes or not self.controls.misc.on_effort)

    @cached_property
    def selectivity_without_data(self) -> NDArray[np.bool_]:
        """By block: it is estimated, but has no year with a catch or an age sample."""
        controls, informed = self.controls, (self.catch != 0) | self.sampled("data_cm_comp")
        blocks = np.arange(len(controls.selectivity))
        return (np.trunc(controls.selectivity[:, 2]) >= 0) & ~np.isin(blocks, controls.selectivity_block[informed])

    def sampled(self, table: str) -> NDArray[np.bool_]:
        """The years in which a composition was really observed."""
        return self.data[table].sum(axis=1) > 0

    def fitted(self, table: str) -> NDArray[np.bool_]:
        return self.sampled(table) | (Fix.MISSING_COMPOSITIONS not in self.fixes)

    @cached_property
    def compositions(self) -> dict[str, Pooled]:
        return {name: Pooled(self.data[name][self.fitted(name)]) for name in ("data_sp_comp", "data_cm_comp")}

    @property
    def has_ages(self) -> bool:
        return any(self.fitted(table).any() for table in self.compositions)
