"""How often the 95% intervals of status hold the truth, in fits to data simulated from an example stock's fit.

    python -m tests.benchmarks.status_coverage [PROGRAM] [--runs N]

The model is the one that made the data, with every fix. Each fit begins at the program's own starting values.
The status is 1 if any coverage is outside 90 to 99%.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from hamcli.advice.advise import fit_anew
from hamcli.advice.assessment import assess
from hamcli.advice.draws import find_source
from hamcli.advice.options import checked_options
from hamcli.advice.status import BIOMASS, FISHING
from hamcli.inference.parameters import Values
from hamcli.run.examples import write_example
from hamcli.run.job import load_job

REFERENCES = ["F40", "Fmsy"]


def ratios(job, fit):
    """The value, lower and upper limit of each ratio, by name."""
    results, found = job.model.results(fit.values, fit.phase), {}
    for reference in REFERENCES:
        options = checked_options(reference=reference, recruitment="curve")
        for stock, status in assess(job, fit, results, find_source(job, fit, "hessian"), options).items():
            for measure in (status.measures[BIOMASS], status.measures[FISHING]):
                found[f"{stock} {measure.quantity} / {measure.reference_name}".strip()] = measure.ratio
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", nargs="?", default="asap3")
    parser.add_argument("--runs", type=int, default=200)
    given, held = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        write_example(given.program, Path(folder))
        job = load_job(given.program, Path(folder), ["-fix", "all"])
        truth = fit_anew(job)[0]
        true = {name: ratio.value for name, ratio in ratios(job, truth).items()}
        for number in range(given.runs):
            model = job.model.resampled(truth.values, truth.phase, np.random.default_rng([1, number]))
            simulated = replace(job, model=model, start=Values(model.layout, job.start.flat))
            fit, verdict = fit_anew(simulated)
            if verdict.converged:
                held.append([r.lower <= true[name] <= r.upper for name, r in ratios(simulated, fit).items()])
    print(f"{len(held)} of {given.runs} fits converged.")
    coverage = np.mean(held, axis=0)
    for name, share in zip(true, coverage, strict=True):
        print(f"{name:45} {share:.1%}")
    sys.exit(not ((coverage >= 0.90) & (coverage <= 0.99)).all())


if __name__ == "__main__":
    main()
