"""What is estimated, in the order of the .par."""

from __future__ import annotations

import numpy as np

from hamcli.inference.parameters import FIXED, Parameter, initial_value
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.stock import Stock

LOG_NEGLIGIBLE_F = -13.5
_DEVIATION_BOUNDS = (-15.0, 15.0)


def declare_parameters(stock: Stock, start_fishing: float) -> list[Parameter]:
    controls, years, ages = stock.controls, stock.data.years, stock.data.ages

    def deviations(name: str, size: int, phase: int, first: int = 1) -> Parameter:
        return Parameter(name, np.zeros(size), phase, _DEVIATION_BOUNDS, centred=True, first_index=first)

    if controls.version.is_july_2016:
        maturity = [Parameter("mat_params", controls.maturity[:, :2], int(controls.maturity[0, 2]), (0, 10))]
    else:
        maturity = [
            Parameter(f"mat_params[{h}]", row[:2], int(row[2]), (0, 100))
            for h, row in enumerate(controls.maturity, 1)
        ]
    held = stock.selectivity_without_data & (Fix.UNINFORMED_PARAMETERS in stock.fixes)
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
            Parameter(f"log_slx_pars[{h}]", np.log(row[:2]), FIXED if held[h - 1] else int(row[2]), (-25, 25))
            for h, row in enumerate(controls.selectivity, 1)
        ),
        Parameter(
            "log_ft_pars", np.full(years.size, start_fishing), 1 if controls.misc.on_effort else FIXED,
            (-30, 3), first_index=years[0],
        ),
    ]  # fmt: skip
