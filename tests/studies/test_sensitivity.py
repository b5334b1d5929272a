import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hamcli
from hamcli.report.fitted import load_fitted
from hamcli.report.sections.studies import studies
from hamcli.report.sheets import styled
from hamcli.run.programs import NAMES
from hamcli.studies.changes import alternatives, described, stated
from tests.studies.tools import read_csv
from tests.support import edit, snapshot

LOG_M = f"{math.log(0.3):.15g}"
HERRING = ("M=0.3", "herring.ctl", r"^-0\.9  -5   1   1 ", f"{LOG_M} -5 1 -1 ", 1)
ROW = "^0.25 0.25 0.25 0.25 0.25 0.25 0.25$", "0.3 " * 7, 30
BY_HAND = {
    "ham": HERRING,
    "her": HERRING,
    "asa": ("composition_weight[Catch]=0.5", "stock.ctl", "^1 1 0.001", "0.5 1 0.001", 1),
    "iscam": ("M=0.3", "simulated.ctl", r"^-1\.2   -4      1    3 ", f"{LOG_M} -4 1 -1 ", 1),
    "asap3": ("M=0.3", "asap3.dat", *ROW),
    "asap4": ("M=0.3", "asap4.dat", *ROW),
    "amak": ("M=0.3", "amak.dat", r"(# Natural mortality.*\n)\S+", r"\g<1>0.3", 1),
    "jjms": ("M[2]=0.3", "jjms.dat", r"^0\.28 0\.33", "0.28 0.3", 1),
}


@pytest.mark.parametrize("program", NAMES)
def test_a_fit_is_that_of_the_file_edited_by_hand(program, example, cli, no_workers):
    before, (change, *by_hand), flags = snapshot(example(program)), BY_HAND[program], "-noretry -nohess"
    assert cli(f"sensitivity {program} --set {change} -- {flags}").status == 0
    assert snapshot(".") == before
    edit(*by_hand)
    fit, (base, row) = hamcli.fit(hamcli.load(program, flags=flags)), read_csv("sensitivity/runs.csv")
    assert (row["name"], float(row["objective"])) == (change, fit.objective) and row["objective"] != base[
        "objective"
    ]
    table = hamcli.load_study("sensitivity")["trajectories"]
    rows = (table["name"] == change) & (table["quantity"] == "spawning_biomass")
    assert table["estimate"][rows].tolist() == fit.results["spawning_biomass"].tolist()


def test_commas_part_the_values_to_try():
    runs = alternatives(stated("M[1,2]=0.1,0.2; mature*=[1,2],3 4"))
    assert list(map(described, runs)) == [
        f"M[1,2]={m}; mature*={factor}" for m in ("0.1", "0.2") for factor in ("[1,2]", "3 4")
    ]


def test_status_terms_and_warnings_reach_the_report(example, run, cli, no_workers):
    example("asap3")
    flags = "-noretry"
    model = hamcli.load("asap3", flags=flags)
    study = hamcli.sensitivity(model, {"M": [0.1, 0.25]}, scale={"steepness": 0.9}, leave_one_out=True)
    status, summary = study["status"], " ".join(study.summary)
    assert status["name"].tolist()[3:] == ["steepness*=0.9", "without Spring survey", "without Autumn recruits"]
    assert status["natural_mortality"][:3] == approx([0.25, 0.1, 0.25])
    assert status["same_data"].tolist() == [True] * 4 + [False] * 2
    assert status["biomass_ratio"][1] < 1 < status["biomass_ratio"][0]
    assert "spawning biomass is below Bmsy for M=0.1" in summary and "M=0.25 gives the base fit exactly" in summary
    run(f"asap3 {flags}")
    estimate = hamcli.load("asap3", flags="-ainp asap3.par -keeppin").start["SR_steepness"]
    assert f"steepness is estimated in the base model, at {estimate:.4g}" in summary
    terms = study["components"]
    assert np.sum(terms["change"][terms["name"] == "M=0.1"]) == approx(np.diff(study["runs"]["objective"])[0])
    assert (
        "5 of 5 fits were already done"
        in cli(f"sensitivity asap3 --set M=0.1,0.25 --scale steepness=0.9 --leave-one-out -- {flags}").out
    )
    assert cli(f"hindcast asap3 --peels 1 -- {flags}").status == 0
    with styled():
        sections = {each.title: each for each in studies(load_fitted(Path(), "asap3"))}
    (finding,) = sections["Sensitivity"].findings
    assert finding.result.tone == "warn" and f"{status['change'].min():+.1%}" in finding.result.text
    assert (
        f"{hamcli.load_study('hindcast')['skill']['mase'][0]:.2f}" in sections["Hindcast"].findings[0].result.text
    )
