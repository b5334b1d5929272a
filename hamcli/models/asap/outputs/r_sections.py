"""Pieces of the .rdat that the two versions share. ASAP 3 joins words with dots, ASAP 4 with underscores."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from hamcli.autodiff import Floats, Ints
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.likelihood import Comparison
from hamcli.models.asap.outputs.r_source import Entry, Frame, Group, Matrix, fleet_label, two_digits

Entries = Iterator[Entry]
MCMC_FIELDS = """mcmc_nyear_opt=MCMCnyear_opt mcmc_n_boot=MCMCnboot mcmc_n_thin=MCMCnthin mcmc_seed=MCMCseed
    fillR_opt Ravg_start Ravg_end"""


def from_fields(evaluation: Evaluation, names: str) -> Entries:
    """Fields of the input, given as `label` or `r_name=label`."""
    for word in names.split():
        name, _, label = word.partition("=")
        yield name, evaluation.stock.fields[label or name]


def by_fleet(patterns: Mapping[str, Any], wrap: Callable[[Any], Any] = lambda value: value) -> Entries:
    """For each fleet in turn, an entry for each pattern; {} in it stands for the fleet."""
    count = len(next(iter(patterns.values())))
    for fleet in range(count):
        for pattern, values in patterns.items():
            yield pattern.format(fleet_label(fleet + 1, count)), wrap(values[fleet])


def numbered(pattern: str, values: Iterable[Any]) -> Entries:
    return ((pattern.format(two_digits(n)), value) for n, value in enumerate(values, 1))


def _spelt(evaluation: Evaluation, name: str) -> str:
    return name.replace("_", ".") if evaluation.stock.fields.format.version == 3 else name


def fleet_matrices(evaluation: Evaluation, patterns: Mapping[str, Floats]) -> Group:
    return Group(by_fleet(patterns, lambda matrix: Matrix(matrix, evaluation.stock.years)))


def weights(evaluation: Evaluation, indices: Ints, index_pattern: str) -> Entry:
    f, w, years = evaluation.stock.fields, evaluation.stock.weights, evaluation.stock.years
    whole = {"catch_all": w.all_catch, "discard_all": w.all_discards, "ssb": w.spawning, "jan1": w.january}
    entries = [
        *fleet_matrices(evaluation, {"WAA_catch_{}": w.catch, "WAA_discard_{}": w.discards}).entries,
        *((f"WAA_{name}", Matrix(matrix, years)) for name, matrix in whole.items()),
    ]
    for name, index in numbered(index_pattern, indices):
        if 1 in (f["index_units_aggregate"][index], f["index_units_proportions"][index]):
            entries.append((name, Matrix(f.stacked("WAA_ini")[f["index_WAApoint"][index] - 1], years)))
    return _spelt(evaluation, "WAA_mats"), Group([(_spelt(evaluation, name), value) for name, value in entries])


def at_age(evaluation: Evaluation) -> Entries:
    population = evaluation.population
    matrices = {
        "maturity": evaluation.stock.fields["mature"],
        "fecundity": evaluation.stock.fecundity,
        "N_age": population.numbers,
        "Z_age": population.total_mortality,
        "F_age": population.fishing,
    }
    return ((_spelt(evaluation, name), Matrix(matrix, evaluation.stock.years)) for name, matrix in matrices.items())


def removals(evaluation: Evaluation) -> Entries:
    for kind, fit in (("catch", evaluation.fits.catch), ("discard", evaluation.fits.discards)):
        for part, values in (("obs", fit.observed), ("pred", fit.predicted), ("std_resid", fit.residuals)):
            yield (
                _spelt(evaluation, f"{kind}_{part}"),
                Matrix(fit.samples.grid(values), None, evaluation.stock.years),
            )


def sample_sizes(evaluation: Evaluation, stem: str, fit: Comparison, estimated: Floats) -> Entries:
    yield (
        _spelt(evaluation, f"{stem}_Neff_init"),
        Matrix(fit.samples.grid(fit.samples.sizes), None, evaluation.stock.years),
    )
    yield _spelt(evaluation, f"{stem}_Neff_est"), Matrix(estimated, None, evaluation.stock.years)


def index_compositions(evaluation: Evaluation, stem: str, observed: Floats, predicted: Floats) -> Entry:
    pairs = numbered(stem, zip(observed, predicted, strict=True))
    entries = [
        (_spelt(evaluation, f"{name}_{part}"), Matrix(matrix, evaluation.stock.years))
        for name, pair in pairs
        for part, matrix in zip(("ob", "pr"), pair, strict=True)
    ]
    return _spelt(evaluation, "index_comp_mats"), Group(entries)


def series(evaluation: Evaluation) -> Entries:
    population = evaluation.population
    yield _spelt(evaluation, "F_report"), population.average_f()
    yield _spelt(evaluation, "tot_jan1_B"), population.january_biomass
    yield "SSB", population.spawning_biomass
    yield _spelt(evaluation, "exploitable_B"), population.exploitable_biomass


def curve_parameters(evaluation: Evaluation) -> Entries:
    """For every year."""
    population, curve = evaluation.population, evaluation.population.curve
    yield from (("alpha", curve.alpha), ("beta", curve.beta), ("SPR0", population.unfished_per_recruit))
    yield from (("S0", curve.unfished_biomass), ("R0", curve.unfished_recruits))
    yield "steepness", population.drivers.steepness


def recruitment(evaluation: Evaluation, expected: Floats, residuals: Floats) -> Entry:
    columns = {
        "year": evaluation.stock.years,
        "recruits": evaluation.population.numbers[:, 0],
        "R_no_devs": expected,
        "logR_dev": evaluation.p["log_recruit_devs"],
        "SR_std_resid": residuals,
    }
    return _spelt(evaluation, "SR_resids"), Frame(
        evaluation.stock.years, {_spelt(evaluation, name): x for name, x in columns.items()}
    )


def first_year(evaluation: Evaluation, residuals: Floats) -> Entries:
    if evaluation.stock.fields["lambda_N_year1_devs"] > 0:
        parts = {
            "obs": evaluation.population.numbers[0],
            "pred": evaluation.population.first_year_target,
            "std_resid": residuals,
        }
        yield (
            _spelt(evaluation, "deviations_N_year1"),
            Group([(_spelt(evaluation, f"N_year1_{name}"), x) for name, x in parts.items()]),
        )


def multipliers(evaluation: Evaluation, values: Iterable[Floats]) -> Entry:
    names = (_spelt(evaluation, f"Neff_stage2_mult_{kind}") for kind in ("catch", "discard", "index"))
    return _spelt(evaluation, "Neff_stage2_mult"), Group(zip(names, values, strict=True))
