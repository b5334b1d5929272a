from dataclasses import replace
from pathlib import Path

import numpy as np
from pytest import approx
from scipy.optimize import brentq

import hamcli
from hamcli.fishery.dynamics import DelayDifference
from hamcli.fishery.surveys import next_index
from hamcli.run.job import load_job
from tests.studies.tools import read_csv
from tests.support import read_labelled


def forecast(report, inputs, index, peel):
    """From the .rep of `iscam -retro`, by Baranov's equation."""
    rows, numbers, weights = (
        inputs[f"survey_data {index}"],
        report["N"][-1],
        report["wt_obs"][report["yr"].size - 1],
    )
    selectivity = np.exp([report["log_sel"][report["log_sel"][:, 0] == gear][0, 1:] for gear in (1, 2, 3)])
    pattern, catch = report["ft"][:, -1] @ selectivity, inputs["catch_data"][-peel, 1:].sum()

    def total(rate):
        return report["m"] + rate * pattern

    rate = brentq(lambda k: (numbers * weights * k * pattern / total(k) * -np.expm1(-total(k))).sum() - catch, 0, 9)
    year, _, gear, _, timing = rows[rows[:, 0] <= report["yr"][-1]][-1]
    weights = report["wt_obs"][int(year - report["yr"][0])]
    selected = selectivity[int(gear) - 1]
    mature = 1 / (1 + np.exp((inputs["life history"][6] - report["age"]) / inputs["life history"][7]))
    per_fish = {1: selected, 2: selected * weights, 3: mature * weights}[inputs["survey_type"][index - 1]]
    return report["q"][index - 1] * (numbers * np.exp(-timing * total(rate)) * per_fish).sum()


def test_mase_agrees_with_a_calculation_from_retro_runs(example, run, cli, no_workers):
    inputs, errors = hamcli.load("iscam", example("iscam")).inputs, {1: [], 2: []}
    assert cli("hindcast iscam --peels 2 -- -noretry -nohess").status == 0
    for peel in (1, 2):
        run(f"iscam -retro {peel} -noretry -nohess")
        year = inputs["nyr"] - peel + 1
        for index, own in errors.items():
            years, values = inputs[f"survey_data {index}"][:, :2].T
            for value in values[years == year]:
                predicted = forecast(read_labelled("iscam.rep"), inputs, index, peel)
                own.append(np.abs(np.log([value / predicted, value / values[years < year][-1]])))
    skill = read_csv("hindcast/skill.csv")
    assert [int(row["predictions"]) for row in skill] == [len(own) for own in errors.values()]
    assert [float(row["mase"]) for row in skill] == approx(
        [np.divide(*np.sum(k, 0)) for k in errors.values()], 1e-3
    )


def test_a_survey_gives_the_models_own_prediction_of_its_last_year(any_example):
    job = load_job(any_example, Path())
    p = job.start.replace({"fmort": 0.2} if "fmort" in job.start and any_example == "amak" else {})
    with np.errstate(all="ignore"):
        whole, checked = job.model.results(p, job.last_phase), 0
    surveys = job.model.surveys(p, job.last_phase)
    for series in (each for each in whole.series if each.name in surveys):
        results = whole.by_stock[(survey := surveys[series.name]).stock]
        stock = results.dynamics.population
        if isinstance(stock, DelayDifference):
            stock = replace(stock, biomass=results.trajectories.spawning_biomass[-1])
        else:
            stock = replace(stock, numbers=results.numbers[-1:])
        catches = [each for each in results.series if each.kind == "catch"]
        catch = sum(each.predicted[each.years == whole.years[-1]].sum() for each in catches)
        if series.years[-1] == whole.years[-1]:
            assert next_index(survey, stock, catch) == approx(series.predicted[-1], rel=1e-6)
            checked += 1
    assert checked
