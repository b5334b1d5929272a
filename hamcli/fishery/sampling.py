"""Observation errors for self-tests, as the likelihoods assume them."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.compositions import proportions


def lognormal(predicted: Floats, log_sd: Floats | float, rng: np.random.Generator) -> Floats:
    """With the prediction as its median."""
    return predicted * np.exp(log_sd * rng.standard_normal(np.shape(predicted)))


def logistic_normal(predicted: Floats, sd: float, rng: np.random.Generator) -> Floats:
    return proportions(lognormal(predicted, sd, rng))


def multinomial(predicted: Floats, sample_sizes: Floats, rng: np.random.Generator) -> Floats:
    """Proportions, a row for each sample size. Sizes are rounded, to at least one fish."""
    counts = rng.multinomial(np.maximum(np.rint(sample_sizes), 1).astype(np.int64), proportions(predicted))
    return proportions(counts)
