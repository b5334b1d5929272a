"""What is estimated, in the order of the .par."""

from __future__ import annotations

import numpy as np

from hamcli.inference.parameters import Bounds, Parameter
from hamcli.models.asa.inputs.controls import FIRST_AGE
from hamcli.models.asa.inputs.stock import Stock

FORCED_STARTS = {"log_beta": -10.0, "mat_b": 1.0}  # even with a pin file


def declare_parameters(stock: Stock) -> list[Parameter]:
    controls, years = stock.controls, stock.controls.span.model

    def bounded(name: str, shape: int | tuple[()], bounds: Bounds, phase: str, first: int = 1) -> Parameter:
        start = np.full(shape, FORCED_STARTS.get(name, 0.5 * sum(bounds)))
        return Parameter(name, start, controls.phases[phase], bounds, first_index=first)

    return [
        bounded("init_age_3", years.size, (0, 2500), "ph_Rec", years[0]),
        bounded("init_pop", controls.ages.size - 1, (0, 500), "ph_Int", FIRST_AGE + 1),
        bounded("log_alpha", (), (-10, 0), "ph_Ric"),
        Parameter("log_beta", FORCED_STARTS["log_beta"], controls.phases["ph_Ric"]),
        bounded("M", controls.survival.size, (1e-4, 1), "ph_S"),
        bounded("mat_a", controls.maturity.size, (1, 10), "ph_mat_a"),
        bounded("mat_b", controls.maturity.size, (0, 5), "ph_mat_b"),
        bounded("gs_a", controls.selectivity.size, (2, 10), "ph_gs_a"),
        bounded("gs_b", controls.selectivity.size, (0, 5), "ph_gs_b"),
        bounded("md_c", (), (200, 600), "ph_Int"),
    ]
