"""The blocks of For_R.rep that judge the sample sizes of compositions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.sample_sizes import francis_residuals, mean_and_variance
from hamcli.fishery.text import rows
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.inputs.data import Fleet, Samples
from hamcli.models.amak.outputs.tables import FIXED, Blocks, fixed


def francis_weight(samples: Samples, predicted: Floats, centres: Floats) -> float:
    """The original multiplies the variance by (n - 1) / n, where Francis divides by that."""
    residuals = francis_residuals(samples.observed, predicted, centres, np.floor(samples.sizes))
    return 1.0 / (residuals.var() * (residuals.size - 1) / residuals.size)


def _effective_sizes(samples: Samples, predicted: Floats, centres: Floats) -> str:
    observed = samples.observed
    seen, variance = mean_and_variance(observed, centres)
    expected, variance = predicted @ centres, np.maximum(variance, 0.0)
    margin = 2 * np.sqrt(variance / samples.sizes)
    by_bin = 1.0 / np.mean((observed - predicted) ** 2 / (predicted * (1 - predicted)), axis=1)
    columns = by_bin, variance / (seen - expected) ** 2, seen, expected, np.sqrt(variance)
    return rows("%d" + f" {FIXED}" * 7, samples.years, *columns, seen - margin, seen + margin)


def sample_size_blocks(population: Population, fleets: Sequence[Fleet], title: str) -> Blocks:
    ages, bins = population.stock.data.ages.astype(np.float64), population.stock.data.length_bins
    # The original takes Francis weights at the upper edge of each class.
    edges = bins + 0.5 * np.append(np.diff(bins), np.diff(bins)[-1:]) if bins.size > 1 else bins
    for kind, prefix, centres, upper in (("age", "", ages, ages + 1), ("len", "Length_", bins, edges)):
        for fleet in fleets:
            if (samples := fleet.ages if kind == "age" else fleet.lengths).years.size:
                predicted = population.composition(fleet, samples)
                if not population.stock.template.joint:
                    weight = francis_weight(samples, predicted, upper)
                    yield f"Francis_wt_{fleet.side}_{kind}_{fleet.number}", fixed(weight)
                yield f"EffN_{prefix}{title}_{fleet.number}", _effective_sizes(samples, predicted, centres)
