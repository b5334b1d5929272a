"""What is estimated, in the order of the .par."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hamcli.inference.parameters import FIXED, Parameter, initial_value
from hamcli.models.iscam.equations.gf.selectivity import Blocks
from hamcli.models.iscam.equations.parameters import LOG_FISHING_BOUNDS, deviations, leading_parameters
from hamcli.models.iscam.inputs.gf.stock import Stock

START_LOG_FISHING = math.log(0.1)
# Only age likelihoods that are not supported use these. Real files estimate some all the same.
_IDLE = {
    "log_age_tau2": (0.325, (-4.65, 5.3)),
    "phi1": (0.01, (-1.0, 1.0)),
    "phi2": (0.5, (0.0, 1.0)),
    "log_degrees_of_freedom": (5.35, (0.7, 10.0)),
}


def declare_parameters(stock: Stock, curves: Sequence[Blocks]) -> list[Parameter]:
    starts = [
        np.full(stock.data.sexes if i == 2 else 1, initial_value(row.start, row[1:3]))
        for i, row in enumerate(stock.controls.leading)
    ]
    return [
        *leading_parameters(stock, starts),
        *(Parameter(c.name, c.start(), stock.selectivity_phase(k), (-25.0, 25.0)) for k, c in enumerate(curves)),
        Parameter("log_ft_pars", np.full(stock.catch.years.size, START_LOG_FISHING), 1, LOG_FISHING_BOUNDS),
        *deviations(stock),
        *(
            Parameter(f"{name}[{block}]", start, phase, bounds)
            for (name, (start, bounds)), phases in zip(_IDLE.items(), stock.controls.idle_phases, strict=True)
            for block, phase in enumerate(phases.tolist(), 1)
        ),
        Parameter("gamma_r", 0.0, FIXED, (0.0, 1.0)),
    ]
