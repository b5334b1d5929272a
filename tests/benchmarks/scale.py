"""How a gradient and a whole fit grow with ten times the years, and with ten times the fleets.

python -m tests.benchmarks.scale
"""

import tempfile
import timeit
import tracemalloc
from pathlib import Path
from unittest import mock

import numpy as np

from hamcli.run.examples import write_example
from hamcli.run.job import load_job
from tests.benchmarks.programs import BIN, measure
from tests.models.amak import simulated as mackerel
from tests.models.herring import simulated as herring
from tests.support import edit


def long_herring(folder, times):
    years = np.arange(2021 - times * herring.YEARS.size, 2021)
    write_example("her", folder)
    with mock.patch.multiple(herring, YEARS=years, MORTALITY=np.where(years <= 2002, 0.5, 0.4)):
        (folder / "herring.dat").write_text(herring.data_file())
    edit(folder / "herring.ctl", "1985 2020", f"{years[0]} 2020")
    return "her"


def split_mackerel(folder, times):
    """Each fishery becomes `times` equal ones, with constant selectivity."""
    data, controls, count = mackerel.data_fields(), mackerel.control_fields(), 3 * times
    for label, text in data.items():
        if label.startswith("Catch (thousand"):
            text = mackerel.text(np.loadtxt(text.splitlines()) / times)
        if label.startswith(("Catch", "Fishery ", "Lengths from fisheries")):
            data[label] = "\n".join([text] * times)
    names = f"{count}\n" + "%".join(f"Fleet{k}" for k in range(count))
    (folder / "mackerel.dat").write_text(mackerel.file_text(data, Fisheries=names))
    sharing = mackerel.text([[1] * count + [2, 1, 2], [*range(1, count + 1), 1, 2, 3]])
    records = {f"{name}:": "\n".join([mackerel.coefficients()] * times) for name in mackerel.FISHERIES}
    (folder / "amak.dat").write_text(mackerel.file_text(controls, sel_map=sharing, **records))
    return "amak"


def row(write, times, folder):
    program = write(folder, times)
    job = load_job(program, folder)
    job.fit_at(job.start).gradient.sum()  # loads the kernels
    fit = job.fit_at(job.start)
    tracemalloc.start()
    tape = fit.tape
    held = tracemalloc.get_traced_memory()[0] / 1e6
    tracemalloc.stop()
    gradient = min(timeit.repeat(lambda: tape.gradient(fit.x), number=50, repeat=20)) / 50
    seconds, memory = measure([BIN / program, "-strict"], folder, 3)
    stock = f"{write.__name__:15}{times:3}x{fit.x.size:12}"
    print(f"{stock}{gradient * 1e6:15.0f}{held:11.1f}{seconds:9.2f}{memory:10.0f}")
    return seconds


if __name__ == "__main__":
    print("stock                parameters  gradient (us)  tape (MB)  fit (s)  fit (MB)")
    for write in (long_herring, split_mackerel):
        with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
            once, tenfold = row(write, 1, Path(small)), row(write, 10, Path(large))
        print(f"Ten times the size takes {tenfold / once:.1f} times as long.")
