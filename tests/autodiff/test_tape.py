"""Every tape operation against numpy for values and finite differences for derivatives."""

import numpy as np
import pytest
from scipy import special as scipy_special

from hamcli.autodiff import opcodes, put, record
from hamcli.autodiff.special import frozen, log_gamma, soft_exp

MATRIX = np.arange(12.0).reshape(3, 4) % 5 - 1
X = np.array([0.3, 1.7, 0.9, 2.2, 0.55, 1.2, 0.75, 1.9, 1.45, 0.4, 2.6, 1.05])

FUNCTIONS = {
    "add": lambda x: x[:6] + x[6:] + 2,
    "subtract": lambda x: 1 - (x[:6] - 3 * x[6:]) - x[:6],
    "multiply": lambda x: (2 * x[:6] + 1) * (-3 * x[6:]) * x[:6],
    "divide": lambda x: (3 * x[:6]) / (2 * x[6:]) + (x[:6] + 1) / (x[6:] + 2) + x[:6] / 7,
    "same operand": lambda x: x / x[::-1] + (2 * x) * (3 * x) + x / (2 * x),
    "reciprocal": lambda x: 3 / (2 * x + 1),
    "powers": lambda x: x**2 + x**3 - x**-2 + x**0.5 + x**1.3 + 2**x + x ** x[::-1] + x**0 + (-x) ** 5,
    "exp": lambda x: np.exp(np.exp(1 - x)),
    "exp far out": lambda x: np.log(np.exp(100 * x) + np.exp(-100 * x)),
    "soft exp": lambda x: np.log(soft_exp(70 * (x - 1.4), both_sides=True)),
    "soft exp above": lambda x: np.log(soft_exp(70 * (x - 1.4), both_sides=False)),
    "log": lambda x: np.log(np.log(3 * x + 1)),
    "sqrt": lambda x: np.sqrt(2 * x + 1),
    "sin": lambda x: np.sin(3 * x - 1),
    "log gamma": lambda x: log_gamma(x) + log_gamma(20 * x),
    "absolute": lambda x: abs(1 - x) * x,
    "maximum": lambda x: np.maximum(x, 1.0) * np.minimum(x[::-1], x) + np.minimum(x, 1e30),
    "clip": lambda x: np.clip(x, 0.6, 2.0) ** 2,
    "where": lambda x: np.where(x > 1, x**2, 5.0) + np.where((x <= 2) & (x >= 0.5) | (x < 0.35), 0.0, x**3),
    "where hides NaN": lambda x: np.where(x > 1, np.sqrt(x - 1) * np.log(x - 1), x**2),
    "constant mask": lambda x: np.where(X > 1, x**2, 2.0),
    "sums": lambda x: (x.reshape(3, 4) ** 2).sum(0) * x.reshape(3, 4).mean(1, keepdims=True) + x[:0].sum(),
    "sum of two axes": lambda x: np.sum(x.reshape(2, 3, 2) ** 2, axis=(0, -1)),
    "running": lambda x: np.cumsum(x.reshape(3, 4), 1) * np.cumprod(x.reshape(3, 4), 0) + x.prod(),
    "extremes": lambda x: x.reshape(3, 4).max(0) * np.min(x),
    "differences": lambda x: np.diff(x.reshape(3, 4), 2) ** 2,
    "matrix products": lambda x: (MATRIX @ x.reshape(4, 3)) @ x[:3] + x[:4] @ MATRIX.T,
    "joining": lambda x: np.stack([np.concatenate([x[:2], [1.0]]), np.append(x[3:5], x[0])]) ** 2,
    "constant elements": lambda x: np.exp(np.concatenate([x, [0.5]])) / np.concatenate([[2.0], x]),
    "put": lambda x: put(np.ones((2, 3)), (0, slice(1, None)), x[:2] ** 2) * put(x[:3], 1, 4.0),
    "outer": lambda x: np.outer(x[:3], x[3:]),
}


def differences(function, x, step=1e-6):
    columns = [(function(x + step * e) - function(x - step * e)) / (2 * step) for e in np.eye(x.size)]
    return np.stack(columns, -1)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_values_and_derivatives(name):
    function = np.errstate(all="ignore")(lambda x: np.ravel(FUNCTIONS[name](x)))
    weights = np.cos(np.arange(function(X).size))
    tape = record(function, X.size)
    np.testing.assert_allclose(tape.values(X), function(X), rtol=1e-13, atol=1e-13)
    np.testing.assert_allclose(tape.jacobian(X), differences(function, X), rtol=1e-6, atol=1e-6)

    total = record(lambda x: function(x) @ weights, X.size)
    np.testing.assert_allclose(total.gradient(X)[1], weights @ tape.jacobian(X), rtol=1e-11, atol=1e-11)
    curvature = differences(lambda x: total.gradient(x)[1], X)
    np.testing.assert_allclose(total.hessian(X), curvature, rtol=1e-6, atol=1e-6)


def test_the_functions_above_reach_every_operation():
    seen = set()
    for function in [*FUNCTIONS.values(), frozen]:
        seen |= set(record(function, X.size)._arrays[opcodes.RUN_OP].tolist())
    assert seen == set(range(opcodes.CONSTANT, opcodes.FROZEN + 1))


def test_frozen_has_a_value_and_no_derivative():
    value, gradient = record(lambda x: (frozen(x) * x).sum(), X.size).gradient(X)
    assert value == pytest.approx(X @ X)
    np.testing.assert_allclose(gradient, X)


@pytest.mark.parametrize(
    ("function", "points"),
    [
        (np.exp, np.linspace(-750, 750, 20001)),
        (np.log, np.exp(np.linspace(-745, 709, 20001))),
        (np.log, 1 + np.linspace(-0.5, 0.5, 20001)),
        (np.log, np.array([0.0, -1.0, np.inf, np.nan, 1.0])),
        (np.exp, np.array([-np.inf, np.inf, np.nan, 0.0])),
    ],
)
def test_exp_and_log_are_exact_to_rounding(function, points):
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(record(function, points.size).values(points), function(points), rtol=5e-16)


def test_log_gamma_and_its_derivatives_match_scipy():
    x = np.geomspace(1e-3, 1e5, 40)
    tape = record(lambda x: log_gamma(x).sum(), x.size)
    np.testing.assert_allclose(record(log_gamma, x.size).values(x), scipy_special.gammaln(x), 1e-14, 3e-14)
    np.testing.assert_allclose(tape.gradient(x)[1], scipy_special.digamma(x), rtol=1e-13)
    np.testing.assert_allclose(np.diag(tape.hessian(x)), scipy_special.polygamma(1, x), rtol=1e-13)


@pytest.mark.parametrize("seed", range(30))
def test_random_programs_survive_simplification(seed):
    steps = [
        lambda a, b: a + b, lambda a, b: a - 2 * b, lambda a, b: a * b, lambda a, b: a / (1 + b * b),
        lambda a, b: 0.5 * a + 1, lambda a, b: np.sin(a), lambda a, b: np.log(2 + a * a),
        lambda a, b: a * np.array([0.0, 1.0, -1.0, 2.0]), lambda a, b: a[::-1], lambda a, b: a - a,
        lambda a, b: a.mean() + b, lambda a, b: np.cumsum(a), lambda a, b: np.exp(-a * a),
    ]  # fmt: skip

    def program(x):
        rng = np.random.default_rng(seed)
        pool = [x[:4], x[4:8], x[8:], np.array([0.0, 1.0, 0.5, -2.0])]
        for _ in range(25):
            a, b = rng.integers(len(pool), size=2)
            pool.append(steps[rng.integers(len(steps))](pool[a], pool[b]))
        return sum(part.sum() for part in pool[-8:])

    tape = record(program, X.size)
    value, gradient = tape.gradient(X)
    assert value == pytest.approx(program(X), rel=1e-12, abs=1e-12)
    np.testing.assert_allclose(gradient, differences(program, X), rtol=1e-6, atol=1e-6)
    curvature = differences(lambda x: tape.gradient(x)[1], X)
    np.testing.assert_allclose(tape.hessian(X), curvature, rtol=1e-6, atol=1e-6)


def test_repeated_dead_and_constant_work_is_not_on_the_tape():
    def wasteful(x):
        np.log(x)
        return (np.exp(np.tile(x, (50, 1))) + 0.0 * np.sin(x)).sum()

    assert record(wasteful, 3).nodes == 3 + 3 + 1


def test_named_outputs_for_many_points():
    tape = record(lambda x: {"total": x.sum(), "grid": np.outer(x, [1.0, 2.0]), "fixed": 7.0}, 3)
    points = X.reshape(4, 3)
    outputs = tape.split(tape.values(points))
    np.testing.assert_allclose(outputs["total"], points.sum(1))
    np.testing.assert_allclose(outputs["grid"], points[..., None] * [1.0, 2.0])
    assert outputs["fixed"].tolist() == [7.0] * 4


@pytest.mark.parametrize("misuse", [lambda x: 1 if x[0] > 0 else 2, np.array, lambda x: x == 0, float])
def test_using_a_traced_value_in_python_is_an_error(misuse):
    with pytest.raises(TypeError, match="no value yet"):
        record(misuse, 2)


@pytest.mark.parametrize("size", [9, 70, 700])
def test_sparse_hessians_and_jacobians_across_many_sweeps(size):
    rng = np.random.default_rng(size)
    rows = rng.normal(size=(size, size)) * (rng.random((size, size)) < 3 / size)
    terms = record(lambda x: np.sin(rows @ x), size)
    total = record(lambda x: np.sin(rows @ x).sum(), size)
    for x in rng.normal(size=(2, size)):
        np.testing.assert_allclose(terms.jacobian(x), np.cos(rows @ x)[:, None] * rows, atol=1e-12)
        np.testing.assert_allclose(total.hessian(x), -rows.T * np.sin(rows @ x) @ rows, atol=1e-12)


def test_reordered_sweeps_of_many_inputs_against_closed_forms():
    """Three fleets act on their own year and all later ones, so the sweeps go by year and not by fleet."""
    x = np.random.default_rng(0).uniform(-0.05, 0.05, 3 * 190)
    design = np.tile(np.tri(190), 3)
    tape = record(lambda x: {"sum": (n := np.exp(np.cumsum(x.reshape(3, -1).sum(0)))).sum(), "n": n}, x.size)
    slopes = np.exp(design @ x)[:, None] * design
    for each in (tape, tape.twin()):
        np.testing.assert_allclose(each.hessian(x), design.T @ slopes, rtol=1e-12)
        np.testing.assert_allclose(each.jacobian(x)[1:], slopes, rtol=1e-12)
