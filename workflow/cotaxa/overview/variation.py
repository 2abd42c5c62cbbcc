"""This module ordinates the samples, and finds how much of their variation each factor explains."""

from collections.abc import Iterator

import numpy as np
from skbio.stats.distance import DistanceMatrix, permanova
from skbio.stats.ordination import pcoa

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset
from cotaxa.overview.distances import bray_curtis, even_subsample
from cotaxa.overview.results import Overview, Point, Share
from cotaxa.validate.units import units_of

# These limits only bound the running time, which grows with the square of the samples.
MOST_ORDINATED = 1000
MOST_PER_STUDY = 200
PERMUTATIONS = 199
MOST_TESTS = 100  # beyond these, p-values would take longer than the fits
_FEWEST = 8


def overview(dataset: Dataset, rng: np.random.Generator) -> Overview:
    """Return the samples' principal coordinates, and PERMANOVAs of the study and each response."""
    sizes = [len(study.samples) for study in dataset.studies]
    rows = dict(enumerate(even_subsample(sizes, MOST_ORDINATED, rng)))
    distances = DistanceMatrix(bray_curtis(dataset, rows), validate=False)
    names = [
        (dataset.studies[m].name, dataset.studies[m].samples[i]) for m in rows for i in rows[m]
    ]
    coordinates, explained = _ordination(distances)
    shares = [Share(f"axis{k}", "", "", len(names), share) for k, share in enumerate(explained, 1)]
    independent = _independent_studies(dataset)
    studies = np.repeat(list(rows), [len(chosen) for chosen in rows.values()])
    if found := _permanova(distances, studies, len(independent) == len(sizes), rng):
        shares.append(Share("study", "", "", *found))
    is_few = len(sizes) * len(dataset.responses) <= MOST_TESTS
    for m in rows:
        shares += _along_responses(dataset, m, is_few and m in independent, rng)
    points = [Point(*name, *axes) for name, axes in zip(names, coordinates.tolist(), strict=True)]
    return Overview(points, shares)


def _independent_studies(dataset: Dataset) -> set[int]:
    """Return the studies whose samples are independent. Elsewhere a free shuffle is no test."""
    rows = [np.arange(len(study.samples)) for study in dataset.studies]
    return {
        study
        for units in units_of(dataset, rows)
        if units.kind != "time point" and units.sizes().sum(axis=1).max() == 1
        for study in units.of_rows
    }


def _ordination(distances: DistanceMatrix) -> tuple[Floats, list[float]]:
    """Return the first two principal coordinates, and their shares of the sum of squares."""
    total = np.sum(distances.data**2) / (2 * distances.shape[0])
    if total == 0:
        return np.zeros((distances.shape[0], 2)), [0.0, 0.0]
    result = pcoa(distances, "eigh", 2)
    coordinates = result.samples.to_numpy()
    # An axis's sign is arbitrary, and its last digits follow the linear algebra library.
    signs = np.where((coordinates**3).sum(axis=0) < 0, -1, 1)
    return (coordinates * signs).round(6), (result.eigvals.to_numpy() / total).round(6).tolist()


def _along_responses(
    dataset: Dataset, m: int, is_tested: bool, rng: np.random.Generator
) -> Iterator[Share]:
    """Yield each response's share within study m, so that study differences cannot count."""
    study = dataset.studies[m]
    [rows] = even_subsample([len(study.samples)], MOST_PER_STUDY, rng)
    square = bray_curtis(dataset, {m: rows})
    for response, values in zip(dataset.responses, study.responses[rows].T, strict=True):
        known = np.isfinite(values)
        if known.sum() >= _FEWEST:
            distances = DistanceMatrix(square[np.ix_(known, known)], validate=False)
            if found := _permanova(distances, _groups(values[known]), is_tested, rng):
                yield Share("response", study.name, response, *found)


def _groups(values: Floats) -> Ints:
    """Split a response into groups for PERMANOVA: its values if up to three, or else thirds."""
    distinct, groups = np.unique(values, return_inverse=True)
    if len(distinct) <= 3:
        return groups
    return np.searchsorted(np.quantile(values, [1 / 3, 2 / 3]), values)


def _permanova(
    distances: DistanceMatrix, groups: Ints, is_tested: bool, rng: np.random.Generator
) -> tuple[int, float, float, float, float] | None:
    """Return the numeric fields of a `Share`, or None if there is nothing to compare."""
    n, count = len(groups), len(np.unique(groups))
    if count < 2 or not distances.data.any():
        return None
    with np.errstate(divide="ignore"):  # groups with no variation inside them
        result = permanova(distances, groups, permutations=PERMUTATIONS * is_tested, seed=rng)
    f = float(result["test statistic"])
    share = 1 - (n - count) / (n - count + f * (count - 1))
    return n, round(share, 6), (count - 1) / (n - 1), round(f, 6), float(result["p-value"])
