"""What the automatic check of ADMB's results adds to a run, in CPU time.

    python -m tests.benchmarks.verify_cost CASE_PREFIX ...

Each case is fitted twice in a folder that holds its recorded fit, each time in a new process.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.verify import lay_out, recorded_fits

TIMED = """
import sys, time
from hamcli.cli import entry
entry._set_up()
from hamcli.autodiff import tape
from hamcli.run import pipeline
tape._kernels()  # The fit needs them anyway.

def timed(*arguments, check=pipeline.before_replacing):
    global spent
    began, kept = time.process_time(), check(*arguments)
    spent = time.process_time() - began
    return kept

pipeline.before_replacing = timed
sys.argv.pop(0)
getattr(entry, sys.argv[0])()
print(spent, time.process_time())
"""


def main():
    for label, program, words, case, run in recorded_fits(sys.argv[1:]):
        with tempfile.TemporaryDirectory() as folder:
            lay_out(case, run, Path(folder))
            cells = []
            for _ in range(2):
                command = [sys.executable, "-c", TIMED, program, *words]
                done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
                spent, whole = map(float, done.stdout.split()[-2:])
                cells.append(f"{1000 * spent:.1f} ms ({spent / (whole - spent):.1%} of {whole - spent:.2f} s)")
        print(f"{label:32} first {cells[0]:32} later {cells[1]}")


if __name__ == "__main__":
    main()
