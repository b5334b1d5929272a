"""What the parameters, fleets and stocks are, in plain words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

from hamcli.fishery.wording import readable
from hamcli.inference.parameters import Layout
from hamcli.models.amak.inputs.data import Data, Fleet, Samples
from hamcli.models.amak.inputs.stock import Stock

_SELECTIVITY = {
    "log_selcoffs": "ln selectivity at age",
    "logsel_slope": "ln slope of logistic selectivity",
    "sel50": "age at 50% selectivity",
    "logsel_p1": "ln p1 of double-logistic selectivity",
    "sel_p2": "p2 of double-logistic selectivity",
    "logsel_p2": "ln p2 of double-logistic selectivity",
    "logsel_p3": "ln p3 of double-logistic selectivity",
}
_BY_FLEET = _SELECTIVITY | {
    "log_q": "ln catchability",
    "log_q_power": "ln power",
    "log_rw_q": "step in ln catchability",
}
_OTHERS = {
    "Mest": "natural mortality",
    "Mage_offset": "ln offset of M at age",
    "M_rw": "step in ln M",
    "log_Linf": "ln asymptotic length",
    "log_k": "ln growth rate",
    "log_Lo": "ln length at the first age",
    "log_sdage": "ln CV of length at age",
    "mean_log_rec": "mean ln recruitment",
    "steepness": "steepness",
    "log_Rzero": "ln unfished recruitment",
    "rec_dev": "recruitment deviation",
    "log_sigmar": "ln s.d. of recruitment deviations",
    "fmort": "fishing mortality",
    "rec_dev_future": "future recruitment deviation",
    "repl_F": "replacement F",
}


def plain_names(stocks: Sequence[Stock], layout: Layout) -> dict[str, str]:
    first, names = stocks[0], dict(_OTHERS)
    for fleet, name in zip(first.whole.fleets, fleet_names(first), strict=True):
        names |= {fleet.parameter(stem): f"{text}, {name}" for stem, text in _BY_FLEET.items()}
    if first.template.joint:
        names["fmort"] = "ln fishing mortality"
        for k, each in enumerate(first.controls.regimes):
            regime = readable(stocks[each.stock].name) + (f" from {each.shift}" if each.shift else "")
            names |= {f"{stem}[{k + 1}]": f"{names[stem]}, {regime}" for stem in ("mean_log_rec", "log_Rzero")}
    return {name: text for name, text in names.items() if name in layout.parameters or name in layout.families}


def fleet_names(stock: Stock) -> list[str]:
    """By column, with their side and number where two are alike."""
    names = [readable(fleet.name) for fleet in stock.whole.fleets]
    return [
        name if names.count(name) == 1 else f"{name} ({fleet.side} {fleet.number})"
        for name, fleet in zip(names, stock.whole.fleets, strict=True)
    ]


def named_samples(stock: Stock, data: Data) -> Iterator[tuple[str, Literal["age", "length"], Fleet, Samples]]:
    names = fleet_names(stock)
    for fleet in data.fleets:
        if fleet.ages.years.size:
            yield f"{names[stock.column(fleet)]} ages", "age", fleet, fleet.ages
        if fleet.lengths.years.size:
            yield f"{names[stock.column(fleet)]} lengths", "length", fleet, fleet.lengths


def stock_names(stocks: Sequence[Stock]) -> list[str]:
    """With their number where two are alike. A lone stock has none."""
    names = [readable(stock.name) for stock in stocks]
    return (
        [""]
        if len(names) == 1
        else [f"{name} ({k})" if names.count(name) > 1 else name for k, name in enumerate(names, 1)]
    )
