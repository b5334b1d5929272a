"""TEST_frp.rep: catch and biomass on the original's grid of F."""

from __future__ import annotations

import numpy as np

from hamcli.admb.printing import labelled
from hamcli.autodiff import Array
from hamcli.models.iscam.equations.gf.equilibrium import after_a_century
from hamcli.models.iscam.equations.gf.last_state import LastState
from hamcli.models.iscam.equations.gf.reference_points import Points, grid_size, on_grid
from hamcli.models.iscam.inputs.gf.controls import has_grid
from hamcli.models.iscam.inputs.gf.stock import Stock

GRID_FILE = "TEST_frp.rep"
_WHOLE_GRID, _THINNED_GRID = 30_001, 2000  # points


def grid_files(stock: Stock, last_state: LastState, best: Points | None = None) -> dict[str, str]:
    """The original's grid, for one set, if the controls ask for it. A long one is thinned."""
    misc = stock.controls.misc
    if stock.delay_difference or not (has_grid(stock.controls) and (misc.spawning_time or misc.grid_anyway)):
        return {}
    size, best = grid_size(stock), best or on_grid(stock, last_state)
    rates: Array = misc.grid_step * np.arange(0, size, 1 if size <= _WHOLE_GRID else round(size / _THINNED_GRID))
    catch, biomass = after_a_century(stock, last_state, rates[None])
    entries = {
        "Max F": misc.grid_end, "Precision for F": misc.grid_step, "Fmsy": best.rates[0, 0],
        "MSY": best.catches[0, 0], "Bmsy": best.biomass[0], "ftest": rates, "Ye": catch, "Be": biomass,
        "B0": best.unfished_biomass[0],
    }  # fmt: skip
    return {GRID_FILE: labelled(entries)}
