"""Sampling against ADMB on the reference cases, by the CPU time of whole processes on one core.

    python -m tests.benchmarks.sampling [CASE ...] [--admb FOLDER] [--memory]

FOLDER holds the original programs. Without it only hamcli is timed. Every run includes its fit, and NUTS
includes its warm-up and diagnostics. Effective draws are the bulk ESS of the worst parameter.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.support import CASES

STOCKS = ["her/sitka-2019-effort", "asap3/sne-yellowtail", "iscam/hake2010"]
EVALUATED = 5000


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(program, flags, folder):
    with tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen([program, *flags.split()], cwd=folder, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(f"{program} {flags} failed:\n{errors.read()}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def read_chains(psv, chains=1):
    size = np.fromfile(psv, "<i4", 1)[0]
    return np.fromfile(psv, "<f8", offset=4).reshape(chains, -1, size)


def worst_ess(draws):
    from arviz_stats.base import array_stats

    return array_stats.ess(np.moveaxis(draws, 2, 0)).min()


def compare(ours, theirs, folder, steps):
    psv = folder / f"{ours.name}.psv"
    walk = 1_000_000 / cost_of(ours, "-mcmc 1000000 -mcsave 1000", folder).seconds
    nuts = cost_of(ours, "-nuts -mcmc 6000 -warmup 1000 -chains 4", folder).seconds
    effective = worst_ess(read_chains(psv, 4)) / nuts
    os.truncate(psv, 4 + read_chains(psv)[0, :EVALUATED].nbytes)
    evaluation = cost_of(ours, "-mceval", folder).seconds
    print(f"  hamcli: {walk:7.0f} steps/s; NUTS {effective:7.2f} effective draws/s; -mceval {evaluation:5.2f} s")
    if theirs:
        their_evaluation = cost_of(theirs, "-mceval", folder).seconds
        seconds = cost_of(theirs, f"-mcmc {steps} -mcsave 20", folder).seconds
        their_effective = worst_ess(read_chains(psv)[:, steps // 200 :]) / seconds
        print(
            f"  ADMB:   {steps / seconds:7.0f} steps/s;      {their_effective:7.2f} effective draws/s; "
            f"-mceval {their_evaluation:5.2f} s\n"
            f"  ratios: Metropolis {walk * seconds / steps:.1f}; NUTS {effective / their_effective:.0f}; "
            f"-mceval {their_evaluation / evaluation:.1f}"
        )


def memory(ours, folder):
    for flags, lengths in (("-mcsave 2", (200_000, 2_000_000)), ("-nuts -warmup 1000", (21_000, 101_000))):
        peaks = [f"{cost_of(ours, f'-mcmc {n} {flags}', folder).megabytes:.0f} MB for {n}" for n in lengths]
        print(f"  {flags}: {', '.join(peaks)} iterations")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=STOCKS)
    parser.add_argument("--admb", type=Path)
    parser.add_argument("--admb-steps", type=int, default=200_000, help="a short chain flatters ADMB")
    parser.add_argument("--memory", action="store_true", help="peak memory at two lengths of chain instead")
    options = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for case in options.cases:
        program = case.partition("/")[0]
        ours = Path(sys.executable).with_name(program)
        print(case, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            for path in (CASES / case / "input").iterdir():
                shutil.copyfile(path, Path(scratch, path.name))
            for sampler in ("-mcsave 1", "-nuts"):  # so that no compiling is timed
                cost_of(ours, f"-mcmc 2 {sampler}", scratch)
            if options.memory:
                memory(ours, scratch)
            else:
                compare(ours, options.admb and options.admb.resolve() / program, Path(scratch), options.admb_steps)


if __name__ == "__main__":
    main()
