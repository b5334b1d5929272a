"""AMAK's templates after 2020, and ordinary events in a fishery, on the simulated stock."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hamcli.errors import HamcliError
from tests.models.amak import simulated as sim
from tests.models.amak import stocks
from tests.models.amak.stocks import job_of, true_values, truth, write
from tests.models.amak.two_stocks import At
from tests.support import EVALUATE

LATER = {"Retro": "0\n0 2 5"}


def at(flags="", **changes):
    """At the true values; but where the run-up is a year shorter, or recruits are about the curve, near them."""
    job = job_of(flags)
    if job.start["rec_dev"].size < sim.YEARS.size + sim.AGES.size:
        whole = true_values(job_of())
        return At(job, job.start.replace({**whole, "rec_dev": whole["rec_dev"][1:]} | changes))
    return At(job, true_values(job).replace(changes))


def files_of(point):
    with np.errstate(all="ignore"):
        return point.job.model.closing_files(point.job.fit_at(point.values), None, {})


def test_every_run_says_which_template_it_took(run):
    write()
    assert "Template 2020, by default. The same files also fit -template atka" in run("amak -noest").out
    assert "Template atka, as -template says" in run("amak -noest -template atka").out
    write(controls=LATER)
    assert "Template 2021, by default. The same files also fit -template 2024" in run(f"amak {EVALUATE}").out
    assert Path("amak.rep").read_text().startswith("Fishery_names\nNorth:South:Offshore:\n")
    assert Path("legacy_report.rep").read_text().startswith("Cumulative") and Path("For_R.rep").exists()


def test_the_sign_of_an_atka_file_is_warned_of_unless_a_template_is_asked_for(folder):
    write(controls={"Retro": "0\n# surv_dwnwt\n# 0 1 1"})
    (warning,) = job_of().warnings
    assert warning.startswith("amak.dat, line 14") and "-template atka" in warning
    assert not job_of("-template 2020").warnings


@pytest.mark.parametrize("older", [{}, {"M_at_age": "", "M_steps": ""}])
def test_a_control_file_without_growth_priors_is_said_to_be_one(folder, older):
    fields = sim.control_fields()
    del fields[next(label for label in fields if label.startswith("Growth"))]
    write()
    Path("amak.dat").write_text(sim.file_text(fields, **older))
    with pytest.raises(HamcliError, match=r"line 21: found 0\.23 where the growth priors start"):
        job_of()


def test_a_wrong_year_does_not_hide_the_later_layout(folder):
    write(controls=LATER | {"Years_in": "1977 2009"})
    with pytest.raises(HamcliError, match="endyr_rec_est: expected a year from 1977 to 2007"):
        job_of()


def test_atka_is_2020_with_a_shorter_run_up_and_a_lingering_penalty(folder):
    write()
    old, atka, fixed = at(), at("-template atka"), at("-template atka -fix recruitment-penalty")
    assert atka.call("results").numbers == approx(old.call("results").numbers)
    assert atka.terms["rec_like"] - fixed.terms["rec_like"] == approx((atka.values["rec_dev"] ** 2).sum())
    assert "recruitment-penalty" in atka.notices.keys() - old.notices.keys()


@pytest.mark.parametrize(("fix", "lag"), [("none", 1), ("recruitment-lag", 2)])
def test_later_recruits_come_from_the_curve(folder, fix, lag):
    write(controls=LATER)
    point = at(f"-fix {fix}")
    biomass, recruits, _ = point.call("trajectories")
    deviations = point.values["rec_dev"][-recruits.size + lag :]
    assert recruits[lag:] == approx(stocks.beverton_holt(biomass[:-lag]) * np.exp(deviations))
    total = sim.MORTALITY + (lag - 1) * truth()["fishing"][0].sum(axis=0)
    assert biomass[0] == approx(stocks.spawning_biomass(truth()["numbers"][0], total))
    assert "recruitment-lag" in at().notices


def test_next_recruits(folder):
    write(controls=LATER)
    plain, fixed = at(), at("-fix next-recruits")
    assert "next-recruits" in plain.notices and plain.derived["recruits"][-1] == approx(sim.R0)
    assert fixed.derived["recruits"][-1] == approx(stocks.beverton_holt(fixed.call("trajectories")[0][-2]))


def test_the_later_double_logistic_is_at_one_half_at_p1(folder):
    write(controls=LATER | {"North": "3 11 3 0 4 1.5 9"})
    job = job_of()
    assert At(job, job.start).call("results").selectivity["North"][0, 2] == approx(0.5 / 0.95**2, rel=0.04)
    assert [job.model.layout.parameters[f"logsel_p{k}_fsh[1]"].phase for k in (1, 2, 3)] == [3, 4, 5]
    write(controls=LATER | {"Acoustic": "3 11 3 0 4 1.5 9"})
    with pytest.raises(HamcliError, match="double-logistic index"):
        job_of()


def test_the_last_survey_is_down_weighted_after_the_peel(folder):
    write(controls={"Retro": "2\n1 3 7"})
    acoustic = job_of().model.stock.data.indices[0]
    assert acoustic.years[-1] == 2005 and acoustic.cvs[-2:] == approx([0.2, 0.6], rel=1e-4)
    assert acoustic.ages.sizes[-2:].tolist() == [100, 7]


def test_the_prj_and_its_fixes(folder):
    def values(point):
        lines = [line.partition("#")[0].split() for line in files_of(point)["amak.prj"].splitlines()]
        return [np.array(line, float) for line in lines[2:] if line]

    write()
    assert {"prj-mean-f", "prj-recruits"} <= at("-template atka").notices.keys()
    plain, fixed = values(at("-template atka")), values(at("-template atka -fix prj-mean-f,prj-recruits"))
    annual = truth()["fishing"][-6:-1].mean(axis=2).sum(axis=1)
    assert plain[4] == approx(annual @ [5, 4, 3, 2, 1] / 5, 1e-5) and fixed[4] == approx(annual.mean(), 1e-5)
    assert plain[-3] == plain[-2].size + 1 and fixed[-3] == fixed[-2].size
    assert fixed[-2] == approx(truth()["numbers"][4:-3, 0], 1e-5)
    assert plain[-1] == approx(truth()["spawners"][4:-3], 1e-5) and fixed[-1] == approx(
        truth()["spawners"][2:-5], 1e-5
    )


def test_a_closed_last_year_takes_the_shares_of_the_year_before(folder):
    text = next(text for label, text in sim.data_fields().items() if label.startswith("Catch ("))
    catch = np.loadtxt(text.splitlines())
    catch[:, -1] = 0.0
    write({"Catch_(": sim.text(catch)})
    rates = true_values(job_of())["fmort"].copy()
    rates[:, -1] = rates[:, -2]
    expected = at(fmort=rates).derived["Fmsy"]
    rates[:, -1] = [1e-9, 1e-13, 1e-13]
    plain, fixed = at(fmort=rates), at("-fix closed-last-year", fmort=rates)
    assert "mackerel.dat, line 12, catch_bio" in plain.notices["closed-last-year"]
    assert "North, South, Offshore in 2007, the last year" in plain.job.warnings[0]
    assert fixed.derived["Fmsy"] == approx(expected, 1e-4) and plain.derived["Fmsy"] != approx(expected, 0.05)


def test_a_selectivity_that_no_composition_informs_is_named_and_can_be_held(folder):
    write(controls={"Eggs": sim.coefficients(values=sim.MATURITY)})
    assert "phase_sel_ind(3): the selectivity of Eggs is estimated" in at().notices["uninformed-parameters"]
    fixed = at("-fix uninformed-parameters")
    assert not fixed.job.last_phase.estimates("log_selcoffs_ind[3]")
    assert fixed.call("results").selectivity["Eggs"][0] == approx(sim.MATURITY, rel=1e-4)


def test_an_index_with_one_observation_is_named(folder):
    write()
    (warning,) = job_of("-retro 8").warnings
    assert "yrs_ind(3) (value 1): Eggs has one observation, of 1999" in warning and ", line " in warning
