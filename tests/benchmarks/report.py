"""The time, memory and file size of `hamcli report` and `hamcli export` on the largest reference cases.

    python -m tests.benchmarks.report [CASE ...]

Times are of whole processes, without the fit. The status is 1 if a report takes more than 15 s of CPU.
"""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.sampling import cost_of
from tests.support import CASES

STOCKS = [
    "her/sitka-1929", "iscam/herring-sog2011", "asap3/summer-flounder", "asap4/fluke", "amak/jack-mackerel-large",
]  # fmt: skip
LIMIT = 15.0


def measure(case, folder):
    """Prints a line, and returns the report's seconds."""
    program, hamcli = case.partition("/")[0], Path(sys.executable).with_name("hamcli")
    for path in (CASES / case / "input").iterdir():
        if path.suffix != ".psv":
            shutil.copyfile(path, folder / path.name)
    for flags in json.loads((CASES / case / "case.json").read_text())["runs"]["fit"]["commands"]:
        cost_of(hamcli, f"{program} {flags}", folder)
    cost_of(hamcli, f"report {program}", folder)  # so that no compiling or font search is timed
    report, export = (cost_of(hamcli, f"{command} {program}", folder) for command in ("report", "export"))
    page, table = ((folder / name).stat().st_size / 1e6 for name in ("report.html", "export/results.csv"))
    print(
        f"{case:26} report {report.seconds:4.1f} s, {report.megabytes:3.0f} MB of memory, page {page:3.1f} MB; "
        f"export {export.seconds:3.1f} s, CSV {table:3.1f} MB",
        flush=True,
    )
    return report.seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=STOCKS)
    seconds = []
    for case in parser.parse_args().cases:
        with tempfile.TemporaryDirectory() as scratch:
            seconds.append(measure(case, Path(scratch)))
    sys.exit(max(seconds) > LIMIT)


if __name__ == "__main__":
    main()
