"""The kernel of ADMB's search, against the textbook formulas."""

import itertools

import numpy as np
import pytest

from hamcli.autodiff import record
from hamcli.inference.quasi_newton import QuasiNewton
from tests.inference.problems import rosenbrock


def path(tape, x, limit, tolerance=1e-8):
    points = [x]
    search = QuasiNewton(tape, x, limit, lambda search: points.append(search.x.copy()))
    search.run(tolerance, 0.01)
    return search, points


@pytest.mark.parametrize("size", [3, 8, 21])
def test_each_step_follows_fletchers_choice_of_bfgs_or_dfp(size):
    tape = record(lambda x: 0.01 * rosenbrock({"x": x}).sum(), size)
    _, points = path(tape, np.linspace(-1.0, 0.5, size), 30)
    curvature, used = np.eye(size), set()
    for here, there in itertools.pairwise(points):
        gradient = tape.gradient(here)[1]
        s, y, direction = there - here, tape.gradient(there)[1] - gradient, -np.linalg.solve(curvature, gradient)
        np.testing.assert_allclose(s / np.linalg.norm(s), direction / np.linalg.norm(direction), atol=1e-7)
        bs = curvature @ s
        used.add(dfp := bool(s @ y > s @ bs))
        if dfp:
            away = np.eye(size) - np.outer(y, s) / (s @ y)
            curvature = away @ curvature @ away.T
        else:
            curvature = curvature - np.outer(bs, bs) / (s @ bs)
        curvature = curvature + np.outer(y, y) / (s @ y)
    assert used == {True, False}


def test_it_ends_at_the_criterion_or_the_limit():
    tape = record(lambda x: rosenbrock({"x": x}).sum(), 12)
    search, _ = path(tape, np.zeros(12), 1000)
    assert search.largest_gradient <= 1e-8
    np.testing.assert_allclose(search.x, 1, atol=1e-8)
    assert path(tape, np.zeros(12), 17)[0].evaluations == 17


def test_the_first_step_expects_the_given_gain():
    search, _ = path(record(lambda x: (3 * x).sum(), 1), np.zeros(1), 1)
    assert search.value == pytest.approx(-2 * 0.01)  # A parabola of this slope would have fallen half as far.


def test_a_value_that_is_not_finite_ends_it_at_the_lowest_point():
    tape = record(lambda x: np.log(x).sum(), 1)
    search, _ = path(tape, np.ones(1), 100)
    assert search.value == pytest.approx(tape.gradient(search.x)[0])
    assert search.value < 0
