"""Whole-process time and memory of each program on its example, and the cost of a first run.

    python -m tests.benchmarks.programs [PROGRAM:FOLDER ...]

With folders, those are timed in place of the examples. Wall times need an idle machine.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from hamcli.run.examples import write_example
from hamcli.run.programs import NAMES

BIN = Path(sys.executable).parent
POINT = ["-maxfn", "0", "-phase", "20", "-nohess"]
# A child inherits the peak memory of its parent, so a small process starts it and reports.
MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""
WARM = """
import os, sys, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from pathlib import Path
from hamcli.run.console import Console
from hamcli.run.job import load_job
from hamcli.run.pipeline import run
for _ in range(6):
    start = time.perf_counter()
    run(load_job(sys.argv[1], Path()), Console())
    print(time.perf_counter() - start)
"""


def measure(command, folder, repeat=5, environment=None):
    """Median wall seconds and peak megabytes."""
    line = [sys.executable, "-S", "-c", MEASURE, *map(str, command)]
    runs = [subprocess.check_output(line, cwd=folder, env=environment).split() for _ in range(repeat)]
    return [statistics.median(map(float, column)) for column in zip(*runs, strict=True)]


def time_program(program, folder):
    seconds, memory = measure([BIN / program], folder)
    point, _ = measure([BIN / program, *POINT], folder)
    warm = subprocess.check_output([sys.executable, "-c", WARM, program], cwd=folder).split()[1:]
    print(f"{program:8}{seconds:9.2f}{statistics.median(map(float, warm)):19.3f}{point:11.2f}{memory:8.0f}")


def time_first_runs(scratch):
    folders = [scratch / f"first{i}" for i in range(20)]
    for folder in folders:
        write_example("her", folder)
    seconds, memory = measure([BIN / "her"], folders[0], 1, {**os.environ, "HAMCLI_CACHE": str(scratch / "one")})
    print(f"First run, compiling: {seconds:.1f} s, {memory:.0f} MB")
    environment, start = {**os.environ, "HAMCLI_CACHE": str(scratch / "many")}, time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    runs = [subprocess.Popen([BIN / "her", "-strict"], cwd=folder, env=environment, **quiet) for folder in folders]
    good = sum(run.wait() == 0 for run in runs)
    print(f"Twenty first runs at once: {time.perf_counter() - start:.1f} s, {good} converged")


def main(given):
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        print("program   fit (s)  less start-up (s)  point (s)      MB")
        for i, choice in enumerate(given or NAMES):
            program, _, source = choice.partition(":")
            folder = scratch / str(i)
            if source:
                shutil.copytree(source, folder, copy_function=shutil.copyfile).chmod(0o755)
            else:
                write_example(program, folder)
            time_program(program, folder)
        if not given:
            time_first_runs(scratch)


if __name__ == "__main__":
    main(sys.argv[1:])
