"""How the indices see the stock, for hindcasts."""

from __future__ import annotations

from hamcli.fishery.surveys import Survey
from hamcli.inference.parameters import Values
from hamcli.models.asa.equations.population import project
from hamcli.models.asa.inputs.stock import Stock


def surveys(stock: Stock, p: Values) -> dict[str, Survey]:
    """Mile-days are left out: no fit informs their scale."""
    controls, weights = stock.controls, stock["obs_sp_waa"][-1]
    eggs = 0.5e-6 * (controls.fecundity_slopes[-1] * weights - controls.fecundity_intercepts[-1])
    return {"Egg deposition": Survey(catchability=1.0, at_age=project(stock, p).maturity[-1] * eggs, timing=0.0)}
