"""The time and memory of `hamcli advise` beside those of the stock's own fit, as whole processes.

    python -m tests.benchmarks.advice [CASE ...]

It asks for 4,000 draws, 10 years and 10 scenarios of steady catch, which are the slowest kind: each year needs a
search for F. The status is 1 if advice takes 10 times the fit's CPU time, or 500 MB.
"""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from hamcli.advice.scenarios import yearly_catches
from hamcli.report.fitted import load_fitted
from tests.benchmarks.sampling import cost_of
from tests.support import CASES

STOCKS = ["her/sitka-2019-catch", "asap3/gb-yellowtail", "iscam/hake2010", "iscam/herring-sog2011", "amak/atka"]
MOST_TIMES, MOST_MEGABYTES = 10.0, 500.0


def measure(case, folder):
    """Prints a line, and returns whether the limits are met."""
    about, hamcli = json.loads((CASES / case / "case.json").read_text()), Path(sys.executable).with_name("hamcli")
    for path in (CASES / case / "input").iterdir():
        if path.suffix != ".psv":
            shutil.copyfile(path, folder / path.name)
    fit = cost_of(hamcli, f"{about['program']} {about['runs']['fit']['commands'][-1]}", folder)
    results = load_fitted(folder).results
    usual = np.mean(list(yearly_catches(results).values())[-10:])
    catches = ",".join(f"{usual * share:.4g}" for share in np.linspace(0.2, 2.0, 10))
    advice = cost_of(hamcli, f"advise {about['program']} --draws 4000 --years 10 --catch {catches}", folder)
    times = advice.seconds / fit.seconds
    print(
        f"{case:26} fit {fit.seconds:5.2f} s; advice {advice.seconds:5.2f} s, {times:4.1f} times, "
        f"{advice.megabytes:3.0f} MB",
        flush=True,
    )
    return times < MOST_TIMES and advice.megabytes < MOST_MEGABYTES


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=STOCKS)
    met = []
    for case in parser.parse_args().cases:
        with tempfile.TemporaryDirectory() as scratch:
            met.append(measure(case, Path(scratch)))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
