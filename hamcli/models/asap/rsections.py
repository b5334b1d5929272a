"""Pieces of the .rdat that the two versions share. ASAP 3 joins words with dots, ASAP 4 with underscores."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from hamcli.admb.tokens import Ints
from hamcli.autodiff import Floats
from hamcli.models.asap.evaluation import Evaluation
from hamcli.models.asap.likelihood import Comparison
from hamcli.models.asap.rfile import Entry, Frame, Group, Matrix, fleet_label, two_digits

Entries = Iterator[Entry]
MCMC_FIELDS = """mcmc_nyear_opt=MCMCnyear_opt mcmc_n_boot=MCMCnboot mcmc_n_thin=MCMCnthin mcmc_seed=MCMCseed
    fillR_opt Ravg_start Ravg_end"""


def from_fields(e: Evaluation, names: str) -> Entries:
    """Fields of the input, given as `label` or `r_name=label`."""
    for word in names.split():
        name, _, label = word.partition("=")
        yield name, e.stock.fields[label or name]


def by_fleet(patterns: Mapping[str, Any], wrap: Callable[[Any], Any] = lambda value: value) -> Entries:
    """For each fleet in turn, an entry for each pattern; {} in it stands for the fleet."""
    count = len(next(iter(patterns.values())))
    for fleet in range(count):
        for pattern, values in patterns.items():
            yield pattern.format(fleet_label(fleet + 1, count)), wrap(values[fleet])


def numbered(pattern: str, values: Iterable[Any]) -> Entries:
    return ((pattern.format(two_digits(n)), value) for n, value in enumerate(values, 1))


def _spelt(e: Evaluation, name: str) -> str:
    return name.replace("_", ".") if e.stock.fields.format.version == 3 else name


def fleet_matrices(e: Evaluation, patterns: Mapping[str, Floats]) -> Group:
    return Group(by_fleet(patterns, lambda matrix: Matrix(matrix, e.stock.years)))


def weights(e: Evaluation, indices: Ints, index_pattern: str) -> Entry:
    f, w, years = e.stock.fields, e.stock.weights, e.stock.years
    whole = {"catch_all": w.all_catch, "discard_all": w.all_discards, "ssb": w.spawning, "jan1": w.january}
    entries = [
        *fleet_matrices(e, {"WAA_catch_{}": w.catch, "WAA_discard_{}": w.discards}).entries,
        *((f"WAA_{name}", Matrix(matrix, years)) for name, matrix in whole.items()),
    ]
    for name, index in numbered(index_pattern, indices):
        if 1 in (f["index_units_aggregate"][index], f["index_units_proportions"][index]):
            entries.append((name, Matrix(f.stacked("WAA_ini")[f["index_WAApoint"][index] - 1], years)))
    return _spelt(e, "WAA_mats"), Group([(_spelt(e, name), value) for name, value in entries])


def at_age(e: Evaluation) -> Entries:
    population = e.population
    matrices = {
        "maturity": e.stock.fields["mature"],
        "fecundity": e.stock.fecundity,
        "N_age": population.numbers,
        "Z_age": population.total_mortality,
        "F_age": population.fishing,
    }
    return ((_spelt(e, name), Matrix(matrix, e.stock.years)) for name, matrix in matrices.items())


def removals(e: Evaluation) -> Entries:
    for kind, fit in (("catch", e.fits.catch), ("discard", e.fits.discards)):
        for part, values in (("obs", fit.observed), ("pred", fit.predicted), ("std_resid", fit.residuals)):
            yield _spelt(e, f"{kind}_{part}"), Matrix(fit.samples.grid(values), None, e.stock.years)


def sample_sizes(e: Evaluation, stem: str, fit: Comparison, estimated: Floats) -> Entries:
    yield _spelt(e, f"{stem}_Neff_init"), Matrix(fit.samples.grid(fit.samples.sizes), None, e.stock.years)
    yield _spelt(e, f"{stem}_Neff_est"), Matrix(estimated, None, e.stock.years)


def index_compositions(e: Evaluation, stem: str, observed: Floats, predicted: Floats) -> Entry:
    pairs = numbered(stem, zip(observed, predicted, strict=True))
    entries = [
        (_spelt(e, f"{name}_{part}"), Matrix(matrix, e.stock.years))
        for name, pair in pairs
        for part, matrix in zip(("ob", "pr"), pair, strict=True)
    ]
    return _spelt(e, "index_comp_mats"), Group(entries)


def series(e: Evaluation) -> Entries:
    population = e.population
    yield _spelt(e, "F_report"), population.average_f()
    yield _spelt(e, "tot_jan1_B"), population.january_biomass
    yield "SSB", population.spawning_biomass
    yield _spelt(e, "exploitable_B"), population.exploitable_biomass


def curve_parameters(e: Evaluation) -> Entries:
    """For every year."""
    population, curve = e.population, e.population.curve
    yield from (("alpha", curve.alpha), ("beta", curve.beta), ("SPR0", population.unfished_per_recruit))
    yield from (("S0", curve.unfished_biomass), ("R0", curve.unfished_recruits))
    yield "steepness", population.drivers.steepness


def recruitment(e: Evaluation, expected: Floats, residuals: Floats) -> Entry:
    columns = {
        "year": e.stock.years,
        "recruits": e.population.numbers[:, 0],
        "R_no_devs": expected,
        "logR_dev": e.p["log_recruit_devs"],
        "SR_std_resid": residuals,
    }
    return _spelt(e, "SR_resids"), Frame(e.stock.years, {_spelt(e, name): x for name, x in columns.items()})


def first_year(e: Evaluation, residuals: Floats) -> Entries:
    if e.stock.fields["lambda_N_year1_devs"] > 0:
        parts = {"obs": e.population.numbers[0], "pred": e.population.first_year_target, "std_resid": residuals}
        yield (
            _spelt(e, "deviations_N_year1"),
            Group([(_spelt(e, f"N_year1_{name}"), x) for name, x in parts.items()]),
        )


def multipliers(e: Evaluation, values: Iterable[Floats]) -> Entry:
    names = (_spelt(e, f"Neff_stage2_mult_{kind}") for kind in ("catch", "discard", "index"))
    return _spelt(e, "Neff_stage2_mult"), Group(zip(names, values, strict=True))
