"""Several stocks, and a stock with no ages."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hamcli.report.comparison import comparison_page
from hamcli.report.document import Plot
from hamcli.report.fitted import load_fitted
from hamcli.report.sections import stock, summary
from hamcli.report.sheets import styled
from hamcli.run.examples import write_example
from tests.report.reading import Exported, Shown, hamcli, value
from tests.support import read_std


def test_each_of_two_stocks_has_its_own_numbers_and_the_usual_quantities_are_of_the_whole(example, run):
    example("jjms")
    run("jjms -noretry")
    table, fitted = Exported("jjms"), load_fitted(Path())
    names, years = list(fitted.results.stocks), fitted.results.years
    recruits = read_std("jjms.std")["recruits"].reshape(2, -1, 2)[:, : years.size]
    for name, expected in zip(names, recruits, strict=True):
        assert_allclose(table.estimates(f"recruitment/{name}"), expected, rtol=1e-4)
    assert_allclose(table("recruitment"), recruits[..., 0].sum(axis=0), rtol=1e-4)
    assert table("spawning_biomass", "year").tolist() == years.tolist()
    assert table(f"reference_point/{names[0]}", name="B0") != table(f"reference_point/{names[1]}", name="B0")
    assert sum(table(f"data/{name}", kind="index").size for name in names) == table("fitted", kind="index").size

    with styled():
        blocks = {block.title: block for block in stock.stock(fitted).blocks}
        compared = comparison_page({"A": fitted, "B": fitted})
    titles = [block.title for section in compared.sections for block in section.blocks if isinstance(block, Plot)]
    for name, expected in zip(names, recruits, strict=True):
        assert value(blocks[f"Estimates by year: {name}"].rows[-1][3]) == pytest.approx(expected[-1, 0], rel=5e-3)
        assert f"The runs through time: {name}" in titles
        assert name in summary.extent(fitted)


def test_a_model_with_no_ages_has_a_page_and_an_export(folder, run):
    write_example("iscam", folder, "delaydiff")
    run("iscam -noretry")
    hamcli("report", "iscam")
    page, table = Shown(), Exported("iscam")
    assert "delay-difference" in page.text.partition("Did it converge?")[0]
    assert {"The stock through time", "Data by year", "Priors and estimates"} <= page.figures.keys()
    assert "Mean weight 1" in page.figures["Fits to indices, on a log scale"]
    assert not [title for title in page.figures if "at age" in title]
    assert not re.search(r"\b(nan|inf)\b", page.text)
    mortality = np.exp(read_std("iscam.std")["theta[3]"][0, 0])
    assert f"Natural mortality is {mortality:.3f}" in page.text
    assert_allclose(table("natural_mortality"), mortality, rtol=1e-4)
    peak = re.search(r"yield peaks at (\S+), with an F of (\S+)", page.text).groups()
    own = [table("reference_point", name=name)[0] for name in ("MSY", "Fmsy")]
    assert list(map(value, peak)) == pytest.approx(own, rel=0.03)  # The program's are read off a grid.
