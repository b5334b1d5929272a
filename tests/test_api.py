import re
import subprocess
import sys

import numpy as np
import pytest

import hamcli
from hamcli.run.programs import NAMES
from tests.support import ROOT, edit, par_header, read_std, snapshot


def test_importing_hamcli_imports_nothing_else():
    code = "import sys; before = set(sys.modules); import hamcli; print(*set(sys.modules) - before)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["hamcli"]


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    assert all(getattr(hamcli, name) and name in manual for name in hamcli.__all__)
    assert not hasattr(hamcli, "Job")


@pytest.mark.parametrize("program", NAMES)
def test_a_fit_gives_the_numbers_in_the_programs_files(program, example):
    before = snapshot(folder := example(program))
    model = hamcli.load(program)
    fit = hamcli.fit(model)
    assert snapshot(folder) == before
    assert hamcli.fit(model, write=True).objective == fit.objective == pytest.approx(sum(fit.terms.values()))
    assert par_header(f"{program}.par")[:2] == (fit.parameter_count, pytest.approx(fit.objective))
    std = read_std(f"{program}.std")
    for name, values in fit.derived.items():
        if values.size:
            assert np.column_stack([values.ravel(), fit.errors[name].ravel()]) == pytest.approx(std[name], rel=1e-4)
    assert fit.errors["spawning_biomass"].shape == fit.results["years"].shape
    assert fit.results["numbers"].shape == (fit.results["years"].size, fit.results["ages"].size)


def test_without_a_hessian_errors_are_missing(example):
    example("her")
    fit = hamcli.fit(hamcli.load("her", flags=["-nohess", "-retro", 2]))
    assert fit.converged and fit.results["years"][-1] == 2018
    assert np.isnan([fit.errors["theta[1]"], fit.errors["sd_ssb"][0], fit.errors["recruitment"][0]]).all()


def test_bad_input_raises_and_says_where(example):
    example("her")
    model = hamcli.load("her")
    edit("herring.dat", "^1985 10616.4978", "1985 oops")
    with pytest.raises(hamcli.HamcliError, match=r"herring\.dat, line 10"):
        hamcli.load("her")
    with pytest.raises(hamcli.HamcliError, match="load them again"):
        hamcli.sample(model)


def test_the_manuals_example_runs(example):
    example("her")
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)[1]
    exec(code.replace('"sitka"', '"."').replace("draws=1000", "draws=50, warmup=150"), names := {})
    fit, posterior, study = names["fit"], names["posterior"], names["study"]
    biomass = posterior.results["spawning_biomass"]
    assert biomass.shape == (2, 50, fit.results["years"].size)
    assert np.median(biomass, axis=(0, 1)) == pytest.approx(fit.results["spawning_biomass"], rel=0.15)
    stored = hamcli.load_study("retro")
    assert stored.summary == study.summary
    np.testing.assert_equal(stored.tables, study.tables)
