"""Whether the draws can be trusted, in the user's terms."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from hamcli.inference.parameters import Values
from hamcli.inference.sampling.diagnostics import FEWEST_DRAWS, Summary
from hamcli.inference.verdict import listed_with_meanings, meanings_of
from hamcli.run.job import Job, with_fix
from hamcli.run.sampling.agreement import agreements
from hamcli.run.sampling.posterior import Posterior

HIGHEST_RHAT = 1.01
LEAST_ESS = 400
_RUNAWAY = 1e3  # the s.d. of an unbounded parameter, over the size of its starting value
_ROWS = 3  # of the worst, by each statistic


def _table(rows: list[Summary]) -> list[str]:
    orders = [
        sorted(rows, key=lambda row: -row.rhat),
        sorted(rows, key=lambda row: min(row.bulk_ess, row.tail_ess)),
    ]
    worst = sorted({row for order in orders for row in order[:_ROWS]}, key=lambda row: (row.bulk_ess, row.name))
    width = max(16, *(len(row.name) for row in worst))
    return [
        f"  {'worst parameters':{width}} {'mean':>11} {'s.d.':>10} {'R-hat':>7} {'bulk ESS':>9} {'tail ESS':>9}",
        *(
            f"  {r.name:{width}} {r.mean:11.5g} {r.sd:10.3g} {r.rhat:7.3f} {r.bulk_ess:9.0f} {r.tail_ess:9.0f}"
            for r in worst
        ),
    ]


def _plainly(posterior: Posterior, labels: list[str]) -> str:
    return listed_with_meanings(labels, meanings_of(posterior.job.model, labels))


def _mixing(posterior: Posterior, rows: list[Summary]) -> list[str]:
    advice = []
    if unmixed := [row for row in rows if row.rhat > HIGHEST_RHAT]:
        worst = max(unmixed, key=lambda row: row.rhat)
        subject = "The chains disagree" if posterior.chains > 1 else "The parts of the chain disagree"
        advice.append(
            f"{subject}: R-hat is above {HIGHEST_RHAT} for {len(unmixed)} of {len(rows)} parameters, "
            f"and {worst.rhat:.3f} for {_plainly(posterior, [worst.name])}. "
            "Sample for longer before you use these draws."
        )
    worst = min(rows, key=lambda row: min(row.bulk_ess, row.tail_ess))
    if (least := min(worst.bulk_ess, worst.tail_ess)) < LEAST_ESS:
        advice.append(
            f"Too few effective draws for steady intervals: {least:.0f} for {_plainly(posterior, [worst.name])}, "
            f"where {LEAST_ESS} are wanted. Sample at least {math.ceil(LEAST_ESS / max(least, 1.0))} times as long."
        )
    if advice and posterior.sampler != "nuts":
        advice.append("NUTS mixes far faster than Metropolis: try -nuts -mcmc 3000 -warmup 1000 -chains 4.")
    return advice


def _stuck_or_lost(posterior: Posterior) -> list[str]:
    space, advice = posterior.space, []
    always_zero = {part.start for part in space.dev_vectors if part.stop - part.start == 1}
    rows = [(i, row) for i, row in enumerate(posterior.summary) if i not in always_zero]
    if stuck := [row.name for _, row in rows if math.isnan(row.rhat + row.bulk_ess + row.tail_ess)]:
        advice.append(
            f"{len(stuck)} of the parameters did not move, such as {_plainly(posterior, stuck[:1])}. "
            "Do not use these draws; check the fit and where the chain starts."
        )
    sizes = 1.0 + abs(space.start.flat[space.active])
    if lost := [row.name for i, row in rows if math.isinf(space.lower[i]) and row.sd > _RUNAWAY * sizes[i]]:
        advice.append(
            f"{_plainly(posterior, lost[:_ROWS])} wandered without limit, so the posterior is probably improper "
            "and no length of chain will help. Fix such a parameter, or give it bounds or a prior."
        )
    return advice


def posterior_notices(job: Job) -> list[str]:
    """The uncorrected faults of the original that distort the posterior."""
    faults = job.model.posterior_faults().items()
    return [f"Notice: {with_fix(text, name)}" for name, text in faults if name not in job.fixes]


def _not_a_likelihood(job: Job, values: Values) -> list[str]:
    fit = job.fit_at(values)
    if math.isclose(job.model.negative_log_likelihood(fit), fit.objective) or not math.isfinite(fit.objective):
        return []
    return ["The objective is not a negative log-likelihood, so the spread of these draws is no real uncertainty."]


def diagnose(
    posterior: Posterior, flags: Mapping[str, Any] | None = None, fit: Values | None = None
) -> tuple[list[str], list[str]]:
    """Lines of findings, and lines of advice on what is wrong. `flags` are those that it was sampled with."""
    count = posterior.chains * posterior.length
    if posterior.length < FEWEST_DRAWS:
        return [], [f"{count} draws after warm-up are too few to judge. Sample for longer."]
    chains = f"{posterior.chains} chains" if posterior.chains > 1 else "1 chain"
    thinned = f"; the statistics use one in {posterior.stride}" if posterior.stride > 1 else ""
    findings, advice = [f"{count} draws after warm-up, in {chains}{thinned}."], _stuck_or_lost(posterior)
    if rows := [row for row in posterior.summary if not math.isnan(row.rhat + row.bulk_ess + row.tail_ess)]:
        findings += _table(rows)
        advice += _mixing(posterior, rows)
    if trouble := posterior.trouble:
        findings.append(f"Divergences: {trouble.divergent}. At the largest tree depth: {trouble.at_most_depth}.")
        if trouble.divergent:
            higher = 0.95 if (flags or {}).get("-adapt_delta", 0.8) < 0.95 else 0.999
            advice.append(
                f"{trouble.divergent} of {count} draws diverged, so a part of the posterior may be missed. "
                f"Try -adapt_delta {higher}; if they remain, give weakly determined parameters a prior or fix them."
            )
        if trouble.at_most_depth > 0.01 * count:
            advice.append(
                "Trajectories were cut short by -max_treedepth, which slows mixing. Give a longer -warmup, "
                "leave out -mcdiag and -adapt_mass, and look for parameters that the data cannot tell apart."
            )
    for agreement in [] if fit is None else agreements(posterior, fit):
        findings.append(agreement.last_year())
        if disagreement := agreement.disagreement():
            advice.append(f"Warning: {disagreement}")
    advice += _not_a_likelihood(posterior.job, posterior.space.values_of(next(posterior.batches(0))[0]))
    if not advice:
        findings.append(
            "No sign of trouble in the sampling: "
            f"R-hat is at most {HIGHEST_RHAT}, and each ESS at least {LEAST_ESS}."
        )
    return findings, advice + posterior_notices(posterior.job)
