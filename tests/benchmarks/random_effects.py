"""Bias and coverage of `asap3 -random`, on data that are drawn from the model for the example stock.

    python -m tests.benchmarks.random_effects [--runs N] [--seed S] [--known-f] [EFFECTS ...]

The truth is the example's plain fit with the sigmas and rhos below. Each run draws new deviations and then new
observations, and is fitted from the file's own starting values. Intervals are those of the report: 95%, and
normal on the log scale for sigmas and spawning biomass. --known-f holds the yearly changes in F at the truth,
which shows how much of a bias comes from estimating them as fixed effects.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from hamcli.inference.parameters import FIXED, Values
from hamcli.run.examples import write_example
from hamcli.run.fitting import estimate
from hamcli.run.job import load_job
from hamcli.studies.outcome import Z95, standard_errors

TRUTH = {
    "log_sigma_recruitment": np.log(0.5), "rho_recruitment": 0.5,
    "log_sigma_survival": np.log(0.2), "rho_survival_year": 0.5, "rho_survival_age": 0.3,
}  # fmt: skip
BIOMASS = "log_last_spawning_biomass"


def one_run(job, truth, names, known, rng):
    """(truth, estimate, standard error) by name; None unless the fit converges."""
    truth = job.model.random_effects.drawn(truth, rng)
    model = job.model.resampled(truth, job.last_phase, rng)
    for name in known:
        model.layout.phase[model.layout.slices[name]] = FIXED
    start = Values(model.layout, job.start.flat).replace({name: truth[name] for name in known})
    estimation = estimate(replace(job, model=model, start=start))
    if not estimation.verdict.converged:
        return None
    fit, errors = estimation.fit, standard_errors(model, estimation.fit)
    true, found = (model.trajectories(p, fit.phase).spawning_biomass[-1] for p in (truth, fit.values))
    rows = {name: (truth[name], fit.values[name], Values(model.layout, errors["values"])[name]) for name in names}
    return rows | {BIOMASS: (np.log(true), np.log(found), errors["spawning_biomass"][-1] / found)}


def measure(folder, effects, runs, seed, known):
    job = load_job("asap3", folder, ["-random", effects])
    names = [name for name in TRUTH if name in job.start]
    truth = job.start.replace(estimate(load_job("asap3", folder)).fit.values).replace({n: TRUTH[n] for n in names})
    fits = [one_run(job, truth, names, known, np.random.default_rng([seed, number])) for number in range(runs)]
    fits = [fit for fit in fits if fit]
    print(f"-random {effects}: {len(fits)} of {runs} converged")
    for name in [*names, BIOMASS]:
        true, found, error = np.array([fit[name] for fit in fits]).T
        logged = name.startswith("log_")
        misses, form = (np.expm1(found - true), ".1%") if logged else (found - true, ".3f")
        print(
            f"  {name.removeprefix('log_'):22} mean bias {misses.mean():+{form}} "
            f"(s.e. {misses.std(ddof=1) / np.sqrt(misses.size):{form}}), median {np.median(misses):+{form}}, "
            f"coverage {np.mean(np.abs(found - true) <= Z95 * error):.1%}",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("effects", nargs="*", default=["survival", "survival:ar1"])
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--known-f", action="store_const", const=["log_Fmult_devs"], default=[])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        write_example("asap3", Path(folder))
        for effects in arguments.effects:
            measure(Path(folder), effects, arguments.runs, arguments.seed, arguments.known_f)


if __name__ == "__main__":
    main()
