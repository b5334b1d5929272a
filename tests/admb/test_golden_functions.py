"""Library functions, random numbers and printing against values recorded from ADMB 13.2."""

import re

import numpy as np
import pytest

from hamcli.admb import densities, functions
from hamcli.admb.printing import show
from hamcli.admb.random import Generator, logistic_normal
from hamcli.admb.splines import spline_matrix
from hamcli.autodiff import record
from hamcli.fishery.compositions import Pooled, proportions
from hamcli.inference.parameters import Layout, Parameter, Phase, Values
from hamcli.inference.space import Space
from tests.support import needs_cases
from tests.tiny import GOLDEN

pytestmark = needs_cases


def bounded(low, high, logistic):
    layout = Layout([Parameter("x", 0.0, 1, (low, high))])
    return Space(Values(layout, layout.start), Phase(layout, 1, True), logistic)


def boundp(logistic):
    def function(x, low, high):
        space = bounded(low, high, logistic)
        return space.natural(np.array([x]))[0], space.barrier(np.array([x]))

    return function


def pooled(method):
    def function(observed, predicted, minimum):
        fit = getattr(Pooled(observed, minimum), method)(proportions(predicted))
        return fit.value, fit.variance, *fit.residuals.ravel()

    return function


FUNCTIONS = {
    **{
        name: getattr(functions, name)
        for name in ("mfexp", "mfexp_array", "posfun", "sfabs", "plogis", "cumd_norm")
    },
    **{name: getattr(densities, name) for name in ("dlnorm", "dbeta", "dgamma")},
    "gammln_constant": functions.gammln_constant,
    "gammln_variable": functions.gammln,
    "dnorm": lambda x, mean, sd: densities.dnorm(x - mean, sd),
    "dnorm_residuals": lambda r, sd: densities.dnorm(r, sd).sum(),
    "dmvlogistic": pooled("logistic"),
    "dmultinom_matrix": pooled("multinomial_fit"),
    "cubic_spline": lambda knots, values, points: spline_matrix(knots, points) @ values,
    "boundp": boundp(False),
    "boundp_hbf": boundp(True),
    "boundpin": lambda value, low, high: bounded(low, high, False).free(np.array([value])),
    "boundpin_hbf": lambda value, low, high: bounded(low, high, True).free(np.array([value])),
}
TRACEABLE = [
    "mfexp",
    "mfexp_array",
    "posfun",
    "sfabs",
    "plogis",
    "cumd_norm",
    "gammln_variable",
    "dlnorm",
    "dbeta",
    "dgamma",
]


def recorded(name):
    for line in (GOLDEN / "functions.txt").read_text().splitlines():
        left, _, right = line.partition(" = ")
        label, _, arguments = left.partition(" ")
        if label == name:
            parts = arguments.split(";") if ";" in arguments else arguments.split()
            arrays = [np.array([row.split() for row in part.split("/")], float).squeeze()[()] for part in parts]
            yield arrays, np.array(right.split(), float)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_function(name):
    # A standard deviation of 0 never reaches dnorm: the readers and `Leading.prior_term` deal with it.
    rows = [row for row in recorded(name) if name != "dnorm" or row[0][2] > 0]
    assert rows
    floor = 1e-15 if name.startswith(("gammln", "inv_", "boundp")) else 0
    for arguments, expected in rows:
        np.testing.assert_allclose(np.ravel(FUNCTIONS[name](*arguments)), expected, rtol=1e-10, atol=floor)


@pytest.mark.parametrize("name", TRACEABLE)
def test_function_on_the_tape(name):
    for (first, *rest), expected in recorded(name):
        tape = record(lambda x, rest=rest: np.hstack(FUNCTIONS[name](x, *rest)), 1)
        np.testing.assert_allclose(tape.values([first]), expected, 1e-10, 3e-14 if "gammln" in name else 0)


def test_random_numbers():
    p = np.array([0.1, 0.4, 0.05, 0.25, 0.2])
    draws = {
        "randu": lambda g, _: g.uniform(8),
        "randu_997_to_1000": lambda g, _: g.uniform(1000)[-4:],
        "randn": lambda g, _: [g.normal() for _ in range(8)],
        "fill_randn_2x4": lambda g, _: g.normal((2, 4)).ravel(),
        "fill_multinomial_p": lambda g, _: g.categories(20, p) + 1,
        "then_fill_multinomial_w": lambda g, _: g.categories(20, np.array([3.0, 1, 0, 6])) + 1,
        "then_randn": lambda g, _: g.normal(1),
        "rmvlogistic_p_0.3": lambda _, seed: logistic_normal(p, 0.3, seed),
        "randn_of_int": lambda g, _: g.normal(1),
    }
    lines = (GOLDEN / "random.txt").read_text().splitlines()
    assert len(lines) > len(draws)
    for kind, seed, *expected in map(str.split, lines):
        if not kind.startswith("then_"):
            generator = Generator(int(seed))
        np.testing.assert_allclose(draws[kind](generator, int(seed)), np.array(expected, float), rtol=1e-14)


def test_report_formats():
    blocks = dict(re.findall(r"^# (.*)\n((?:(?!# ).*\n)*)", (GOLDEN / "formats.txt").read_text(), re.MULTILINE))
    vector = np.array([1, 0.5, -2.25, 123456.7, 1234567.8, 0.0001234567, 0.00001234567, 0, 1e100])
    matrix, integers = np.array([[1, 2.5, 3], [0.1, 1e-7, -6]]), np.arange(1999, 2005)
    ours = {
        "number": show(3.14159265),
        "vector": show(vector),
        "ivector": show(integers[:3]),
        "matrix": show(matrix),
        "imatrix": show(integers.reshape(2, 3)),
        "3-d array": show(np.stack([matrix, 2 * matrix])),
        "empty vector, variable vector, matrix, 1..0 vector, ivector": "\n".join([show([])] * 5),
        "1/0 -1/0 0/0 -0": " ".join(map(show, [np.inf, -np.inf, -np.nan, -0.0])),
        "width 8 matrix": show(matrix, "%8g"),
        "width 8 ivector": show(integers[:3], integer="%8d"),
        "precision 3": show(vector, "%.3g"),
        "fixed, precision 4": show(vector[:8], "%.4f"),
        "fixed persists": show(matrix, "%.4f"),
    }
    assert {title: text + "\n" for title, text in ours.items()} == {title: blocks[title] for title in ours}
