"""Variants of the example's files."""

from pathlib import Path

import numpy as np

from hamcli.inference.model import total
from hamcli.inference.parameters import Values
from hamcli.run.job import load_job
from tests.models.iscam.simulated import data_file
from tests.support import read_labelled, write_psv

LEADING = [
    "5.3 0 12 4 0 0 0", "0.75 0.2 1 4 3 3.2 2", "-1.2 -4 1 3 1 -1.2 0.2", "5.2 0 12 1 0 0 0", "5.3 0 12 1 0 0 0",
    "0.33 0.01 0.99 3 3 5 9", "1.67 0.05 100 3 4 1.5 0.3",
]  # fmt: skip
MISCELLANEOUS = dict(enumerate([0, 1, 0.1, 0.05, 0, 0.02, 0.2, 0.05, 5, -1, 0.1, 6, 0, 1], 1))
NUMBERS = {14: range(1, 15), 13: [*range(1, 12), 13, 14], 12: [*range(1, 12), 13], 11: range(1, 12), 5: range(1, 6)}


def control_file(leading=7, count=14, trawl="1 3.6 0.55", q="0 0", **controls):
    """`trawl` is the first gear's type, ahat and ghat; `c13=0.5` sets a miscellaneous control."""
    kind, location, scale = trawl.split()
    values = MISCELLANEOUS | {int(name[1:]): value for name, value in controls.items()}
    lines = [
        leading,
        *(row for i, row in enumerate(LEADING) if leading != 6 or i != 4),
        *(f"{kind} 1 1", f"{location} 5.5 2.8", f"{scale} 0.8 0.5", "4 0 0", "3 0 0", "2 2 2", "12 12 12", "3 3 3"),
        *(() if count == 5 else (2, q, "0 0", "1 0.3")),
        *(values[number] for number in NUMBERS[count]),
        999,
    ]
    return "\n".join(map(str, lines)) + "\n"


def write(data=None, **controls):
    """Put a stock in the working folder."""
    Path("iscam.dat").write_text("stock.dat\nrun.ctl\n")
    Path("stock.dat").write_text(data or data_file())
    Path("run.ctl").write_text(control_file(**controls))


def job(flags=""):
    return load_job("iscam", Path(), flags.split())


def scattered(start):
    """Values near the start, with no deviation left at 0."""
    return Values(start.layout, start.flat + 0.03 * np.random.default_rng(5).standard_normal(start.flat.size))


def objective(flags=""):
    loaded = job(flags)
    return total(loaded.model, scattered(loaded.start), loaded.last_phase)


def report(flags=""):
    """The report at scattered values, and the values."""
    loaded = job(flags)
    fit = loaded.fit_at(scattered(loaded.start))
    Path("scattered.rep").write_text(loaded.model.report(fit))
    return read_labelled("scattered.rep"), fit.values


def notices(flags=""):
    """But for the one that every stock with multivariate logistic ages has."""
    loaded = job(flags)
    return set(loaded.notices(scattered(loaded.start))) - {"composition-weight"}


def write_chain(count, flags=""):
    """An iscam.psv of the scattered values, repeated."""
    loaded = job(flags)
    draw = scattered(loaded.start).flat[loaded.model.layout.active_in(20)]
    write_psv("iscam", [draw] * count)
