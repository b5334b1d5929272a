import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import hamcli
from hamcli.run.examples import write_example
from hamcli.studies.folders import deliver, run_away, surroundings
from tests.studies.tools import journal_length, read_csv
from tests.support import edit, par_header, snapshot


def test_each_folder_gets_the_programs_own_files(herring_folders, cli, run, folder, monkeypatch):
    herring_folders(2)
    shutil.copytree("m1", "alone")
    assert cli("batch her m0 m1 ./m1 -- -retro 2").status == 0
    assert [row["name"] for row in read_csv("batch/runs.csv")] == ["m0", "m1"]
    monkeypatch.chdir("alone")
    run("her -retro 2")
    assert snapshot(folder / "m1") == snapshot(folder / "alone")


def test_aic_is_ranked_within_the_same_data(herring_folders):
    folders = herring_folders(5)
    edit("m1/herring.ctl", "^3.5 5.0 2 ", "3.5 5.0 -2 ")
    edit("m2/herring.dat", "^# A SIMULATED", "# Only a comment differs in this")
    edit("m3/herring.dat", "^1985 10616", "1985 11616")
    edit("m4/herring.dat", r"^(1985 10616\S+) 0.05", r"\1 0.5")
    ranking = hamcli.batch("her", folders)["aic"]
    assert ranking["data"].tolist() == [1, 1, 1, 2, 3] and ranking["rank"].tolist() == [1, 2, 3, 1, 1]
    by_hand = [2 * k + 2 * objective for k, objective, _ in (par_header(f"{n}/her.par") for n in ranking["name"])]
    assert ranking["aic"] == pytest.approx(by_hand) and by_hand[:3] == sorted(by_hand[:3])
    assert ranking["weight"][1] / ranking["weight"][0] == pytest.approx(math.exp((by_hand[0] - by_hand[1]) / 2))
    assert ranking["weight"][:3].sum() == pytest.approx(1)


def test_an_estimated_error_is_not_a_difference_in_the_data(folder):
    for name in "ab":
        write_example("iscam", folder / name)
    edit("b/simulated.ctl", r"^1( +#  2 recruitment)", r"2\1")
    ranking = hamcli.batch("iscam", ["a", "b"], jobs=1)["aic"]
    assert ranking["data"].tolist() == [1, 1] and ranking["delta_aic"][1] > 0


def test_a_bad_folder_costs_that_fit_only(herring_folders, cli):
    herring_folders(2)
    edit("m0/herring.dat", "^1985 10616.4978", "1985 oops")
    ran = cli("batch her m0 m1 =absent")
    assert ran.status == 0 and "2 of 3 fits failed" in ran.err
    bad, good, absent = read_csv("batch/runs.csv")
    assert "herring.dat, line 10" in bad["message"] and (bad["objective"], bad["converged"]) == ("", "FALSE")
    assert (good["converged"], int(good["parameters"])) == ("TRUE", par_header("m1/her.par")[0])
    assert absent["name"] == "'=absent"
    assert cli("batch her m0 m1 -- -strict").status == 2
    assert cli("batch her m0").status == 1 and not Path("batch/aic.csv").exists()


def test_only_what_changed_is_fitted_again(herring_folders, cli):
    herring_folders(5)
    command = "batch her m0 m1 m2 m3 m4 --jobs 1"
    cli(command)
    first, stamp = Path("batch/runs.csv").read_text(), Path("m0/her.par").stat().st_mtime_ns
    assert "5 of 5 fits were already done" in cli(f"{command} batch").out
    assert Path("batch/runs.csv").read_text() == first
    edit("m1/herring.ctl", "^3.5 5.0 2 ", "3.5 5.0 -2 ")
    shutil.copy("m0/her.par", "m2/her.pin")
    Path("m3/her.rep").unlink()
    assert "2 of 5 fits were already done" in cli(command).out
    assert journal_length("batch") == 8 and Path("m3/her.rep").exists()
    assert Path("m0/her.par").stat().st_mtime_ns == stamp


@pytest.mark.parametrize("flags", ["", "-nohess", "-mcmc 50 -mcsave 10"])
def test_a_worker_that_cannot_see_the_folder_leaves_the_same_files(flags, folder):
    for root in (folder / "here", folder / "away"):
        write_example("iscam", root / "stock")
        (root / "run").mkdir()
        (root / "run" / "iscam.dat").write_text("../stock/SIMULATED.dat ..\\stock\\simulated.ctl")
        (root / "run" / "iscam.std").write_text("of an earlier fit")
        (root / "stock" / "simulated.std").write_text("of an earlier fit")
    hamcli.batch("iscam", ["here/run"], flags, jobs=1)
    job = hamcli.load("iscam", "away/run", flags)._job
    around = surroundings(job)
    Path("away").rename("hidden")
    delivery = run_away(job, around)
    assert not Path("away").exists()
    Path("hidden").rename("away")
    assert deliver(job, delivery).converged
    for part in ("stock", "run"):
        here, away = snapshot(f"here/{part}"), snapshot(f"away/{part}")
        assert here.keys() == away.keys()
        assert [name for name in here if here[name] != away[name] and not name.endswith(".log")] == []
    assert Path("away/stock/simulated.std").exists() == ("-nohess" not in flags)


def test_such_a_worker_follows_wd_and_absolute_names(example):
    folder = example("her")
    Path("work").mkdir()
    Path("work/her.dat").write_text(f"0 {folder / 'herring.dat'} herring.ctl")
    job = hamcli.load("her", flags="-wd work")._job
    deliver(job, run_away(job, surroundings(job)))
    delivered = snapshot("work")
    hamcli.fit(hamcli.load("her", flags="-wd work"), write=True)
    assert "her.std" in delivered and delivered == snapshot("work")


def test_a_ranking_that_rests_on_a_penaltys_constants_is_called_unfair(herring_folders, no_workers):
    for folder, blocks in zip(folders := herring_folders(2), ("-2\n1\n2020", "2\n3\n1995 2005 2020"), strict=True):
        edit(folder / "herring.ctl", r"^ \S+( +0 200)", r" 4\1")
        edit(folder / "herring.ctl", r"^2\n2\n2002 2020", blocks)
        edit(folder / "herring.ctl", r"^0\.15 ", "0.001 ")
    study = hamcli.batch("her", folders, "-noretry")
    assert study["aic"]["delta_aic"][1] > 25 and np.diff(study["aic"]["aic_of_data"]) == pytest.approx(-6, abs=0.5)
    assert study.summary[-1].startswith("Warning: the ranking is unfair") and "mortality_devs" in study.summary[-1]
    assert np.isnan(study["aic"]["rank"]).all() and np.isnan(study["aic"]["weight"]).all()
