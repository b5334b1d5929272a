"""-mcmc as users and their scripts run it."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from hamcli.admb.binary import matrix_file, read_matrix_file
from hamcli.errors import HamcliError
from hamcli.fishery.assessment import Program
from hamcli.inference.parameters import Parameter
from hamcli.run import pipeline
from hamcli.run.console import Console
from hamcli.run.job import build_job, load_job
from hamcli.run.record import restore
from hamcli.run.sampling.posterior import load_posterior
from tests.inference.sampling.toys import assert_mean, error_of, read_psv
from tests.support import edit, par_header, snapshot
from tests.tiny import Tiny

ADNUTS_NUTS = (
    "her ./her -nox -noest -nohess -maxfn 0 -phase 1000 -nuts -mcmc 60 -warmup 30 -chain 2 -mcseed 5 "
    "-max_treedepth 6 -adapt_delta 0.8"
)
ADNUTS_RWM = "her -nox -nohess -maxfn 0 -phase 1000 -rwm -mcmc 600 -mcscale 300 -chain 2 -mcseed 5 -mcsave 10"


@pytest.fixture
def fitted(example, run):
    folder = example("her")
    assert run("her").status == 0
    return folder


def lines(path):
    return len(Path(path).read_text().splitlines())


def stored(name):
    return read_matrix_file(name, Path(name).read_bytes(), par_header("her.par")[0])


def test_the_samplers_agree_on_herring(fitted, run):
    run("her -noest -nuts -mcmc 4000 -warmup 1000 -chains 1")
    nuts = read_psv("her.psv")
    run("her -noest -rwm -mcmc 500000 -mcscale 5000 -mcsave 100")
    walk = read_psv("her.psv")[50:]
    mean, sd = nuts.mean(axis=0), nuts.std(axis=0)
    nuts, walk = (nuts - mean) / sd, (walk - mean) / sd
    assert_mean(walk, 0.0, 0.2, error_of(nuts))
    assert_mean((walk**2).mean(axis=1), 1.0, 0.02, error_of((nuts**2).mean(axis=1)))


def test_a_fit_then_a_chain_gives_the_verdict_and_the_diagnostics(example, run):
    folder = example("her")
    ran = run("her -mcmc 6000 -mcsave 20")
    assert ran.status == 0
    assert "Converged" in ran.out and "R-hat" in ran.out and "175 draws after warm-up" in ran.out
    assert "Notice:" in ran.err and "Too few effective draws" in ran.err and "try -nuts" in ran.err
    assert len(read_psv("her.psv")) == 300
    assert Path("her.hst").read_text().startswith("# samples sizes\n6000\n")
    assert "R-hat" in Path("her.log").read_text()
    assert load_posterior(restore(folder, "her")[0]).length == 175


@pytest.mark.parametrize(
    ("command", "table"),
    [
        (ADNUTS_NUTS, "adaptation.csv"),
        (f"{ADNUTS_NUTS} -adapt_mass -mcdiag -refresh -1 -duration 10", "adaptation.csv"),
        (
            f"{ADNUTS_NUTS} -adapt_mass_dense -adapt_init_buffer 5 -adapt_term_buffer 5 -adapt_window 10",
            "adaptation.csv",
        ),
        (f"{ADNUTS_NUTS} -hyeps 0.1 -mcpin init.pin", "adaptation.csv"),
        (f"{ADNUTS_RWM} -mcpin init.pin -refresh 10", "rwm_lp.txt"),
    ],
)
def test_the_command_lines_of_adnuts_leave_the_fit_alone(fitted, run, command, table):
    np.savetxt("init.pin", stored("admodel.hes").estimates)
    before = snapshot(fitted)
    ran = run(command)
    assert ran.status == 0 and "Chain 2: " in ran.out and "Warning" not in ran.err
    assert before.items() <= snapshot(fitted).items()
    assert len(read_psv("her.psv")) == lines("unbounded.csv") == lines(table) - 1 == 60


def test_nuts_takes_the_users_metric_but_not_that_of_an_hbf_fit(fitted, run):
    assert "admodel.cov" not in run("her -hbf").out + run(ADNUTS_NUTS).out
    covariance = stored("admodel.cov")
    Path("admodel.cov").write_bytes(matrix_file(covariance._replace(matrix=1e-12 * covariance.matrix)))
    assert "starts from admodel.cov" in run(f"{ADNUTS_NUTS} -hyeps 0.5").out
    assert read_psv("her.psv").std(axis=0).max() < 1e-2


def test_mcpin_and_mcmult(fitted, run):
    start = stored("admodel.hes").estimates
    start[0] += 0.01
    np.savetxt("start.pin", start)
    for pin, expected in (("start.pin", start), ("her.par", stored("admodel.hes").estimates)):
        run(f"her -noest -mcmc 5 -mcsave 1 -mcmult 1e-16 -mcpin {pin}")
        np.testing.assert_allclose(read_psv("her.psv")[-1], expected, atol=1e-6)


@pytest.mark.parametrize("sampler", ["-nuts -mcmc 120 -warmup 60", "-rwm -mcmc 1200 -mcsave 10"])
def test_chains_depend_on_the_seed_alone_and_are_joined_without_warm_up(fitted, run, sampler):
    def chains(count, seed):
        assert run(f"her -noest {sampler} -chains {count} -mcseed {seed}").status == 0
        return read_psv("her.psv").reshape(count, 60, -1)

    three = chains(3, 1)
    np.testing.assert_array_equal(three[2], read_psv("her.chains/3/her.psv")[60:])
    np.testing.assert_array_equal(three[:2], chains(2, 1))
    assert not Path("her.chains/3").exists()
    assert not (three[0] == three[1]).any() and not (three[:2] == chains(2, 2)).any()


def start_process(command):
    code = (
        "import signal; signal.signal(2, signal.default_int_handler); from hamcli.cli.entry import hamcli; hamcli()"
    )
    return subprocess.Popen(
        [sys.executable, "-c", code, *command.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(
    ("flags", "how"),
    [
        ("-mcsave 10", "SIGKILL"),
        ("-mcsave 10", "SIGINT"),
        ("-nuts -warmup 50", "SIGKILL"),
        ("-nuts -warmup 50 -chains 2", "SIGKILL"),
        ("-nuts -warmup 50 -chains 2", "SIGINT"),
    ],
)
def test_a_chain_that_is_stopped_keeps_its_draws_and_goes_on(fitted, run, flags, how):
    command = f"her -noest -ainp her.par {flags}"
    process, psv, size = start_process(f"{command} -mcmc 1e9"), Path("her.psv"), par_header("her.par")[0]
    try:
        while process.poll() is None and not (psv.exists() and psv.stat().st_size > 8 * size * 600):
            time.sleep(0.01)
        process.send_signal(getattr(signal, how))
        _, err = process.communicate(timeout=60)
    finally:
        process.kill()
    if how == "SIGINT":
        assert process.returncode == 130 and b"-mcr" in err and b"Traceback" not in err
        assert (psv.stat().st_size - 4) % (8 * size) == 0
    own = Path("her.chains/1" if "-chains" in flags else "", "her.psv")
    count = (own.stat().st_size - 4) // (8 * size)
    before = own.read_bytes()[: 4 + 8 * size * count]
    own.write_bytes(before + b"torn")

    assert run(f"{command} -mcmc 100 -mcr -mcseed 2").status == 0
    assert own.read_bytes().startswith(before)
    draws = read_psv(own)
    assert len(draws) == count + (100 if "-nuts" in flags else 10)
    assert np.abs((draws[-1] - draws[50:].mean(axis=0)) / draws[50:].std(axis=0)).max() < 8
    if "-nuts" in flags:
        steps = np.loadtxt(own.with_name("adaptation.csv"), delimiter=",", skiprows=1)[:, 1]
        assert len(steps) == len(draws) == lines(own.with_name("unbounded.csv")) and np.ptp(steps[50:]) == 0


def test_duration_stops_a_warm_up_which_mcr_does_again(fitted, run):
    ran = run("her -noest -nuts -mcmc 400 -warmup 200 -duration 1e-9")
    early = len(read_psv("her.psv"))
    assert ran.status == 0 and "Stopped by -duration" in ran.out and 0 < early < 200
    assert "30 draws after warm-up" in run("her -noest -nuts -mcmc 30 -mcr").out
    assert len(read_psv("her.psv")) == early + 230
    assert f"The first {early + 200} of these draws are warm-up" in run("her -mceval").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-nuts -warmup 101", "-warmup 101 is more than"),
        ("-nuts -adapt_delta 1", "between 0 and 1"),
        ("-nuts -max_treedepth 40", "from 1 to 20"),
        ("-nuts -chains 65", "from 1 to 64"),
        ("-chains 2", "needs -mcsave"),
        ("-mcmult 0", "above 0"),
        ("-mcrb 10", "from 1 to 9"),
        ("-mcpin absent.pin", "absent.pin: no such file"),
        ("-mcpin short.pin", "holds 2 values"),
        ("-mcpin word.pin", "word.pin, line 2, value 2"),
        ("-nuts -mcr", "without -nuts"),
        ("-mcr -retro 1", "a change in -retro"),
        ("-mcr -chains 3", "leave -chains out"),
    ],
)
def test_a_mistake_costs_nothing(fitted, run, refused, flags, message):
    Path("short.pin").write_text("1 2")
    Path("word.pin").write_text("1\nNA")
    run("her -noest -mcmc 5 -mcsave 1")
    assert message in refused(f"her -mcmc 100 {flags}")


def test_flags_that_do_nothing_say_so(fitted, run):
    assert "-nuts has no effect without -mcmc" in run("her -noest -nuts").err
    assert "nothing is sampled with -est" in run("her -est -mcmc 10").err
    ran = run("her -noest -mcmc 10 -warmup 5")
    assert "-warmup has no effect without -nuts" in ran.err and "no draws are saved" in ran.err
    assert not Path("her.psv").exists()


def test_the_record_is_believed_only_for_its_own_draws(fitted, run):
    run("her -noest -nuts -mcmc 40 -chains 2")
    assert load_posterior(load_job("her", fitted)).chains == 2
    with pytest.raises(HamcliError, match="a change in -fix"):
        load_posterior(load_job("her", fitted, ["-fix", "all"]))
    Path("her.psv").write_bytes(Path("her.chains/2/her.psv").read_bytes())
    posterior = load_posterior(load_job("her", fitted))
    assert (posterior.chains, posterior.length, posterior.trouble) == (1, 40, None)
    Path("her.sampling.json").write_text(json.dumps({"format_version": 99}))
    assert "newer hamcli" in run("her -noest -nuts -mcmc 10 -mcr").err


class Awkward(Tiny):
    """`edge` is estimated on its bound, and only the sum of `pair` is known."""

    def parameters(self):
        return [Parameter("edge", 0.5, 1, (0, 9)), Parameter("pair", [0.1, -0.2], 1, (-1, 1))]

    def objective(self, p, phase):
        return {
            "edge": 10 * p["edge"],
            "sum": 50 * p["pair"].sum() ** 2 - 1e-4 * (p["pair"][0] - p["pair"][1]) ** 2,
        }

    def derived(self, p, phase, at):
        return {}

    def report(self, fit):
        return ""

    def chain_copies(self):
        return ["stock.psv"]


@pytest.mark.parametrize("flags", ["-nuts -mcmc 12000 -warmup 1000", "-mcmc 200000 -mcsave 10"])
def test_a_failed_hessian_and_a_parameter_on_its_bound(folder, flags):
    Path("toy.start").write_text("0 0 0")
    program = Program("", lambda request: Awkward(None, None, 0.0), {}, {})
    job = build_job("toy", program, folder, f"-maxfn 0 -ainp toy.start {flags}".split(), "toy")
    assert pipeline.run(job, Console()).verdict.hessian_ok is False
    draws = read_psv("stock.psv")[1000:]
    assert_mean(draws, [0.1, 0, 0], 0.02)
    assert draws[:, 1].std() == pytest.approx(0.56, abs=0.02)
    assert Path("stock.psv").read_bytes() == Path("toy.psv").read_bytes()


def test_mcr_warns_of_a_seed_that_the_chain_has_used(fitted, run):
    errors = [
        run(f"her -noest -ainp her.par -mcmc 50 -mcsave 5 {flags}").err for flags in ("-mcseed 1", "-mcr", "-mcr")
    ]
    assert ["repeats its random numbers" in err for err in errors] == [False, False, True]


def test_mceval_says_when_it_is_not_given_the_model_that_was_sampled(fitted, run):
    job = load_job("her", fitted)
    np.savetxt("other.pin", job.start.flat + 1e-3)
    run("her -noest -ainp her.par -mcmc 5 -mcsave 1")
    assert "Warning" not in run("her -mceval -fix mceval-last-row").err
    assert "a change in the values of fixed parameters" in run("her -mceval -ainp other.pin").err
    Path("her.dat").write_text(Path("her.dat").read_text() + "# edited\n")
    assert "a change in her.dat" in run("her -mceval").err


class Improper(Awkward):
    def parameters(self):
        return [Parameter("lost", 0.0), Parameter("lone", [0.0], 1, (-1, 1), centred=True)]

    def objective(self, p, phase):
        return {"levels_off": np.exp(p["lost"]) + p["lone"]}


def test_an_improper_posterior_is_named_and_a_lone_deviation_is_not(folder):
    program, console = Program("", lambda request: Improper(None, None, 0.0), {}, {}), Console()
    pipeline.run(
        build_job("toy", program, folder, ["-nuts", "-mcmc", "600", "-max_treedepth", "8"], "toy"), console
    )
    assert "lost wandered without limit" in "".join(console.log) and "did not move" not in "".join(console.log)


def test_a_run_that_saves_no_draws_leaves_the_earlier_chain(fitted, run):
    run("her -mcmc 200 -mcsave 10")
    chain = Path("her.psv").read_bytes()
    assert run("her -maxph 1 -nohess -mcmc 100").status == 0
    assert Path("her.psv").read_bytes() == chain


def test_mceval_warns_of_an_added_fix_only_if_it_changes_the_posterior(example, run):
    example("her")
    edit("herring.dat", r"(catch proportions at age\n1985) .*", r"\1" + " -9" * 6)
    run("her -mcmc 500 -mcsave 50")
    assert "not the model that was sampled" not in run("her -mceval -fix mceval-last-row").err
    assert "a change in -fix" in run("her -mceval -fix missing-compositions").err
