"""Targets with known distributions, and the means to sample them."""

import numpy as np
from arviz_stats.base import array_stats

from hamcli.admb.random import Generator
from hamcli.inference.model import Model
from hamcli.inference.parameters import Phase, Values
from hamcli.inference.sampling.metropolis import Metropolis, proposal_factor
from hamcli.inference.sampling.nuts import Nuts, NutsSettings, first_tuning
from hamcli.inference.sampling.target import Approximation, Target
from hamcli.inference.space import Space


class Toy(Model):
    def __init__(self, function, *parameters):
        self._function, self._parameters = function, parameters

    def parameters(self):
        return self._parameters

    def objective(self, p, phase):
        return {"all": self._function(p)}


def target_of(model, centred=True, logged=()):
    layout = model.layout
    return Target(model, Space(Values(layout, layout.start), Phase(layout, 1, True)), centred, logged)


def batches(sampler, iterations):
    while sampler.iterations < iterations:
        yield sampler.advance(iterations - sampler.iterations)


def draws_of(target, sampler, iterations):
    return target.reported(np.vstack([batch.states[batch.visited] for batch in batches(sampler, iterations)]))


def walk(target, covariance=None, steps=400_000, tuning=2500):
    start = target.state_of(target.model.layout.start)
    if covariance is None:
        factor = Approximation(target, start).factor
        covariance = factor @ factor.T
    sampler = Metropolis(target, start, proposal_factor(covariance), Generator(-3), tuning)
    return draws_of(target, sampler, steps)[5000::5]


def nuts_sampler(target, metric=None, **settings):
    start = target.state_of(target.model.layout.start)
    tuning = first_tuning(target, Approximation(target, start), metric)
    return Nuts(target, start, tuning, np.random.default_rng(3), NutsSettings(**{"warmup": 1000, **settings}))


def nuts(target, metric=None, **settings):
    return draws_of(target, nuts_sampler(target, metric, **settings), 31_000)[1000:]


def error_of(draws):
    """The Monte Carlo error of each column's mean."""
    return array_stats.mcse(np.asarray(draws, float).reshape(len(draws), -1).T[:, None, :])


def assert_mean(draws, expected, most_error, expected_error=0.0):
    """Within four Monte Carlo errors, which must be small enough for that to mean something."""
    error = np.hypot(error_of(draws), expected_error)
    assert np.all(error < most_error), error
    distance = (np.mean(draws, axis=0) - expected) / error
    assert np.abs(distance).max() < 4, distance


def read_psv(path):
    return np.fromfile(path, "<f8", offset=4).reshape(-1, np.fromfile(path, "<i4", 1)[0])
