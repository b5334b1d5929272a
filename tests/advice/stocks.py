"""The example stocks, fitted once, and advice on them that writes nothing."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from hamcli.advice.advise import decide_all, fit_anew
from hamcli.advice.assessment import assess
from hamcli.advice.draws import find_source
from hamcli.advice.options import checked_options
from hamcli.run.examples import write_example
from hamcli.run.job import load_job


@cache
def fitted(program, flags="-fix all"):
    """The job, its fit and its results."""
    with tempfile.TemporaryDirectory() as folder:
        write_example(program, Path(folder))
        job = load_job(program, Path(folder), flags.split())
        fit = fit_anew(job)[0]
    return job, fit, job.model.results(fit.values, fit.phase)


def advised(program, flags="-fix all", **given):
    """The decision and the outcomes of each stock."""
    (job, fit, results), options = fitted(program, flags), checked_options(**given)
    with np.errstate(all="ignore"):
        return decide_all(assess(job, fit, results, find_source(job, fit, options.uncertainty), options), options)
