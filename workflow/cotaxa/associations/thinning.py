"""Turns counts into log abundances whose mean does not depend on read depth.

A count k scores 1 + 1/2 + ... + 1/k, which is near log(k + 1/2) plus a constant and is 0 for no
reads. Samples are thinned to one depth, and each count takes its expected score after thinning,
so no read is thrown away and nothing is random. Depth is measured by the well-seen taxa's mean
score and not by total reads, which one blooming taxon can take over.

Where counts under a floor were removed from the table, the sum starts at 1/floor. A count under
the floor then scores 0 whether it was removed or thinned, so deep and shallow samples lose alike.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import exp1

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.associations.constants import CORE_POWER, MOST_REFERENCE_TAXA, SHALLOW_SHARE

_SUMMED = 32  # counts up to this are scored term by term, larger ones by an integral
_SHORTFALLS = (0.0, 0.3, 0.7, 1.2, 2.0, 3.0, 5.0, 8.0, 16.0)  # in log reads
_NEWTON_STEPS = 8
_LAST_STEP = 1e-4  # in the log share, after which the error is about its square


class Expected(NamedTuple):
    """What thinning gives on average, as samples × taxa."""

    scores: Floats
    # The chance that the taxon is still seen. This is also the slope of its expected score on its
    # log abundance.
    seen: Floats


@dataclass(frozen=True)
class Thinning:
    """How one study's samples are brought to a common depth."""

    floor: int  # the smallest count that the table shows
    well_seen: Ints  # the taxa that measure depth, and that may serve as a reference
    kept: Floats  # per sample: the share of its reads that is kept
    is_deep: Bools  # per sample: whether it reaches the common depth
    shortfalls: Floats  # shallow samples × _SHORTFALLS: weights that interpolate their depth

    @classmethod
    def learn(cls, counts: Floats, floor: int = 1) -> "Thinning":
        """Choose the common depth for these samples × taxa."""
        prevalence = (counts > 0).mean(axis=0)
        well_seen = np.sort(np.lexsort((-counts.sum(axis=0), -prevalence))[:MOST_REFERENCE_TAXA])
        counts, weights = counts[:, well_seen], core_weights(prevalence[well_seen])
        kept = np.ones(len(counts))
        levels = expected(counts, kept, floor).scores @ weights
        target = np.quantile(levels[levels > 0], SHALLOW_SHARE)
        is_deep = levels >= target
        kept[is_deep] = _shares_to_keep(counts[is_deep], floor, weights, target)
        knots: list[float] = []
        for shortfall in _SHORTFALLS:
            thinner = expected(counts[is_deep], kept[is_deep] * np.exp(-shortfall), floor)
            knots.append(thinner.scores.mean(axis=0) @ weights)
            if is_deep.all() or knots[-1] < levels.min():
                break
        hats = [np.interp(-levels[~is_deep], np.negative(knots), hat) for hat in np.eye(len(knots))]
        return cls(floor, well_seen, kept, is_deep, np.column_stack(hats))

    def apply(self, counts: Floats) -> tuple[Floats, Floats]:
        """Return the scores, and for each taxon the share of samples in which it is still seen.

        A sample below the common depth is credited with what the taxon loses on average in the
        deep samples when they are thinned as far.
        """
        scores, seen = expected(counts, self.kept, self.floor)
        deep, kept = counts[self.is_deep], self.kept[self.is_deep]
        means = [scores[self.is_deep].mean(axis=0)] + [
            expected(deep, kept * np.exp(-shortfall), self.floor).scores.mean(axis=0)
            for shortfall in _SHORTFALLS[1 : self.shortfalls.shape[1]]
        ]
        scores[~self.is_deep] += means[0] - self.shortfalls @ means
        return scores, seen.mean(axis=0)


def core_weights(prevalence: Floats) -> Floats:
    """Return each taxon's weight in a sample's level, which is small for a patchy taxon.

    A disease often removes many patchy taxa at once. If those set the level, the taxa that every
    sample holds would all seem to rise.
    """
    most = prevalence.max(axis=-1, keepdims=True).clip(1e-9)
    return np.asarray((prevalence / most) ** CORE_POWER)


def expected(counts: Floats, kept: Floats, floor: int = 1) -> Expected:
    """Return what to expect when each read of sample i survives with probability `kept[i]`."""
    rates = -np.log1p(-np.minimum(kept, 1 - 1e-15))[:, None]
    terms = np.arange(1, _SUMMED + 1)
    table = np.zeros((len(counts), _SUMMED + 1))
    table[:, 1:] = np.cumsum(-np.expm1(-rates * terms) / terms, axis=1)
    scores = np.take_along_axis(table, np.minimum(counts, _SUMMED).astype(np.intp), axis=1)
    rows, columns = np.nonzero(counts > _SUMMED)
    start, ends = _SUMMED + 0.5, counts[rows, columns] + 0.5
    unseen = exp1(rates * start)[rows, 0] - exp1(rates[rows, 0] * ends)
    scores[rows, columns] += np.log(ends / start) - unseen
    # The binomial probabilities that at least `reads` survive, and that exactly so many do.
    at_least = -np.expm1(-rates * counts)
    exactly = np.exp(-rates * counts)
    for reads in range(1, floor):
        scores -= at_least / reads
        exactly *= (counts - reads + 1) / reads * np.expm1(rates)
        at_least -= exactly
    return Expected(scores, at_least)


def _shares_to_keep(counts: Floats, floor: int, weights: Floats, target: float) -> Floats:
    """Return the shares of their reads at which samples have the target level.

    A level is convex in the log share, so Newton's steps from above cannot overshoot.
    """
    kept = np.ones(len(counts))
    for _ in range(_NEWTON_STEPS):
        scores, seen = expected(counts, kept, floor)
        steps = np.maximum(scores @ weights - target, 0) / (seen @ weights)
        kept *= np.exp(-steps)
        if steps.max() < _LAST_STEP:
            break
    return kept
