import math

import numpy as np
import pytest

import hamcli
from hamcli.run.programs import NAMES
from hamcli.studies.outcome import Outcome
from hamcli.studies.retro import retro_tables, usual_rho
from tests.studies.tools import read_csv
from tests.support import edit, par_header, read_labelled, snapshot


def outcome(biomass, recruits, fishing, stationary=True):
    estimates = {"spawning_biomass": biomass, "recruitment": recruits, "fishing_mortality": fishing}
    return Outcome("", True, stationary, years=list(range(2001, 2001 + len(biomass))), estimates=estimates)


def test_mohns_rho_worked_by_hand():
    fits = {
        0: outcome([80, 100, 200, 50, 60], [1, 10, 20, 40, 5], [0.1, 0.1, 0.0, 0.4, 0.3]),
        1: outcome([1, 1, 1, 60], [1, 1, 1, 20], [1, 1, 1, 0.5]),  # +20%, -50%, +25%
        2: outcome([1, 1, 180], [1, 1, 25], [1, 1, 1e-9]),  # -10%, +25%, no fishing that year
        3: outcome([1, 900], [1, 900], [1, 900], stationary=False),
        4: Outcome("Error: refused"),
    }
    rho = retro_tables(fits)["rho"]
    assert rho["quantity"].tolist() == ["spawning_biomass", "recruitment", "fishing_mortality"]
    assert rho["rho"] == pytest.approx([0.05, -0.125, 0.25])
    assert rho["peels"].tolist() == [2, 2, 1]
    assert math.isnan(retro_tables({0: fits[0], 1: fits[4]})["rho"]["rho"][0])


@pytest.mark.parametrize("program", NAMES)
def test_a_peel_is_the_programs_own_fit(program, example, run, cli):
    before = snapshot(folder := example(program))
    assert cli(f"retro {program} --peels 1 --jobs 1").status == 0
    assert snapshot(folder) == before
    base, peel = read_csv("retro/runs.csv")
    assert list(peel) == ["name", "objective", "parameters", "max_gradient", "converged", "message"]
    run(f"{program} -retro 1")
    count, objective, _ = par_header(f"{program}.par")
    assert (int(peel["parameters"]), float(peel["objective"])) == (count, pytest.approx(objective, rel=1e-13))
    assert int(base["parameters"]) > count


def test_emptied_blocks_are_dropped_and_the_user_is_told(example, run, cli):
    edit(example("her") / "herring.ctl", "^2002 2020", "2018 2020")
    assert run("her -retro 2").status == 1
    assert (
        "-fix retro-blocks was added where a time block has no year left: peel 2." in cli("retro her --peels 2").out
    )
    run("her -retro 2 -fix retro-blocks")
    assert float(read_csv("retro/runs.csv")[2]["objective"]) == pytest.approx(par_header("her.par")[1], rel=1e-13)
    assert "retro-blocks" not in cli("retro her --peels 1").out


def test_a_pin_keeps_its_fixed_values_in_every_peel(example, run):
    edit(example("her") / "herring.ctl", "^3.5 5.0 2 ", "3.5 5.0 -2 ")
    run("her")
    edit("her.par", r"(# mat_params\[1\]:\n).*", r"\g<1>3.25 4.75")
    study = hamcli.retro(hamcli.load("her", flags="-ainp her.par"), 2, jobs=1)
    assert read_labelled("retro/peel-2.pin")["mat_params[1]"].tolist() == [3.25, 4.75]
    assert "holds more" not in run("her -retro 2 -ainp retro/peel-2.pin").err
    assert study["runs"]["objective"][2] == pytest.approx(par_header("her.par")[1], rel=1e-13)


def test_peels_count_from_the_last_year_of_the_base(example):
    example("her")
    study = hamcli.retro(hamcli.load("her", flags="-retro 3"), 2, jobs=1)
    assert np.unique(study["peels"]["year"]).tolist() == [2015, 2016]


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ("--peels 36", "too few"),
        ("-- -sim -3", "other data for each peel"),
        ("-- -mceval", "cannot be used"),
        ("-nohess", "go after --"),
        ("--peels 1 -- -maxfn 3", "reached no minimum"),
    ],
)
def test_refusals(options, problem, example, cli):
    example("her")
    ran = cli(f"retro her {options}")
    assert ran.status == 1 and problem in ran.err


@pytest.mark.parametrize(("mortality", "limits"), [(0.2, (-0.15, 0.20)), (0.4, (-0.22, 0.30))])
def test_the_rule_of_thumb_suits_longevity(mortality, limits, example):
    job = hamcli.load("asap3", example("asap3")).edit({"M": mortality, "M[:,1]": 1.5})._job
    assert usual_rho(job.model.results(job.start, job.last_phase))[:2] == limits
