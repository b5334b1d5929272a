"""Jitter and self-tests."""

import numpy as np
import pytest

import hamcli
from hamcli.fishery.trajectories import Trajectories
from hamcli.inference.space import Space
from hamcli.studies.jitter import best_fit, jittered
from hamcli.studies.outcome import Outcome
from hamcli.studies.selftest import trajectory_tables
from tests.studies.tools import read_csv
from tests.support import par_header, snapshot


@pytest.mark.parametrize("sd", [0.1, 30.0])
def test_jitter_moves_only_what_is_estimated_and_keeps_its_bounds(sd, example):
    example("asap3")
    job = hamcli.load("asap3")._job
    space = Space(job.start, job.last_phase)
    moved = jittered(space, sd, np.random.default_rng(0)).flat
    assert ((moved != job.start.flat) == space.active).all()
    plain = np.delete(np.arange(space.size), [i for part in space.dev_vectors for i in range(space.size)[part]])
    assert ((space.lower < moved[space.active]) & (moved[space.active] < space.upper))[plain].all()


def test_the_pin_of_the_best_minimum_gives_that_minimum(example, cli, run):
    example("iscam")
    ran = cli("jitter iscam --runs 2 --jobs 1")
    assert "2 of 2 restarts reached the best minimum" in ran.out
    flags = ran.out.partition("add: ")[2].partition("\n")[0]
    run(f"iscam {flags} -maxfn 0 -nohess")
    best = min(float(row["objective"]) for row in read_csv("jitter/minima.csv"))
    assert par_header("iscam.par")[1] == pytest.approx(best, abs=1e-6)
    assert "is an input of this study" in cli(f"jitter iscam -- {flags}").err


def test_the_best_fit_is_at_a_minimum_and_has_standard_errors_if_it_can():
    fits = {
        "base": Outcome("Error"),
        "stalled": Outcome("", True, False, False, -20.0),
        "no Hessian": Outcome("", True, True, False, -10.001),
        "good": Outcome("", True, True, True, -10.0),
        "worse": Outcome("", True, True, True, -9.0),
    }
    assert best_fit(fits) is fits["good"]
    assert best_fit({"base": fits["base"], "stalled": fits["stalled"]}) is None


@pytest.mark.parametrize("study", ["jitter", "selftest"])
def test_results_depend_on_the_seed_and_not_on_the_workers(study, example, cli):
    example("her")
    for out, options in {"a": "--jobs 1", "b": "--jobs 3", "c": "--jobs 1 --seed 2"}.items():
        assert cli(f"{study} her --runs 3 --out {out} {options}").status == 0
    a, b, c = ({k: v for k, v in snapshot(out).items() if k.endswith((".csv", ".pin"))} for out in "abc")
    assert a == b and a["runs.csv"] != c["runs.csv"]
    assert len({row["max_gradient"] for row in read_csv("a/runs.csv")}) == 4


def test_bias_and_coverage_worked_by_hand():
    def outcome(values, errors=(0, 0)):
        by_quantity = [dict.fromkeys(Trajectories._fields, each) for each in (values, errors)]
        return Outcome("", years=[2001, 2002], estimates=by_quantity[0], errors=by_quantity[1])

    # ln 1.1 = 0.095 and ln 0.8 = -0.223 against 1.96 CVs of 0.098 and 0.196; ln 1.6 = 0.47 against 0.49.
    fits = {"a": outcome([110, 1], [5.5, 1]), "b": outcome([80, 1], [8, 1]), "c": outcome([160, 1], [40, 1])}
    with np.errstate(all="ignore"), pytest.warns(RuntimeWarning):
        summary = trajectory_tables(outcome([100, 0]), fits)["summary"]
    assert [summary[k][0] for k in ("median_bias", "mean_bias", "coverage")] == pytest.approx([0.1, 0.5 / 3, 2 / 3])
    assert np.isnan([summary["median_bias"][1], summary["coverage"][1]]).all()


def test_a_sound_model_recovers_its_own_truth(example):
    example("asap3")
    study = hamcli.selftest(hamcli.load("asap3"), 12)
    assert study["runs"]["converged"].all()
    assert np.abs(study["overall"]["median_bias"]).max() < 0.05
    assert (study["overall"]["coverage"] > 0.85).all()
    assert 0.7 < np.median(study["parameters"]["sd"] / study["parameters"]["mean_se"]) < 1.3
