"""Parameters as the report describes them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.inference.parameters import Layout, Phase
from hamcli.models.asap.inputs.blocks import BY_AGE, DOUBLE_LOGISTIC, LOGISTIC
from hamcli.models.asap.inputs.stock import Stock

if TYPE_CHECKING:
    from hamcli.fishery.results import Prior

SHARED_NAMES = {
    "log_Fmult_year1": "ln F multiplier in a fleet's first year",
    "log_recruit_devs": "ln recruitment deviation",
    "log_N_year1_devs": "ln deviation of first-year numbers from their guess",
}
_CURVE_PARTS = {
    LOGISTIC: ("age at 50%", "width of the rise"),
    DOUBLE_LOGISTIC: ("age at 50% on the rise", "width of the rise", "age at 50% on the fall", "width of the fall"),
}


def selectivity_names(stock: Stock, layout: Layout) -> dict[str, str]:
    """A parameter that several blocks share is named after the first."""
    labels = [
        name for family in ("selpars", "sel_params", "index_sel_params") for name in layout.families.get(family, [])
    ]
    sources, tables = (
        [*stock.catch.names, *stock.indices.names],
        np.vstack([stock.fleet_blocks, stock.index_blocks]),
    )
    found: dict[str, str] = {}
    for block, (kind, places) in enumerate(zip(stock.blocks.kinds.tolist(), stock.blocks.places, strict=True)):
        users, years = np.nonzero(tables == block)
        owner = sources[users[0]] if users.size else f"block {block + 1}"
        if users.size and (tables[users[0]] != block).any():
            owner += f" from {stock.years[years[0]]}"
        parts = [f"age {age}" for age in stock.ages] if kind == BY_AGE else _CURVE_PARTS[kind]
        for place, part in zip(places.tolist(), parts, strict=True):
            found.setdefault(labels[place], f"selectivity of {owner}: {part}")
    return found


def family_priors(phase: Phase, family: str, lambdas: Array, term: Callable[[Floats], Floats]) -> Iterator[Prior]:
    """For the estimated elements with a weight. `term` broadcasts a column of values against the elements."""
    from hamcli.fishery.results import Prior

    layout = phase.layout
    parts = [layout.slices[name] for name in layout.families.get(family, [])]
    elements, weights = (
        np.array([i for part in parts for i in range(part.start, part.stop)], np.intp),
        np.ravel(lambdas),
    )

    def weighted(k: int) -> Callable[[Floats], Floats]:
        def own(values: Floats) -> Floats:
            with np.errstate(all="ignore"):
                return weights[k] * term(np.reshape(values, (-1, 1)))[:, k].reshape(np.shape(values))

        return own

    for k in np.flatnonzero(layout.active_in(phase.number)[elements] & (weights > 0)).tolist():
        yield Prior(layout.labels(elements[k : k + 1])[0], weighted(k))
