"""Small edits to the example stocks, and ways to look at a run."""

from pathlib import Path

import numpy as np

from hamcli.run.job import load_job
from tests.support import EVALUATE, edit

AT_TRUTH = f"-ainp true.pin -keeppin {EVALUATE}"


def flat(parameters):
    return np.concatenate([np.ravel(values) for values in parameters.values()])


def write_pin(parameters):
    np.savetxt("true.pin", flat(parameters))


def set_row(table, year, values):
    """A row of herring.dat, in the table whose title holds these words."""
    edit("herring.dat", rf"({table}.*\n(?:\d.*\n)*?{year}) .*", rf"\1 {values}")


def set_control(comment, value):
    edit("herring.ctl", rf"^\S+( +# {comment})", rf"{value}\1")


def job_of(command):
    program, *words = command.split()
    return load_job(program, Path.cwd(), words)


def terms(command):
    job = job_of(command)
    return job.fit_at(job.start).terms


def normal_terms(residuals, sd):
    return np.sum(0.5 * np.log(2 * np.pi) + np.log(sd) + 0.5 * (residuals / sd) ** 2)
