"""What sampling says when the posterior, the flags or the disk let the user down."""

import errno
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hamcli import storage
from hamcli.fishery.trajectories import Trajectories
from hamcli.models.herring.model import Herring
from hamcli.run.job import load_job
from hamcli.run.sampling import files
from hamcli.run.sampling.agreement import Agreement, disagreements
from hamcli.run.sampling.posterior import load_posterior
from hamcli.run.sampling.verdict import posterior_notices
from tests.inference.sampling.toys import read_psv
from tests.support import snapshot

SHORT = "-noest -mcmc 300 -mcsave 10"


def agreement(median, share_below):
    fit = np.full(3, 100.0)
    return Agreement("", np.arange(2018, 2021), fit, fit, np.array(median), fit, np.array(share_below))


def test_a_disagreement_needs_a_gap_and_a_fit_in_the_tail():
    assert not agreement([95, 80, 80], [0.999, 0.95, 0.8]).disagreement()
    last = agreement([95, 80, 80], [0.999, 0.95, 0.95]).disagreement()
    assert "in 2020 is 80, 20% below the fit's 100, and 95% of the draws are below it" in last
    earlier = agreement([120, 150, 100], [0.01, 0.0, 0.5]).disagreement()
    assert "in 2019 is 150, 50% above" in earlier and "apart in 2018-2019" in earlier


def test_amaks_flat_prior_on_f_has_a_notice_and_a_fix(example):
    folder = example("amak")
    plain, fixed = load_job("amak", folder), load_job("amak", folder, ["-fix", "f-prior"])
    assert "-fix f-prior" in posterior_notices(plain)[0] and not posterior_notices(fixed)
    assert not plain.model.log_uniform() and "fmort" in fixed.model.log_uniform()


@pytest.mark.parametrize("flags", ["-mcmc 2000 -mcsave 20", "-nuts -mcmc 40 -warmup 20"])
def test_a_chain_in_logarithms_stores_natural_values_and_goes_on_from_them(example, run, monkeypatch, flags):
    folder = example("her")
    monkeypatch.setattr(Herring, "log_uniform", lambda model: ["mat_params[1]"])
    run(f"her -noretry {flags}")
    assert "spawning biomass has a posterior median of" in run(f"her -noest {flags} -mcr -mcseed 2").out
    job = load_job("her", folder, ["-ainp", "her.par"])
    posterior = load_posterior(job)
    ratios = posterior.named()["mat_params[1]"] / job.start["mat_params[1]"]
    assert ratios.std() > 0.002 and ratios == approx(1, abs=0.15)
    assert not disagreements(posterior, job.start)


def test_a_least_squares_model_has_no_real_posterior(example, run):
    example("asa")
    assert "no real uncertainty" in run("asa -noretry -mcmc 30 -mcsave 1 -nosdmcmc").err


@pytest.mark.parametrize(("flags", "status"), [("-ind run2.dat", 0), ("-retro 2", 1)])
def test_mceval_names_the_flag_that_is_missing(example, run, flags, status):
    example("her")
    shutil.copy("her.dat", "run2.dat")
    run(f"her {flags} {SHORT}")
    ran = run("her -mceval")
    assert ran.status == status and f"{flags} is missing" in ran.err


def test_a_full_disk_names_the_file_and_the_chain_goes_on(example, run, monkeypatch):
    example("her")
    run("her")

    def fill_up(path, mode):
        if mode == "ab" and path.suffix == ".psv" and path.stat().st_size > 4:
            with open(path, mode) as stream:
                stream.write(b"torn")
            raise OSError(errno.ENOSPC, "No space left on device")
        return open(path, mode)

    with monkeypatch.context() as patch:
        patch.setattr(files, "open", fill_up, raising=False)
        ran = run("her -noest -mcmc 1000 -mcsave 10")
    assert ran.status == 1 and "her.psv: the disk is full" in ran.err and "with -mcr" in ran.err
    assert run(f"her {SHORT} -mcr").status == 0
    assert len(read_psv("her.psv")) == 20 + 30


@pytest.mark.parametrize("held", ["her.chains/1/adaptation.csv", "sample/summary.csv"])
def test_a_table_that_is_open_in_excel_is_found_before_any_work(example, cli, monkeypatch, held):
    folder = example("her")
    Path(held).parent.mkdir(parents=True)
    Path(held).write_text("earlier")
    before = snapshot(folder)
    monkeypatch.setattr(storage, "_WINDOWS", True)
    monkeypatch.setattr(storage, "_is_held", lambda path, to_move: path.name == Path(held).name)
    ran = cli("sample her --chains 1 --draws 20 --warmup 20")
    assert ran.status == 1 and f"{Path(held).name} is open in another program" in ran.err
    assert snapshot(folder) == before


def test_each_stock_has_its_series_and_the_verdict_comes_last(example, cli, monkeypatch):
    example("her")

    def halves(model, p, phase):
        return {"North": Trajectories(*(0.5 * each for each in model.trajectories(p, phase)))}

    monkeypatch.setattr(Herring, "stock_trajectories", halves)
    ran = cli("sample her --chains 1 --draws 20 --warmup 20")
    assert "spawning biomass of North has a posterior median" in ran.out.splitlines()[-1]
    assert "-fix composition-weight" in ran.err.splitlines()[-1]
    header, row = (line.split(",") for line in Path("sample/draws.csv").read_text().splitlines()[:2])
    whole, north = (float(row[header.index(f"spawning_biomass{stock}(2020)")]) for stock in ("", "/North"))
    assert north == approx(whole / 2)
