"""Each fault of `jjms` is noticed where it matters, and its fix gives the value worked out here."""

import numpy as np
import pytest
from pytest import approx

from hamcli.errors import HamcliError
from tests.models.amak import simulated_jjms as sim
from tests.models.amak.two_stocks import at_truth, job_of, truth, without_catch, write

ALWAYS = {"regime-b0", "next-year-biomass", "msy-grid", "unfished-m", "recruitment-penalty"}
EARLY_CURVES = "3 1 3  2000 2001 2002  2000  2010 2011 2012"


def both(fix, flags="", **changes):
    """Without the fix, which must be noticed; and with it."""
    plain, fixed = at_truth(flags, **changes), at_truth(f"{flags} -fix {fix}", **changes)
    assert fix in plain.notices
    return plain, fixed


def test_the_example_has_no_other_notices(folder):
    write()
    assert set(at_truth().notices) == ALWAYS


def test_tac_catch(folder):
    write()
    plain = at_truth("-tac 3000")
    last = np.array([each.values[-1] for each in plain.job.model.stocks[0].whole.fisheries])
    target = 3000 * last[[0, 2]].sum() / last.sum()
    assert (plain.for_r(1)["Catch_fut_5"][:, 1] < 0.999 * target).any()
    assert "Scenario 5 of South catches" in plain.notices["tac-catch"]
    assert not any("TAC" in each.scenario for each in plain.stock("South").forecasts)
    fixed = at_truth("-tac 1500 -fix tac-catch")
    assert fixed.for_r(1)["Catch_fut_5"][:, 1] == approx(target / 2, rel=1e-5) and not fixed.call("cautions")
    assert "TAC of 1500" in {each.scenario for each in fixed.stock("South").forecasts}


def test_a_tac_that_the_stock_cannot_bear_is_said(folder):
    write()
    at = at_truth("-tac 1e6 -fix tac-catch")
    assert "cannot bear it" in at.call("cautions")[0] and (at.derived["SSB_fut_5"] > 0).all()


def test_tac_selectivity_makes_scenario_5_the_first_at_its_catch(folder):
    write()
    flags = "-fut_sel 20"
    first = at_truth(flags).for_r(1)["Catch_fut_1"][0, 1]
    last = np.array([each.values[-1] for each in job_of().model.stocks[0].whole.fisheries])
    flags += f" -tac {first * last.sum() / last[[0, 2]].sum()}"
    assert "tac-selectivity" in at_truth(flags).notices
    other, same = (at_truth(f"{flags} -fix tac-catch{more}").derived for more in ("", ",tac-selectivity"))
    assert same["SSB_fut_5"][0, 0] == approx(same["SSB_fut_1"][0, 0], rel=1e-6)
    assert other["SSB_fut_5"][0, 0] != approx(same["SSB_fut_1"][0, 0], rel=1e-4)


def test_regime_b0(folder):
    write()
    plain, fixed = both("regime-b0")
    natural, before = sim.MORTALITY[1], sim.SHIFT - 1 - sim.YEARS[0]
    assert "jjms.dat, line 38, reg_shift(2)" in plain.notices["regime-b0"]
    assert plain.for_r(2)["msy_mt"][-1, 10] == approx(truth()["spawners"][1, before])
    unfished = sim.R0[1][1] * sim.spawners(sim.per_recruit(natural), natural)
    assert fixed.for_r(2)["msy_mt"][-1, 10] == approx(unfished) == fixed.stock("North").reference_points["B0"]
    north = plain.stock("North")  # its B0 is still where the curve replaces an unfished stock
    curve, b0 = north.dynamics.recruitment, north.reference_points["B0"]
    assert curve.a * b0 / (1 + curve.b * b0) * unfished / sim.R0[1][1] == approx(b0)


def test_next_year_biomass_and_unfished_m(folder):
    write()
    plain, fixed = (each.derived for each in both("next-year-biomass"))
    assert plain["Sp_Biom"][:, -1] == approx(plain["SSB_fut_6"][:, 0])
    assert fixed["Sp_Biom"][:, -1] == approx(plain["SSB_fut_1"][:, 0])
    plain, fixed = (each.derived["Sp_Biom_NoFish"][0] for each in both("unfished-m", rec_dev=0.0, fmort=-15.0))
    assert fixed[-10:] == approx(fixed[0], rel=1e-4) and plain[-1] > 1.02 * plain[0]


def test_total_f(folder):
    write()
    plain, fixed = (each.for_r(2) for each in both("total-f", "-nohess"))
    assert not plain["TotF"].any() and not plain["Ftot_fut"][1].any() and np.isnan(fixed["SSB"][:, 2]).all()
    assert fixed["TotF"] == approx(truth()["fishing"][1], rel=1e-5)
    assert fixed["Ftot_fut"][1] == approx(truth()["fishing"][1, -1], abs=1e-5)


def test_recruitment_penalty(folder):
    write()
    plain, fixed = both("recruitment-penalty")
    assert plain.terms["rec_like"] - fixed.terms["rec_like"] == approx((plain.values["rec_dev"][:, 8:] ** 2).sum())


def test_a_tac_that_empties_the_stock_is_not_called_a_shortfall(folder):
    write()
    notice = at_truth("-tac 100000").notices["tac-catch"]
    assert "cannot bear" in notice and "not a number in" in notice and "too high" not in notice


def test_closed_year(folder):
    write(without_catch((2, 1996), (2, 1997), (1, 2020)))
    plain, fixed = both("closed-year")
    notice = plain.notices["closed-year"]
    assert "two-stocks.dat, line 17, catch_bio" in notice and "Offshore has a catch of 0 in 1996-1997" in notice
    assert "Northern has a catch of 0 in 2020" in notice and "Northern in 2020, the last year" in "".join(
        plain.job.warnings
    )
    assert any("Offshore has ages in 1996-1997 but no catch" in warning for warning in plain.job.warnings)
    assert plain.terms["catch_like[3]"] > 1e4 > 100 > fixed.terms["catch_like[3]"]
    north = fixed.stock("North")
    assert north.trajectories.fishing_mortality[-1] == 0 and np.isfinite(fixed.for_r(2)["msy_m0"]).all()
    write()
    assert north.reference_points["Fmsy"] == approx(at_truth().stock("North").reference_points["Fmsy"])


def test_m_offsets_and_m_step_years(folder):
    steps = {"M_steps": "-4 4 0 3 2000 2008 2015 1 1 1"}
    write(controls={"Natural": "0.28 0.33 0.05 0.05 4 -4", "M_at_age": "1 0 3 0.14 -5 -5", **steps})
    plain, fixed = (each.stock("South").natural_mortality[0] for each in both("m-offsets", **{"Mest[1]": 0.4}))
    assert plain[1:3] == approx([0.4, 0.14]) and fixed[1:3] == approx([0.4, 0.2])
    pair = both("m-step-years", **{"M_rw[2]": np.log([2, 3, 0.5])})
    plain, fixed = (each.stock("North").natural_mortality[[0, 4, 12, 19], 0] / 0.33 for each in pair)
    assert plain == approx([1, 2, 1, 1]) and fixed == approx([1, 2, 3, 1.5])


def test_reference_point_biology(folder):
    write(controls={"M_steps": "4 -4 1 0 2015 1"})
    plain, fixed = (each.for_r(1) for each in both("reference-point-biology", "-msy_sel 1", **{"M_rw[1]": 0.4}))
    natural, fishing = sim.MORTALITY[0] * np.exp(0.4), truth()["fishing"][[0, 2], -1].sum(axis=0)
    total = natural + fixed["F40_est"].item() * fishing / fishing.mean()
    spr = sim.spawners(sim.per_recruit(total), total) / sim.spawners(sim.per_recruit(natural), natural)
    assert spr == approx(0.4, rel=1e-3) and plain["F40_est"] < 0.8 * fixed["F40_est"]
    assert fixed["Fmsy_global"] == approx(fixed["Fmsy_proj"], rel=1e-4)


def test_logistic_phase_and_change_penalty(folder):
    write(controls={"Acoustic": "2 -1 0 1.5 2", "Coastal": "2 3 1 2010 0.5 1.5 2"})
    assert [each.job.last_phase.estimates("logsel_slope_ind[1]") for each in both("logistic-phase")] == [
        True,
        False,
    ]
    plain, fixed = both("change-penalty", **{"sel50_fsh[1]": [2.0, 3.0]})
    before, after = (-np.log1p(np.exp(-1.5 * (np.minimum(sim.AGES, 7) - half))) for half in (2, 3))
    assert fixed.terms["sel_like_fsh"] - plain.terms["sel_like_fsh"] == approx(2 * ((before - after) ** 2).sum())


def test_growth_weights_and_length_key(folder):
    growth = "73.5 60 0.1 0.1 -4 4\n0.12 0.12 0.1 0.1 -4 -4\n16 16 0.1 0.1 -4 -4\n0.09 0.09 0.1 0.1 -4 -4"
    write(controls={"Growth_group": "1 2 2", "Growth_priors": growth, "use_vb": "1"}, noise=False)
    plain, fixed = (each.for_r(2)["wt_fsh_2"][0, -1] for each in both("growth-weights"))
    assert fixed / plain == approx(((60 - 44 * np.exp(-0.84)) / sim.LENGTHS[-1]) ** 3.089248476, rel=1e-4)
    plain, fixed = (
        each.terms["length_like_fsh[2]"] for each in both("length-key", **{"log_Linf[2]": np.log(73.5)})
    )
    assert plain > 100 and fixed == approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("fix", "controls", "observe", "expected"),
    [
        ("retro-curve-years", {"Curve": EARLY_CURVES}, "SR_Curve_fit__in_styr_endyr_1", 2002),
        ("q-step-years", {"q_steps": "3 -4 -4 1 0 0 2020 1"}, "Index_Q_1", 0.8),
    ],
)  # fmt: skip
def test_a_retrospective_leaves_alone_what_it_does_not_reach(folder, fix, controls, observe, expected):
    write(controls=controls)
    plain, fixed = (each.for_r(1)[observe][0, -1] for each in both(fix, "-retro 2", **{"log_rw_q_ind[1]": 1.0}))
    assert fixed == approx(expected) != plain


def test_retro_last_year(folder):
    years = [np.append(2003, sim.INDICES[0].years[:-1]), *(each.years for each in sim.INDICES[1:])]
    write({"Index_values:_years": sim.joined(years)})
    plain, fixed = both("retro-last-year", "-retro 2")
    assert "the value of Acoustic" in plain.notices["retro-last-year"]
    assert [each.for_r(1)["Obs_Survey_1"][-1, 0] for each in (plain, fixed)] == [2017, 2018]


def test_an_index_that_is_peeled_away_is_refused_unless_the_peel_is_corrected(folder):
    write(
        controls={
            "Shift": "2000",
            "Curve": f"18 1 19 {sim.text(range(1997, 2015))} 1997 {sim.text(range(2002, 2021))}",
        }
    )
    with pytest.raises(HamcliError, match=r"nyrs_ind \(value 1\): Acoustic has no observation up to 2003"):
        job_of("-retro 17 -msy_sel 3")
    at = at_truth("-retro 17 -msy_sel 3 -fix retro-last-year")
    assert not at.for_r(1)["Obs_Survey_1"].size and "Acoustic" in at.notices["uninformed-parameters"]
