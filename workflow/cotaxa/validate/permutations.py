"""Tests "no study has signal" by repeating the whole procedure on permuted responses."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.kinds import by_kind
from cotaxa.prepare.scaling import Scaling
from cotaxa.validate.nested import Certificates, add_up, fit_fold, outer_places, pool
from cotaxa.validate.procedure import Procedure, Stream
from cotaxa.validate.scores import Squares, mean_of_known
from cotaxa.validate.units import Units, units_of

_TIE = 1e-9


@dataclass(frozen=True)
class NullScores:
    statistics: dict[str, Floats]  # by method: permutations × studies × responses
    certificates: Certificates


def statistic(squares: Squares, method: str) -> Floats:
    """Return the share of the error without taxa that the method removes."""
    return squares.r2_against(method, "covariates" if "covariates" in squares.residual else "mean")


def run_permutations(procedure: Procedure, numbers: Iterable[int]) -> NullScores:
    names = tuple(name for name in procedure.settings.methods if name != "time")
    settings = replace(procedure.settings, methods=names)
    scores, certificates = [], []
    for number in numbers:
        dataset = permuted(procedure.dataset, settings.rng(Stream.PERMUTATION, number))
        null = Procedure(dataset, settings, procedure.threads)
        results = [fit_fold(null, *place) for place in outer_places(null)]
        scores.append(Squares.of(dataset, pool(dataset, results)))
        certificates += [result.certificates for result in results]
    statistics = {name: np.vstack([statistic(null, name) for null in scores]) for name in names}
    return NullScores(statistics, add_up(certificates))


def permuted(dataset: Dataset, rng: np.random.Generator) -> Dataset:
    """Return the data with responses moved between samples, as far as the design allows."""
    sources: dict[int, Ints] = {}
    draws: dict[int, Floats] = {}
    all_units = _all_units(dataset)
    for units in all_units:
        sources |= _shift(units, rng) if units.kind == "time point" else _swap(units, rng)
    for units in all_units:
        by_unit = rng.random(units.count)
        draws |= {study: by_unit[unit] for study, unit in units.of_rows.items()}
    studies = (
        _moved(study, dataset.kinds, sources[m], draws[m])
        for m, study in enumerate(dataset.studies)
    )
    return replace(dataset, studies=tuple(studies))


def _all_units(dataset: Dataset) -> list[Units]:
    return list(units_of(dataset, [np.arange(len(study.samples)) for study in dataset.studies]))


def _exchangeable(units: Units) -> list[Ints]:
    """Return the sets of units that may swap: equal groups, or days with the same studies seen."""
    sizes = units.sizes()
    patterns = sizes > 0 if units.kind == "time point" else sizes
    _, kinds = np.unique(patterns, axis=0, return_inverse=True)
    return [np.flatnonzero(kinds == kind) for kind in range(kinds.max() + 1)]


def _swap(units: Units, rng: np.random.Generator) -> dict[int, Ints]:
    """Swap whole groups, shuffled within. Return the row whose responses each row takes."""
    receiver = np.arange(units.count)
    for members in _exchangeable(units):
        receiver[members] = rng.permutation(members)
    sources = {}
    for study, unit_of_row in units.of_rows.items():
        sources[study] = np.empty(len(unit_of_row), dtype=np.int64)
        by_receiver = np.lexsort((rng.random(len(unit_of_row)), receiver[unit_of_row]))
        sources[study][np.argsort(unit_of_row, kind="stable")] = by_receiver
    return sources


def _shift(units: Units, rng: np.random.Generator) -> dict[int, Ints]:
    """Shift the series cyclically, which keeps the resemblance of neighbouring days."""
    sources = {study: np.arange(len(unit)) for study, unit in units.of_rows.items()}
    for days in _exchangeable(units):
        first = days[rng.integers(len(days))]
        for study, unit_of_row in units.of_rows.items():
            by_day = np.argsort(unit_of_row, kind="stable")
            rows = by_day[np.isin(unit_of_row[by_day], days)]
            sources[study][rows] = np.roll(rows, -np.count_nonzero(unit_of_row[rows] < first))
    return sources


def _moved(study: StudyData, kinds: Sequence[str], sources: Ints, draws: Floats) -> StudyData:
    """Move the responses, but leave in place what the covariates explain."""
    responses = study.responses[sources]
    if study.covariate_columns:
        covariates = Scaling.learn(study.covariates).apply(study.covariates)
        for kind, at in by_kind(kinds):
            responses[:, at] = kind.moved(study.responses[:, at], covariates, sources, draws)
    return replace(study, responses=responses)


def smallest_p(dataset: Dataset, permutations: int) -> Floats:
    """Return the least p-value that the design and the draws allow, by study and response."""
    smallest = np.empty((len(dataset.studies), len(dataset.responses)))
    for units in _all_units(dataset):
        counts = [len(members) for members in _exchangeable(units)]
        for k in range(len(dataset.responses)):
            if units.kind == "time point":
                arrangements = math.prod(counts)
            else:
                arrangements = math.prod(map(math.factorial, counts)) * _shuffles(dataset, units, k)
            smallest[list(units.of_rows), k] = 1 / min(arrangements, permutations + 1)
    return smallest


def _shuffles(dataset: Dataset, units: Units, response: int) -> int:
    """Count the distinct orders of values within groups. A trait of subjects has just one."""
    orders = 1
    for study, unit_of_row in units.of_rows.items():
        values = dataset.studies[study].responses[:, response]
        pairs = np.column_stack([unit_of_row, values])[np.isfinite(values)]
        sizes = np.unique(pairs[:, 0], return_counts=True)[1]
        repeats = np.unique(pairs, axis=0, return_counts=True)[1]
        orders *= math.prod(map(math.factorial, sizes)) // math.prod(map(math.factorial, repeats))
    return orders


def unswappable(dataset: Dataset) -> Iterator[int]:
    """Yield the studies in which most samples are in a group that no other matches in size."""
    for units in _all_units(dataset):
        if units.kind == "group":
            alone = [members[0] for members in _exchangeable(units) if len(members) == 1]
            yield from (m for m, at in units.of_rows.items() if np.isin(at, alone).mean() > 0.5)


def p_values(observed: Floats, null: Floats, smallest: Floats) -> Mapping[str, Floats]:
    """Return raw p-values, and those adjusted by each draw's largest standardised statistic."""
    everything = np.concatenate([observed[None], null])
    centred = everything - mean_of_known(everything, axis=0)
    spread = np.sqrt(mean_of_known(centred**2, axis=0))
    standardised = centred / np.where(spread > _TIE, spread, np.inf)
    largest = np.fmax.reduce(standardised, axis=(1, 2), keepdims=True)
    floor = np.where(np.isnan(observed), np.nan, smallest)
    # A permutation that could not be scored counts against the observed value.
    raw = np.maximum(np.mean(~(everything < observed - _TIE), axis=0), floor)
    adjusted = np.mean(~(largest < standardised[0] - _TIE), axis=0)
    return {"p_value": raw, "p_adjusted": np.maximum(adjusted, raw), "p_smallest": floor}
