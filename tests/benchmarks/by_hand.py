"""The tape's gradient against a numba function with derivatives coded by hand, for the example herring stock.

    python -m tests.benchmarks.by_hand

The function knows that this stock has one block each of maturity and selectivity, and nothing missing.
It omits the objective's constants and the 1e-10 guards.
"""

import math
import tempfile
import timeit
from pathlib import Path

import numba
import numpy as np

from hamcli.autodiff import record
from hamcli.inference.model import total
from hamcli.run.examples import write_example
from hamcli.run.job import load_job

compiled = numba.njit(error_model="numpy", fastmath=True)


@compiled
def ages_term(log_observed, amounts, slopes):
    """The multivariate logistic term. Writes its derivatives with respect to `amounts`."""
    years, ages = amounts.shape
    squares = 0.0
    for y in range(years):
        mean = 0.0
        for a in range(ages):
            slopes[y, a] = log_observed[y, a] - math.log(amounts[y, a])
            mean += slopes[y, a] / ages
        for a in range(ages):
            slopes[y, a] -= mean
            squares += slopes[y, a] ** 2
    freedom = years * (ages - 1)
    for y in range(years):
        for a in range(ages):
            slopes[y, a] *= -2 * freedom / (squares * amounts[y, a])
    return freedom * math.log(squares / freedom)


@compiled
def by_hand(p, ages, block, weights, eggs_per_fish, log_catch_ages, log_spawner_ages, eggs, catch):
    Y, A = weights.shape
    g = np.zeros(p.size)
    init, devs, mat, mdev, slx, fpar = 5, 4 + A, 5 + A + Y, 7 + A + Y, 9 + A + Y, 11 + A + Y
    p = p.copy()
    for first, last in ((init, devs), (devs, mat), (mdev, slx)):
        p[first:last] -= p[first:last].mean()
    spread, location, scale = (p[mat + 1] - p[mat]) / math.log(19), math.exp(p[slx]), math.exp(p[slx + 1])
    m, s = 1 / (1 + np.exp((p[mat] - ages) / spread)), 1 / (1 + np.exp((location - ages) / scale))
    M, F = np.exp(p[0] + p[mdev:slx])[block], np.exp(p[fpar:])
    S, N, E = np.exp(-M), np.zeros((Y + 1, A)), np.empty((Y, A))
    V, spawners, B, laid, caught = np.empty((Y, A)), np.empty((Y, A)), np.zeros(Y), np.zeros(Y), np.zeros(Y)
    N[:, 0] = np.exp(p[2] + p[devs:mat])
    N[0, 1:] = np.exp(p[1] + p[init:devs] - M[0] * np.arange(1, A))
    N[0, -1] /= 1 - S[0]
    for y in range(Y):
        for a in range(A):
            E[y, a] = math.exp(-F[y] * s[a])
            left = N[y, a] * E[y, a]
            N[y + 1, min(a + 1, A - 1)] += left * S[y]
            V[y, a], spawners[y, a] = N[y, a] * s[a], left * m[a]
            B[y] += spawners[y, a] * weights[y, a]
            laid[y] += spawners[y, a] * eggs_per_fish[y, a]
            caught[y] += (N[y, a] - left) * weights[y, a]
    gV, gO, gN, gB, gM = np.empty((Y, A)), np.empty((Y, A)), np.zeros((Y + 1, A)), np.zeros(Y), np.zeros(Y)
    f = ages_term(log_catch_ages, V, gV) + ages_term(log_spawner_ages, spawners, gO)

    mean_M, kappa = M.mean(), 1 + math.exp(p[4])
    per_age = np.exp(-mean_M * np.arange(A)) * weights.sum(axis=0) / Y
    per_age[-1] /= 1 - math.exp(-mean_M)
    phi = (per_age * m).sum()
    beta, g_log_phi = math.log(kappa) / (phi * math.exp(p[3])), 0.0
    for y in range(Y - 2):
        r = math.log(N[y + 3, 0] * phi / (kappa * B[y])) + beta * B[y]
        f += 2 * r * r
        gN[y + 3, 0], gB[y] = 4 * r / N[y + 3, 0], 4 * r * (beta - 1 / B[y])
        g_log_phi += 4 * r * (1 - beta * B[y])
        g[3] -= 4 * r * beta * B[y]
        g[4] += 4 * r * (beta * B[y] / math.log(kappa) - 1) * (kappa - 1) / kappa
    gm, gs = g_log_phi / phi * per_age, np.zeros(A)
    gM -= ((gm * m * np.arange(A)).sum() + gm[-1] * m[-1] / math.expm1(mean_M)) / Y

    for y in range(Y - 1, -1, -1):
        egg_error, catch_error = math.log(laid[y] / eggs[y]) / 0.2, math.log(caught[y] / catch[y]) / 0.05
        f += 0.5 * (egg_error**2 + catch_error**2)
        g_laid, g_caught = egg_error / (0.2 * laid[y]), catch_error / (0.05 * caught[y])
        for a in range(A):
            left, later = N[y, a] * E[y, a], gN[y + 1, min(a + 1, A - 1)] * S[y]
            g_spawners = gO[y, a] + gB[y] * weights[y, a] + g_laid * eggs_per_fish[y, a]
            g_left = later + g_spawners * m[a] - g_caught * weights[y, a]
            gN[y, a] += g_left * E[y, a] + g_caught * weights[y, a] + gV[y, a] * s[a]
            gM[y] -= later * left
            gm[a] += g_spawners * left
            gs[a] += gV[y, a] * N[y, a] - g_left * left * F[y]
            g[fpar + y] -= g_left * left * F[y] * s[a]
    g[devs:mat], g[init:devs] = gN[:, 0] * N[:, 0], gN[0, 1:] * N[0, 1:]
    g[2], g[1] = g[devs:mat].sum(), g[init:devs].sum()
    gM[0] -= (g[init:devs] * np.arange(1, A)).sum() + g[devs - 1] * S[0] / (1 - S[0])
    for y in range(Y):
        g[mdev + block[y]] += gM[y] * M[y]
    g[0] = g[mdev:slx].sum()
    gm, gs = gm * m * (1 - m), gs * s * (1 - s)
    g[mat + 1] = -(gm * (ages - p[mat])).sum() / (spread**2 * math.log(19))
    g[mat] = -gm.sum() / spread - g[mat + 1]
    g[slx], g[slx + 1] = -gs.sum() * location / scale, -(gs * (ages - location)).sum() / scale

    for first, last, sd in ((init, devs, 5.0), (devs, mat, 5.0), (mdev, slx, 0.15)):
        f += 0.5 * (p[first:last] ** 2).sum() / sd**2
        g[first:last] += p[first:last] / sd**2
        g[first:last] -= g[first:last].mean()
    f += (p[fpar:].mean() - 0.2) ** 2 / 8 + 0.5 * (p[4] - 1.5) ** 2 + 0.5 * ((p[3] - 6) / 0.3) ** 2
    g[fpar:] += (p[fpar:].mean() - 0.2) / (4 * Y)
    g[3] += (p[3] - 6) / 0.3**2
    g[4] += p[4] - 1.5
    return f, g


def main():
    with tempfile.TemporaryDirectory() as scratch:
        write_example("her", Path(scratch))
        job = load_job("her", Path(scratch))
    start, stock = job.fit_at(job.start.replace({"log_ft_pars": -1.5})), job.model.stock
    p = start.space.natural(start.x) + 0.1 * np.sin(np.arange(start.x.size))
    tape = record(lambda natural: total(job.model, start.space.values_of(natural), start.phase), p.size)
    data = stock.data
    inputs = (
        data.ages.astype(float), stock.controls.mortality_design.argmax(axis=1), data["data_sp_waa"].copy(),
        stock.eggs_per_fish, np.log(data["data_cm_comp"]), np.log(data["data_sp_comp"]),
        data["data_egg_dep"][:, 0].copy(), stock.catch,
    )  # fmt: skip
    np.testing.assert_allclose(by_hand(p, *inputs)[1], tape.gradient(p)[1], rtol=1e-6, atol=1e-6)
    ours, theirs = (
        min(timeit.repeat(call, number=500, repeat=20)) / 500
        for call in (lambda: tape.gradient(p), lambda: by_hand(p, *inputs))
    )
    print(
        f"Value and gradient: tape {ours * 1e6:.1f} us, by hand {theirs * 1e6:.1f} us ({ours / theirs:.1f} times)"
    )


if __name__ == "__main__":
    main()
