"""Variants of the simulated stock, and ways to look at a run."""

from functools import cache
from pathlib import Path

import numpy as np

from hamcli.run.job import load_job
from tests.models.amak import simulated as sim
from tests.models.amak.simulated import control_fields, data_fields, file_text, text
from tests.support import EVALUATE, noticed, write_psv

AT_PIN = f"-ainp true.pin {EVALUATE}"
BINS = np.arange(16.0, 62.0, 2.0)
LOGISTIC_SOUTH = {"South:": "2 3 0 1.2 5"}
truth = cache(sim.simulate)
_data = cache(data_fields)


def write(data=None, controls=None, noise=True):
    Path("mackerel.dat").write_text(file_text(_data(noise), **(data or {})))
    Path("amak.dat").write_text(file_text(control_fields(), **(controls or {})))


def with_lengths():
    """Changes to the data that give South lengths in 1990 and 2006, and Eggs lengths in 2007."""
    fields, shares = _data(True), np.exp(-0.5 * ((BINS - 35) / 8) ** 2)
    changes = {
        "Length_bins": f"{BINS.size} {text(BINS)}",
        "Lengths_from_fisheries": "0 2 0",
        "Lengths_from_indices": "0 0 1",
    }
    for side, years in (("Fishery", [1990, 2006]), ("Index", [2007])):
        added = {"years": years, "sample sizes": [30] * len(years), "compositions": [shares] * len(years)}
        for field, values in added.items():
            label = f"{side} ages: {field}"
            changes[label.replace(" ", "_")] = f"{fields[label]}\n{text(values)}"
    return changes


def job_of(flags=""):
    return load_job("amak", Path.cwd(), flags.split())


def true_values(job):
    """The simulated population, as far as the job's parameters can describe it."""
    true, years = truth(), job.start["fmort"].shape[1]
    fishing = true["fishing"][:years]
    r0, first = sim.R0, true["numbers"][0]
    survival = np.exp(-sim.MORTALITY * np.arange(first.size))
    earlier = (first / survival)[1:-1][::-1]  # the cohorts that are in the first year below the plus group
    recruits = np.concatenate([[r0, r0], earlier, true["numbers"][:years, 0]])
    values = {
        "mean_log_rec": np.log(r0), "log_Rzero": np.log(r0), "rec_dev": np.log(recruits / r0),
        "fmort": np.maximum(fishing.mean(axis=2).T, 1e-12), "logsel_slope_ind[1]": np.log(1.5), "sel50_ind[1]": 4.0,
        "log_q_ind[1]": np.log(0.8), "log_q_ind[2]": np.log(1e-4),
        "log_q_ind[3]": np.log(0.5 * sim.MATURITY[3:].mean()),
    }  # fmt: skip
    for k in range(3):
        name = f"log_selcoffs_fsh[{k + 1}]"
        blocks = [np.log(sim.selectivity(k, year)[:10]) for year in (sim.YEARS[0], *sim.CHANGES[k])]
        if job.start[name].shape[1] == 10:
            values[name] = (blocks + blocks[-1:])[: len(job.start[name])]
    return job.start.replace(values)


def evaluate(run, flags="", **changes):
    """Run at the true values, with changes. Returns For_R.rep, the .std quantities and the notices."""
    job = job_of(flags)
    values = true_values(job).replace(changes)
    np.savetxt("true.pin", values.flat)
    fixes = noticed(run(f"amak {AT_PIN} {flags}"))
    with np.errstate(all="ignore"):
        derived = job.model.derived(values, job.last_phase, values)
    return read_for_r(), derived, fixes


def read_for_r():
    return parse_blocks(Path("For_R.rep").read_text())


def parse_blocks(text):
    """Each block as a matrix with NaN for NA, or as a list of names."""
    blocks = {}
    for block in text.split("$")[1:]:
        label, *lines = block.strip().splitlines()
        rows = [line.replace("NA", "nan").split() for line in lines]
        blocks[label] = lines if label.endswith(("_names", "df1", "df2")) else np.array(rows, float)
    return blocks


def write_draws(job, draws):
    active = job.model.layout.active_in(job.last_phase.number)
    write_psv("amak", [draw.flat[active] for draw in draws])


def a_year_older(numbers, total, recruits):
    alive = numbers * np.exp(-total)
    return np.array([recruits, *alive[:-2], alive[-2] + alive[-1]])


def spawning_biomass(numbers, total):
    return numbers * np.exp(-total * (sim.SPAWNING_MONTH - 1) / 12) @ (sim.WEIGHTS * sim.MATURITY / 2)


def catch_biomass(numbers, fishing):
    total = sim.MORTALITY + fishing
    return fishing / total * (1 - np.exp(-total)) * numbers @ sim.WEIGHTS


def per_recruit(fishing):
    """By following one cohort for 300 years."""
    numbers, total = np.zeros(sim.AGES.size), sim.MORTALITY + fishing
    for _ in range(300):
        numbers = a_year_older(numbers, total, 1.0)
    return numbers


def beverton_holt(spawners):
    share = spawners / (sim.R0 * spawning_biomass(per_recruit(0.0), sim.MORTALITY))
    return sim.R0 * 4 * sim.STEEPNESS * share / (1 - sim.STEEPNESS + share * (5 * sim.STEEPNESS - 1))


def equilibrium_yield(fishing):
    numbers, h = per_recruit(fishing), sim.STEEPNESS
    spr = spawning_biomass(numbers, sim.MORTALITY + fishing) / spawning_biomass(per_recruit(0.0), sim.MORTALITY)
    return sim.R0 * (4 * h * spr - 1 + h) / ((5 * h - 1) * spr) * catch_biomass(numbers, fishing)
