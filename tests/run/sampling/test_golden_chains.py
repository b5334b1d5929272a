"""ADMB's own chains, from its own fit."""

import numpy as np
import pytest

from hamcli.admb.binary import matrix_file, read_matrix_file
from hamcli.inference.space import Space
from tests.inference.sampling.toys import read_psv
from tests.support import CASES, needs_cases
from tests.tiny import GOLDEN, copy_golden, run_tiny, tiny_job

pytestmark = needs_cases
CHAIN = "-noest -binp tiny.bar -mcuncentred -mcmc 1000 -mcsave 50"


@pytest.fixture
def fitted(folder):
    copy_golden(folder, "input", "fit")
    return folder


def assert_same_chain(folder, name, draws=None):
    ours, theirs = (read_psv(each / "tiny.psv")[:draws] for each in (folder, GOLDEN / "tiny" / name))
    np.testing.assert_allclose(ours, theirs, atol=1e-11)


def test_metropolis_and_its_histograms(fitted):
    run_tiny(fitted, f"{CHAIN} -mcseed 7")
    assert_same_chain(fitted, "mcmc")
    assert (fitted / "tiny.hst").read_text() == (GOLDEN / "tiny/mcmc/tiny.hst").read_text()


@pytest.mark.parametrize("first_by_admb", [True, False])
def test_mcr(fitted, first_by_admb):
    if first_by_admb:
        copy_golden(fitted, "mcmc")
    else:
        run_tiny(fitted, f"{CHAIN} -mcseed 7")
    run_tiny(fitted, f"{CHAIN} -mcr")
    assert_same_chain(fitted, "mcr")
    ours, theirs = ((each / "tiny.hst").read_text().splitlines() for each in (fitted, GOLDEN / "tiny/mcr"))
    assert ours[:21] == theirs[:21]
    np.testing.assert_allclose(np.loadtxt(ours[20:]), np.loadtxt(theirs[20:]), rtol=5e-5)


def test_rwm_given_the_slopes_that_admb_wrongly_takes_at_the_starting_values(fitted):
    job, path = tiny_job(fitted), fitted / "admodel.cov"
    space = Space(job.start, job.last_phase)
    stored = read_matrix_file(path.name, path.read_bytes(), space.size)
    path.write_bytes(matrix_file(stored._replace(slopes=space.slopes(space.locate(job.start)))))
    run_tiny(
        fitted, "-nox -nohess -maxfn 0 -phase 1000 -rwm -mcmc 1000 -mcscale 500 -mcseed 7 -mcsave 50 -mcuncentred"
    )
    # At iteration 589, ADMB's wrong reverse density changes a decision.
    assert_same_chain(fitted, "rwm", draws=12)
    ours, theirs = (np.loadtxt(each / "rwm_lp.txt", skiprows=1)[:12] for each in (fitted, GOLDEN / "tiny/rwm"))
    np.testing.assert_allclose(ours, theirs, rtol=1e-5)
    x = np.loadtxt(fitted / "unbounded.csv", delimiter=",")
    np.testing.assert_allclose([space.natural(row) for row in x], read_psv(fitted / "tiny.psv"), atol=1e-5)


def test_the_files_of_nuts_have_admbs_layout_and_meaning(fitted):
    copy_golden(fitted, "hbf")
    run_tiny(fitted, "-nox -noest -nohess -maxfn 0 -phase 1000 -nuts -mcmc 40 -warmup 20 -chain 1 -mcseed 7")
    ours, theirs = ((each / "adaptation.csv").read_text().splitlines() for each in (fitted, GOLDEN / "tiny/nuts"))
    assert (ours[0], len(ours)) == (theirs[0], len(theirs))
    run_tiny(fitted, "-mceval")
    job = tiny_job(fitted)
    space = Space(job.start, job.last_phase, logistic=True)
    x, evaluated = np.loadtxt(fitted / "unbounded.csv", delimiter=","), np.loadtxt(fitted / "tiny.eval")
    np.testing.assert_allclose(evaluated[:, 1:9], read_psv(fitted / "tiny.psv"), atol=1e-13)
    rest = [np.log(space.slopes(row)).sum() - space.centring_penalty(space.natural(row)) for row in x]
    energy, lp = np.loadtxt(ours[1:], delimiter=",")[:, -2:].T
    np.testing.assert_allclose(lp, rest - evaluated[:, 0], atol=1e-3)
    assert (energy > -lp).all()


def test_a_real_stock_from_our_own_fit(folder, run):
    case = CASES / "her/sitka-2019-effort/input"
    for name in ("her.dat", "sitka.dat", "sitka.ctl"):
        (folder / name).write_bytes((case / name).read_bytes())
    assert run("her -mcmc 2000 -mcsave 100 -mcuncentred").status == 0
    np.testing.assert_allclose(read_psv("her.psv"), read_psv(case / "her.psv"), atol=1e-4)

    # This parameter's mode is 4.90, and ADMB's NUTS puts its mean at 4.7.
    assert run("her -noest -nuts -mcmc 5000 -warmup 1000 -chains 2").status == 0
    theta_2 = read_psv("her.psv")[:, 1]
    assert theta_2.mean() == pytest.approx(4.3, abs=0.1)
    assert theta_2.std() == pytest.approx(0.63, abs=0.06)
