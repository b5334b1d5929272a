import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hamcli
from hamcli.fishery.lognormal import log_sd
from hamcli.reading.fields import Edits
from hamcli.run.job import load_job
from hamcli.studies.changes import stated
from hamcli.studies.editing import edited
from hamcli.studies.input_names import InputNames
from tests.reading.resaving import write_pin
from tests.support import CASES, edit, needs_cases, snapshot


def at_start(job):
    with np.errstate(all="ignore"):
        return job.model.results(job.start, job.last_phase)


def changed(job, text, how="set"):
    return edited(job, stated(text, how), lambda: job.start).job


def test_every_field_set_to_its_own_value_changes_no_byte(any_example, folder):
    write_pin(any_example)
    model, before = hamcli.load(any_example), snapshot(folder)
    model.edit(model.inputs).write("copy")
    assert snapshot("copy").items() <= before.items() and len(snapshot("copy")) == len(model._job.inputs.read)
    names = InputNames(model._job)
    for cells in names.fields.values():
        assert cells.kind is str or np.isfinite(cells.values).all()
    covered = {(cells.file.name, k) for cells in names.fields.values() for k in cells.positions.ravel().tolist()}
    assert len(covered) == sum(len(tokens.file.words) for tokens in model._job.inputs.opened.values())


@needs_cases
@pytest.mark.parametrize(
    ("program", "case"),
    [("her", "her/sitka-2019-effort"), ("asap3", "asap3/gb-yellowtail"), ("iscam", "iscam/hake2010")],
)
def test_so_it_is_with_reference_inputs(program, case):
    model = hamcli.load(program, CASES / case / "input")
    assert model.edit(model.inputs)._job.inputs.read == model._job.inputs.read


def test_the_common_names_have_their_natural_scale(any_example):
    job = load_job(any_example, Path(), ["-fix", "regime-b0"] if any_example == "jjms" else [])
    write_pin(any_example)
    for base in (job, load_job(any_example, Path())):
        new = changed(base, "M=0.17")
        for stock in at_start(new).by_stock.values():
            assert np.asarray(stock.dynamics.population.natural_mortality) == approx(0.17)
        assert not any(map(InputNames(new).is_estimated, np.ravel(InputNames(new).common.quantities.get("M", []))))
    if any_example == "asa":
        return
    new = changed(job, "steepness=0.6;sigma_r=0.55;index_cv[1]=0.35")
    results = at_start(new)
    first = InputNames(new).common.indices[0].name
    assert next(each for each in results.series if each.name == first).log_sd == approx(log_sd(0.35), rel=1e-6)
    for stock in results.by_stock.values():
        curve, unfished = stock.dynamics.recruitment, stock.dynamics.unfished_biomass
        if curve.curve == "ricker":
            assert 0.2 * np.exp(0.8 * curve.b * unfished) == approx(0.6)
        else:
            assert 0.2 * (1 + curve.b * unfished) / (1 + 0.2 * curve.b * unfished) == approx(0.6)
        assert (curve.sd or log_sd(InputNames(new).fields["recruit_CV"].values)) == approx(0.55)


def test_the_names_are_those_of_the_results_and_the_data_can_be_written_back(any_example):
    job = load_job(any_example, Path())
    common, results = InputNames(job).common, at_start(job)
    fitted = {each.name for each in results.series if each.kind == "index" and each.fitted}
    assert {each.name for each in common.indices if each.fitted} == fitted
    assert {each.name for each in common.compositions} == {each.name for each in results.compositions}
    common.observe(edits := Edits())
    assert len(edits.files()) <= (any_example in ("ham", "her"))  # Their catch is converted there and back.


@pytest.mark.parametrize("program", ["asap3", "asap4", "iscam", "amak"])
def test_a_weight_multiplies_the_sample_sizes(program, example):
    job = load_job(program, example(program))
    (old, *others), (new, *same) = (
        at_start(k).compositions for k in (job, changed(job, "composition_weight[1]=0.5"))
    )
    assert new.sample_sizes == approx(0.5 * old.sample_sizes) and new.observed == approx(old.observed)
    assert same[0].sample_sizes.tolist() == others[0].sample_sizes.tolist()


@pytest.mark.parametrize(
    ("program", "flags", "name", "values"),
    [
        ("her", "-fix missing-compositions", "Spawners", "data_sp_comp[:,2]"),
        ("her", "", "Egg_deposition", "data_egg_dep[1:9,2]"),
        ("asa", "", "composition[Catch]", "obs_c_comp[:,2]"),
        ("asap3", "", "index[1]", "index_ini[1:9,2]"),
        ("asap4", "", "composition[Spring survey]", "index_ini[1:9,5]"),
        ("iscam", "", "Index 1", "survey_data[1,1:4,2]"),
        ("iscam", "", "Age block 1", "A(1)[:,4]"),
        ("amak", "", "Acoustic", "obs_ind[1,2:]"),
        ("jjms", "", "Coastal ages", "obs_fsh_age(1)[:,2]"),
    ],
)
def test_what_is_dropped_has_no_say(program, flags, name, values, example):
    job = load_job(program, example(program), flags.split())
    jobs = job, changed(job, f"{values}*=1.5")
    kept, dropped = (
        [k.fit_at(k.start).objective for k in each] for each in (jobs, [changed(k, name, "drop") for k in jobs])
    )
    assert kept[0] != approx(kept[1], abs=1e-3) and dropped[0] == approx(dropped[1], rel=1e-13)


def test_the_command_changes_only_the_words_that_it_must(example, cli):
    source = example("her") / "herring.ctl"
    source.write_bytes(source.read_text().replace("# Mat", "# A\xf1o, mat").replace("\n", "\r\n").encode("cp1252"))
    before = snapshot(".")
    ran = cli("edit her --set M=0.25 --set maturity_cont[1,1:2]=3,4.5 --scale dMiscCont[3]=1.5 --out new")
    assert ran.status == 0 and "M is estimated in the base model. Here it is fixed." in ran.out
    wanted = before["herring.ctl"].replace(b"-0.9  -5   1   1 ", b"-1.38629436111989  -5   1   -1 ")
    wanted = wanted.replace(b"3.5 5.0 2", b"3 4.5 2").replace(b"20000    # biomass", b"30000    # biomass")
    assert snapshot("new") == {**before, "herring.ctl": wanted} and snapshot(".") == before
    assert "is an input" in cli("edit her --set M=0.3 --out .").err
    assert "with other content" in cli("edit her --set M=0.3 --out new").err
    assert "still estimated" in cli("edit her --set theta_DM[1,1]=-1.2 --out start").err
    assert "index_cv[Egg deposition]" in cli("edit her --list").out


def test_files_from_outside_the_folder_are_brought_in(example, folder):
    example("her")
    Path("run").mkdir()
    shutil.move("her.dat", "run")
    edit("run/her.dat", r"^herring\.", "../herring.", 2)
    written = hamcli.load("her", "run").edit({"sigma_r": 0.4}).write("out")
    assert written.inputs["data file"] == "herring.dat" and written.inputs["theta_DM"][5, 0] == approx(6.25)


def test_a_pin_follows_a_change_of_layout_or_says_that_it_overrules(example):
    example("her")
    write_pin("her")
    assert "her.pin overrules" in hamcli.load("her").edit({"theta_DM[6,1]": 9}).warnings[-1]
    example("asap3")
    write_pin("asap3")
    model = hamcli.load("asap3", flags="-keeppin")
    edit("asap3.pin", r"(# index_sel_params\[\d+\]:\n).*", r"\g<1>0.123", 0)
    with pytest.raises(hamcli.HamcliError, match="fixes some"):
        hamcli.load("asap3", flags="-keeppin").edit(drop="index[1]")
    shorter = hamcli.load("asap3").edit(drop="index[1]")
    assert shorter.start["log_q_year1"].size == 1 < model.start["log_q_year1"].size


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ("--set steepnes=0.7", "the nearest is steepness"),
        ("--set recruit_cv=0.7", "the nearest is recruit_CV"),
        ("--set index_cv[Sprng]=0.7", "the nearest is 'Spring survey'"),
        ("--drop Trawl", "the nearest is composition[Trawl catch]"),
        ("--set M=0.1,0.2", "expected 1 value or a row of 7 or all 30 by 7, but found 2"),
        ("--set M[1995]=0.2", "outside 1 to 30"),
        ("--set M[1,2,3]=0.2", "too many indices"),
        ("--set M=-0.2", "asap3.dat, line 16, M (row 1, column 1)"),
        ("--set M=high", "expected a finite number"),
        ("--set steepness=1.2", "above 0.20001 and at most 1"),
        ("--set use_index=0.5", "whole numbers"),
        ("--set nages=8", "nages=8 cannot be used"),
        ("--set M", "expected NAME=VALUE"),
    ],
)
def test_refusals(change, problem, example, cli):
    example("asap3")
    ran = cli(f"edit asap3 {change} --out new")
    assert ran.status == 1 and problem in ran.err and not Path("new").exists()


def test_a_model_never_changes_and_its_copy_keeps_its_results_apart(example, folder, no_workers):
    model, before = hamcli.load("her", example("her")), snapshot(folder)
    for mapping, name in ((model.start, "theta[6]"), (model.start, "log_m_devs"), (model.inputs, "theta_DM")):
        with pytest.raises((TypeError, ValueError)):
            mapping[name][...] = 1.0
        with pytest.raises(TypeError, match=r"model\.edit"):
            mapping[name] = 1.0
    other = model.edit({"M": 0.3}, start={"theta[6]": 1.0})
    assert (model.start["theta[6]"], hamcli.fit(other).parameters["theta[6]"]) == (4.0, 1.0)
    with pytest.raises(hamcli.HamcliError, match=r"model\.write"):
        hamcli.fit(other, write=True)
    posterior = hamcli.sample(other, chains=1, draws=5, warmup=5)
    assert "theta[1]" not in posterior.parameters and snapshot(folder) == before
    study = hamcli.retro(other, 1)
    assert study.out.parent.name.startswith("edited-") and "M=0.3" in study.summary[0]
    assert study["runs"]["parameters"][0] == model._job.model.layout.active_in(9).sum() - 1
