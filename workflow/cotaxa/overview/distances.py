"""Bray–Curtis distances are computed here, between a bounded number of samples."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.spatial.distance import pdist, squareform

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset, StudyData

MOST_TAXA = 2000  # the most abundant; the rest add next to nothing to this distance


def even_subsample(sizes: Sequence[int], most: int, rng: np.random.Generator) -> list[Ints]:
    """Draw rows of each study, about `most` in all. The largest studies lose rows first."""
    remaining, each = most, max(sizes)
    for rank, size in enumerate(sorted(sizes)):
        if size > (share := remaining // (len(sizes) - rank)):
            each = max(share, 2)
            break
        remaining -= size
    return [np.sort(rng.permutation(size)[:each]) for size in sizes]


def bray_curtis(dataset: Dataset, rows: Mapping[int, Ints]) -> Floats:
    """Return the square matrix of distances between the given rows of the given studies."""
    parts = [
        _proportions(dataset.studies[m], chosen, len(dataset.taxa)) for m, chosen in rows.items()
    ]
    table = vstack(parts, format="csr")
    totals = table.sum(axis=0)
    abundant = np.argsort(-totals, kind="stable")[: min(MOST_TAXA, np.count_nonzero(totals))]
    # Two samples that hold none of these taxa are at 0 / 0.
    return np.nan_to_num(squareform(pdist(table[:, abundant].toarray(), "braycurtis")), nan=1.0)


def _proportions(study: StudyData, rows: Ints, taxa: int) -> csr_array:
    given = study.abundances
    parts = given.data, study.taxa[given.indices], given.indptr
    table = csr_array(parts, shape=(len(study.samples), taxa))[rows]
    totals = table.sum(axis=1)
    return csr_array(table.multiply(1 / np.where(totals > 0, totals, 1)[:, None]))
