"""Layouts, blocks, -retro and bad input for `ham` and `her`."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.models.herring.editing import job_of, normal_terms, set_control, set_row, terms
from tests.models.herring.simulated import AGES
from tests.support import EVALUATE, edit, noticed, par_header, read_labelled, write_psv

JULY = """-0.9 -5 1 1
5.5 -5 12 1
5.8 -5 12 1
6.0 -5 12 2
1.5 -3 10 2
2 1 2020
2 2 2002 2020
1
1 1 4.0 0.5 0 0 2 1985 2020
2 0.90718 1
999
"""
ONE_CURVE = r"^1\n1 1 4.0 0.5 0 0 2 1985 2020"


@pytest.fixture(autouse=True)
def stock(example):
    example("ham")
    example("her")


@pytest.mark.parametrize("text", [JULY, JULY.replace("\n", " ")], ids=["in rows", "on one line"])
def test_ham_knows_a_july_file(run, text):
    Path("herring.ctl").write_text(text)
    assert noticed(run(f"ham {EVALUATE}")) == {"composition-weight"}
    report, estimates = read_labelled("ham.rep"), read_labelled("ham.par")
    assert "ghl" not in report and "theta[6]" not in estimates
    assert report["Oij"][0] / report["Pij"][0] == approx(1 / (1 + np.exp((5 - AGES) / 5)), abs=1e-4)
    write_psv("ham", job_of("ham").start.flat[None])
    assert "mceval-last-row" not in noticed(run("ham -mceval"))
    assert run("her").status == 1


def test_a_december_file_may_wrap_after_four_numbers():
    expected = terms(f"ham {EVALUATE}")
    edit("herring.ctl", r"^-0.9  -5   1   1 ", "-0.9 -5 1 1\n")
    assert terms(f"ham {EVALUATE}") == expected


def test_a_layout_between_july_and_december_is_refused(run):
    edit("herring.ctl", r"^ 4.0   0 200.*\n", "")
    ran = run("ham")
    assert ran.status == 1 and "25 July and December 2016" in ran.err


def test_an_october_file_is_told_what_to_change(run):
    edit("herring.ctl", r"^8$", "5")
    edit("herring.ctl", r"^0.15 .*\n.*\n.*\n", "")
    ran = run("ham")
    assert ran.status == 1 and "add the s.d. of the M deviations" in ran.err and "logarithm" in ran.err


def test_recruitment_controls_count_in_her_only_and_default_to_1_and_5():
    def spread(program, sd, last_phase=2):
        job = job_of(program)
        phase = job.settings.phases(job.model)[last_phase - 1]
        return job.model.objective(job.start, phase)["recruitment_devs"].sum() == approx(
            normal_terms(np.zeros(37), sd)
        )

    set_control("s.d. of the recruitment", 0.7)
    set_control("and in the last", 2)
    assert spread("her", 0.7, 1) and spread("her", 2) and spread("ham", 1, 1) and spread("ham", 5)
    edit("herring.ctl", r"^8$", "6")
    edit("herring.ctl", r"^.*her only.*\n", "", count=2)
    assert spread("her", 1, 1) and spread("her", 5)


def test_a_block_whose_last_year_has_passed_still_takes_a_year():
    edit("herring.ctl", r"^2\n2002 2020", "3\n1990 1987 2020")
    job = job_of("her")
    mortality = job.model.results(job.start.replace({"log_m_devs": [0, 1, 2]}), job.last_phase).natural_mortality
    assert np.log(mortality[:, 0]) + 0.9 == approx(np.repeat([0, 1, 2], [6, 1, 29]))


def test_later_selectivity_blocks_overwrite_and_a_year_in_none_is_flat(run):
    edit("herring.ctl", ONE_CURVE, "2\n1 1 4 0.5 0 0 2 1986 2020\n1 1 5 1 0 0 0 2000 2020")
    run(f"her {EVALUATE}")
    curves = read_labelled("her.rep")["Sij"]
    assert curves[0] == approx(1) and curves[14, 1] == approx(0.5) and curves[15, 2] == approx(0.5)
    assert par_header("her.par")[0] == 5 + 5 + 37 + 2 + 2 + 4 + 36  # phase 0 is estimated


def test_spline_mortality_passes_through_its_nodes_and_starts_flat():
    edit("herring.ctl", r"^1\n2\n2\n2002 2020", "2\n2\n2\n1985 2005")
    job = job_of("her")
    mortality = job.model.results(job.start.replace({"log_m_devs": [0, 0.4]}), job.last_phase).natural_mortality
    share = np.arange(36) / 20
    assert np.log(mortality[:, 0]) == approx(-0.9 + 0.4 * (3 * share**2 - 2 * share**3))


def test_conditioning_on_catch_removes_the_observed_catch(run):
    set_control("0 conditions", 0)
    run(f"her {EVALUATE}")
    report = read_labelled("her.rep")
    assert report["pred_catch"] == approx(report["data_catch"][:, 1]) and not report["Fij"].any()
    assert par_header("her.par")[0] == 5 + 5 + 37 + 2 + 2 + 2


def fitted(run, command):
    assert run(command).status == 0
    return Path(f"{command[:3]}.std").read_text(), par_header(f"{command[:3]}.par")[:2]


def end_in(year):
    edit("herring.dat", "^1985 2020 1985 2020", f"1985 2020 1985 {year}")
    edit("herring.ctl", "2020", str(year), count=0)


@pytest.mark.parametrize("program", ["ham", "her"])
def test_retro_equals_files_that_end_earlier(run, program):
    peeled = fitted(run, f"{program} -retro 003")
    assert read_labelled(f"{program}.rep")["mod_nyr"] == 2017
    end_in(2017)
    assert fitted(run, program) == peeled


@pytest.mark.parametrize(
    ("pattern", "late_block"),
    [
        (r"^2\n2002 2020", "3\n2002 2018 2020"),
        (r"^1\n3.5 5.0 2 2020", "2\n3.5 5.0 2 2018\n3 6 2 2020"),
        (ONE_CURVE, "2\n1 1 4.0 0.5 0 0 2 1985 2018\n1 1 5 1 0 0 2 2019 2020"),
    ],
)
def test_retro_blocks(run, pattern, late_block):
    expected = fitted(run, "her -retro 3")
    edit("herring.ctl", pattern, late_block)
    assert "retro-blocks" not in noticed(run(f"her -retro 1 {EVALUATE}"))
    refused = run("her -retro 3")
    assert refused.status == 1 and "-fix retro-blocks" in refused.err
    assert fitted(run, "her -retro 3 -fix retro-blocks") == expected


def test_a_selectivity_block_that_retro_just_empties_is_kept_with_a_notice(run):
    edit("herring.ctl", ONE_CURVE, "2\n1 1 4.0 0.5 0 0 2 1985 2018\n1 1 5 1 0 0 2 2019 2020")
    assert "retro-blocks" in noticed(run(f"her -retro 2 {EVALUATE}"))
    assert "log_slx_pars[2]" in read_labelled("her.par")


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "field"),
    [
        ("ham.dat", "^herring.ctl", "other.ctl", "control file"),
        ("herring.dat", "^1985 2020 1985 2020", "1985 2020 1984 2020", "mod_syr"),
        ("herring.dat", "^1985 2020 1985 2020", "1985 2020 2019 2020", "mod_nyr"),
        ("herring.dat", "2020 3 8$", "2020 3 2", "nage"),
        ("herring.dat", "^2020$", "2019", "nFecBlockYears"),
        ("herring.dat", r"^(1990 \S+) 0.05$", r"\1 0", "data_ct_raw (row 6, column 3)"),
        ("herring.dat", r"^(1990 \S+) 0.2$", r"\1 -9", "data_egg_dep (row 6, column 3)"),
        ("herring.dat", r"^1990( 0\.\d+){6}$", "1990 0 0 0 0 0 0", "data_cm_comp (row 6)"),
        ("herring.dat", r"^1990 \S+ 0.05$", "1990 NA 0.05", "data_ct_raw (row 6, column 2)"),
        ("herring.dat", "^999", "0 999", "end of data"),
        ("herring.ctl", "^3.5 5.0", "5.0 5.0", "maturity_cont (row 1, column 2)"),
        ("herring.ctl", "^3.5 5.0 2 2020", "3.5 5.0 2 2021", "maturity_cont (row 1)"),
        ("herring.ctl", "^2002 2020", "2002 2019", "nMortBlockYear (value 2)"),
        ("herring.ctl", r"^1\n2\n2\n", "3\n2\n2\n", "mort_type"),
        ("herring.ctl", r"^1\n2\n2\n2002 2020", "2\n2\n1\n2020", "nMortBlocks"),
        ("herring.ctl", r"^1\n2\n2\n2002 2020", "2\n2\n2\n2002 2002", "nMortBlockYear (value 2)"),
        ("herring.ctl", "^1 1 4.0", "1 2 4.0", "selex_cont (row 1, column 2)"),
        ("herring.ctl", "2 1985 2020", "2 1984 2020", "selex_cont (row 1, column 8)"),
        ("herring.ctl", "2 1985 2020", "2 1985 2021", "selex_cont (row 1, column 9)"),
        ("herring.ctl", "^0.15 ", "0 ", "dMiscCont (value 6)"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(refused, file, pattern, replacement, field):
    Path("ham.std").write_text("of an earlier fit")
    edit(file, pattern, replacement)
    message = refused("ham")
    assert f"{file}, line " in message and field in message and "July" not in message


@pytest.mark.parametrize(
    ("table", "values", "field"),
    [
        ("catch proportions", "20 -9 30 20 20 10", "data_cm_comp"),
        ("spawner weight", "-9 100 120 140 160 180", "data_sp_waa"),
        ("catch \\(short", "-9 0.05", "data_ct_raw"),
    ],
)
def test_a_negative_value_that_is_not_taken_as_missing_gets_a_warning(table, values, field):
    set_control("0 conditions", 0)
    set_row("spawner proportions", 1990, "-9 -9 -9 -9 -9 -9")
    assert not job_of("her").warnings
    set_row(table, 1995, values)
    (warning,) = job_of("her").warnings
    assert field in warning and "1995" in warning
