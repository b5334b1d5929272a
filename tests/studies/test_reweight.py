import math
import shutil

import numpy as np
import pytest

import hamcli
from hamcli.fishery.results import Composition
from hamcli.studies.reweight import francis
from tests.support import snapshot


def composition(observed, predicted, size):
    years, ages = np.shape(observed)
    shares = np.array(observed), np.broadcast_to(predicted, (years, ages))
    return Composition("", "age", np.arange(years), np.arange(1, ages + 1), *shares, np.full(years, size))


def test_the_multiplier_worked_by_hand():
    # Mean age 1.5 with a standard error of 0.05, so the residuals are -2, 0 and 2, with variance 4.
    assert francis(composition([[0.6, 0.4], [0.5, 0.5], [0.4, 0.6]], [0.5, 0.5], 100)) == pytest.approx(0.25)
    assert math.isnan(francis(composition([[0.6, 0.4], [0.4, 0.6]], [0.5, 0.5], 100)))


def test_the_multiplier_recovers_the_true_sample_size():
    shares = [0.1, 0.4, 0.3, 0.2]
    observed = np.random.default_rng(1).multinomial(30, shares, 5000) / 30
    assert 200 * francis(composition(observed, shares, 200)) == pytest.approx(30, rel=0.06)


@pytest.mark.parametrize(("program", "data"), [("amak", "mackerel"), ("asap3", "asap3"), ("iscam", "simulated")])
def test_the_new_file_gives_the_last_fit_and_needs_no_more_weighting(program, data, example):
    before = snapshot(folder := example(program))
    study = hamcli.reweight(hamcli.load(program), tolerance=0.05, jobs=1)
    assert study["weights"]["iteration"].max() > 0 and "not settled" not in " ".join(study.summary)
    after = snapshot(folder)
    assert after.pop(f"{data}-reweighted.dat") and after == before
    shutil.copy(f"{data}-reweighted.dat", f"{data}.dat")
    again = hamcli.reweight(hamcli.load(program), 1, tolerance=0.05, jobs=1)
    assert again["runs"]["objective"][0] == study["runs"]["objective"][-1]
    assert again["runs"]["objective"][-1] == pytest.approx(again["runs"]["objective"][0], abs=1)


def test_a_file_in_the_way_is_kept(example, cli):
    (example("iscam") / "simulated-reweighted.dat").write_text("mine")
    for _ in range(2):
        assert "simulated-reweighted-2.dat" in cli("reweight iscam --iterations 1").out
    assert snapshot(".")["simulated-reweighted.dat"] == b"mine"


def test_a_model_without_multinomials_is_refused(example, cli):
    example("her")
    ran = cli("reweight her")
    assert ran.status == 1 and "no multinomial sample sizes" in ran.err


def test_a_ceiling_on_sample_sizes_ends_the_iteration_with_a_warning(example):
    example("iscam")
    study = hamcli.reweight(hamcli.load("iscam"), jobs=1)
    assert study["weights"]["mean_sample_size"].max() == pytest.approx(111)
    assert study["weights"]["iteration"].max() < 5 and "limits the sample sizes" in " ".join(study.summary)
