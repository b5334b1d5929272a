import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hamcli.report.document import multiple, number
from hamcli.report.fitted import printable
from hamcli.run.examples import write_example
from hamcli.run.record import restore
from hamcli.studies.record import read_study
from tests.report.reading import Shown, hamcli, rename, value
from tests.support import EVALUATE, edit, read_std, snapshot


def report(program, *words):
    hamcli("report", program, *words)
    return Shown()


@pytest.mark.parametrize(
    ("given", "shown"),
    [(53139.3, "53,139"), (0.050801, "0.0508"), (-2.0, "-2.00"), (-0.0, "0"), (3e-9, "3e-09"), (np.inf, "inf")],
)
def test_numbers_for_reading(given, shown):
    assert number(given) == shown


def test_a_status_near_1_shows_its_side():
    assert [multiple(ratio) for ratio in (0.56, 0.998, 1.004, 1.04, 10.0)] == [
        "0.56",
        "0.998",
        "1.004",
        "1.04",
        "10",
    ]


def test_the_page_opens_with_convergence_status_and_faults_and_has_the_numbers_of_the_std(example, run):
    example("asap3")
    notices = re.findall(r"Notice: (.*)", run("asap3").err)
    hamcli("reweight", "asap3", "--iterations", "1", "--jobs", "1")
    page, std = report("asap3", "--figures", "paper"), read_std("asap3.std")
    opening = page.text[page.text.index("Did it converge?") : page.text.index("Figure 1.")]
    assert "The Hessian is positive definite" in opening
    assert notices and all(notice in opening for notice in notices)
    ratios = re.search(r"Spawning biomass is (\S+) . Bmsy; F is (\S+) . Fmsy", opening).groups()
    assert list(map(value, ratios)) == pytest.approx([std["SSBmsy_ratio"][0, 0], std["Fmsy_ratio"][0, 0]], rel=0.05)
    expected = [std[name][0, 0] for name in ("SSB", "recruits", "Freport")]
    assert list(map(value, page.row("1995")[::2])) == pytest.approx(expected, rel=5e-3)
    assert list(map(value, page.row("log_SR_scaler")[1:3])) == pytest.approx(std["log_SR_scaler"][0], rel=5e-3)

    lines = Path("asap3.cor").read_text().splitlines()[2 : 2 + restore(Path(), "asap3")[1].space.size]
    correlations = sorted((float(word) for line in lines for word in line.split()[4:-1]), key=abs, reverse=True)
    first = page.rows.index(["Parameter", "With", "Correlation"]) + 1
    assert [value(row[2]) for row in page.rows[first : first + 10]] == pytest.approx(correlations[:10], abs=6e-4)

    assert {"Status through time", "Forecast", "Stock and recruitment", "Fits to indices"} <= page.figures.keys()
    assert {"Pearson residuals", "One-step-ahead residuals"} <= set(page.figures["Trawl catch: age composition"])
    composition, weights = [row for row in page.rows if row[0] == "Spring survey"][-2:]
    assert value(composition[-1]) == pytest.approx(
        value(weights[2]), rel=0.05
    )  # Francis's multiplier, applied once
    saved = snapshot("paper")
    assert re.findall(r"^(\S+)\nFigure", saved.pop("captions.txt").decode(), re.M)[0] == "trajectories.pdf"
    assert len(saved) == len(page.figures)
    assert all(content.startswith(b"%PDF") for content in saved.values())


@pytest.mark.parametrize("program", ["asa", "iscam", "amak"])
def test_every_family_has_a_page_with_no_stray_nan(example, run, program):
    example(program)
    run(program)
    page = report(program)
    titles = {"The stock through time", "Equilibrium curves", "Data by year", "Weight and maturity at age"}
    assert titles | {"Selectivity at age", "Fits to catches"} <= page.figures.keys()
    assert not re.search(r"\b(nan|inf)\b", " ".join([page.text, *map(" ".join, page.figures.values())]))
    assert ("not a likelihood" in page.text.partition("Figure 1.")[0]) == (program == "asa")
    assert ("Selectivity by year and age" in page.figures) == (program == "amak")
    assert ("taken as exact" in page.text) == (program == "asa")
    assert ("not multinomial" in page.text) == (program == "asa")


@pytest.mark.parametrize(
    ("flags", "remarks"),
    [
        (
            "-nohess -retro 3 -fix all",
            ["skipped the Hessian", "retrospective run (-retro 3)", "Corrected in this run"],
        ),
        ("-maxfn 2 -sim -7", ["Not converged", "Do not base advice", "not positive definite", "-sim -7"]),
    ],
)
def test_what_is_unusual_about_a_run_is_said_at_the_top(example, run, flags, remarks):
    example("her")
    run(f"her {flags}")
    page = report("her")
    opening = page.text.partition("Figure 1.")[0]
    assert [remark for remark in remarks if remark not in opening] == []
    assert "There are no standard errors or intervals, because" in page.text
    assert "The strongest correlations" not in page.text


def test_a_model_with_nothing_but_trajectories(example, run, monkeypatch):
    example("her")
    run("her")
    kind = type(restore(Path(), "her")[0].model)
    bare = {"reference_points": {}, "forecasts": (), "stock_recruit": None, "series": (), "compositions": ()}
    bare["dynamics"] = None
    monkeypatch.setattr(kind, "results", lambda *given, whole=kind.results: replace(whole(*given), **bare))
    page = report("her")
    assert "no reference points" in page.text
    assert "Compositions" not in page.text


def test_names_stay_text(example, run):
    names = ["<script>alert(1)</script>", r'_$\frac{a$ "&amp;', "{{ 7*7 }}\x01\xe9"]
    path = example("asap3") / "asap3.dat"
    for old, new in zip(["Trawl", "Spring survey", "Autumn recruits"], names, strict=True):
        rename(path, old, new)
    run(f"asap3 {EVALUATE}")
    page = report("asap3", "--title", "<u>Cod</u>", "--figures", "paper", "--format", "svg")
    shown = [f"{names[0]} catch", names[1], "{{ 7*7 }} \xe9"]
    assert not {"script", "u"} & page.tags
    assert "<u>Cod</u>" in page.text
    assert "Evaluated, not fitted" in page.text
    assert all(page.row(name) for name in shown)
    assert set(shown) <= {*page.figures["Fits to indices"], *page.figures["Fits to catches"]}
    assert all(re.fullmatch(r"[a-z0-9-]+\.(svg|txt)", path.name) for path in Path("paper").iterdir())


def test_names_in_latin_1_are_read_as_such():
    assert printable(b"Valpara\xedso".decode("utf-8", "surrogateescape")) == "Valpara\xedso"


def test_a_page_cannot_take_the_place_of_another_kind_of_file(example, run):
    folder = example("her")
    run("her")
    before = snapshot(folder)
    assert "must end in .html" in hamcli("report", "her", "--out", "her.rep", status=1)
    assert snapshot(folder) == before


def test_studies_and_draws_appear_until_the_inputs_change(example, run):
    example("her")
    run("her -nuts -mcmc 60 -warmup 30 -chains 2 -max_treedepth 3")
    for words in [
        "retro --peels 2",
        "jitter --runs 2",
        "profile --parameter theta[1] --points 3",
        "selftest --runs 3",
    ]:
        kind, *options = words.split()
        hamcli(kind, "her", "--jobs", "1", *options)
    page = report("her")
    titles = {
        "Retrospective fits", "Fits from scattered starting values", "Likelihood profile of theta[1]",
        "Errors of fits to simulated data", "The posterior and the fit", "Traces",
    }  # fmt: skip
    assert titles <= page.figures.keys()
    assert f"is {read_study(Path('retro'))['rho']['rho'][0]:.3f}, from 2 of 2 peels" in page.row("Retrospective")[0]
    assert "none found a better one" in page.row("Jitter")[0]
    assert "2 chains of 30 draws by NUTS" in page.row("MCMC")[0]
    assert "disagree" in page.row("MCMC")[0] and "Too few effective draws" in page.row("MCMC")[0]
    assert {"Posterior", "ln R0"} <= set(page.figures["Priors and estimates"])
    draws = np.fromfile("her.psv", offset=4).reshape(60, -1)[:, 0]
    posterior = [row for row in page.rows if row[0] == "theta[1]"][-1]
    assert list(map(value, posterior[2:5])) == pytest.approx(np.quantile(draws, [0.5, 0.025, 0.975]), rel=5e-3)

    edit("herring.dat", r"\Z", "# a change\n")
    run("her")
    assert hamcli("report", "her").count("left out") == 5
    assert not titles & Shown().figures.keys()
    assert [row[0] for row in Shown().rows].count("Left out") == 5


def test_compare_overlays_runs_of_different_programs(folder, run, monkeypatch):
    for name, command in {"base": "her", "short": "her -retro 4 -nohess", "cod": "asap3"}.items():
        write_example(command.split()[0], folder / name)
        monkeypatch.chdir(folder / name)
        run(command)
    monkeypatch.chdir(folder)
    hamcli("compare", "base", "short", "cod/asap3.run.json")
    page = Shown("compare.html")
    assert {"base (her)", "short (her)", "cod (asap3)"} <= set(page.figures["The runs through time"])
    assert value(page.row("base (her)")[-2]) == pytest.approx(read_std("base/her.std")["sd_ssb"][-1, 0], rel=1e-4)
    assert value(page.row("cod (asap3)")[-1]) == pytest.approx(
        read_std("cod/asap3.std")["Freport"][-1, 0], rel=5e-3
    )
    assert "Nothing is converted" in page.text
    assert "short (her): This is a retrospective run" in page.text

    hamcli("compare", "base", "short", "--label", "_<b>A", "--label", "$B$")
    page = Shown("compare.html")
    assert {"_<b>A", "$B$"} <= set(page.figures["The runs through time"])
    assert "Nothing is converted" not in page.text
    assert "one --label for each" in hamcli("compare", "base", "short", "--label", "A", status=1)
    assert "there is no folder nowhere" in hamcli("compare", "base", "nowhere", status=1)
