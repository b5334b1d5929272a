"""Every program reads a re-saved file as it reads the clean one."""

import shutil
from pathlib import Path

import pytest

from hamcli.run.examples import write_example
from hamcli.run.job import load_job
from tests.reading.resaving import FORMS, PROGRAMS, resave, understood, write_pin
from tests.support import edit, snapshot


@pytest.fixture(scope="module", params=PROGRAMS)
def clean(request, tmp_path_factory):
    program, folder = request.param, tmp_path_factory.mktemp("clean")
    write_example(program, folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_pin(program)
    job = load_job(program, folder, ["-keeppin"])
    assert job.warnings == ()
    return job, understood(job)


@pytest.mark.parametrize("form", FORMS)
def test_every_file_in_one_form(clean, form, folder):
    job, expected = clean
    for path in job.inputs.read:
        resave(shutil.copy(path, folder), form)
    again = load_job(job.program, folder, job.words)
    assert understood(again) == expected
    assert all("ADMB would" in warning for warning in again.warnings)
    if job.program.startswith("asap") and form not in ("tabs", "commas, comments in cells"):
        assert again.model.fields.names == job.model.fields.names != ()


@pytest.mark.parametrize("form", ["UTF-16", "semicolons and decimal commas"])
def test_the_results_are_the_same_bytes(example, run, form):
    folder = example("her")
    run("her -nohess")
    expected = snapshot(folder)
    for name in ("her.dat", "herring.dat", "herring.ctl"):
        resave(name, form)
    assert run("her -nohess").status == 0
    assert all(Path(name).read_bytes() == expected[name] for name in ("her.par", "her.rep"))


@pytest.mark.parametrize(
    ("typed", "encoding", "stored"),
    [
        ("Data\\HERRING.DAT", "utf-8", "data/herring.dat"),
        (".\\a\xf1o\\Arenque.dat", "cp1252", "A\xf1o/arenque.dat"),
        ("a\xf1o.dat", "cp850", "a\xf1o.dat"),
        ("a\xf1o.dat", "utf-16", "an\u0303o.dat"),
        ("\u0421\u0435\u043b\u044c\u0434\u044c.dat", "cp1251", "\u0441\u0435\u043b\u044c\u0434\u044c.dat"),
        ("Sitka Sound\\herring 2020.dat # data", "utf-8", "Sitka Sound/herring 2020.dat"),
        ('"Sitka Sound/herring.dat"', "utf-8", "Sitka Sound/herring.dat"),
        ("2020,final;v2.dat", "utf-8", "2020,final;v2.dat"),
        ("run#2.dat", "utf-8", "run#2.dat"),
        ("herring.dat,", "utf-8", "herring.dat"),
    ],
)
def test_names_in_a_run_file(folder, typed, encoding, stored):
    home = folder / "Mes \xe9valuations (2)"
    write_example("her", home)
    (home / stored).parent.mkdir(exist_ok=True)
    (home / "herring.dat").rename(home / stored)
    (home / "her.dat").write_bytes(f"0\n{typed}\nherring.ctl\n".encode(encoding))
    assert list(load_job("her", home).inputs.read)[1].samefile(home / stored)


def test_a_run_file_saved_as_one_row(example):
    folder = example("her")
    Path("her.dat").write_text("0,herring.dat,herring.ctl\n")
    assert list(load_job("her", folder).inputs.opened) == ["her.dat", "herring.dat", "herring.ctl"]


@pytest.mark.parametrize("form", ["CR", "UTF-16", "commas", "commas in the tables only", "decimal commas"])
def test_a_fleet_name_keeps_its_comma_and_accent(example, form):
    folder = example("amak")
    edit("mackerel.dat", "North%South", "Norte,Per\xfa%South")
    resave("mackerel.dat", form)
    assert load_job("amak", folder).model.stock.data.fisheries[0].name == "Norte,Per\xfa"


def test_a_name_that_is_not_found_gets_advice(example, run):
    example("her")
    Path("herring.ctl").rename("herring.ctl.txt")
    assert "line 4, control file: there is no file 'herring.ctl'" in (message := run("her").err)
    assert "saved it as herring.ctl.txt" in message
