"""`hamcli advise` as a user runs it."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hamcli
from hamcli.run.examples import write_example
from hamcli.run.record import restore
from tests.report.reading import Shown
from tests.support import edit, read_std, snapshot, write_psv


def rows(name):
    with open(f"advice/{name}.csv", newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def status():
    return {row["quantity"]: row for row in rows("status")}


def column(name, scenario):
    return [float(row[name]) for row in rows("decision") if row["scenario"] == scenario]


@pytest.fixture
def herring(example, run):
    folder = example("her")
    run("her")
    return folder


def test_the_tables_are_seeded_and_in_the_units_of_the_catch_data(herring, cli):
    before, command = snapshot(herring), "advise her --catch 0,3000,1e9 --f 0.2 --interim-catch 500 --years 3"
    ran = cli(command)
    assert ran.status == 0
    assert "from the Hessian" in ran.out
    assert snapshot(herring) == before
    assert column("catch", "catch 3000") == [500, 3000, 3000]
    assert column("fishing_mortality", "F 0.2")[1:] == approx([0.2, 0.2])
    assert column("p_catch_not_taken", "catch 1000000000") == [0, 1, 1]
    assert "'catch 1000000000' in 100% of the draws" in ran.err
    assert column("spawning_biomass", "catch 0")[-1] > column("spawning_biomass", "catch 3000")[-1]

    biomass, error = read_std("her.std")["sd_ssb"][-1]
    main = status()["spawning_biomass"]
    assert (main["unit"], float(main["value"])) == ("short tons", approx(biomass / 0.907, rel=1e-3))
    assert np.log(float(main["upper"]) / float(main["lower"])) == approx(3.92 * error / biomass, rel=0.1)
    level = next(row for row in rows("management") if row["quantity"] == "guideline harvest level")
    assert float(level["lower"]) < float(level["value"]) < float(level["upper"])

    first = snapshot("advice")
    assert json.loads(first["study.json"])["format_version"] == 1
    cli(command)
    assert snapshot("advice") == first
    cli(f"{command} --seed 2")
    assert snapshot("advice")["decision.csv"] != first["decision.csv"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--reference F0.2", "write F=0.2"),
        ("--reference F100", "from 1 to below 100"),
        ("--reference 40B0", "at most 1"),
        ("--reference best", "cannot read the reference 'best'"),
        ("--reference F=50", "out of reach"),
        ("--reference B=1e9 --ramp", "no reference F"),
        ("--limit 5000", "write B=5000"),
        ("--limit B=1e9", "is above the reference biomass"),
        ("--catch -5", "at least 0"),
        ("--catch nan", "finite"),
        ("--catch 12,000", "no comma between the thousands"),
        ("--catch many", "takes numbers"),
        ("--f 60", "out of reach"),
        ("--f-multiple 1000", "more than the limit"),
        ("--years 2030", "from 1 to 200"),
        ("--draws 10", "from 100 to 20000"),
        ("--years 1 --interim-catch 5", "no year to advise on"),
        ("--biology-years 1800-1900", "must be among the model's"),
        ("--recruitment-years 2010-2000", "the first and the last"),
        ("--recruitment curve --recruitment-years 2000", "cannot go with"),
        ("--ramp-points 1,0.5", "the lower first"),
        ("--risk 25", "between 0 and 1"),
        ("--risk 0.1 --uncertainty none", "cannot solve for a risk"),
        ("--risk 0.01 --risk-of reference --reference B0 --draws 100", "no catch has a 1% risk"),
        ("--rho-adjust", "run `hamcli retro`"),
        ("--uncertainty posterior", "run `hamcli sample`"),
        ("--stock North", "it has one stock"),
        ("--out her.rep", "is a file"),
    ],
)
def test_an_impossible_request_is_refused_and_writes_nothing(fitted_herring, cli, monkeypatch, options, message):
    monkeypatch.chdir(fitted_herring)
    ran = cli(f"advise her {options}")
    assert ran.status == 1
    assert message in ran.err
    assert not Path("advice").exists()


@pytest.fixture(scope="module")
def fitted_herring(tmp_path_factory):
    folder = tmp_path_factory.mktemp("herring")
    write_example("her", folder)
    hamcli.fit(hamcli.load("her", folder), write=True)
    return folder


def test_asa_gives_no_probabilities_and_is_fitted_if_it_has_not_been(example, cli):
    before = snapshot(example("asa"))
    ran = cli("advise asa")
    assert "its errors are not real ones" in ran.out
    assert snapshot(".") == before
    assert {cell for row in rows("decision") for name, cell in row.items() if name.startswith("p_")} == {""}
    assert status()["spawning_biomass"]["lower"] == ""
    assert cli("advise asa --risk 0.2").status == 1


def test_a_fit_to_other_inputs_is_refused(herring, cli):
    edit("herring.dat", r"\Z", "# a change\n")
    assert "herring.dat changed after the fit" in cli("advise her").err


def test_posterior_draws_are_used_if_they_are_of_this_model(herring, cli):
    job, fit, _ = restore(herring, "her")
    spread = 0.5 * fit.metric.inverse()
    draws = np.random.default_rng(1).multivariate_normal(fit.centred_x, spread, 100, method="eigh")
    write_psv("her", [fit.space.natural(x) for x in draws])
    assert "from 100 posterior draws" in cli("advise her --reference 0.4B0 --draws 100").out
    results = [job.model.results(fit.space.values(x), fit.phase) for x in draws]
    ratios = [each.trajectories.spawning_biomass[-1] / (0.4 * each.reference_points["B0"]) for each in results]
    found = [float(status()["spawning_biomass"][name]) for name in ("ratio", "lower", "upper")]
    assert found == approx(np.quantile(ratios, [0.5, 0.025, 0.975]))

    write_psv("her", [fit.space.natural(fit.centred_x + 30 * (x - fit.centred_x)) for x in draws])
    ran = cli("advise her")
    assert "from the Hessian" in ran.out
    assert "fit the data too badly" in ran.err


def test_mohns_rho_adjusts_status_and_projections_and_the_report_follows_the_advice(herring, cli):
    model = hamcli.load("her")
    rho = hamcli.retro(model, 1, jobs=1)["rho"]["rho"]
    options = {"reference": "F35", "catch": 0, "years": 1, "uncertainty": "none", "recruitment_years": (2005, 2005)}
    plain = hamcli.advise(model, **options)
    ratios = dict(zip(plain["status"]["quantity"], plain["status"]["ratio"], strict=True))
    assert ratios["spawning_biomass_adjusted"] == approx(ratios["spawning_biomass"] / (1 + rho[0]))
    assert ratios["fishing_mortality_adjusted"] == approx(ratios["fishing_mortality"] / (1 + rho[2]))

    job, fit, _ = restore(herring, "her")
    results = job.model.results(fit.values, fit.phase)
    own = results.dynamics.population
    older = own.numbers[0, 1:] @ own.fecundity[0, -1, 1:] / results.dynamics.catch_scale
    adjusted = hamcli.advise(model, rho_adjust=True, **options)
    change = adjusted["decision"]["spawning_biomass"] - plain["decision"]["spawning_biomass"]
    assert change == approx([older / (1 + rho[0]) - older])
    assert hamcli.load_study("advice").summary == adjusted.summary
    assert "holds a retro study" in cli("advise her --out retro").err

    assert cli("report her").status == 0
    page = Shown()
    assert "the biomass at F35%; F is" in page.text
    assert "Adjusted for the retrospective pattern" in page.text
    assert float(page.row("catch 0")[3].replace(",", "")) == approx(
        adjusted["decision"]["spawning_biomass"][0], abs=1
    )
    assert {"Status through time", "Yield and spawners per recruit", "Projections"} <= page.figures.keys()


def test_recruitment_that_hardly_varies_gets_a_warning(example):
    example("iscam")
    model = hamcli.load("iscam", flags="-noretry")
    for sigma, warned in ((0.05, True), (0.6, False)):
        summary = hamcli.advise(model.edit({"sigma_r": sigma}), draws=100).summary
        assert any("hardly varies" in line for line in summary) == warned
