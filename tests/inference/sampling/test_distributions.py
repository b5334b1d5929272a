"""Both samplers on distributions that are known."""

import numpy as np
import pytest
from scipy import stats

from hamcli.inference.parameters import Parameter
from hamcli.inference.sampling.adaptation import Window, Windows
from hamcli.inference.sampling.histograms import SIDE, Histograms
from hamcli.inference.sampling.kernels import slots
from hamcli.inference.sampling.metropolis import less_correlated
from hamcli.inference.sampling.soft_bounds import SoftBounds
from hamcli.inference.sampling.target import Approximation, Batch
from tests.inference.sampling.toys import Toy, assert_mean, batches, nuts, nuts_sampler, target_of, walk

both = pytest.mark.parametrize("sample", [walk, nuts])


def correlation(size, rho):
    return rho + (1 - rho) * np.eye(size)


def normal(mean, covariance, start, bounds=None):
    precision = np.linalg.inv(covariance)
    return target_of(
        Toy(lambda p: 0.5 * (p["v"] - mean) @ precision @ (p["v"] - mean), Parameter("v", start, 1, bounds))
    )


def flat(width=1.0):
    return target_of(Toy(lambda p: 0.0 * p["v"], Parameter("v", np.full(3, 0.5 * width), 1, (0, width))))


def assert_uniform(shares):
    deciles = np.minimum((10 * shares).astype(int), 9)
    assert_mean((deciles[:, :, None] == np.arange(10)).reshape(len(shares), -1), 0.1, 0.004)


@both
def test_a_flat_target_on_a_bounded_vector(sample):
    assert_uniform(sample(flat()))


@both
def test_a_prior_that_is_flat_in_the_logarithm(sample):
    """Three events in unit time: the rate is gamma with shape 3, where a flat prior would give 4."""
    model = Toy(lambda p: p["v"] - 3 * np.log(p["v"]), Parameter("v", np.ones(2), 1, (0, 50)))
    draws = sample(target_of(model, logged=["v"]))
    assert_mean(draws, 3.0, 0.03)
    assert_mean(draws < stats.gamma.ppf(0.1, 3), 0.1, 0.005)


def test_a_flat_target_under_a_correlated_proposal():
    draws = walk(flat(), 0.1 * correlation(3, 0.8), 600_000, tuning=0)
    assert_uniform(draws)
    assert_mean((draws - 0.5) * np.roll(draws - 0.5, 1, axis=1), 0.0, 0.001)


def test_a_proposal_so_wide_that_the_cauchy_takes_over():
    assert_uniform(walk(flat(1e-6), np.eye(3), 100_000, tuning=0) / 1e-6)


@both
def test_a_correlated_normal_cut_by_its_bounds(sample):
    mean, covariance = np.array([0.1, -0.2, 0.9]), 0.2 * correlation(3, 0.8)
    exact = np.random.default_rng(1).multivariate_normal(mean, covariance, 2_000_000)
    exact = exact[((exact > 0) & (exact < 1)).all(axis=1)]
    draws = sample(normal(mean, covariance, np.full(3, 0.5), (0, 1)))
    for moment in (lambda v: v, lambda v: v * v, lambda v: v * np.roll(v, 1, axis=1)):
        assert_mean(moment(draws), moment(exact).mean(axis=0), 0.003, moment(exact).std(axis=0) / len(exact) ** 0.5)


@both
def test_a_normal_whose_scales_differ_by_orders_of_magnitude(sample):
    sd = 10.0 ** np.arange(-3, 3)
    z = sample(normal(5 * sd, correlation(6, 0.95) * np.outer(sd, sd), 5 * sd)) / sd - 5
    assert_mean(z, 0.0, 0.02)
    assert_mean(z * z, 1.0, 0.03)
    assert_mean((z[:, 0] - z[:, 5]) ** 2, 0.1, 0.003)


@both
def test_skewed_targets_and_a_mode_on_a_bound(sample):
    model = Toy(
        lambda p: 50 * p["e"] + p["g"] - 2 * np.log(p["g"]) - np.log(p["b"]) - 4 * np.log(1 - p["b"]),
        Parameter("e", 0.0, 1, (0, 10)),
        Parameter("g", 2.0, 1, (0, 1000)),
        Parameter("b", 0.2, 1, (0, 1)),
    )
    draws = sample(target_of(model))
    known = [stats.expon(scale=0.02), stats.gamma(3), stats.beta(2, 5)]
    for level in (0.025, 0.5, 0.975):
        assert_mean(draws < [each.ppf(level) for each in known], level, 0.008)


@both
def test_where_the_objective_is_not_a_number_there_is_no_mass(sample):
    draws = sample(target_of(Toy(lambda p: p["g"] - 3 * np.log(p["g"]), Parameter("g", 3.0))))
    assert draws.min() > 0
    assert_mean(draws, 4.0, 0.03)


@both
def test_what_is_reported_of_a_dev_vector_is_what_was_sampled(sample):
    """The data pin a + d far more tightly than the penalty pins the mean of d."""
    model = Toy(
        lambda p: 0.5 * ((p["a"] + p["d"]) / 0.002) ** 2,
        Parameter("a", 0.0),
        Parameter("d", np.zeros(4), 1, (-5, 5), centred=True),
    )
    draws = sample(target_of(model))
    np.testing.assert_allclose(draws[:, 1:].sum(axis=1), 0.0, atol=1e-15)
    assert_mean(((draws[:, :1] + draws[:, 1:]) / 0.002) ** 2, 1.0, 0.03)

    admb = sample(target_of(model, centred=False))
    as_mceval_has_it = admb[:, :1] + admb[:, 1:] - admb[:, 1:].mean(axis=1, keepdims=True)
    assert np.var(as_mceval_has_it / 0.002) > 10


@pytest.mark.parametrize("dense", [True, False])
def test_nuts_learns_its_metric_from_the_identity(dense):
    sd = np.array([0.01, 1.0, 30.0, 2.0, 0.3])
    covariance = correlation(5, 0.9 if dense else 0.0) * np.outer(sd, sd)
    sampler = nuts_sampler(normal(np.zeros(5), covariance, sd), np.eye(5), dense=dense)
    statistics = np.vstack([batch.statistics for batch in batches(sampler, 2000)])[1000:]
    np.testing.assert_allclose(sampler.factor @ sampler.factor.T, covariance, rtol=0.1, atol=1e-12)
    assert statistics[:, slots.LEAPS].mean() < 8
    assert 0.75 < statistics[:, slots.ACCEPTANCE].mean() < 0.95
    assert np.ptp(statistics[:, slots.STEP]) == 0


def test_nuts_is_right_with_a_rough_step_and_short_trajectories():
    z = nuts(normal(np.zeros(2), correlation(2, 0.5), np.zeros(2)), np.eye(2), step=1.2, most_depth=2)
    assert_mean(z * z, 1.0, 0.02)


def test_a_step_that_is_too_long_diverges():
    sampler = nuts_sampler(normal(np.zeros(2), np.eye(2), np.ones(2)), step=100.0)
    assert sampler.advance(20).statistics[:, slots.DIVERGENT].all()


def test_a_window_finds_a_normal_covariance_whatever_the_draws():
    covariance = correlation(4, 0.7)
    draws = np.random.default_rng(0).uniform(-3, 3, (3000, 4))
    window = Window(np.eye(4))
    window.add(draws, draws @ np.linalg.inv(covariance))
    factor = window.factor(dense=True)
    np.testing.assert_allclose(factor @ factor.T, covariance, atol=0.03)
    assert not np.triu(factor, 1).any()


def test_windows_double_and_fit_the_warm_up():
    assert Windows().edges(1000) == [50, 100, 200, 400, 925]
    assert Windows().edges(100) == [15, 75]
    assert Windows().edges(10) == []


def test_soft_bounds_have_their_inverse_and_their_slopes():
    space = target_of(Toy(None, Parameter("a", 0.0), Parameter("v", np.zeros(5), 1, (-1, 3)))).space
    bounds, y = SoftBounds(space, np.array([1, 0.1, 0.5, 9, 0.01, 0.2])), np.array([7, -1.5, -0.9, 1, 2, 4.0])
    natural, log_slopes = bounds.apply(y)
    np.testing.assert_allclose(bounds.free(natural), y)
    np.testing.assert_allclose((bounds.apply(y + 1e-6)[0] - natural) / 1e-6, np.exp(log_slopes), rtol=1e-4)


def test_mcrb_weakens_a_correlation_and_keeps_the_variances():
    # The second row of the factor is in the ratio 4 to 1, which becomes 2 to 1.
    covariance = np.array([[9.0, 12.0], [12.0, 17.0]])
    expected = 2 / 5**0.5 * 3 * 17**0.5
    np.testing.assert_allclose(less_correlated(covariance, 0.5), [[9, expected], [expected, 17]])


def test_histograms_follow_what_a_model_solves_for():
    class Solving(Toy):
        def derived(self, p, phase, at):
            return {"traced": 2 * p["a"], "solved": 3 * float(at["a"]) + 0 * p["a"]}

    histograms = Histograms(target_of(Solving(None, Parameter("a", 0.0))), np.zeros(1), 8000)
    for a in (1.0, 2.0, 3.0, 4.0):
        histograms.add(Batch(np.array([[a]]), np.zeros(2000, int), np.zeros(1)))
    bins = histograms.settled()
    centres = bins.means[:, None] + bins.steps[:, None] * np.arange(-SIDE, SIDE + 1)
    np.testing.assert_allclose((centres * bins.counts).sum(axis=1) / 8000, [5.0, 7.5], atol=0.1)


def test_a_log_uniform_parameter_beside_random_effects_starts_near_its_mode():
    def terms(p):
        return p["v"] - 30 * np.log(p["v"]) + 0.5 * (p["u"] ** 2).sum()

    model = Toy(terms, Parameter("v", 20.0, 1, (0, 500)), Parameter("u", np.zeros(2), random=True))
    target = target_of(model, logged=["v"])
    near = Approximation(target, target.state_of(model.layout.start))
    assert near.mode[0] == pytest.approx(np.log(30), abs=0.05)
    assert near.factor[0, 0] == pytest.approx(30**-0.5, rel=0.1)
