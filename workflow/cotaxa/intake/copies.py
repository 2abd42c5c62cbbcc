"""Find the samples that are copies of a specimen, from their profiles alone.

Each sample's nearest neighbours are found on a sketch of the most abundant features, and
specimens.py weighs the evidence for each such pair.
"""

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats, Ints
from cotaxa.intake.specimens import (
    ProfilePairs,
    as_reads,
    evidence_of_equality,
    evidence_of_rarefying,
    is_counting_noise,
)
from cotaxa.intake.values import are_square_roots

# Thresholds of evidence, in natural logs of odds. They and the constants of specimens.py were set
# on the planted copies and the real collections of benchmarks/dependence/copies.py.
CERTAIN = 7.0  # plus the log of the number of samples, it suffices for a pair by itself
PROBABLE = 7.0  # suffices beside a few certain pairs
LIKELY = 4.5  # when a quarter of a study has this, every best match that is plausible counts
PLAUSIBLE = 1.0
_FEWEST_FEATURES = 4
_SINGLE_COLUMNS, _POOLED_COLUMNS = 96, 32  # of a sketch
_CANDIDATES, _BACKGROUND = 5, 4  # nearest samples that may be copies, and the next ones
_CELLS = 4_000_000  # of a block of similarities
_PAIRS = 2000  # weighed at once

Evidence = dict[tuple[int, int], float]  # by the rows of two samples


class StudyProfiles:
    """One study's samples. `features` number its columns alike in every study."""

    def __init__(self, values: csr_array, features: Ints, samples: Ints) -> None:
        values = values.power(2) if are_square_roots(values) else values
        self.samples, self.features, self.reads = samples, features, as_reads(values)
        self.rows = np.repeat(np.arange(len(samples)), np.diff(self.reads.indptr))
        roots = np.sqrt(self.reads.data / self.reads.sum(axis=1)[self.rows])
        self.weights = np.bincount(self.reads.indices, roots, len(features)) / len(samples)

    def sketch(self, columns: Ints) -> Floats:
        """Return the reads of these columns, with the later ones pooled to keep it narrow."""
        width = min(len(columns), _SINGLE_COLUMNS + _POOLED_COLUMNS)
        ranks = np.arange(len(columns))
        target = np.full(len(self.features), width)
        pooled = _SINGLE_COLUMNS + ranks % _POOLED_COLUMNS
        target[columns] = np.where(ranks < width, ranks, pooled)
        cells = self.rows * (width + 1) + target[self.reads.indices]
        sums = np.bincount(cells, self.reads.data, len(self.samples) * (width + 1))
        return np.asarray(sums, dtype=float).reshape(-1, width + 1)[:, :width]


def find_copies(first: StudyProfiles, second: StudyProfiles) -> list[tuple[int, int]]:
    """Return the pairs of samples that are copies, between two studies or within a study."""
    _, ours, theirs = np.intersect1d(first.features, second.features, True, return_indices=True)
    weights = np.minimum(first.weights[ours], second.weights[theirs])
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    if len(order) < _FEWEST_FEATURES:
        return []
    left = _SharedFeatures(first, ours[order])
    right = left if first is second else _SharedFeatures(second, theirs[order])
    evidence = _mutual_evidence(left, right)
    certain = CERTAIN + np.log(len(first.samples) + len(second.samples))
    copies = {pair for pair, weight in evidence.items() if weight >= certain}
    best = _best_matches(evidence)
    # Where copies are known to occur, a sample's best match needs less proof.
    likely = sum(weight >= LIKELY for weight in best.values())
    if likely >= max(6, min(len(first.samples), len(second.samples)) / 4):
        copies |= best.keys()
    elif len(copies) >= 3 * (1 + (left is right)):  # within a study, each pair is there twice
        copies |= {pair for pair, weight in best.items() if weight >= PROBABLE}
    if left is right:
        copies |= _repeated(left.sketch, certain)
    return [(int(first.samples[i]), int(second.samples[j])) for i, j in sorted(copies)]


def _repeated(sketch: Floats, needed: float) -> set[tuple[int, int]]:
    """Find equal profiles. A frequent profile has no other neighbours to stand out from."""
    seen: dict[bytes, int] = {}
    first = np.array(
        [seen.setdefault(reads.tobytes(), row) for row, reads in enumerate(sketch.round(3))]
    )
    rows = np.flatnonzero(first != np.arange(len(first)))
    rows = rows[evidence_of_equality(sketch[rows]) >= needed]
    pairs = set(zip(rows.tolist(), first[rows].tolist(), strict=True))
    return pairs | {(j, i) for i, j in pairs}


def _best_matches(evidence: Evidence) -> Evidence:
    """Return the pairs in which each is the other's best match."""
    ours: dict[int, int] = {}
    theirs: dict[int, int] = {}
    for i, j in sorted(evidence, key=evidence.__getitem__, reverse=True):
        ours.setdefault(i, j)
        theirs.setdefault(j, i)
    return {(i, j): evidence[i, j] for i, j in ours.items() if theirs[j] == i}


class _SharedFeatures:
    """A study on the features that it shares with another, most abundant first."""

    def __init__(self, study: StudyProfiles, columns: Ints) -> None:
        self._study, self._columns = study, columns
        self.sketch = study.sketch(columns)
        self.depths = np.maximum(self.sketch.sum(axis=1), 1e-9)
        self.roots = np.sqrt(self.sketch / self.depths[:, None]).astype(np.float32)

    def reads(self, rows: Ints) -> csr_array:
        return self._study.reads[rows][:, self._columns]


def _mutual_evidence(left: _SharedFeatures, right: _SharedFeatures) -> Evidence:
    """Take the weaker of a pair's two directions, unless a sample was rarefied from the other."""
    forth, rarefied = _weigh_nearest(left, right)
    back, also_rarefied = (forth, rarefied) if left is right else _weigh_nearest(right, left)
    evidence = {(i, j): min(forth[i, j], back[j, i]) for i, j in forth if (j, i) in back}
    for pair, weight in [*rarefied.items(), *(((i, j), w) for (j, i), w in also_rarefied.items())]:
        evidence[pair] = max(evidence.get(pair, 0), weight)
    return evidence


def _weigh_nearest(left: _SharedFeatures, right: _SharedFeatures) -> tuple[Evidence, Evidence]:
    """Return the evidence that a sample copies a neighbour, and that it was rarefied from it."""
    nearest, distances = _nearest(left.roots, right.roots, skip_self=left is right)
    background = nearest[:, -_BACKGROUND:]
    near, further = distances[:, :-_BACKGROUND], distances[:, -_BACKGROUND, None]
    candidates = nearest[:, :-_BACKGROUND]
    # A cheap first sieve: counting noise adds about noise / 8 per column to a distance.
    noise = 1 / left.depths[:, None] + 1 / right.depths[candidates]
    is_close = near <= noise * (left.sketch.shape[1] + 30) / 4
    rows, ranks = np.nonzero(is_close | (near <= further * (0.7 if left is not right else 0.05)))
    evidence: Evidence = {}
    rarefied: Evidence = {}
    for start in range(0, len(rows), _PAIRS):
        i = rows[start : start + _PAIRS]
        j = candidates[i, ranks[start : start + _PAIRS]]
        pairs = ProfilePairs(left.sketch[i], right.sketch[j], right.sketch[background[i]])
        weight = pairs.evidence_of_one_specimen()
        if left is not right:
            weight = np.maximum(weight, pairs.evidence_of_reprocessing())
        elif len(found := np.flatnonzero(weight >= PLAUSIBLE)):
            # One study has one pipeline, so its copies must agree in their rare features too.
            weight[found[~is_counting_noise(left.reads(i[found]), right.reads(j[found]))]] = 0
        evidence |= _plausible(i, j, weight)
        is_part = pairs.is_within_noise() & (left.sketch[i] <= right.sketch[j] + 0.5).all(axis=1)
        # Comparing all features is slow, so it is kept for the pairs that are still in doubt.
        if (doubtful := is_part & (weight < 4 * CERTAIN)).any():
            i, j = i[doubtful], j[doubtful]
            sides = left.reads(i), right.reads(j), right.reads(background[i, 0])
            rarefied |= _plausible(i, j, evidence_of_rarefying(*sides))
    return evidence, rarefied


def _plausible(first: Ints, second: Ints, weights: Floats) -> Evidence:
    rows = zip(first.tolist(), second.tolist(), weights.tolist(), strict=True)
    return {(i, j): weight for i, j, weight in rows if weight >= PLAUSIBLE}


def _nearest(ours: Floats, theirs: Floats, skip_self: bool) -> tuple[Ints, Floats]:
    """Return for each of our rows their nearest rows, and the squared Hellinger distances."""
    count = min(_CANDIDATES + _BACKGROUND, len(theirs) - skip_self)
    step = max(_CELLS // len(theirs), 1)
    nearest, distances = np.empty((len(ours), count), dtype=np.int64), np.empty((len(ours), count))
    for start in range(0, len(ours), step):
        block = ours[start : start + step] @ theirs.T
        rows = np.arange(len(block))
        if skip_self:
            block[rows, start + rows] = -1
        # For so few, a pass each is quicker than a partition.
        for rank in range(count):
            nearest[start + rows, rank] = best = block.argmax(axis=1)
            distances[start + rows, rank] = 1 - block[rows, best]
            block[rows, best] = -1
    return nearest, distances
