"""Banded Hessians and the gradient of their log determinant, against the dense Hessian and its differences."""

import numpy as np
import pytest

from hamcli.autodiff import opcodes as op
from hamcli.autodiff import record
from hamcli.autodiff.curvature import Curvature
from hamcli.autodiff.special import frozen, log_gamma, soft_exp

OTHERS, CHOSEN = 2, 21
TOP = np.exp(op.SOFT_LIMIT)
# Each takes two arrays with values from 0.6 to 1.6.
OPERATIONS = {
    "LINEAR": lambda a, b: a + 2 * b + a[::-1].sum() / 20 + 1,
    "PAIR": lambda a, b: 2 * a - b,
    "AFFINE": lambda a, b: (2 * a + 1) * b,
    "CONSTANT": lambda a, b: np.maximum(a, 1.1),
    "MULTIPLY": lambda a, b: a * b + (2 * a) * (3 * a),
    "DIVIDE": lambda a, b: a / b,
    "MAXIMUM": np.maximum,
    "KEEP": lambda a, b: np.where(a > 1.1, np.log(a - 1.1) * (a - 1.1) ** 6, b),  # NaN where it is left out
    "SQUARE": lambda a, b: (2 * a + 1) ** 2,
    "RECIPROCAL": lambda a, b: 3 / (2 * a + 1),
    "EXP": lambda a, b: np.exp(1 - 2 * a),
    "EXP_SOFT_ABOVE": lambda a, b: (
        soft_exp(a, False) + soft_exp(60 + a, False) / TOP + soft_exp(-60 - b, False) * TOP
    ),
    "EXP_SOFT": lambda a, b: soft_exp(a, True) + soft_exp(60 + a, True) / TOP + soft_exp(-60 - b, True) * TOP,
    "LOG": lambda a, b: np.log(2 * a + 1),
    "SQRT": lambda a, b: np.sqrt(2 * a + 1),
    "SIN": lambda a, b: np.sin(2 * a + 1),
    "LOG_GAMMA": lambda a, b: log_gamma(2 * a) + log_gamma(25 * b) / 50,
    "ABSOLUTE": lambda a, b: abs(a - 1.1),
    "POSITIVE": lambda a, b: (a > 1.1) * b,
    "FROZEN": lambda a, b: frozen(a > 1.1) * b,  # Differences would see through any other frozen value.
}


def tape_of(operation):
    """The operation on every mixture of chosen and other inputs, inside further functions of both."""

    def function(x):
        scale, level, u = x[0], x[1], x[OTHERS:]
        a, b, other = scale * u[2:] * u[1:-1], level * u[:-2], level * np.linspace(0.8, 1.3, CHOSEN - 2)
        parts = [operation(a, b), operation(other, b), operation(a, other)]
        return sum((np.sin(0.3 * part) * u[2:] + scale * part).sum() for part in parts) + 150 * (u**2).sum()

    return record(function, OTHERS + CHOSEN)


def dense(band):
    lower = sum(np.diag(band[: len(band) - k, k], -k) for k in range(band.shape[1]))
    return lower + np.tril(lower, -1).T


def test_every_operation_is_listed():
    codes = {name: code for name, code in vars(op).items() if name in OPERATIONS}
    assert set(codes.values()) == set(range(op.CONSTANT, op.FROZEN + 1))


@pytest.mark.parametrize("name", OPERATIONS)
def test_third_derivatives(name):
    tape, x = tape_of(OPERATIONS[name]), np.random.default_rng(3).uniform(0.85, 1.17, OTHERS + CHOSEN)
    assert getattr(op, name) in tape._arrays[op.RUN_OP]

    def log_determinant(x):
        return np.linalg.slogdet(tape.hessian(x)[OTHERS:, OTHERS:])[1]

    expected = [(log_determinant(x + step) - log_determinant(x - step)) / 2e-5 for step in 1e-5 * np.eye(x.size)]
    curvature, hessian = Curvature(tape, CHOSEN), tape.hessian(x)
    curvature.expand(x)
    np.testing.assert_allclose(dense(curvature.band), hessian[OTHERS:, OTHERS:], rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(2 * curvature.factorise(), log_determinant(x), rtol=1e-13)
    np.testing.assert_allclose(curvature.log_determinant_gradient(), expected, rtol=1e-6, atol=5e-9)
    np.testing.assert_allclose(curvature.times(x), hessian @ x, rtol=1e-11)
    np.testing.assert_allclose(curvature.solve(hessian[OTHERS:, OTHERS:]), np.eye(CHOSEN), atol=1e-13)


@pytest.mark.parametrize("lag", [0, 1, 3, 4, 9, 29])
def test_the_band_is_as_wide_as_the_furthest_pair_that_is_joined(lag):
    def function(x):
        u = x[1:]
        return (np.exp(0.3 * u[lag:] + 0.2 * x[0] * u[: u.size - lag]).sum() + (u**2).sum()) / x[0]

    tape, x = record(function, 31), np.random.default_rng(lag).uniform(0.5, 1.5, 31)
    curvature = Curvature(tape, 30)
    curvature.expand(x)
    curvature.factorise()
    assert curvature.width == lag
    np.testing.assert_allclose(dense(curvature.band), tape.hessian(x)[1:, 1:], atol=1e-14)
    step = 1e-5 * x[::-1]
    ahead, behind = (np.linalg.slogdet(tape.hessian(x + side * step)[1:, 1:])[1] for side in (1, -1))
    np.testing.assert_allclose(curvature.log_determinant_gradient() @ step, (ahead - behind) / 2, rtol=1e-7)


def test_a_matrix_that_is_not_positive_definite_has_no_factor_until_it_is_shifted():
    curvature = Curvature(record(lambda x: x[0] * x[1], 2), 2)
    curvature.expand(np.ones(2))
    assert np.isnan(curvature.factorise())
    assert curvature.factorise(2.0) == pytest.approx(0.5 * np.log(3.0))
