import numpy as np
import pytest
from scipy import stats

from hamcli.fishery.results import Prior
from hamcli.report.document import Table
from hamcli.report.fitted import ParameterRow
from hamcli.report.sections.priors import compared
from hamcli.report.sheets import Sheet, log_scale, styled
from tests.report.layout import collisions


@pytest.mark.parametrize(
    ("distribution", "estimate", "bounds", "conflicts"),
    [
        (stats.norm(-1.6, 0.1), -1.5, (-np.inf, np.inf), False),
        (stats.norm(-1.6, 0.1), -1.3, (-5.0, 5.0), True),
        (stats.lognorm(0.9, scale=4e5), 9e6, (0.0, np.inf), True),
        (stats.beta(9, 3, 0.2, 0.8), 0.8, (0.2, 1.0), False),
        (stats.norm(-1.6, 1e-3), 2.0, (-5.0, 5.0), True),
        (stats.expon(), 0.001, (0.0, 100.0), False),
    ],
)
def test_a_prior_is_recovered_from_its_term(distribution, estimate, bounds, conflicts):
    found = compared(
        ParameterRow("x", "", estimate, 0.1, *bounds, 1), Prior("x", lambda x: 7 - distribution.logpdf(x))
    )
    assert found.quantiles(0.025, 0.5, 0.975) == pytest.approx(distribution.ppf([0.025, 0.5, 0.975]), rel=2e-3)
    assert found.conflicts == conflicts


def test_labels_do_not_overlap_at_any_scale():
    ranges = [(0, 3e-4), (-12500, 9000), (1223.3781, 1223.3789), (0, 7e13), (2e-5, 9e3), (0.93, 1.08)]
    with styled():
        sheet = Sheet(len(ranges), 3, 2.0)
        for k, ends in enumerate(ranges):
            axes = sheet.panel("A long name " * 5, "Value", "F (per year, mean of ages 5 to 6, weighted)", False)
            axes.plot(ends, ends)
            if k > 3:
                log_scale(axes, np.array(ends), np.array(ends))
        assert collisions(sheet.figure) == []
        axes.xaxis.set_label_coords(0.5, -0.08)
        assert collisions(sheet.figure)


@pytest.mark.parametrize("count", [3, 12, 13, 30])
def test_a_wide_table_is_shown_whole_in_parts_that_repeat_its_first_column(count):
    parts = Table("", "", [""] * count, [], 0).column_sets
    assert [k for part in parts for k in part[1:]] == list(range(1, count))
    assert all(part[0] == 0 and len(part) <= 12 for part in parts)
