"""How often the 95% intervals of status hold the truth, in fits to stocks simulated from the ASAP 3 example.

    python -m tests.benchmarks.status_coverage [--runs N] [--one-stock]

The model is well specified: each run draws all that the model takes as random, which is recruitment, steepness
(from its prior) and the observations. `--one-stock` draws the observations alone, as `hamcli selftest` does; the
curve's uncertainty is then in the intervals but not in the simulation. Fits begin at the program's own start.
The status is 1 if any coverage is outside 90 to 99%.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from hamcli.advice.advise import fit_anew
from hamcli.advice.assessment import assess
from hamcli.advice.draws import find_source
from hamcli.advice.options import checked_options
from hamcli.advice.status import BIOMASS, FISHING
from hamcli.errors import HamcliError
from hamcli.fishery.lognormal import log_sd
from hamcli.fishery.status.points import last_status
from hamcli.inference.parameters import Values
from hamcli.run.examples import write_example
from hamcli.run.job import load_job

REFERENCES = ["F40", "Fmsy"]


def another_stock(job, values, rng):
    fields, steepness = job.model.stock.fields, 1.0
    while not 0.2 < steepness < 1.0:
        steepness = rng.lognormal(np.log(fields["SR_steepness_ini"]), log_sd(fields["steepness_CV"]))
    deviations = rng.normal(0.0, log_sd(fields["recruit_CV"]))
    return values.replace({"SR_steepness": steepness, "log_recruit_devs": deviations - deviations.mean()})


def covered(job, fit, true_results):
    """Whether each interval holds the truth, where the reference exists in both the truth and the fit."""
    results, source = job.model.results(fit.values, fit.phase), find_source(job, fit, "hessian")
    for reference in REFERENCES:
        true = last_status(true_results, reference, "curve")[""]
        try:
            status = assess(job, fit, results, source, checked_options(reference=reference, recruitment="curve"))[
                ""
            ]
        except HamcliError:
            continue
        for name, ratio in [(BIOMASS, true.biomass_ratio), (FISHING, true.f_ratio)]:
            if not np.isnan(ratio):
                measure = status.measures[name]
                yield f"{name} / {measure.reference_name}", measure.ratio.lower <= ratio <= measure.ratio.upper


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--one-stock", action="store_true")
    given, held = parser.parse_args(), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        write_example("asap3", Path(folder))
        job = load_job("asap3", Path(folder), ["-fix", "all"])
        base = fit_anew(job)[0]
        for number in range(given.runs):
            rng = np.random.default_rng([1, number])
            truth = base.values if given.one_stock else another_stock(job, base.values, rng)
            model = job.model.resampled(truth, base.phase, rng)
            simulated = replace(job, model=model, start=Values(model.layout, job.start.flat))
            fit, verdict = fit_anew(simulated)
            for name, holds in (
                covered(simulated, fit, job.model.results(truth, base.phase)) if verdict.converged else ()
            ):
                held[name].append(holds)
    for name, runs in held.items():
        print(f"{name:40} {np.mean(runs):.1%} of {len(runs)} runs")
    sys.exit(not all(0.90 <= np.mean(runs) <= 0.99 for runs in held.values()))


if __name__ == "__main__":
    main()
