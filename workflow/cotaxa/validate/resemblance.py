"""Measures how alike chosen pairs of samples are, in their taxa and in their responses.

This reads every response, but only to warn: no fold and no model depends on it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import rankdata

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import StudyData
from cotaxa.prepare.scaling import Scaling
from cotaxa.stats.least_squares import residuals
from cotaxa.validate.procedure import Procedure
from cotaxa.validate.units import declared_units, resampling_units, unit_numbers

MOST_TAXA, MOST_RESPONSES, MOST_PAIRS = 300, 20, 400  # more add time, and little certainty
_SHUFFLES = 499

Pairs = Ints  # 2 × pairs of rows


@dataclass(frozen=True)
class Cohort:
    """The samples of a single study, or of all. Of all, only pairs from two studies count."""

    studies: tuple[int, ...]
    of_study: Ints
    taxa: Floats  # standardised within each study, as the models see them
    responses: Floats  # ranks of what the covariates leave, standardised within each study
    units: Ints  # equal for samples that are held out together
    declared: Ints  # the same, but without merging the copies of a specimen
    replicates: Ints  # numbers the samples of each time point of a series; otherwise 0

    @cached_property
    def directions(self) -> Floats:
        lengths = np.linalg.norm(self.taxa, axis=1, keepdims=True)
        return np.asarray(self.taxa / np.where(lengths > 0, lengths, 1))

    def similarities(self, pairs: Pairs) -> Floats:
        """Return the cosine of the taxa: 1 for equal profiles, and about 0 for a random pair."""
        return np.asarray(np.einsum("ij,ij->i", *self.directions[pairs]))

    def apart(self, pairs: Pairs, units: Ints) -> Pairs:
        """Keep pairs that folds can split, and few enough of them to be about independent.

        Two units give a single pair. Two blocks of time give as many as a day has samples, since
        a short series has few blocks but may follow many subjects.
        """
        is_apart = units[pairs[0]] != units[pairs[1]]
        if len(self.studies) > 1:
            is_apart &= self.of_study[pairs[0]] != self.of_study[pairs[1]]
        pairs = evenly(pairs[:, is_apart], 4 * MOST_PAIRS)
        lower, higher = np.take_along_axis(pairs, np.argsort(units[pairs], axis=0), axis=0)
        keys = np.array([units[lower], units[higher], self.replicates[lower]])
        first = np.unique(keys, axis=1, return_index=True)[1]
        return evenly(pairs[:, np.sort(first)], MOST_PAIRS)

    @cached_property
    def chance_similarities(self) -> Floats:
        at_random = np.random.default_rng(0).integers(len(self.units), size=(2, 500))
        return self.similarities(self.apart(at_random, self.units))


def cohorts(procedure: Procedure) -> list[Cohort]:
    """Return each study as a cohort, and then all of them together if there are several."""
    dataset, rows = procedure.dataset, procedure.preparer.all_rows()
    _, blocks = procedure.preparer.learn(rows)
    # Time points count in blocks, since the folds keep neighbouring days together.
    units = unit_numbers(resampling_units(dataset, rows))
    declared = unit_numbers(units.for_resampling() for units in declared_units(dataset, rows))
    responses = [
        unexplained_ranks(block.W, evenly(study.responses, MOST_RESPONSES))
        for study, block in zip(dataset.studies, blocks, strict=True)
    ]

    def cohort(studies: Sequence[int], taxa: Sequence[Floats]) -> Cohort:
        return Cohort(
            tuple(studies),
            np.repeat(studies, list(map(len, taxa))),
            np.vstack([evenly(columns, MOST_TAXA) for columns in taxa]),
            np.vstack([responses[m] for m in studies]),
            np.concatenate([units[m] for m in studies]),
            np.concatenate([declared[m] for m in studies]),
            np.concatenate([_replicates(dataset.studies[m]) for m in studies]),
        )

    each = [
        cohort([m], [np.hstack([block.X[:, block.X.any(axis=0)], block.Z])])
        for m, block in enumerate(blocks)
    ]
    together = [cohort(range(len(blocks)), [block.X for block in blocks])] if blocks[1:] else []
    return each + together


def _replicates(study: StudyData) -> Ints:
    if not study.is_time_series:
        return np.zeros(len(study.samples), dtype=np.int64)
    return np.asarray(rankdata(study.times, "ordinal") - rankdata(study.times, "min"), np.int64)


def unexplained_ranks(covariates: Floats, responses: Floats) -> Floats:
    """Return what the covariates leave of each response's ranks, standardised; NaN if nothing."""
    left = residuals(covariates, standard_ranks(responses))
    scaling = Scaling.learn(left)
    return np.where(scaling.spreads > 1e-6, scaling.apply(left), np.nan)


def evenly(values: np.ndarray, most: int) -> np.ndarray:
    """Return at most that many of the columns, evenly spaced."""
    count = values.shape[1]
    return values if count <= most else values[:, np.arange(most) * count // most]


def standard_ranks(values: Floats) -> Floats:
    """Return each column's ranks, with mean 0 and variance 1. Ties share a rank, and NaN stays."""
    ranks = rankdata(values, axis=0, nan_policy="omit")
    return Scaling.learn(ranks).apply(ranks)


def agreement(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Return the correlation within pairs of centred values, and the number of complete pairs."""
    is_known = np.isfinite(first + second)
    first, second = np.where(is_known, first, 0), np.where(is_known, second, 0)
    squares = (first**2 + second**2).sum(axis=0)
    return 2 * (first * second).sum(axis=0) / np.where(squares > 0, squares, 1), is_known.sum(0)


def is_beyond_chance(strength: float, values: Floats, pairs: Pairs, level: float) -> bool:
    """Tell whether shuffled responses seldom reach this correlation × √pairs, in any response."""
    rng = np.random.default_rng(0)
    involved, places = np.unique(pairs, return_inverse=True)
    drawn = np.array([rng.choice(len(values), len(involved), False) for _ in range(_SHUFFLES)])
    correlations, counts = agreement(*values[drawn.T[places.reshape(pairs.shape)]])
    reached = np.count_nonzero((correlations * np.sqrt(counts)).max(axis=1) >= strength - 1e-9)
    return bool((1 + reached) / (1 + _SHUFFLES) <= level)
