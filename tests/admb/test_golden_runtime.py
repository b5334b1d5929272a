"""The runtime's files against those that ADMB 13.2 wrote for the same model."""

import re

import numpy as np
import pytest

from hamcli.admb import binary, files
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Values
from hamcli.inference.space import Space
from hamcli.inference.uncertainty import Uncertainty
from hamcli.run.fit_files import error_files
from tests.support import needs_cases, par_header
from tests.tiny import GOLDEN, copy_golden, run_tiny, tiny_job

pytestmark = needs_cases
TINY = GOLDEN / "tiny"


@pytest.fixture(autouse=True)
def inputs(folder):
    copy_golden(folder, "input")


def stored(path):
    return binary.read_matrix_file(path.name, path.read_bytes(), 8)


def unsigned_zeros(text):
    return text.replace("-0.0000", " 0.0000")


def test_point_run(folder):
    run_tiny(folder, "-ainp point.pin -maxfn 0 -nohess")
    for name in ("tiny.par", "tiny.p01", "tiny.rep"):
        assert (folder / name).read_text() == (TINY / "point" / name).read_text()
    np.testing.assert_allclose(np.fromfile("tiny.bar"), np.fromfile(TINY / "point" / "tiny.bar"), rtol=1e-14)
    assert not (folder / "admodel.hes").exists()


@pytest.mark.parametrize(("case", "flags"), [("fit", ""), ("hbf", "-hbf")])
def test_fit(folder, case, flags):
    assert run_tiny(folder, flags).verdict.converged
    assert par_header("tiny.par")[:2] == pytest.approx(par_header(TINY / case / "tiny.par")[:2], abs=1e-7)
    np.testing.assert_allclose(np.fromfile("tiny.bar"), np.fromfile(TINY / case / "tiny.bar"), atol=2e-6)
    assert (folder / "tiny.std").read_text() == (TINY / case / "tiny.std").read_text()
    for name in ("admodel.hes", "admodel.cov"):
        ours, theirs = stored(folder / name), stored(TINY / case / name)
        assert (folder / name).stat().st_size == (TINY / case / name).stat().st_size
        assert ours.logistic == theirs.logistic
        np.testing.assert_allclose(ours.matrix, theirs.matrix, atol=1e-4 * np.abs(theirs.matrix).max())
        np.testing.assert_allclose(ours.slopes, theirs.slopes, rtol=1e-5)


def test_first_phase_and_eigenvalues(folder):
    run_tiny(folder)
    np.testing.assert_allclose(np.fromfile("tiny.b01"), np.fromfile(TINY / "fit" / "tiny.b01"), atol=1e-4)
    ours, theirs = ((path / "tiny.eva").read_text().splitlines()[1].split("\t") for path in (folder, TINY / "fit"))
    assert ours[0] == theirs[0]
    assert re.sub(r"\d", "0", ours[1]) == re.sub(r"\d", "0", theirs[1])
    np.testing.assert_allclose(np.array(ours[1].split(), float), np.array(theirs[1].split(), float), rtol=1e-4)


@pytest.mark.parametrize("case", ["fit", "hbf"])
def test_hessian_and_errors_at_admbs_estimates(folder, case):
    job, golden = tiny_job(folder), stored(TINY / case / "admodel.hes")
    space = Space(job.start, job.last_phase, golden.logistic)
    fit = Fit(job.model, space, space.free(golden.estimates))
    np.testing.assert_allclose(fit.hessian, golden.matrix, rtol=0, atol=1e-9 * np.abs(golden.matrix).max())
    written = error_files("tiny", fit, Uncertainty(fit, fit.metric))
    assert written["tiny.std"] == (TINY / case / "tiny.std").read_text()
    assert unsigned_zeros(written["tiny.cor"].decode()) == unsigned_zeros((TINY / case / "tiny.cor").read_text())


def test_par_bytes(folder):
    golden = TINY / "fit" / "tiny.par"
    values = Values(tiny_job(folder).model.layout, np.fromfile(TINY / "fit" / "tiny.bar"))
    assert files.par(*par_header(golden), values.blocks()) == golden.read_text()


def test_mceval(folder):
    (folder / "tiny.psv").write_bytes((TINY / "mcmc" / "tiny.psv").read_bytes() + b"partial")
    run_tiny(folder, "-mceval")
    np.testing.assert_allclose(np.loadtxt("tiny.eval"), np.loadtxt(TINY / "mceval" / "tiny.eval"), 1e-12, 1e-13)
    assert not (folder / "tiny.par").exists()
