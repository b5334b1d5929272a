"""`asa`, mostly at the simulator's true parameters."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.models.asa import simulated
from tests.models.asa.simulated import ALPHA, BETA, MATURITY, YEARS, data_file, graphics_file, simulate
from tests.models.herring.editing import AT_TRUTH, flat, job_of, terms, write_pin
from tests.models.herring.simulated import SHORT_TON
from tests.support import EVALUATE, edit, noticed, par_header, read_labelled, read_std, write_psv

TRUTH, OBSERVED = ({name: rows[9:] for name, rows in simulate(noise).items()} for noise in (0.0, 1.0))
TRUE = simulated.true_parameters()
TABLES = ("Report.csv", "FIGDATA.dat", "FIGDATAAGE.dat")


@pytest.fixture(autouse=True)
def stock(example):
    example("asa")
    write_pin(TRUE)


def ricker(biomass):
    return ALPHA * biomass * np.exp(-BETA * biomass)


def forecast():
    """In short tons."""
    alive = TRUTH["left"][-1] * np.exp(-0.35)
    numbers = np.array([ricker(TRUTH["biomass"][-3]), *alive[:4], alive[4] + alive[5]])
    maturity = 1 / (1 + np.exp(-MATURITY[1] * (np.arange(3, 9) - MATURITY[0])))
    return numbers * maturity @ [75, 106, 131, 151, 167, 178] / SHORT_TON


def spreadsheet_table(title, years=YEARS.size):
    lines = Path("Report.csv").read_text().splitlines()
    first = next(i for i, line in enumerate(lines) if line.startswith(title))
    return lines[first + 1], np.loadtxt(lines[first + 2 : first + 2 + years], delimiter=",")


def model_years(first, last):
    """Edit the files as a user would."""
    edit("stock.ctl", "^1991 2020", f"{first} {last}")
    edit("stock.ctl", r"^([12])  1991 (2005 )?2020", rf"\1 {first} \g<2>{last}", count=0)
    edit("stock.ctl", r"(^20000 20000.*\n)+", "20000 " * (last - first + 1) + "\n")
    Path("graphics.ctl").write_text(graphics_file(np.arange(first, last + 1)))


def test_sums_of_squares_leave_out_what_is_missing():
    data = simulate()
    data["catch_ages"][10, 0] = data["spawner_ages"][11, 3] = data["eggs"][12] = -9
    Path("stock.dat").write_text(data_file(**data))
    catch, spawners = ((OBSERVED[name].round(4) - TRUTH[name]) ** 2 for name in ("catch_ages", "spawner_ages"))
    eggs = np.log(OBSERVED["eggs"].round(4) / TRUTH["eggs"]) ** 2
    expected = {
        "catch_ages": catch.sum() - catch[1].sum(),  # the whole row
        "spawner_ages": spawners.sum() - spawners[2, 3],
        "egg_deposition": 0.05 * (eggs.sum() - eggs[3]),
        "recruitment": 0.001 * (np.log(TRUTH["numbers"][3:, 0] / ricker(TRUTH["biomass"][:-3])) ** 2).sum(),
    }
    assert terms(f"asa {AT_TRUTH}") == approx(expected, rel=1e-5)


def test_mile_days_are_reported_and_not_fitted(run):
    unchanged = terms(f"asa {AT_TRUTH}")
    Path("stock.dat").write_text(data_file(mile_days=np.full(39, 30.0)))
    edit("stock.ctl", r"^0 0 0 0 0 0 0 0 0$", "0 0 0 0 0 0 0 0 2")
    run(f"asa {AT_TRUTH}")
    expected = 2 * np.log(30 / (TRUTH["biomass"][-1] / 800)) ** 2
    assert read_labelled("asa.rep")["Mile_Days SSQ"] == approx(expected, rel=1e-4)
    assert terms(f"asa {AT_TRUTH}") == unchanged


def test_two_values_of_a_pin_file_are_overwritten():
    start = job_of("asa -ainp true.pin").start
    assert (start["log_beta"], start["mat_b"], start["gs_b"]) == (-10, 1, 1.7)


@pytest.mark.parametrize(
    ("threshold", "denominator", "rate", "level"),
    [(0.99, 1.0, 0.1, 0.1), (0.99, 0.2, 0.2, 0.2), (1.01, 1.0, 0.0, 0.1), (1.01, 0.2, 0.0, 0.42)],
)
def test_closure_threshold(run, threshold, denominator, rate, level):
    edit("stock.ctl", "^20000  # threshold\n20000", f"{threshold * forecast()} {denominator * forecast()}")
    assert noticed(run(f"asa {AT_TRUTH}")) == (set() if rate else {"closure-threshold"})
    report = read_labelled("asa.rep")
    assert (report["Harvest Rate"], report["GHL"]) == approx((rate, level * forecast()), rel=1e-5)
    assert not noticed(run(f"asa {AT_TRUTH} -fix closure-threshold"))
    assert read_labelled("asa.rep")["GHL"] == approx(rate * forecast(), rel=1e-5)


@pytest.mark.parametrize(
    ("first", "last", "fix", "shown_from"),
    [(1993, 2020, "", 1991), (1993, 2020, "-fix report-years", 1993), (1985, 2020, "", 1985)],
)
def test_report_years(run, first, last, fix, shown_from):
    model_years(first, last)
    assert ("report-years" in noticed(run(f"asa {fix}"))) == (shown_from != first)
    _, table = spreadsheet_table("Observed commercial", last - first + 1)
    assert table[:, 0].tolist() == list(range(first, last + 1))
    assert table[:, 1:] == approx(simulate()["catch_ages"][shown_from - 1982 :][: len(table)], abs=1e-4)


@pytest.mark.parametrize(("oldest", "fix", "shown"), [(9, "", 6), (9, "-fix report-ages", 7), (7, "", 5)])
def test_report_ages(run, oldest, fix, shown):
    Path("stock.dat").write_text(data_file(oldest=oldest))
    edit("stock.ctl", "^6 ", f"{oldest - 2} ")
    edit("stock.ctl", "^75 106.*", "100 " * (oldest - 2))
    assert ("report-ages" in noticed(run(f"asa {fix}"))) == (shown < oldest - 2)
    heading, table = spreadsheet_table("Observed spawning")
    assert heading.endswith(f",Age {shown + 2}+")
    assert table[:, 1:] == approx(simulate(oldest=oldest)["spawner_ages"][9:, :shown], abs=1e-4)
    assert len(np.genfromtxt("FIGDATA.dat", names=True).dtype.names) == 18 + 4 * shown


def test_tables_come_with_standard_errors_and_never_outlive_their_fit(run):
    assert not noticed(run("asa"))
    errors, figures = read_std("asa.std"), np.genfromtxt("FIGDATA.dat", names=True)
    assert figures["tot_sp_B"] == approx(errors["SpawnBio"][:, 0], rel=1e-4)
    assert figures["Year"].tolist() == YEARS.tolist() and not figures["SR"][-3:].any()
    assert np.loadtxt("FIGDATAAGE.dat", skiprows=1)[:, 0].sum() / SHORT_TON == approx(
        errors["SpawnBioFor"][0, 0], 1e-4
    )

    count, objective, _ = par_header("asa.par")
    sizes, weights = np.array([180, 180, 27, 30]), np.array([1, 1, 0.001, 0.05])
    deviance = sizes @ (np.log(2 * np.pi * objective / (sizes.sum() * weights)) + 1)
    assert errors["AICcsd"][0, 0] == approx(deviance + 2 * count * sizes.sum() / (sizes.sum() - count - 1), 1e-4)

    assert read_labelled("asa.r01")["GHL"] == 0  # no forecast before the last phase
    run("asa -nohess")
    assert not any(Path(name).exists() for name in TABLES)


def test_mceval_writes_a_line_for_each_draw(run):
    write_psv("asa", np.tile(flat(TRUE), (300, 1)))
    assert not noticed(run("asa -mceval"))
    expected = [forecast(), *TRUE["init_age_3"], *TRUE["init_pop"]]
    assert np.loadtxt("evalout.prj") == approx(np.tile(expected, (300, 1)), rel=1e-5)


def test_retro_equals_files_that_end_earlier(run):
    def outputs(command):
        assert run(command).status == 0
        return [Path(name).read_text() for name in ("asa.par", "asa.std", "asa.rep", *TABLES)]

    peeled = outputs("asa -retro 4")
    model_years(1991, 2016)
    assert outputs("asa") == peeled


def test_retro_drops_a_block_that_it_empties():
    assert [job_of(f"asa -retro {years}").start["M"].size for years in (15, 16)] == [2, 1]


def test_the_first_year_needs_no_survival():
    expected = terms(f"asa {AT_TRUTH}")
    edit("stock.ctl", "^2  1991", "2  1992")
    assert terms(f"asa {AT_TRUTH}") == expected


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "field"),
    [
        ("asa.dat", "^graphics.ctl", "", "graphics file"),
        ("stock.ctl", "^1991 2020", "1991 2021", "mod_endyr"),
        ("stock.ctl", "^1991 2020", "1991 1993", "mod_endyr"),
        ("stock.ctl", "^20000  # denominator", "0", "Thresh_denom"),
        ("stock.ctl", "^1  1991 2020", "1 1990 2020", "F_Bk_Yrs (value 1)"),
        ("stock.ctl", "2005 2020", "2005 2019", "S_Bk_Yrs"),
        ("stock.ctl", "^1 1 0.001", "1 -9 0.001", "lS"),
        ("stock.ctl", "^42", "1 42", "end of controls"),
        ("stock.dat", r"(trillions\)\n.*\n)\S+", r"\g<1>0", "tot_obs_egg (value 11)"),
        ("stock.dat", "^42$", "", "end of data"),
        ("graphics.ctl", "^-9 -9 -9$", "-9 -9 x", "yminusoneFOR"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(refused, file, pattern, replacement, field):
    Path("evalout.prj").write_text("of an earlier run")
    edit(file, pattern, replacement)
    message = refused("asa")
    assert f"{file}, line " in message and field in message


def test_a_negative_value_that_is_not_taken_as_missing_gets_a_warning(run):
    ages = simulate()["catch_ages"]
    ages[[0, 12], 2] = -9  # the first is outside the model years
    Path("stock.dat").write_text(data_file(catch_ages=ages))
    line = Path("stock.dat").read_text().splitlines().index("# Catch proportions at age") + 14
    [warning] = job_of("asa").warnings
    assert warning.startswith(f"stock.dat, line {line}, ") and "obs_c_comp has a negative value in 1994" in warning


def test_the_zeros_of_a_closed_year_are_left_out_under_the_fix(run):
    ages = simulate()["catch_ages"]
    ages[-1] = -9
    Path("stock.dat").write_text(data_file(catch_ages=ages))
    missing = terms("asa")
    ages[-1] = 0
    Path("stock.dat").write_text(data_file(catch_ages=ages))
    ran = run(f"asa {EVALUATE}")
    assert "missing-compositions" in noticed(ran) and "all 0 in 2020" in ran.err
    assert terms("asa")["catch_ages"] > missing["catch_ages"] + 1 / 6
    assert terms("asa -fix missing-compositions") == missing


def test_a_block_that_no_data_inform_is_named():
    edit("stock.ctl", "^2  1991 2005 2020", "2  1991 1992 2020")
    [warning] = job_of("asa").warnings
    assert warning.startswith("stock.ctl, line 18, ") and "no data inform M(1) (survival in 1991)" in warning


def test_results_say_that_the_errors_are_not_real_ones():
    job = job_of("asa")
    results = job.model.results(job.start, job.last_phase)
    assert "not real ones" in results.remarks[0]
    assert results.weights.shape == results.maturity.shape == results.numbers.shape
    assert job.model.plain_names().keys() == job.model.layout.parameters.keys()


def test_the_log_likelihood_is_the_one_behind_the_reported_aicc(run):
    assert run("asa").status == 0
    job, (count, squares, _) = job_of("asa -ainp asa.par -keeppin"), par_header("asa.par")
    likelihood = job.model.negative_log_likelihood(job.fit_at(job.start))
    # Sizes and weights of catch ages, spawner ages, eggs and recruits.
    sizes, weights = np.array([180, 180, 30, 27]), np.array([1, 1, 0.05, 0.001])
    assert likelihood == approx(0.5 * sizes @ (np.log(2 * np.pi * squares / sizes.sum() / weights) + 1), rel=1e-6)
    aicc = 2 * likelihood + 2 * count + 2 * count * (count + 1) / (sizes.sum() - count - 1)
    assert read_std("asa.std")["AICcsd"][0, 0] == approx(aicc, rel=1e-4)
    row = next(line for line in Path("Report.csv").read_text().splitlines() if line.startswith("AICc"))
    assert float(row.split(",")[-1]) == approx(aicc, rel=1e-5)
