"""What the top of the page must not hide."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from hamcli import storage
from hamcli.fishery.results import Series
from hamcli.report.document import Finding, Page, Section, Text
from hamcli.report.fitted import load_fitted
from hamcli.report.remarks import remarks_on
from hamcli.report.sections import jitter, posterior, selftest, series, stock, summary
from hamcli.report.sheets import styled
from hamcli.run.examples import write_example
from hamcli.run.sampling.posterior import Posterior
from hamcli.studies.record import Study, table
from tests.report.reading import hamcli


@pytest.fixture(scope="module")
def herring(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("her"))
        write_example("her", folder)
        hamcli("her")
    return load_fitted(folder)


def study(kind, options, **tables):
    return Study(kind, "her", Path(), options, [], tables, [], "", None, [])


def with_cached(run, **cached):
    copy = replace(run)
    vars(copy).update(cached)
    return copy


def test_the_gravest_findings_come_first():
    sections = [Section(tone, [], [Finding("", Text("", tone))]) for tone in ("good", "warn", "plain", "bad")]
    assert [section.title for section, _ in Page("", "", sections).findings] == ["bad", "warn", "plain", "good"]


def test_converged_is_qualified_by_other_minima_and_by_parameters_without_data(herring):
    clean = replace(herring.verdict, at_bounds=[], uninformed=[], remarks=[])
    assert summary.convergence(replace(herring, verdict=clean)) == Text("Converged", "good")
    route = "-route 2: objective 3; last year's spawning biomass 181."
    card = summary.cards(replace(herring, verdict=replace(clean, uninformed=["theta[6]"], remarks=[route])))[0]
    assert card.answer == Text(
        "Converged, but other searches ended elsewhere, and no data inform 1 parameter", "warn"
    )
    assert route in card.details and "No data inform: theta[6]" in card.details[1]


@pytest.mark.parametrize(
    ("above", "tone", "words"),
    [(-3.0, "bad", "lower by 3; its spawning biomass"), (1.0, "warn", "At other minima"), (9.0, "good", "none")],
)
def test_jitter_says_what_another_minimum_means_for_biomass(herring, above, tone, words):
    names, objectives = ["base", "jitter-1", "jitter-2"], herring.verdict.objective + np.array([0.0, 0.0, above])
    runs = table("name objective converged", zip(names, objectives, [True] * 3, strict=True))
    paths = table("name quantity year estimate", [("jitter-2", "spawning_biomass", 2000, 12345.0)])
    found = study("jitter", {}, runs=runs, minima=runs, trajectories=paths)
    run = with_cached(herring, studies=([found], []))
    with styled():
        result = list(jitter.jitter(run, found))[-1].result
    assert (result.tone, words in result.text, "12,345" in result.text) == (tone, True, tone != "good")
    assert (summary.convergence(run).tone == "bad") == (above < 0)


def test_a_self_test_leads_with_its_last_year_and_its_changes(herring):
    quantities = "spawning_biomass", "recruitment", "fishing_mortality"
    years = [
        (q, year, 40, bias, bias, 0, 1, held) for q in quantities for year, bias, held in [(1, 0, 1), (2, 0.66, 0)]
    ]
    found = study(
        "selftest",
        {"runs": 40, "changes": "M=0.3"},
        summary=table("quantity year runs median_bias mean_bias q05 q95 coverage", years),
        overall=table(
            "quantity runs median_bias mean_bias coverage", [(q, 40, 0.05, 0.05, 0.9) for q in quantities]
        ),
    )
    with styled():
        result = list(selftest.selftest(herring, found))[-1].result
    assert result.tone == "warn"
    assert result.text.startswith(
        "Refitted with M=0.3, spawning biomass in 2 has a median bias of +66.0%, and 0% of"
    )


def test_a_posterior_far_from_the_fit_comes_before_the_mixing_of_its_chains(herring, tmp_path):
    space = herring.fit.space
    draws = herring.fit.values.flat[space.active] + np.random.default_rng(1).normal(0, 1e-4, (50, space.size))
    draws[:, space.labels().index("theta[3]")] -= 0.5  # ln mean recruitment
    (tmp_path / "her.psv").write_bytes(np.int32(space.size).tobytes() + draws.tobytes())
    job = replace(herring.job, inputs=SimpleNamespace(home=tmp_path))
    with styled():
        first, *_ = posterior.mcmc(with_cached(herring, posterior=Posterior(job, None))).findings
    assert first.result.tone == "bad"
    assert f"{1 - np.exp(-0.5):.0%} below the fit" in first.result.text


def test_remarks_stand_where_they_matter(herring):
    with styled():
        section = stock.stock(herring)
    assert "twice the weight" in section.blocks[0].text and section.findings[0].result == section.blocks[0]
    remarks = ["There is no forecast at Fmsy.", "Fmsy is left out."]
    run = with_cached(herring, results=replace(herring.results, remarks=remarks))
    assert [remarks_on(run, topic) for topic in ("forecast", "reference points")] == [remarks[:1], remarks[1:]]


def test_warnings_on_the_inputs_are_at_the_top_and_all_are_listed(herring):
    warnings = tuple(f"herring.dat, line {k}: the catch of {1990 + k} is 0" for k in range(9))
    run = with_cached(replace(herring, job=replace(herring.job, warnings=warnings)), advised=herring.advised)
    card = summary.cards(run)[2]
    assert card.answer.text == "9 warnings"
    assert card.details == [*warnings[:4], "The last section lists 5 more."]
    assert summary.provenance(run).blocks[-1].lines == warnings


def test_an_index_is_flagged_by_its_rmse_and_a_lone_one_keeps_its_interval():
    def index(name, count, residual):
        ones, years = np.ones(count), 2000 + np.arange(count)
        return Series(name, "index", "kg", years, np.exp(0.2 * residual * (-1.0) ** years), ones, 0.2 * ones)

    indices = [index("Lone", 1, 0.0), index("Wide", 20, 2.0), index("Right", 20, 1.1), index("Few", 3, 0.6)]
    with styled():
        section = series.catches_and_indices(
            SimpleNamespace(results=SimpleNamespace(series=indices, years=np.arange(1995, 2021)))
        )
    assert "far above 1 for Wide (2.0):" in section.findings[0].result.text
    assert "below" not in section.findings[0].result.text
    lone = section.blocks[1].figure.axes[0]
    assert lone.get_title("left") == "Lone"
    assert lone.get_xlim() == pytest.approx((1995, 2020), abs=1)
    assert lone.lines[0].get_ydata()[:2] == pytest.approx(np.exp([-0.392, 0.392]), rel=1e-4)


@pytest.mark.parametrize(
    ("command", "held"),
    [("report her --figures .", "kobe.pdf"), ("compare .", "compare.html"), ("export her --out .", "results.csv")],
)
def test_an_open_file_is_found_before_the_fit_is_read(folder, monkeypatch, command, held):
    (folder / held).touch()
    monkeypatch.setattr(storage, "_is_held", lambda path, to_move: path.name == held)
    monkeypatch.setattr(storage, "_WINDOWS", True)
    assert f"{held} is open in another program" in hamcli(*command.split(), status=1)
