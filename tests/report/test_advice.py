"""The report's headline, and the program's own decision tables."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hamcli.advice.status import FISHING
from hamcli.report.fitted import load_fitted
from hamcli.report.sections.headline import status_cards
from hamcli.report.sections.own_advice import own_advice
from hamcli.report.sections.status import ratio_paths
from tests.report.reading import Exported
from tests.support import CASES, needs_cases, write_psv


@needs_cases
def test_yellowtail_is_judged_by_the_proxy_and_not_by_its_capped_fmsy(folder, run, cli):
    shutil.copyfile(CASES / "asap3/gb-yellowtail/input/asap3.dat", "asap3.dat")
    run("asap3")
    fitted = load_fitted(folder)
    (card,) = status_cards(fitted)
    assert " ".join(card.answer.text.split()).startswith("Spawning biomass is 0.58 \xd7 the biomass at F40%;")
    assert any("not Fmsy, because yield is still rising" in line for line in card.details)
    assert not [title for title in ratio_paths(fitted) if "msy" in title]
    assert not {"Fmsy", "Bmsy", "MSY"} & {row["name"] for row in Exported("asap3").rows}
    assert "there is no Fmsy" in cli("report asap3 --reference Fmsy").err
    assert not Path("report.html").exists()


def test_iscams_decision_table_is_summarised_by_catch_level(example, run):
    folder = example("iscam")
    run("iscam -nohess")
    fitted = load_fitted(folder)
    space, rng = fitted.fit.space, np.random.default_rng(1)
    write_psv("iscam", [space.natural(fitted.fit.x + 0.002 * rng.standard_normal(space.size)) for _ in range(6)])
    run("iscam -mceval")
    (path,) = folder.glob("*.proj")
    rows = np.loadtxt(path, skiprows=2).reshape(5, 11, 4)  # The original keeps one row of the first draw.
    table = list(own_advice(load_fitted(folder)))[-1]
    catches, declines = ([row[table.header.index(name)] for row in table.rows] for name in ("TAC", "PSS"))
    assert [float(cell.replace(",", "")) for cell in catches] == pytest.approx(np.median(rows[..., 0], 0), rel=5e-3)
    assert [cell == ">99%" for cell in declines] == (rows[..., 2] > 1).all(axis=0).tolist()

    path.write_text("TAC PSC\n1 2\n3")
    assert "is left out" in list(own_advice(load_fitted(folder)))[-1].text


def test_the_headline_has_the_programs_own_ratio_if_that_is_on_the_other_side_of_1(example, run):
    example("asap3")
    run("asap3")
    fitted = load_fitted(Path())
    (status,) = fitted.advised.statuses.values()
    last, is_above = status.results.trajectories.fishing_mortality[-1], status.measures[FISHING].ratio_at_fit > 1

    def headline(ratio):
        own = {**status.results.reference_points, "Fmsy": last / ratio}
        fitted.advised.statuses[""] = replace(status, results=replace(status.results, reference_points=own))
        return str(next(status_cards(fitted)).answer.text)

    across, beyond = (0.5, 7.7) if is_above else (2.2, 0.11)
    assert re.search(rf"but F is {across}0? . the program's own Fmsy", headline(across).replace("\xa0", " "))
    assert "own Fmsy" not in headline(beyond)
