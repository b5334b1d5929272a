import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from hamcli.fishery.results import Composition, Series
from hamcli.report import residuals

SHARES = np.array([0.02, 0.3, 0.35, 0.2, 0.1, 0.025, 0.005])


def series(log_residuals, years=None):
    ones = np.ones(len(log_residuals))
    years = np.arange(ones.size) if years is None else np.array(years)
    return Series("", "index", "", years, np.exp(log_residuals), ones, ones)


def composition(observed, predicted, size):
    observed = np.atleast_2d(observed)
    years, bins = map(np.arange, observed.shape)
    sizes = None if size is None else np.full(years.size, float(size))
    return Composition("", "age", years, bins, observed, np.broadcast_to(predicted, observed.shape), sizes)


@pytest.mark.parametrize(("above", "below"), [(1, 1), (1, 6), (4, 4), (3, 7), (6, 5)])
def test_the_runs_test_agrees_with_counting_every_order(above, below):
    places = range(above + below)
    orders = [[1.0 if i in up else -1.0 for i in places] for up in itertools.combinations(places, above)]
    runs = np.array([len(list(itertools.groupby(order))) for order in orders])
    for order, count in zip(orders, runs, strict=True):
        assert residuals.runs_test(series(order)) == (above, below, count, pytest.approx(np.mean(runs <= count)))


def test_the_runs_test_takes_years_in_order_and_passes_over_zeros():
    assert residuals.runs_test(series([1, -1, 1, -1, 0], years=[1, 4, 2, 5, 3]))[:3] == (2, 2, 2)
    assert math.isnan(residuals.runs_test(series([1, 2, 3])).p_value)
    assert residuals.runs_test(series([0, 0])).runs == 0


def test_one_step_residuals_lie_in_the_step_of_the_conditional_distribution():
    """The conditional distributions come from listing every outcome of the multinomial."""
    size, shares = 5, np.array([0.2, 0.4, 0.3, 0.1])
    outcomes = np.array([each for each in itertools.product(range(size + 1), repeat=4) if sum(each) == size])
    chances = stats.multinomial.pmf(outcomes, size, shares)
    found = residuals.one_step_residuals(composition(outcomes / size, shares, size))
    for counts, row in zip(outcomes, found, strict=True):
        for age, residual in enumerate(row):
            weights = chances * (outcomes[:, :age] == counts[:age]).all(axis=1)
            lower = weights[outcomes[:, age] < counts[age]].sum() / weights.sum()
            upper = weights[outcomes[:, age] <= counts[age]].sum() / weights.sum()
            if upper - lower > 1 - 1e-12:
                assert np.isnan(residual)
            else:
                assert lower <= stats.norm.cdf(residual) <= upper


def test_one_step_residuals_of_multinomial_samples_are_independent_and_normal_where_pearsons_are_not():
    sample = composition(np.random.default_rng(5).multinomial(30, SHARES, 4000) / 30, SHARES, 30)
    one_step, pearson = residuals.one_step_residuals(sample), residuals.pearson_residuals(sample)
    assert stats.kstest(one_step[~np.isnan(one_step)], "norm").pvalue > 0.01
    assert np.abs(np.corrcoef(one_step[:, :4].T) - np.eye(4)).max() < 0.05
    assert stats.kstest(pearson.ravel(), "norm").pvalue < 1e-10
    assert np.corrcoef(pearson.T)[1, 2] < -0.4
    assert_allclose(pearson.std(axis=0), 1.0, atol=0.05)


def test_an_effective_sample_size_that_counts_no_whole_fish_still_gives_a_spread_of_1():
    sample = composition(np.random.default_rng(6).dirichlet(23.4 * SHARES, 3000), SHARES, 24.4)
    one_step = residuals.one_step_residuals(sample)
    assert (np.nanmean(one_step), np.nanstd(one_step)) == pytest.approx((0.0, 1.0), abs=0.05)


def test_far_tails_keep_their_size_and_sign():
    found = residuals.one_step_residuals(composition([[0.9, 0.1], [0.1, 0.9]], [0.5, 0.5], 400))[:, 0]
    least, most = stats.norm.isf(stats.binom.sf([359, 360], 400, 0.5))
    assert least <= found[0] <= most
    assert least <= -found[1] <= most


def test_bins_and_samples_with_nothing_in_them_have_no_residual():
    found = residuals.one_step_residuals(composition([0.0, 0.5, 0.5, 0.0], [0.0, 0.6, 0.4, 0.0], 10))
    assert np.isnan(found[0]).tolist() == [True, False, True, True]
    assert np.isnan(residuals.one_step_residuals(composition(SHARES, SHARES, 0))).all()


def test_without_sample_sizes_the_scatter_implies_one():
    sample = composition(np.random.default_rng(7).multinomial(80, SHARES, 3000) / 80, SHARES, None)
    assert residuals.one_step_residuals(sample) is None
    assert residuals.sample_sizes(sample)[0] == pytest.approx(80, rel=0.05)
    observed, predicted, error = residuals.mean_bins(sample)
    assert (observed.mean(), observed.std()) == pytest.approx((predicted[0], error[0]), rel=0.05)
