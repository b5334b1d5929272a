"""Variants of the example stock, and equilibrium quantities worked out apart from the product."""

import math
from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from hamcli.admb.files import par_values
from hamcli.inference.phases import fit_phases
from hamcli.models.asap.outputs.conversion import Conversion
from hamcli.run.job import load_job
from tests.models.asap import simulated
from tests.models.asap.simulated import AGES, MATURITY, SPAWNING, WEIGHT, M
from tests.support import write_psv


@cache
def example_fields(version):
    return simulated.version3() if version == 3 else simulated.version4()


def write_stock(version, **changes):
    """The example in the working folder, with some fields changed."""
    fields = example_fields(version).replacing(changes)
    Path(f"asap{version}.dat").write_text(fields.text("A variant"))
    return fields


def write_converted(**changes):
    fields = Conversion(example_fields(3)).fields.replacing(changes)
    Path("asap4.dat").write_text(fields.text("A variant"))
    return fields


def changed(version, name, index, value):
    table = np.array(example_fields(version)[name])
    table[index] = value
    return {name: table}


def job_of(version, flags=""):
    return load_job(f"asap{version}", Path(), flags.split())


def fitted(job):
    return fit_phases(job.model, job.start, job.settings)[-1]


def evaluation(job, values=None):
    return job.model.evaluate(job.start if values is None else values, job.last_phase)


def notices(job, values=None):
    return set(job.notices(job.start if values is None else values))


def write_pin(values, name="start.pin"):
    Path(name).write_text(par_values(values.blocks()))


def write_draws(job, count=3):
    """Draws near the starting values. Returns them as the model sees them."""
    space = job.fit_at(job.start).space
    draws = job.start.flat[space.active] + np.random.default_rng(1).normal(0, 0.02, (count, space.size))
    write_psv(job.name, draws)
    return [space.values_of(draw) for draw in draws]


def report_rows(file, heading, count, skip=0):
    """Rows of numbers that follow the first line that starts with `heading`."""
    lines = Path(file).read_text().splitlines()
    first = next(n for n, line in enumerate(lines) if line.startswith(heading)) + 1 + skip
    return np.array([line.split() for line in lines[first : first + count]], float)


class PerRecruit:
    """The example's biology under landed and discard F per unit of x, and other F."""

    def __init__(self, landed, discarded, other=0.0):
        self.landed, self.discarded = landed / landed.max(), discarded / landed.max()
        self.other = other + np.zeros(AGES)

    def fishing(self, x):
        return self.other + x * (self.landed + self.discarded)

    def alive(self, x):
        total, alive = M + self.fishing(x), [1.0]
        for age in range(AGES - 1):
            alive.append(alive[-1] * math.exp(-total[age]))
        alive[-1] /= 1 - math.exp(-total[-1])
        return np.array(alive)

    def spawners(self, x):
        return self.alive(x) * np.exp(-SPAWNING * (M + self.fishing(x))) @ (WEIGHT * MATURITY)

    def catch(self, x):
        total = M + self.fishing(x)
        return self.alive(x) * x * self.landed / total * (1 - np.exp(-total)) @ WEIGHT

    def at_spr(self, ratio):
        return brentq(lambda x: self.spawners(x) / UNFISHED - ratio, 0, 5)

    def recruits(self, x, r0, steepness):
        depletion = self.spawners(x) / UNFISHED
        return r0 * (4 * steepness * depletion - 1 + steepness) / ((5 * steepness - 1) * depletion)

    def fmsy(self, r0, steepness, top=3.0):
        def loss(x):
            return -self.catch(x) * self.recruits(x, r0, steepness)

        return minimize_scalar(loss, bounds=(0, top), method="bounded", options={"xatol": 1e-9}).x


UNFISHED = PerRecruit(np.ones(AGES), np.zeros(AGES)).spawners(0.0)


def final_pattern(e):
    return PerRecruit(e.population.landed_f[:, -1].sum(axis=0), e.population.discard_f[:, -1].sum(axis=0))
