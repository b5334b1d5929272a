"""Layouts, the files of later versions, and mistakes."""

from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from tests.models.iscam.files import job, objective, report, write
from tests.models.iscam.simulated import AGES, YEARS, data_file, simulate
from tests.support import EVALUATE, edit, read_labelled

pytestmark = pytest.mark.usefixtures("folder")
GUIDE = data_file(index_types=None)


def test_older_data_layouts_mean_what_the_newest_can_say():
    stock = simulate()
    for row in stock["survey"]:
        row[4] = 0
    write(data_file(stock | {"weights": []}, index_types=(2, 2)))
    newest = objective()
    assert job().warnings == ()
    for layout in ({}, {"weights": False}, {"weights": False, "timing": False}):
        write(data_file(stock | {"weights": []}, index_types=None, **layout))
        assert objective() == newest
        assert "2010" in job().warnings[0]


@pytest.mark.parametrize(("leading", "count"), [(7, 13), (7, 12), (6, 13), (6, 12), (6, 11)])
def test_older_control_layouts_read_the_same_controls(leading, count):
    controls = {"c12": 0, "c13": 0.4 * (count > 11), "c14": 1 + (count == 13)}
    write(leading=leading, **controls)
    full = report()[0]
    write(leading=leading, count=count, **controls)
    older = report()[0]
    for label in ("sbt", "Ahat", "age_tau2"):
        # The yearly deviations of M follow the others, so the scatter of those is the same.
        np.testing.assert_array_equal(older[label], full[label])
    assert job().start["log_m_devs"].size == YEARS.size - 1


def test_the_first_control_layout_has_its_built_in_values():
    write(leading=6, count=11, c9=50**0.5)
    stated = objective()
    write(leading=6, count=5)
    assert objective() == pytest.approx(stated, rel=1e-12)


def test_the_guides_layout_fits_with_m_nodes_and_multinomial_ages(run):
    write(GUIDE, leading=6, c10=3, c12=4, c14=2)
    ran = run("iscam -strict")
    assert ran.status == 0
    assert "Warning" not in ran.err
    par, rep = read_labelled("iscam.par"), read_labelled("stock.rep")
    assert par["log_m_nodes"].size == 4
    assert par["log_rec_devs"].size == YEARS.size + AGES.size - 1
    assert (rep["nlvec"][2] > 0).all()  # a deviance; the logistic term is far below 0
    assert np.ptp(rep["M_tot"]) > 0


@pytest.mark.parametrize(("count", "kind", "summed"), [(14, 4, False), (12, 4, True), (14, 5, True), (12, 5, True)])
def test_which_six_parameter_splines_are_running_sums(count, kind, summed):
    write(GUIDE, leading=6, count=count, trawl=f"{kind} 0 0")
    rep, values = report()
    nodes = values["sel_par[1]"]
    if kind == 5:
        nodes = CubicSpline([0, 17, 34], nodes.T, bc_type="natural")(np.arange(35))
    shape = CubicSpline(np.linspace(2, 10, 4), nodes, axis=1, bc_type="natural" if kind == 5 else "clamped")(AGES)
    shape = shape.cumsum(axis=0) if summed else shape
    np.testing.assert_allclose(np.diff(rep["log_sel"][:35, 1:]), np.diff(shape), atol=2e-5)


@pytest.mark.parametrize(
    ("file", "old", "new", "feature"),
    [
        ("iscam.dat", "run.ctl", "run.ctl\nrun.pfc", "projection file"),
        ("stock.dat", "^1986 2020", "2 2\n1986 2020", "areas and sexes"),
        ("stock.dat", "^0.8 0.2 0$", "0.8 0.2 0\n1 1 1", "catch type"),
        ("stock.dat", "^0.8 0.2 0$", "2\n0.8 0.2 0\n1 1 1\n1 2 3 4 5 6 7 8", "number of sexes"),
        ("run.ctl", "^999", "0\n999", "15 controls"),
    ],
)
def test_later_versions_are_named(refused, file, old, new, feature):
    write()
    edit(file, old, new)
    message = refused("iscam")
    assert "later version" in message
    assert feature in message


@pytest.mark.parametrize(
    ("file", "old", "new", "place"),
    [
        ("stock.dat", r"^1990 \S+ 0 0$", "1990 -1 0 0", "line 14, catch_data (row 5, column 2)"),
        ("stock.dat", r"^2 3$", "2 4", "survey_type (value 2)"),
        ("stock.dat", r"^1990 \S+ 3 1", "1990 0 3 1", "survey_data 1 (row 3, column 2)"),
        ("stock.dat", r"^(1990 \S+) 3 1", r"\1 4 1", "survey_data 1 (row 3, column 3)"),
        ("stock.dat", r"^1990 (\S+ 3 1 0.5)$", r"1890 \1", "survey_data 1 (row 3, column 1)"),
        ("stock.dat", r"^10 10 10$", "10 11 10", "a_nage (value 2)"),
        ("stock.dat", r"^1987 1 .*", "1987 1" + " 0" * 9, "A 1 (row 2)"),
        ("stock.dat", r"^1987 1 \d+", "1987 1 NA", "A 1 (row 2, column 3)"),
        ("stock.dat", r"^1987 0\.\d+( \S+ \S+ \S+)", r"1987 0\1", "wt_obs (row 2, column 2)"),
        ("stock.dat", r"^999$", "", "eof"),
        ("run.ctl", r"^7$", "8", "line 1, npar"),
        ("run.ctl", r"-1.2 0.2$", "-1.2 0", "theta_control (row 3, column 7)"),
        ("run.ctl", r"1 -1.2 0.2$", "2 -1.2 0.2", "theta_control (row 3, column 1)"),
        ("run.ctl", r"^1 1 1$", "1 9 1", "isel_type (value 2)"),
        ("run.ctl", r"^1 1 1$", "1 3 1", "age_nodes (value 2)"),
        ("run.ctl", r"^3.6 5.5", "3.6 0", "ahat (value 2)"),
        ("run.ctl", r"^0\n1\n0.1$", "0\n3\n0.1", "cntrl (value 2)"),
        ("run.ctl", r"^0\n1\n999", "1.5\n1\n999", "cntrl (value 13)"),
        ("run.ctl", r"^1\n999", "3\n999", "cntrl (value 14)"),
    ],
)
def test_mistakes_are_placed(refused, file, old, new, place):
    write()
    edit(file, old, new)
    message = refused("iscam")
    assert file in message
    assert place in message


def test_a_mistake_in_the_guides_data_layout_is_blamed_on_that_layout(refused):
    write(GUIDE, leading=6)
    edit("stock.dat", r"^1987 1 \d+", "1987 1 x")
    assert "A 1 (row 2, column 3)" in refused("iscam")


def test_type_8_needs_weights_that_change(refused):
    write(data_file(simulate() | {"weights": []}), trawl="8 3.6 0.5")
    assert "isel_type (value 1)" in refused("iscam")


def test_retro_cannot_take_every_year(run):
    write()
    assert "the most is 32" in run("iscam -retro 33").err


def test_a_stock_with_no_ages_and_no_age_three_runs(run):
    write(data_file(simulate() | {"ages": [], "weights": []}))
    edit("stock.dat", "^1986 2020 2 10", "1986 2020 5 10")
    assert run(f"iscam {EVALUATE}").status == 0
    rep = read_labelled(Path("iscam.rep"))
    assert np.isnan(rep["rt3"]).all()
    assert rep["future_bt4"] == pytest.approx(rep["future_bt"].sum(), rel=1e-5)
