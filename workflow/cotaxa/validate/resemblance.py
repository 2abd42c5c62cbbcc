"""How alike chosen pairs of samples are, in their taxa and in their responses.

This reads every response, but only to warn: no fold and no model depends on it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.prepare.scaling import Scaling
from cotaxa.stats.least_squares import residuals
from cotaxa.validate.procedure import Procedure
from cotaxa.validate.units import declared_units, resampling_units, unit_numbers

MOST_TAXA, MOST_RESPONSES, MOST_PAIRS = 300, 20, 400  # more add time, and little certainty
FEWEST_PAIRS = 6
_SHUFFLES = 499

Pairs = Ints  # 2 × pairs


@dataclass(frozen=True)
class Cohort:
    """The samples of one study, or of all. Of all, only pairs from two studies count."""

    studies: tuple[int, ...]
    of_study: Ints
    taxa: Floats  # standardised within each study, as the models see them
    responses: Floats  # ranks of what the covariates leave, standardised within each study
    units: Ints  # equal for samples that are held out together
    declared: Ints  # the same, but for ties

    @cached_property
    def directions(self) -> Floats:
        lengths = np.linalg.norm(self.taxa, axis=1, keepdims=True)
        return np.asarray(self.taxa / np.where(lengths > 0, lengths, 1))

    def similarities(self, pairs: Pairs) -> Floats:
        """Of the taxa: 1 for equal profiles, and about 0 for two samples drawn at random."""
        return np.asarray(np.einsum("ij,ij->i", *self.directions[pairs]))

    def apart(self, pairs: Pairs, units: Ints) -> Pairs:
        """The pairs that folds can split: one for each two units, so that they are independent."""
        is_apart = units[pairs[0]] != units[pairs[1]]
        if len(self.studies) > 1:
            is_apart &= self.of_study[pairs[0]] != self.of_study[pairs[1]]
        pairs = evenly(pairs[:, is_apart], 4 * MOST_PAIRS)
        lower, higher = np.sort(units[pairs], axis=0)
        first = np.unique(lower * (units.max() + 1) + higher, return_index=True)[1]
        return evenly(pairs[:, np.sort(first)], MOST_PAIRS)

    @cached_property
    def chance_similarities(self) -> Floats:
        at_random = np.random.default_rng(0).integers(len(self.units), size=(2, 500))
        return self.similarities(self.apart(at_random, self.units))


def cohorts(procedure: Procedure) -> list[Cohort]:
    """Each study, and then all of them together if there are several."""
    dataset, rows = procedure.dataset, procedure.preparer.all_rows()
    _, blocks = procedure.preparer.learn(rows)
    # Time points count in blocks, since the folds keep neighbouring days together.
    units = unit_numbers(resampling_units(dataset, rows))
    declared = unit_numbers(own.for_resampling() for own in declared_units(dataset, rows))
    responses = [
        unexplained_ranks(block.W, evenly(study.responses, MOST_RESPONSES))
        for study, block in zip(dataset.studies, blocks, strict=True)
    ]

    def cohort(studies: Sequence[int], taxa: Sequence[Floats]) -> Cohort:
        return Cohort(
            tuple(studies),
            np.repeat(studies, [len(own) for own in taxa]),
            np.vstack([evenly(own, MOST_TAXA) for own in taxa]),
            np.vstack([responses[m] for m in studies]),
            np.concatenate([units[m] for m in studies]),
            np.concatenate([declared[m] for m in studies]),
        )

    each = [
        cohort([m], [np.hstack([block.X[:, block.X.any(axis=0)], block.Z])])
        for m, block in enumerate(blocks)
    ]
    together = [cohort(range(len(blocks)), [block.X for block in blocks])] if blocks[1:] else []
    return each + together


def unexplained_ranks(covariates: Floats, responses: Floats) -> Floats:
    """Standardised; NaN for a response of which the covariates leave nothing."""
    ranked = standard_ranks(responses)
    left = residuals(covariates, ranked)
    scaling = Scaling.learn(left)
    return np.where(scaling.spreads > 1e-6, scaling.apply(left), np.nan)


def evenly(values: np.ndarray, most: int) -> np.ndarray:
    """At most that many of the columns, from all over."""
    count = values.shape[1]
    return values if count <= most else values[:, np.arange(most) * count // most]


def standard_ranks(values: Floats) -> Floats:
    """Each column's ranks, with mean 0 and variance 1. Ties share a rank, and NaN stays."""
    ranks = np.full(values.shape, np.nan)
    for own, column in zip(ranks.T, values.T, strict=True):
        is_known = np.isfinite(column)
        _, numbers, counts = np.unique(column[is_known], return_inverse=True, return_counts=True)
        own[is_known] = (np.cumsum(counts) - counts / 2)[numbers]
    return Scaling.learn(ranks).apply(ranks)


def agreement(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The correlation within pairs of centred values, and their number, over the first axis."""
    is_known = np.isfinite(first + second)
    first, second = np.where(is_known, first, 0), np.where(is_known, second, 0)
    squares = (first**2 + second**2).sum(axis=0)
    return 2 * (first * second).sum(axis=0) / np.where(squares > 0, squares, 1), is_known.sum(0)


def is_beyond_chance(strength: float, values: Floats, pairs: Pairs, level: float) -> bool:
    """Whether shuffled responses seldom reach this correlation × √pairs, in any response."""
    rng = np.random.default_rng(0)
    involved, places = np.unique(pairs, return_inverse=True)
    drawn = np.array([rng.choice(len(values), len(involved), False) for _ in range(_SHUFFLES)])
    correlations, counts = agreement(*values[drawn.T[places.reshape(pairs.shape)]])
    reached = np.count_nonzero((correlations * np.sqrt(counts)).max(axis=1) >= strength - 1e-9)
    return bool((1 + reached) / (1 + _SHUFFLES) <= level)
