"""Several minima: finding the lowest, telling them apart, and getting each."""

import re
import threading

import numpy as np
import pytest

from hamcli.autodiff import second_core
from hamcli.inference import routes
from hamcli.inference.fit import Fit
from hamcli.inference.minima import same_minimum
from hamcli.inference.parameters import Parameter, Values
from hamcli.inference.phases import Settings, _Phases
from hamcli.inference.verdict import judge
from tests.inference.problems import Problem, rosenbrock
from tests.support import par_header, snapshot


class Misleading(Problem):
    """The early phases pull x over a ridge, into the higher of the last phase's two minima."""

    def objective(self, p, phase):
        x = p["x"]
        last = (x**2 - 400) ** 2 / 1e4 + 0.05 * x
        return {"f": (last if phase.is_last else (x - 20) ** 2) + p["y"] ** 2 + self._function(p) * phase.is_last}

    def key_figures(self, p, phase):
        return {"biomass": 1000 * float(p["x"] + 30)}

    def plain_names(self):
        return {"F": "fishing mortality"}


def misleading(*more, function=lambda p: 0.0):
    return Misleading([Parameter("x", -300.0), Parameter("y", 1.0, 3), *more], function)


def test_each_minimum_is_described_and_can_be_had():
    problem = misleading()
    assert problem.fits(retry=False)[-1].values["x"] > 0
    fit = problem.fits()[-1]
    low, _, high = sorted(np.roots([4e-4, 0, -0.16, 0.05]))
    assert fit.values["x"] == pytest.approx(low, abs=1e-5)
    listed = re.findall(r"^-route (\d+).*; biomass ([\d,]+)\.$", "\n".join(judge(fit, True).lines()), re.MULTILINE)
    assert [biomass for _, biomass in listed] == [f"{1000 * (x + 30):,.0f}" for x in (low, high)]
    for (number, _), x in zip(listed, (low, high), strict=True):
        assert problem.fits(route=int(number))[-1].values["x"] == pytest.approx(x, abs=4e-4)  # ADMB's criterion
    assert not any("on a bound" in line for line in fit.retries)


def test_a_rate_on_its_bound_at_the_lowest_minimum_alone_is_stated():
    rate = Parameter("F", 1.0, 3, (0, 20))
    fit = misleading(rate, function=lambda p: 1e-3 * (p["F"] - 15 + 0.5 * p["x"]) ** 2).fits()[-1]
    assert (
        "The kept minimum has F (upper 20) [fishing mortality] on a bound, and the higher ones do not."
        in " ".join(fit.retries)
    )


class UndefinedOnOneSide(Misleading):
    def key_figures(self, p, phase):
        return {"biomass": float(np.sqrt(self.side * p["x"]))}


@pytest.mark.parametrize("side", [1, -1])
def test_a_minimum_with_undefined_results_is_never_kept(side):
    problem = UndefinedOnOneSide([Parameter("x", -300.0), Parameter("y", 1.0, 3)], lambda p: 0.0)
    problem.side = side
    fit = problem.fits()[-1]
    assert side * fit.values["x"] > 0
    assert judge(fit, True).converged
    (number,) = re.findall(
        r"^-route (\d+) .*not converged.*biomass undefined", "\n".join(fit.retries), re.MULTILINE
    )
    alone = judge(problem.fits(route=int(number))[-1], True)
    assert alone.failed
    assert "The model breaks down at these estimates, and gives no biomass." in alone.lines()


class CutShort(Problem):
    """ADMB's limit ends the first phase on the near side of a ridge. Our own routes all cross it."""

    evaluation_limits = (4, 1000)

    def objective(self, p, phase):
        x = p["x"]
        return {"f": ((x**2 - 0.04) ** 2 * 1e3 + x if phase.is_last else 1e4 * (x - 0.2) ** 2) + p["y"] ** 2}


def test_admbs_route_is_taken_even_when_nothing_gives_cause_for_doubt():
    problem = CutShort([Parameter("x", -0.3), Parameter("y", 0.0, 2)], None)
    assert problem.fits(retry=False)[-1].values["x"] > 0
    assert problem.fits()[-1].values["x"] < 0
    assert problem.fits(route=routes.ADMB)[-1].values["x"] < 0


class CutShortOnARidge(CutShort):
    """On the near side, only the sum of y and z is determined."""

    def objective(self, p, phase):
        both = (p["y"] + p["z"]) ** 2 + np.maximum(p["x"], 0.0) ** 2 * (p["y"] - p["z"]) ** 2
        return {"f": super().objective({"x": p["x"], "y": 0.0}, phase)["f"] + both}


def test_a_converged_fit_is_not_kept_above_where_admb_would_stop():
    problem = CutShortOnARidge([Parameter("x", -0.3), Parameter("y", 0.0, 2), Parameter("z", 0.0, 2)], None)
    assert judge(problem.fits(route=1)[-1], True).converged
    fit = problem.fits()[-1]
    assert fit.values["x"] < 0
    assert judge(fit, True).failed
    assert any(re.match(r"-route 1 \(\d routes\)", line) for line in fit.retries)


def test_admbs_route_alone_says_when_it_went_beyond_the_originals_limit():
    problem = Problem([Parameter("x", np.zeros(10))], rosenbrock)
    problem.evaluation_limits = (15,)
    fit = problem.fits(route=routes.ADMB)[-1]
    np.testing.assert_allclose(fit.values["x"], 1, atol=1e-4)
    assert "short of a minimum" in fit.retries[0]
    limited = problem.fits(route=routes.ADMB, evaluation_limits=(15,))[-1]
    assert (limited.evaluations, limited.hit_limit) == (15, True)


@pytest.mark.parametrize("first", [1, 3])
def test_a_later_route_stops_early_at_a_known_minimum_and_at_no_other(first):
    # The objective settles long before the gradient is this small, since z has no curvature at its minimum.
    problem = misleading(Parameter("z", np.arange(1.0, 11), 3), function=lambda p: (p["z"].cumsum() ** 4).sum())
    problem.gradient_criteria = (1e-4, 1e-4, 1e-12)
    start = Values(problem.layout, problem.layout.start)
    phases = _Phases([Fit.at(problem, start, phase) for phase in Settings().phases(problem)], Settings(), None)
    own, other = (phases.follow(routes.ROUTES[number])[-1] for number in (first, 4 - first))
    assert abs(own.objective - other.objective) > 1
    cut, whole = (phases.follow(routes.ROUTES[first], [known])[-1] for known in (own, other))
    assert cut.evaluations < own.evaluations
    assert same_minimum(cut, own)
    np.testing.assert_array_equal(whole.x, own.x)


def test_files_do_not_depend_on_the_second_core(example, run, monkeypatch):
    folder, files = example("her"), []
    for free in (True, False):
        monkeypatch.setattr(second_core, "is_free", lambda free=free: free)
        assert "ADMB's among them" in run("her").out
        files.append([(folder / name).read_bytes() for name in ("her.bar", "her.cor", "her.log", "admodel.hes")])
    assert files[0] == files[1]


def test_an_interrupted_search_leaves_no_thread(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(second_core, "is_free", lambda: True)
    monkeypatch.setattr("hamcli.inference.minimiser.Search.minimise", interrupt)
    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        Problem([Parameter("x", np.zeros(300))], rosenbrock).fits()
    assert threading.active_count() == before


def test_one_thread_can_be_asked_for(monkeypatch):
    monkeypatch.setenv("HAMCLI_THREADS", "1")
    assert second_core.Task(threading.current_thread).result() is threading.current_thread()


def test_the_flag(example, run):
    folder, objectives = example("her"), []
    for flag in ("", "-route admb", "-route 4"):
        ran = run(f"her -iprint 5 {flag}")
        assert ("different routes" in ran.out) == (not flag)
        assert "iteration 5," in (folder / "her.log").read_text()
        objectives.append(par_header(folder / "her.par")[1])
    assert objectives == pytest.approx([objectives[0]] * 3, abs=1e-6)
    before = snapshot(folder)
    ran = run("her -route 17")
    assert (ran.status, snapshot(folder)) == (1, before)
    assert "-route needs admb or a number from 1 to 16, not '17'" in ran.err
