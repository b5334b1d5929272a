"""Natural mortality and growth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hamcli.admb.functions import cumd_norm, mfexp
from hamcli.autodiff import Array
from hamcli.fishery.compositions import proportions
from hamcli.inference.parameters import Phase, Values
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.controls import GROWTH
from hamcli.models.amak.inputs.stock import Stock

_CONDITION, _ALLOMETRY = 7.778994e-6, 3.089248476  # jack mackerel's weight (kg) at length (cm)


def _mortality_at_age(stock: Stock, p: Values, group: int) -> Array:
    """In jjms the listed ages are offset from the prior, not from the estimate."""
    estimate, offsets = (p[stock.template.member(stem, group)] for stem in ("Mest", "Mage_offset"))
    from_prior = stock.template.joint and Fix.M_OFFSETS not in stock.fixes
    level = stock.controls.mortality[group].value if from_prior else estimate
    return np.append(estimate, level * mfexp(offsets))[stock.mortality_entries(group, Fix.M_AT_AGE in stock.fixes)]


def natural_mortality(stock: Stock, p: Values, phase: Phase) -> Array:
    """(years, ages)."""
    by_regime = np.stack([_mortality_at_age(stock, p, each.mortality) for each in stock.regimes.values()])
    natural, steps = by_regime[stock.regime_of(stock.data.years)], stock.template.member("M_rw", stock.number)
    if not (phase.estimates(steps) and p[steps].size):
        return natural
    return np.exp(stock.mortality_step_matrix @ p[steps])[:, None] * natural


def growth_names(stock: Stock, group: int) -> list[str]:
    return [stock.template.member(f"log_{name}", group) for name in GROWTH]


def ignored_growth(stock: Stock, phase: Phase, group: int) -> list[str]:
    """The original renews the length keys only while Linf, k or the CV of the first group is estimated."""
    largest, rate, _, cv = growth_names(stock, 0)
    renewed = any(map(phase.estimates, (largest, rate, cv)))
    return [] if renewed else list(filter(phase.estimates, growth_names(stock, group)))


def mean_lengths(stock: Stock, values: Mapping[str, Array], group: int) -> Array:
    largest, rate, first, _ = (mfexp(values[name]) for name in growth_names(stock, group))
    return largest + (first - largest) * np.exp(-rate * np.arange(stock.data.ages.size))


def length_key(stock: Stock, p: Values, phase: Phase, group: int) -> Array:
    """The proportion of each age in each length bin, (ages, bins)."""
    bins, names = stock.data.length_bins, growth_names(stock, group)
    if bins.size < 2:
        return np.ones((stock.data.ages.size, bins.size))
    stale = [] if Fix.LENGTH_KEY in stock.fixes else ignored_growth(stock, phase, group)
    values = {name: stock.first_growth.get(name, p[name]) if name in stale else p[name] for name in names}
    means, cv = mean_lengths(stock, values, group)[:, None], mfexp(values[names[-1]])
    edges = bins + 0.5 * (bins[1] - bins[0]) * np.array([-1.0, 1.0])[:, None, None]
    below = cumd_norm((edges - means) / (cv * means))
    return proportions(below[1] - below[0])


def with_first_growth(stock: Stock, start: Values) -> Stock:
    """The stock once the starting values are known: they give the first length keys, and any weights."""
    groups = range(len(stock.controls.growth["Linf"]))
    stock = replace(
        stock, first_growth={name: float(start[name]) for k in groups for name in growth_names(stock, k)}
    )
    if not stock.controls.weights_from_growth:
        return stock
    own = Fix.GROWTH_WEIGHTS in stock.fixes
    lengths = np.stack([mean_lengths(stock, start, each.growth if own else 0) for each in stock.regimes.values()])
    weights = _CONDITION * lengths[stock.regime_of(stock.data.years)] ** _ALLOMETRY
    return replace(
        stock, data=stock.data.with_fleets([replace(each, weights=weights) for each in stock.data.fleets])
    )
