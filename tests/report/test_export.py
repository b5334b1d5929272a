import csv
import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hamcli.run.programs import NAMES
from tests.report.reading import Exported, hamcli, numbers_after, rename
from tests.support import CASES, EVALUATE, edit, needs_cases, par_header, read_labelled, read_std, snapshot

COLUMNS = "program quantity kind name year age length value se lower upper unit format_version"


@pytest.fixture
def exported(example, run):
    def fit(program, flags=""):
        example(program)
        assert run(f"{program} {flags}").status == 0
        return Exported(program)

    return fit


def close(ours, theirs, atol=0.0):
    assert_allclose(np.ravel(ours), np.ravel(theirs), rtol=1e-4, atol=atol)


@pytest.mark.parametrize("program", NAMES)
def test_every_program_has_one_schema_and_the_parameters_of_its_std(exported, program):
    table = exported(program)
    count, objective, _ = par_header(f"{program}.par")
    close(table.estimates("parameter"), np.loadtxt(f"{program}.std", skiprows=1, usecols=(2, 3))[:count], 1e-9)
    close([table("objective")[0], table("objective_term").sum()], [objective] * 2)
    assert list(table.rows[0]) == COLUMNS.split()
    keys = [tuple(row.values())[:7] for row in table.rows]
    assert len(set(keys)) == len(keys)

    document = json.loads(Path("export/results.json").read_text(), parse_constant=pytest.fail)
    assert (document["format_version"], document["program"], document["verdict"]["converged"]) == (1, program, True)
    as_text = [["" if cell is None else str(cell) for cell in row.values()] for row in document["results"]]
    assert as_text == [list(row.values())[1:-1] for row in table.rows]
    assert list(document["faults"]) == [row["name"] for row in table.rows if row["quantity"] == "fault"]


def test_herring_against_its_std_and_rep(exported):
    table, rep = exported("her"), read_labelled("her.rep")
    close(table.estimates("spawning_biomass"), read_std("her.std")["sd_ssb"])
    close(table("spawning_biomass", "year"), rep["year"])
    close(table("numbers"), rep["Nij"][:-1], 1e-4)
    close(table("selectivity"), rep["Sij"][: rep["year"].size], 1e-4)
    close(table("predicted", name="Egg deposition"), rep["pred_egg_dep"], 1e-4)
    close(table("predicted_proportion", name="Spawners"), rep["pred_sp_comp"], 1e-4)
    close(table("forecast", kind="mature_biomass")[0], rep["fore_matb"], 1e-4)
    value, error = read_std("her.std")["sd_ssb"].T
    close(table("spawning_biomass", "upper"), np.exp(np.log(value) + 1.96 * error / value))
    close(table("spawning_biomass", "lower"), np.exp(np.log(value) - 1.96 * error / value))


def test_asa_against_its_std_and_rep(exported):
    table, std, rep = exported("asa"), read_std("asa.std"), read_labelled("asa.rep")
    close(table.estimates("spawning_biomass"), std["SpawnBio"])
    close(table.estimates("recruitment"), std["init_age_3"])
    close(table("selectivity"), rep["Scaled_Gear_Selectivity"])
    close(table("reference_point", name="threshold"), 0.90718 * rep["Thresh"])
    assert np.isnan(table("standardised_residual", name="Catch")).all()
    assert table("fitted", name="Catch") == 0


def test_iscam_against_its_std_and_rep(exported):
    table, rep = exported("iscam"), read_labelled("iscam.rep")
    close(table("spawning_biomass"), rep["sbt"][:-1])
    close(table("fishing_mortality"), rep["F"].mean(axis=1))
    close(table("numbers"), rep["N"][:-1])
    close(table("predicted", name="Index 1"), rep["pit"][0])
    for ours, theirs in {"B0": "bo", "Bmsy": "bmsy", "Fmsy": "fmsy", "MSY": "msy"}.items():
        close(table("reference_point", name=ours), rep[theirs])
    close(table("spawning_biomass")[-1] / rep["bo"], read_std("iscam.std")["sd_depletion"][0, 0])


@pytest.mark.parametrize("program", ["asap3", "asap4"])
def test_asap_against_its_std_and_rep(exported, program):
    table, std, rep = exported(program), read_std(f"{program}.std"), f"{program}.rep"
    for ours, theirs in {
        "spawning_biomass": "SSB",
        "recruitment": "recruits",
        "fishing_mortality": "Freport",
    }.items():
        close(table.estimates(ours), std[theirs])
    close(table("fishing_mortality")[-1] / table("reference_point", name="Fmsy"), std["Fmsy_ratio"][-1, 0])
    close(table("spawning_biomass")[-1] / table("reference_point", name="Bmsy"), std["SSBmsy_ratio"][-1, 0])
    years = len(std["SSB"])
    close(table("numbers"), numbers_after(rep, "Population Numbers at the Start", years))
    columns = [("observed", "year"), ("observed",), ("predicted",), ("standardised_residual",)]
    catch = np.column_stack([table(*column, name="Trawl catch") for column in columns])
    close(catch, numbers_after(rep, "Observed and predicted total fleet catch", years))


def test_amak_against_its_std_and_reports(exported):
    table, std, rep = exported("amak"), read_std("amak.std"), read_labelled("For_R.rep")
    years = table("spawning_biomass", "year")
    close(table.estimates("spawning_biomass"), rep["SSB"][np.isin(rep["SSB"][:, 0], years), 1:3])
    close(table.estimates("recruitment"), std["recruits"][-years.size - 1 : -1])  # which runs a year on
    close(table("numbers"), numbers_after("amak.rep", "Estimated numbers of fish", years.size)[:, 1:])
    close(table("predicted", name="North"), rep["Pred_catch_1"])
    close(table("predicted_proportion", name="North ages"), rep["phat_fsh_1"][:, 1:])
    close(table("reference_point", name="Bmsy"), std["Bmsy"][0, 0])
    close(table("forecast", kind="spawning_biomass", name="100% of the last year's F"), rep["SSB_fut_1"][:, 1])


@needs_cases
@pytest.mark.parametrize(
    ("case", "quantity", "label", "rows"),
    [
        ("her/sitka-2019-effort", "spawning_biomass", "sd_ssb", slice(None)),
        ("asa/sitka", "spawning_biomass", "SpawnBio", slice(None)),
        ("asap3/bluefish", "fishing_mortality", "Freport", slice(None)),
        ("amak/atka", "recruitment", "recruits", slice(11, -1)),
    ],
)
def test_real_stocks_against_the_originals_std(folder, run, case, quantity, label, rows):
    program = case.partition("/")[0]
    for path in (CASES / case / "input").iterdir():
        shutil.copyfile(path, path.name)
    run(program)
    (stored,) = (CASES / case / "fit").glob(f"{program}.std*")
    Path("theirs").write_bytes((gzip.decompress if stored.suffix == ".gz" else bytes)(stored.read_bytes()))
    ours = Exported(program).estimates(quantity)
    assert_allclose(ours, read_std("theirs")[label][rows], rtol=2e-3)


def test_a_run_without_a_hessian_has_values_but_no_errors(exported):
    table = exported("her", "-nohess -retro 2")
    close(table("spawning_biomass"), read_labelled("her.rep")["sp_B"], 1e-4)
    assert all(np.isnan(table("spawning_biomass", column)).all() for column in ("se", "lower", "upper"))
    assert "skipped the Hessian" in hamcli("export", "her")


def test_names_cannot_become_formulas(example, run):
    names = ['=SUM(1,"2")', "@x;-1", "Golfe du Lion \xe9"]
    path = example("asap3") / "asap3.dat"
    for old, new in zip(["Trawl", "Spring survey", "Autumn recruits"], names, strict=True):
        rename(path, old, new)
    run(f"asap3 {EVALUATE}")
    assert {f"'{names[0]}", f"'{names[1]}", names[2]} <= {row["name"] for row in Exported("asap3").rows}
    with open("export/results.csv", newline="", encoding="utf-8") as stream:
        assert not [cell for row in csv.reader(stream) for cell in row if cell.startswith(("=", "@", "+"))]
    assert set(names) <= {row["name"] for row in json.loads(Path("export/results.json").read_text())["results"]}


def test_export_changes_no_other_file_and_loads_no_drawing_library(example, run):
    folder = example("her")
    run("her")
    before = snapshot(folder)
    script = (
        "import sys; from hamcli.cli.main import main; main(['export', 'her'], standalone_mode=False); "
        "assert not {'matplotlib', 'jinja2'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    assert snapshot(folder) == before
    assert set(snapshot("export")) == {"results.csv", "results.json"}


@pytest.mark.parametrize("words", ["export her", "report her", "compare ."])
def test_a_missing_fit_or_changed_inputs_stop_every_command(example, run, words):
    folder = example("her")
    assert "there is no finished fit" in hamcli(*words.split(), status=1)
    run("her")
    edit("herring.dat", r"\Z", "# a change\n")
    before = set(folder.iterdir())
    message = hamcli(*words.split(), status=1)
    assert "herring.dat changed after the fit" in message
    assert "run her again" in message
    assert set(folder.iterdir()) == before


def test_a_renamed_executable_is_found_by_either_name(example):
    from hamcli.cli.dropin import run_program

    (example("her") / "her.dat").rename("sitka.dat")
    run_program("her", [], "sitka")
    assert Exported("her").rows == Exported("sitka").rows
    assert "It holds a fit of sitka" in hamcli("export", "amak", status=1)
