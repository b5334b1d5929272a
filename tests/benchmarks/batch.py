"""A batch of herring folders on one core and on two, against ADMB run in one folder after another.

    python -m tests.benchmarks.batch [--count 100] [--folders ROOT] [--admb EXECUTABLE]

The folders are variants of the simulated example, or copies of those under ROOT that hold a her.dat, evenly
spaced. Every time includes start-up, standard errors and all files. Wall times need an idle machine.
"""

import argparse
import csv
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from hamcli.errors import HamcliError
from hamcli.run.examples import write_example
from hamcli.run.job import load_job
from tests.support import edit, par_header


def simulated_folders(root, count):
    for number in range(count):
        write_example("her", folder := root / f"{number:03d}")
        edit(folder / "herring.ctl", r"^ 4\.0 ", f" {2 + number // 25} ")
        edit(folder / "herring.ctl", "^2002 2020", f"{1990 + number % 25} 2020")


def real_folders(root, count, source):
    usable = []
    for first_file in sorted(source.rglob("her.dat")):
        try:
            inputs = list(load_job("her", first_file.parent).inputs.read)
        except HamcliError:
            continue
        if all(path.parent == first_file.parent for path in inputs):
            usable.append(inputs)
    if len(usable) < count:
        sys.exit(f"{source} has only {len(usable)} folders that her can read")
    for number in range(count):
        (folder := root / f"{number:03d}").mkdir()
        for path in usable[number * len(usable) // count]:
            shutil.copyfile(path, folder / path.name)


def timed(commands, cores):
    """Wall and CPU seconds of (command, folder) pairs, one after another."""
    pin = (lambda: os.sched_setaffinity(0, cores)) if hasattr(os, "sched_setaffinity") else None
    began, before = time.perf_counter(), os.times()
    for command, folder in commands:
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, preexec_fn=pin)
    after = os.times()
    return time.perf_counter() - began, sum(after[2:4]) - sum(before[2:4])


def compare_minima(rows, theirs):
    """Where ADMB wrote a .std, which scripts take as proof of convergence."""
    gaps = {
        row["name"]: float(row["objective"] or "inf") - par_header(theirs / row["name"] / "her.par")[1]
        for row in rows
        if (theirs / row["name"] / "her.std").is_file()
    }
    higher = [f"{name} (+{gap:.3g})" for name, gap in gaps.items() if gap > 0.005]
    lower = sum(gap < -0.005 for gap in gaps.values())
    print(f"Of ADMB's {len(gaps)} minima, hamcli is below {lower} and above {len(higher)}.", *higher)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--folders", type=Path, metavar="ROOT")
    parser.add_argument("--admb", type=Path, metavar="EXECUTABLE", help="the original her")
    options = parser.parse_args()
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else list(range(os.cpu_count()))
    with tempfile.TemporaryDirectory() as scratch:
        (inputs := Path(scratch, "inputs")).mkdir()
        if options.folders:
            real_folders(inputs, options.count, options.folders)
        else:
            simulated_folders(inputs, options.count)
        names, batch = sorted(os.listdir(inputs)), [sys.executable, "-m", "hamcli", "batch", "her"]

        def copy(name):
            return shutil.copytree(inputs, Path(scratch, name))

        timed([([*batch, names[0]], copy("warm"))], cores)  # so that no compiling is timed
        times = {}
        for jobs in range(1, min(len(cores), 2) + 1):
            times[jobs] = timed([([*batch, *names, "--jobs", str(jobs)], ours := copy(f"{jobs}"))], cores[:jobs])
            with open(ours / "batch" / "runs.csv") as stream:
                rows = list(csv.DictReader(stream))
            converged = sum(row["converged"] == "TRUE" for row in rows)
            print(f"hamcli on {jobs}: {times[jobs][0]:.1f} s, {times[jobs][1]:.1f} s of CPU; {converged} converged")
        if 2 in times:
            print(f"Two cores are {times[1][0] / times[2][0]:.2f} times as fast as one.")
        if options.admb:
            theirs = copy("admb")
            wall, cpu = timed([([options.admb.resolve(), "-nox"], theirs / name) for name in names], cores[:1])
            print(f"ADMB, 1 core: {wall:.1f} s, {cpu:.1f} s of CPU")
            print(f"Per core, {wall / times[1][0]:.1f} times as fast, or {cpu / times[1][1]:.1f} by CPU time.")
            compare_minima(rows, theirs)


if __name__ == "__main__":
    main()
