"""R reads the .rdat."""

import gzip
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.models.asap.editing import write_converted
from tests.models.asap.simulated import AGES, FIRST, YEARS
from tests.support import CASES, EVALUATE, needs_cases, par_header, read_std

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed (Debian: r-base-core)")

SKELETON = """
skeleton <- function(x) list(typeof(x), length(x), attributes(x), if (is.list(x)) lapply(x, skeleton))
ours <- dget("{program}.rdat"); theirs <- dget("reference.rdat")
cat(identical(skeleton(ours), skeleton(theirs)), isTRUE(all.equal(ours[-1], theirs[-1], tolerance = 1e-4)))
"""


def r_words(code):
    done = subprocess.run(["Rscript", "--vanilla", "-e", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@needs_cases
@pytest.mark.parametrize(
    "case",
    [
        "asap3/simple-priors", "asap3/bluefish-discards", "asap3/summer-flounder",
        "asap4/yellowtail", "asap4/calibration", "asap4/discards",
    ],
)  # fmt: skip
def test_the_structure_is_the_reference_s(run, case):
    program = case.partition("/")[0]
    for name in (f"{program}.dat", "point.pin"):
        shutil.copyfile(CASES / case / "input" / name, name)
    reference = next((CASES / case / "point-keeppin").glob("*.rdat*"))
    content = reference.read_bytes()
    Path("reference.rdat").write_bytes(gzip.decompress(content) if reference.suffix == ".gz" else content)
    assert run(f"{program} -keeppin -ainp point.pin {EVALUATE}").status == 0
    assert r_words(SKELETON.format(program=program)) == ["TRUE", "TRUE"]


@pytest.mark.parametrize(
    ("program", "objective", "numbers"),
    [("asap3", "like$lk.total", "N.age"), ("asap4", "obj_fun$lk_total", "N_age")],
)
def test_the_example(run, example, program, objective, numbers):
    example(program)
    run(program)
    shown = f"x${objective}, dim(x${numbers}), x${numbers}['{FIRST + 3}', '1'], x$SSB"
    total, years, ages, recruits, *biomass = map(float, r_words(f"x <- dget('{program}.rdat'); cat({shown})"))
    errors = read_std(f"{program}.std")
    assert (total, years, ages) == approx((par_header(f"{program}.par")[1], YEARS, AGES))
    assert [recruits, *biomass] == approx([errors["recruits"][3, 0], *errors["SSB"][:, 0]], rel=1e-4)


def test_empty_tables_and_undefined_numbers_are_valid_r(run, folder):
    nothing = np.zeros(0)
    write_converted(
        nXSPR=0, XSPR=nothing, directed_fleet=np.zeros(2, int),
        n_rel_efficiency_penalties=0, lambda_rel_efficiency=nothing, phase_rel_efficiency=nothing,
        n_rel_efficiency_coef=nothing, rel_efficiency_coef_ini=[], var_rel_efficiency_coef_ini=[],
        rel_efficiency_X_ini=[],
    )  # fmt: skip
    assert run(f"asap4 {EVALUATE}").status == 0
    code = "x <- dget('asap4.rdat'); cat(nrow(x$Fref$FXSPR), length(x$rel_efficiency_X), all(is.nan(x$Fref$F01)))"
    assert r_words(code) == ["0", "0", "TRUE"]
