"""Parameters that no data inform, and plain names."""

import numpy as np
import pytest

from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Parameter, Values
from hamcli.inference.phases import Settings
from hamcli.inference.verdict import judge, listed_with_meanings
from hamcli.run.job import load_job
from hamcli.run.programs import NAMES
from tests.inference.problems import Problem
from tests.models.asap import editing
from tests.support import edit


class WithPriors(Problem):
    prior_terms = ("prior",)

    def objective(self, p, phase):
        data = (p["exact"] - 1) ** 2 + 1e-4 * (p["weak"] - 2) ** 2 + ((p["devs"][:2] - [1, 2]) ** 2).sum()
        return {"data": data, "priors": (p["prior_only"] - 3) ** 2 + (p["devs"] ** 2).sum() + p["weak"] ** 2}


def test_idle_and_prior_only_parameters_are_named_in_the_headline():
    parameters = [Parameter(name, 1.0, 1, (-9, 9)) for name in ("exact", "weak", "prior_only", "idle")]
    fit = WithPriors([*parameters, Parameter("devs", np.zeros(3), 1, (-9, 9), centred=True)], None).fits()[-1]
    verdict = judge(fit, True)
    assert verdict.uninformed == ["prior_only", "idle", "devs(3)"]
    assert verdict.lines()[0].endswith("with 7 parameters, but no data inform 3 of them.")
    assert verdict.lines()[1].startswith("No data inform: prior_only, idle, devs(3).")


@pytest.mark.parametrize("program", NAMES)
def test_the_examples_raise_no_false_alarm(example, program):
    job = load_job(program, example(program))
    assert judge(job.fit_at(job.start), True).uninformed == (["md_c"] if program == "asa" else [])


def test_a_herring_block_in_the_years_that_retro_removes(example, run):
    blocks = "2\n1 1 4.0 0.5 0 0 2 1985 2018\n1 1 4.0 0.5 0 0 2 2019 2020"
    edit(example("her") / "herring.ctl", "1\n1 1 4.0 0.5 0 0 2 1985 2020", blocks)
    assert "No data inform" not in "".join(run("her")[1:])
    assert "No data inform: log_slx_pars[2](1), log_slx_pars[2](2) [" in "".join(run("her -retro 2")[1:])


@pytest.mark.parametrize("weight", [0.0, 1.0])
def test_an_asap_block_in_those_years_with_and_without_a_prior(folder, run, weight):
    fields = editing.example_fields(3)
    blocks, rows = np.array(fields["sel_blocks"]), np.array(fields["sel_ini"])
    blocks[0, -2:], rows[:, 2] = 3, weight
    editing.write_stock(
        3,
        nselblocks=3,
        sel_blocks=blocks,
        sel_option=np.full(3, 2),
        sel_ini=np.vstack([rows, rows[: len(rows) // 2]]),
    )
    said = "".join(run("asap3 -retro 2")[1:])
    assert "but no data inform 2 of them" in said
    assert "No data inform: sel_params[5]" in said


def test_a_plain_name_follows_each_run_of_elements():
    labels = ["F(1) (upper 3)", "F(2) (upper 3)", "theta[1]", "q"]
    assert listed_with_meanings(labels, {"F": "fishing", "theta[1]": "ln M"}) == (
        "F(1) (upper 3), F(2) (upper 3) [fishing], theta[1] [ln M], q"
    )


@pytest.mark.parametrize(("tilt", "curve", "stationary"), [(0, 0, True), (1, 0, False), (0, -1e4, False)])
def test_a_steep_valley_with_a_level_floor_is_a_minimum_but_not_converged(tilt, curve, stationary):
    def valley(p):
        across, along = p["x"][0] + p["x"][1], p["x"][0] - p["x"][1]
        return 1e8 * across**2 + tilt * along + curve * along**2

    model = Problem([Parameter("x", [1e-9, 0.0])], valley)
    fit = Fit.at(model, Values(model.layout, model.layout.start), Settings().phases(model)[-1])
    fit.tolerance = 1e-4
    assert fit.largest_gradient > 0.1 and fit.metric is None
    assert fit.is_stationary == stationary
    assert not judge(fit, True).converged and not judge(fit, False).converged
