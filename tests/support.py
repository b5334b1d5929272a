"""Helpers for tests in every folder."""

import re
import sysconfig
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT.parent / "shared" / "cases"

needs_cases = pytest.mark.skipif(not CASES.is_dir(), reason="the reference cases in ../shared are absent")
LINKS_DIRECTLY = sysconfig.get_platform() in ("linux-x86_64", "win-amd64")  # with no need of LLVM
EVALUATE = "-maxfn 0 -phase 20 -nohess"  # the last phase, at the starting values


def read_labelled(path):
    """A .rep or a .par as arrays by label: a number, a vector, or a matrix (a list if it is ragged)."""
    blocks, rows = {}, []
    for line in Path(path).read_text().splitlines():
        try:
            rows.append([float(word) for word in line.split()])
        except ValueError:
            rows = blocks[line.strip("#$: ")] = []
    return {
        label: np.squeeze(rows)[()] if len({len(row) for row in rows}) == 1 else [np.array(row) for row in rows]
        for label, rows in blocks.items()
    }


def par_header(path):
    """Parameter count, objective and gradient, taken as R clients take them."""
    words = Path(path).read_text().partition("\n")[0].split()
    return int(words[5]), float(words[10]), float(words[15])


def read_std(path):
    """Rows of (estimate, standard error) by name."""
    table = {}
    for line in Path(path).read_text().splitlines()[1:]:
        _, name, value, error = line.split()
        table.setdefault(name, []).append((float(value), float(error)))
    return {name: np.array(rows) for name, rows in table.items()}


def edit(path, pattern, replacement, count=1):
    """Replace a regular expression in a file; it must be there."""
    text, found = re.subn(pattern, replacement, Path(path).read_text(), count=count, flags=re.MULTILINE)
    assert found, f"{pattern!r} is not in {path}"
    Path(path).write_text(text)


def snapshot(folder):
    """The content of every file in a folder."""
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def write_psv(program, draws):
    """A chain with a row of estimated parameters for each draw."""
    draws = np.asarray(draws, np.float64)
    Path(f"{program}.psv").write_bytes(np.int32(draws.shape[1]).tobytes() + draws.tobytes())


def noticed(ran):
    """The fixes that the notices of a run name. The run must have ended well."""
    assert ran.status == 0, ran.err
    return set(re.findall(r"Correct it with -fix ([\w-]+)\.", ran.err))
