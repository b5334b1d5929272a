"""Variants of the two simulated stocks, and ways to look at a run of `jjms`."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hamcli.run.job import Job, load_job
from tests.models.amak import simulated_jjms as sim
from tests.models.amak.stocks import parse_blocks

truth = cache(sim.simulate)
_data = cache(sim.data_fields)


def write(data=None, controls=None, noise=True):
    Path("two-stocks.dat").write_text(sim.file_text(_data(noise), **(data or {})))
    Path("jjms.dat").write_text(sim.file_text(sim.control_fields(), **(controls or {})))


def without_catch(*cells):
    """A change to the data: no catch by these (fishery from 0, year)."""
    label = next(label for label in _data(True) if label.startswith("Catch ("))
    catch = np.loadtxt(_data(True)[label].splitlines())
    for fishery, year in cells:
        catch[fishery, year - sim.YEARS[0]] = 0.0
    return {"Catch_(": sim.text(catch)}


def job_of(flags=""):
    return load_job("jjms", Path.cwd(), flags.split())


def true_values(job):
    """The simulated populations, as far as the job's parameters can describe them."""
    years, deviations = job.start["fmort"].shape[1], []
    for s, natural in enumerate(sim.MORTALITY):
        numbers = truth()["numbers"][s][:years]
        earlier = (numbers[0] * np.exp(natural * np.arange(sim.AGES.size)))[1:-1][::-1]
        levels = np.where(np.arange(-7, years) + sim.YEARS[0] < sim.SHIFT, *sim.R0[s])
        deviations.append(np.log(np.concatenate([sim.R0[s][:1], earlier, numbers[:, 0]]) / levels))
    values = {"rec_dev": deviations, "fmort": np.log(truth()["fishing"][:, :years].mean(axis=2))}
    for k, r0 in enumerate((sim.R0[0][0], *sim.R0[1]), 1):
        values |= {f"mean_log_rec[{k}]": np.log(r0), f"log_Rzero[{k}]": np.log(r0)}
    values |= {f"log_q_ind[{k}]": np.log(index.level) for k, index in enumerate(sim.INDICES, 1)}
    for side, fleets in (("fsh", sim.FISHERIES), ("ind", sim.INDICES[:1])):
        for k, fleet in enumerate(fleets, 1):
            blocks, ages = job.start[name := f"log_selcoffs_{side}[{k}]"].shape
            if ages == 6:
                values[name] = np.log([sim.selectivity(fleet, sim.CHANGE * b)[:6] for b in range(blocks)])
    return job.start.replace(values)


class At(NamedTuple):
    """A job at one point."""

    job: Job
    values: object

    def call(self, method, *more):
        with np.errstate(all="ignore"):
            return getattr(self.job.model, method)(self.values, self.job.last_phase, *more)

    @property
    def notices(self):
        return self.job.notices(self.values)

    @property
    def derived(self):
        return self.call("derived", self.values)

    @property
    def terms(self):
        return self.job.fit_at(self.values).terms

    def stock(self, name):
        return self.call("results").stocks[name]

    def for_r(self, number):
        with np.errstate(all="ignore"):
            files = self.job.model.closing_files(self.job.fit_at(self.values), None, {})
        return parse_blocks(files[f"For_R_{number}.rep"])


def at_truth(flags="", **changes):
    job = job_of(flags)
    return At(job, true_values(job).replace(changes))


def catch_biomass(numbers, fishing, natural):
    return fishing / (natural + fishing) * (1 - np.exp(-natural - fishing)) * numbers @ sim.WEIGHTS


def beverton_holt(spawners, r0, natural):
    share, h = spawners / (r0 * sim.spawners(sim.per_recruit(natural), natural)), sim.STEEPNESS
    return r0 * 4 * h * share / (1 - h + share * (5 * h - 1))


def equilibrium_yield(fishing, r0, natural):
    numbers, h = sim.per_recruit(natural + fishing), sim.STEEPNESS
    spr = sim.spawners(numbers, natural + fishing) / sim.spawners(sim.per_recruit(natural), natural)
    return r0 * (4 * h * spr - 1 + h) / ((5 * h - 1) * spr) * catch_biomass(numbers, fishing, natural)
