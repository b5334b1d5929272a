"""What a release let users rely on keeps working: its names, its example model, and the files that it stored.

`released/6130612.zip` was written by that release from the simulated herring stock. `released/survey.txt` is the
example model in its manual. Neither is ever brought up to date.
"""

import csv
import json
import re
import sys
import types
import zipfile
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hamcli
from hamcli.cli import entry
from hamcli.run import programs
from hamcli.run.record import restore
from hamcli.run.sampling.posterior import load_posterior
from hamcli.studies.journal import Journal
from hamcli.studies.record import find_studies
from tests.support import ROOT, read_std

RELEASED = ROOT / "tests" / "released"
MANUAL = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")


def test_the_public_names_and_the_launchers_entry_points_stay():
    names = "Fit HamcliError Model Posterior Study __version__ batch fit jitter load load_study profile retro"
    assert {*names.split(), "reweight", "sample", "selftest"} <= set(hamcli.__all__)
    launchers = ["ham", "her", "asa", "iscam", "asap3", "asap4", "amak", "hamcli"]
    assert all(callable(getattr(entry, name)) for name in launchers)


@pytest.mark.parametrize("source", ["released", "manual"])
def test_the_example_model_runs(source, folder, monkeypatch, run, cli):
    current = re.search(r'```python\n(""".*?)```', MANUAL, re.DOTALL)[1]
    module = types.ModuleType("hamcli.models.survey")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(programs._MODULES, "survey", "survey")
    exec((RELEASED / "survey.txt").read_text() if source == "released" else current, vars(module))
    Path("survey.dat").write_text(re.search(r"```text\n(.*?)```", MANUAL, re.DOTALL)[1])
    assert run("survey").status == 0
    assert read_std("survey.std")["z"][0] == approx([0.50, 0.022], abs=0.005)
    assert hamcli.fit(hamcli.load("survey", flags="-retro 1")).results["years"][-1] == 2023
    monkeypatch.setattr(programs, "NAMES", (*programs.NAMES, "survey"))
    assert cli("report survey").status == 0
    assert "Age 4" in Path("report.html").read_text(encoding="utf-8")


@pytest.fixture
def stored(folder):
    with zipfile.ZipFile(RELEASED / "6130612.zip") as archive:
        archive.extractall(folder)
    return folder


def test_the_run_record_opens(stored):
    record, (_, fit, verdict) = json.loads(Path("her.run.json").read_text()), restore(stored, "her")
    assert fit.values.flat.tolist() == approx(record["values"], rel=1e-12)
    assert {name: getattr(verdict, name) for name in record["verdict"]} == record["verdict"]


def test_the_chain_opens_and_goes_on(stored, run):
    posterior = load_posterior(restore(stored, "her")[0])
    assert (posterior.sampler, posterior.chains, posterior.length) == ("nuts", 1, 10)
    before = Path("her.psv").read_bytes()
    ran = run("her -nuts -mcmc 5 -mcr -noest")
    assert ran.status == 0, ran.err
    assert Path("her.psv").read_bytes().startswith(before)
    assert load_posterior(restore(stored, "her")[0]).length == 15


def test_the_study_and_its_journal_open(stored):
    record, study = json.loads(Path("retro/study.json").read_text()), hamcli.load_study("retro")
    assert study.summary == record["summary"]
    for name, columns in record["tables"].items():
        assert {label: len(cells) for label, cells in study[name].items()} == {
            k: len(v) for k, v in columns.items()
        }
    assert study["rho"]["rho"].tolist() == record["tables"]["rho"]["rho"]
    assert [each.kind for each in find_studies(restore(stored, "her")[0])[0]] == ["retro"]
    entries = [json.loads(line) for line in Path("retro/finished.jsonl").read_text().splitlines()]
    assert len(entries) == 3
    for each in entries:
        outcome = Journal(stored / "retro").find(each["key"])
        assert {name: getattr(outcome, name) for name in each["outcome"]} == each["outcome"]


def test_the_study_resumes_with_no_new_fit(stored):
    before = Path("retro/finished.jsonl").read_bytes()
    rho = hamcli.load_study("retro")["rho"]["rho"]
    assert hamcli.retro(hamcli.load("her"), peels=2)["rho"]["rho"] == approx(rho)
    assert Path("retro/finished.jsonl").read_bytes() == before


def test_the_export_keeps_every_column_and_row(stored, cli):
    def rows(place):
        with open(f"{place}/results.csv", encoding="utf-8-sig", newline="") as stream:
            return list(csv.DictReader(stream))

    assert cli("export her --out again").status == 0
    old, new = (json.loads(Path(place, "results.json").read_text()) for place in ("export", "again"))
    assert old.keys() <= new.keys()
    then, now = rows("export"), rows("again")
    assert list(now[0])[: len(then[0])] == list(then[0])
    labels = list(then[0])[: list(then[0]).index("value")]
    values = {tuple(row[label] for label in labels): row["value"] for row in now}
    found = [float(values[tuple(row[label] for label in labels)] or "nan") for row in then]
    np.testing.assert_allclose(found, [float(row["value"] or "nan") for row in then], rtol=1e-5, atol=1e-8)
