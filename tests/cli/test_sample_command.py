"""`hamcli sample`, its tables, and the progress bar."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from hamcli.cli.main import main
from hamcli.cli.progress import Progress
from hamcli.inference.sampling.diagnostics import summarise
from hamcli.run.sampling import posterior as posterior_module
from hamcli.run.sampling.analysis import sample_posterior
from hamcli.tables import csv_text
from tests.inference.sampling.toys import read_psv
from tests.support import snapshot


def table(path):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream))


def test_one_command_from_inputs_to_tables(example):
    example("her")
    command = "sample her --chains 2 --draws 300 --warmup 150 --seed 4 --out tables -- -retro 1 -fix all"
    result = CliRunner().invoke(main, command.split())
    assert result.exit_code == 0, result.output
    assert "Converged" in result.output and "Divergences" in result.output and Path("her.std").exists()
    draws, summary = table("tables/draws.csv"), {row["name"]: row for row in table("tables/summary.csv")}
    assert [(row["chain"], row["draw"]) for row in draws[299:301]] == [("1", "300"), ("2", "1")]
    assert list(summary) == list(draws[0])[2:]

    biomass = [
        [float(value) for name, value in row.items() if name.startswith("spawning_biomass")] for row in draws
    ]
    np.testing.assert_allclose(biomass, np.loadtxt("sp_B.ps"), rtol=1e-5)
    first = read_psv("her.psv")[:, 0]
    np.testing.assert_allclose([float(row["theta[1]"]) for row in draws], first, rtol=1e-9)
    assert float(summary["theta[1]"]["mean"]) == pytest.approx(first.mean())
    assert float(summary["theta[1]"]["q97.5"]) == pytest.approx(np.quantile(first, 0.975))


def test_the_library_gives_named_draws_and_thins_long_chains_for_the_summary(example, monkeypatch):
    folder = example("her")
    monkeypatch.setattr(posterior_module, "MOST_SUMMARISED", 200)
    posterior, estimation = sample_posterior("her", folder, chains=2, draws=300, warmup=100)
    named = posterior.named()
    assert named["log_rbar_devs"].shape == (2, 300, estimation.fit.values["log_rbar_devs"].size)
    joined = np.hstack([each.reshape(600, -1) for each in named.values()])
    np.testing.assert_allclose(joined, read_psv("her.psv"), atol=1e-12)
    assert posterior.stride == 3
    assert posterior.summary[0].mean == pytest.approx(named["theta[1]"][:, ::3].mean())


@pytest.mark.parametrize("words", ["--draws 0", "-- -mcmc 10", "-- -mceval", "--out her.dat"])
def test_a_bad_command_line_changes_nothing(example, words):
    before = snapshot(example("her"))
    result = CliRunner().invoke(main, ["sample", "her", *words.split()])
    assert result.exit_code == 1 and "Error" in result.output
    assert snapshot(Path()) == before


def test_the_statistics_see_autocorrelation_drift_and_a_stuck_chain():
    noise = np.random.default_rng(0).standard_normal((1, 20_000, 4))
    for i in range(1, 20_000):
        noise[0, i, 1] += 0.8 * noise[0, i - 1, 1]
    noise[0, :, 2] += np.linspace(0, 2, 20_000)
    noise[0, :, 3] = 1.0
    independent, correlated, drifting, stuck = summarise("abcd", noise)
    assert independent.bulk_ess == pytest.approx(20_000, rel=0.1) and independent.rhat < 1.002
    assert correlated.bulk_ess == pytest.approx(20_000 * 0.2 / 1.8, rel=0.15)
    assert drifting.rhat > 1.1 and np.isnan(stuck.rhat)


def test_csv_keeps_text_as_text_and_numbers_as_numbers():
    rows = [["=1+1", -1.5, None], [' @x,"y"\n', np.int64(-2), np.nan], ["-fleet", np.float64(0.1), np.True_]]
    read = list(csv.reader(io.StringIO(csv_text(["+a", "b", "c"], rows))))
    assert read == [["'+a", "b", "c"], ["'=1+1", "-1.5", ""], ['\' @x,"y"\n', "-2", ""], ["'-fleet", "0.1", "TRUE"]]


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_gives_the_time_left(terminal):
    stream, said = io.StringIO(), []
    stream.isatty = lambda: terminal
    bar = Progress("Sampling", 200, stream, said.append, iter([0.0, 0.01, 40.0]).__next__)
    bar.update(1)
    bar.update(50)
    bar.erase()
    if terminal:
        line, blank = filter(None, stream.getvalue().split("\r"))
        assert (line, blank, said) == (f"Sampling [{'######':24}] 25%, 2:00 left", " " * len(line), [])
    else:
        assert (stream.getvalue(), said) == ("", ["Sampling: 25%, 2:00 left"])
