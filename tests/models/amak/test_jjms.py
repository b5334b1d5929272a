"""`jjms` against two stocks that were simulated with plain loops."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hamcli.errors import HamcliError
from tests.advice.stocks import advised, fitted
from tests.models.amak import simulated_jjms as sim
from tests.models.amak import two_stocks
from tests.models.amak.two_stocks import At, at_truth, job_of, truth, write
from tests.support import EVALUATE, ROOT, read_std, write_psv

SOUTH_F = truth()["fishing"][[0, 2], -1].sum(axis=0)


def south_next_year():
    recruits = two_stocks.beverton_holt(truth()["spawners"][0, -1], sim.R0[0][1], sim.MORTALITY[0])
    return sim.older(truth()["numbers"][0, -1], truth()["total"][0, -1], recruits)


def test_the_example_is_what_the_simulator_writes():
    assert (ROOT / "data" / "jjms.dat").read_text() == sim.file_text(sim.data_fields())
    assert (ROOT / "ctl" / "jjms.ctl").read_text() == sim.file_text(sim.control_fields())


def test_the_true_values_give_the_true_stocks_and_their_exact_observations(folder):
    write(noise=False)
    at = at_truth()
    for s, name in enumerate(sim.STOCKS):
        assert at.stock(name).numbers == approx(truth()["numbers"][s], rel=1e-9)
        assert at.call("stock_trajectories")[name].spawning_biomass == approx(truth()["spawners"][s], rel=1e-9)
    assert at.call("trajectories").spawning_biomass == approx(truth()["spawners"].sum(axis=0), rel=1e-9)
    data_terms = {name: term for name, term in at.terms.items() if "[" in name}
    assert len(data_terms) == 10 and max(map(abs, data_terms.values())) < 1e-5


def test_a_fit_recovers_the_stocks_and_replaces_the_files_of_a_model_with_more(run, folder):
    write()
    (folder / "For_R_3.rep").write_text("of an earlier model")
    assert run("jjms -strict -noretry").status == 0
    estimates, errors = read_std("jjms.std")["Sp_Biom"].reshape(2, -1, 2)[:, -26:-1].transpose(2, 0, 1)
    assert (abs(estimates - truth()["spawners"]) < 3 * errors).all() and (errors < 0.2 * estimates).all()
    assert sorted(path.name for path in folder.glob("For_R_*.rep")) == ["For_R_1.rep", "For_R_2.rep"]


def test_the_projections_reference_points_and_replacement_yield_of_a_stock(folder):
    write()
    at, numbers, natural = at_truth(), south_next_year(), sim.MORTALITY[0]
    derived, blocks = at.derived, at.for_r(1)
    for scenario, factor in ((1, 1.0), (2, 0.75), (3, 1.25), (6, 0.0)):
        assert derived[f"SSB_fut_{scenario}"][0, 0] == approx(sim.spawners(numbers, natural + factor * SOUTH_F))
    pattern, fmsy = SOUTH_F / SOUTH_F.mean(), derived["Fmsy_proj"][0]
    yields = [two_stocks.equilibrium_yield(x * fmsy * pattern, sim.R0[0][1], natural) for x in (0.999, 1, 1.001)]
    assert np.argmax(yields) == 1 and derived["MSY_proj"][0] == approx(yields[1])
    assert blocks["Catch_fut_4"][0, 1] == approx(two_stocks.catch_biomass(numbers, fmsy * pattern, natural), 1e-5)
    assert blocks["msy_mt"][-1, 4] == approx(fmsy, rel=0.022)
    assert at_truth("-fix msy-grid").for_r(1)["msy_mt"][-1, 4] == approx(fmsy, abs=1e-5)

    total = natural + blocks["repl_F"].item() * pattern
    first = sim.spawners(numbers, total)
    later = sim.older(numbers, total, two_stocks.beverton_holt(first, sim.R0[0][1], natural))
    assert blocks["repl_status"] == 1 and sim.spawners(later, total) == approx(first, rel=1e-5)


def test_advice_without_uncertainty_repeats_the_corrected_projections():
    flags = "-fix all -noretry -fut_sel 20"
    options = {"f_multiple": [1, 0.75, 1.25], "reference": "Fmsy", "reference_f": [1], "recruitment": "curve"}
    stocks = fitted("jjms", flags)[2].stocks.values()
    for own, (_, outcomes) in zip(stocks, advised("jjms", flags, uncertainty="none", **options), strict=True):
        forecasts = [each.values for each in own.forecasts[:8]]
        found = [each.value for outcome in outcomes for each in (outcome.spawning_biomass, outcome.catch)]
        assert np.array(found) == approx(np.array(forecasts), rel=1e-4)


def test_a_yield_with_no_peak_is_said_and_is_not_given_as_fmsy(folder):
    write(controls={"Sr_type": "3", "Natural": "1.5 0.33 0.05 0.05 -4 -4"})
    at = at_truth("-fix reference-point-search")
    assert "Yield of South has no peak" in at.call("cautions")[0] and at.for_r(1)["msy_proj_status"] == -1
    south = at.stock("South")
    assert not {"Fmsy", "Bmsy", "MSY"} & south.reference_points.keys()
    assert "Fmsy" not in {each.scenario for each in south.forecasts}
    assert any("Fmsy, Bmsy and MSY are left out" in remark for remark in south.remarks)


def test_one_stock_has_the_results_of_any_other_program(folder):
    one = {"Stocks": "1 All", "sel_map": "1 1 1 1 1 1 1 1 1 2 1 1 1 2 3 1 2 3", "Regimes": "3", "M_steps": "-4 0"}
    years = f"3 3 3 {sim.text(np.arange(2000, 2009))}"
    write(controls=one | {"Shift": "2003 2006", "Curve": years, "Population": "1 " * 8, "Maturity": "1 " * 8})
    job = job_of()
    at = At(job, job.start)
    assert not at.call("results").stocks and not at.call("stock_trajectories") and list(at.call("dynamics")) == [""]
    assert at.call("results").stock_recruit.years[0] == 2006


def test_priors_are_those_of_the_objective_and_parameters_have_plain_names(folder):
    write(controls={"Steepness": "0.7 0.6 0.2 0.1 5 5", "M_steps": "4 -4 2 0 2000 2010 0.1 0.3"})
    at = at_truth(**{"steepness[2]": 0.5, "M_rw[1]": [0.1, -0.2]})
    values = dict(zip(at.values.layout.labels(np.arange(at.values.flat.size)), at.values.flat, strict=True))
    total = sum(prior.term(values[prior.parameter]) for prior in at.call("results").priors)
    assert total == approx(at.terms["post_priors"] + at.terms["post_priors_indq"])
    assert at.terms["post_priors"] == approx(0.5 * ((np.log(5 / 6) / 0.1) ** 2 + 1 + (2 / 3) ** 2))
    assert at.job.model.plain_names()["log_Rzero[3]"] == "ln unfished recruitment, North from 2008"


def test_piner_holds_one_regime(folder):
    write()
    job = job_of("-piner 7.5 2 2")
    assert job.start["mean_log_rec[3]"] == job.start["log_Rzero[3]"] == 7.5
    assert [job.last_phase.estimates(f"mean_log_rec[{k}]") for k in (1, 2, 3)] == [True, True, False]


def test_mceval_gives_each_draw_its_rows(run):
    write()
    at = at_truth()
    active = at.job.model.layout.active_in(5)
    doubled = at.values.replace({name: at.values[name] + np.log(2) for name in ("mean_log_rec[1]", "log_Rzero[1]")})
    write_psv("jjms", [at.values.flat[active], doubled.flat[active]])

    def rows(flags):
        assert run(f"jjms -mceval -nohess {flags}").status == 0
        lines = [line.split() for line in Path("mceval.rep").read_text().splitlines()]
        return lines[0], {" ".join(line[:5]): float(line[5]) for line in lines[1:]}

    header, found = rows("")
    assert [found[f"{draw} SSB 1 2020 all"] for draw in (1, 2)] == approx(
        truth()["spawners"][0, -1] * np.array([1, 2]), 1e-5
    )
    assert found["1 SBMSYy 2 2020 all"] == approx(at.for_r(2)["msy_mt"][-1, 9], rel=1e-5)
    assert len(header) == 5 and found["1 R0 2 all all"] == approx(sim.R0[1][0])
    header, found = rows("-fix mceval-rows")
    assert len(header) == 6 and found["1 R0 2 all all"] == approx(sim.R0[1][1])
    assert found["1 Fbar 1 2020 all"] == approx(
        np.average(SOUTH_F[1:5], weights=truth()["numbers"][0, -1, 1:5]), 1e-5
    )


@pytest.mark.parametrize(
    ("data", "controls", "flags", "message"),
    [
        ({}, {"Offshore:": "4"}, "", "spline selectivity"),
        ({}, {"Sr_type": "5"}, "", "stock-recruit type 1, 2, 3 or 4"),
        ({"First_and_last_age": "0 7"}, {}, "", "recruitment at age 0 is not supported"),
        ({"First_and_last_age": "1 4"}, {}, "", "fewer than 5 ages"),
        ({}, {"sel_map": "1 1 1 1 2 1 1 1 1 2 1 1 1 2 3 1 2 3"}, "", "a stock without a fishery is not supported"),
        ({}, {"sel_map": "1 2 3 1 2 1 1 1 1 2 1 1 1 2 3 1 2 3"}, "", "a stock from 1 to 2"),
        ({}, {"Curve": "2 1 1 2000 2002 2000 2010"}, "", "gaps are not supported in a stock's last regime"),
        ({}, {"Curve": "1 1 1 2000 2010 2010"}, "", r"yrs_rec_est\(3\).*increase from 2011 to 2020"),
        ({}, {"Curve": "1 1 1 2000 2000 2010"}, "-retro 1", "more curve years than the 1 that are peeled"),
        ({}, {"Shift": "2019"}, "-retro 2", "increase from 1997 to 2018"),
        ({}, {"Coastal": sim.coefficients([2010, 2005])}, "", "years that increase"),
        ({}, {"q_steps": "3 -4 -4 1 0 0 2004 1"}, "", "a year after 2004, the first of the index"),
        ({}, {"Stocks": "1 1"}, "", "single-stock control file"),
        ({}, {}, "-om 1", "-om is not supported"),
        ({}, {}, "-uFmort", "-uFmort is not supported"),
        ({}, {}, "-sim 1 -retro 1", "cannot go with a retrospective"),
        ({}, {}, "-sim 1 -mceval", "cannot go with -mceval"),
        ({}, {}, "-msy_sel 25", "-msy_sel needs from 1 to 24 years"),
        ({}, {}, "-tac lots", "-tac needs a number"),
        ({}, {}, "-piner 7 1 2", "a regime from 1 to 1 of stock 1"),
    ],
)
def test_what_is_out_of_scope_is_refused_by_name(folder, data, controls, flags, message):
    write(data, controls)
    with pytest.raises(HamcliError, match=message):
        job_of(flags)


def test_simulated_files_hold_new_observations_of_both_stocks_with_the_stated_errors(folder):
    write(noise=False)
    exact = job_of().model.stocks[0].whole
    Path("nsims.dat").write_text("12")
    at = at_truth("-sim -7")
    files = at.job.model.closing_files(at.job.fit_at(at.values), None, {})
    residuals, chi_squares = [], []
    for number in range(1, 13):
        Path("two-stocks.dat").write_bytes(files[f"sim_{number}.dat"])
        for new, old in zip(job_of().model.stocks[0].whole.fleets, exact.fleets, strict=True):
            assert new.cvs == approx(old.cvs) and (new.values == old.values).all() == (old.side == "fsh")
            residuals += list(np.log(new.values / old.values) / old.log_sd) * (old.side == "ind")
            for drawn, true in ((new.ages, old.ages), (new.lengths, old.lengths)):
                common = true.observed > 0.02
                p, sizes = true.observed[common], true.sizes[common.nonzero()[0]]
                chi_squares += list(sizes * (drawn.observed[common] - p) ** 2 / (p * (1 - p)))
    assert abs(np.mean(residuals)) < 0.12 and np.std(residuals) == approx(1, abs=0.1)
    assert np.mean(chi_squares) == approx(1, abs=0.06) and "sim_13.dat" not in files


def test_a_model_with_no_projection_runs(run):
    write(controls={"n_proj": "0"})
    assert run(f"jjms {EVALUATE}").status == 0 and "_fut_1" not in Path("For_R_1.rep").read_text()


def test_a_damaged_control_file_gives_an_error_or_a_model_but_never_a_crash(folder):
    write()
    rng, refused = np.random.default_rng(16), 0
    words = " ".join(line for line in Path("jjms.dat").read_text().splitlines() if line[0] != "#").split()
    for place in rng.choice(len(words), 60, replace=False):
        damaged = [*words[:place], rng.choice(["", "0", "-1", "3", "99", "1e9", "x"]), *words[place + 1 :]]
        Path("jjms.dat").write_text("\n".join(damaged))
        try:
            job = job_of()
            assert job.fit_at(job.start).terms
        except HamcliError:
            refused += 1
    assert 20 < refused < 60
