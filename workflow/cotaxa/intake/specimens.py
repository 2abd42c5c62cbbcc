"""Weigh whether two profiles are one specimen.

Two sets of reads from one specimen differ by counting noise at most. That alone proves little, as
shallow or simple profiles pass by chance: a pair must also agree far better than its first sample
does with those that lie next nearest. All evidence is in natural logs of odds.
"""

from functools import cached_property

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from cotaxa.arrays import Bools, Floats

# See copies.py for what these were set on.
_WIDEST_SPREAD = 0.7  # of a taxon's log abundance, between near but separate specimens
_NOISE_LEVEL = 1e-5  # the share of true copies that may fail the test of counting noise
_FINAL_NOISE_LEVEL = 1e-3  # the same, for the test on all features
_LUCK = 0.08  # the evidence per taxon that being the nearest of many brings by itself
_FEW_TAXA = 40  # among fewer, it may be that no two are one read apart
_DIVISORS = np.arange(1.0, 65.0)[:, None]


def as_reads(values: csr_array) -> csr_array:
    """Return each sample in units of the step of which all its values are multiples.

    That undoes any scaling of counts. Values that never were counts become very many reads, so
    that only near equality makes them copies.
    """
    steps = [_single_read(row) for row in np.split(values.data, values.indptr[1:-1])]
    reads = values.data / np.repeat(steps, np.diff(values.indptr))
    return csr_array((reads, values.indices, values.indptr), shape=values.shape)


def _single_read(values: Floats) -> float:
    if values.max(initial=0.0) < 2**53 and not (values % 1).any():
        return float(np.gcd.reduce(values.astype(np.int64)))
    steps = np.diff(np.sort(values), prepend=0.0)
    step = steps[steps > 1e-9 * values.max()].min()
    if len(values) < _FEW_TAXA:
        multiples = _DIVISORS * (values / step)
        step /= 1 + (np.abs(multiples - multiples.round()).max(axis=1) < 0.02).argmax()
    return float(step)


class ProfilePairs:
    """`first` and `second` are pairs × taxa of reads; `others` is pairs × neighbours × taxa."""

    def __init__(self, first: Floats, second: Floats, others: Floats) -> None:
        self._first, self._others = first, others
        self._deviance, self._reads = _deviance(first, second)
        self._is_counted = self._reads >= 1
        self._freedom = np.maximum(self._is_counted.sum(axis=1) - 1, 1)
        # A rare taxon cannot show agreement, but it can show a difference.
        excess = np.where(self._is_counted, self._deviance, np.maximum(self._deviance - 4, 0))
        self._total = excess.sum(axis=1)
        self._p_of_noise: Floats = special.chdtrc(self._freedom, np.maximum(self._total, 0))

    @cached_property
    def _to_others(self) -> Floats:
        return _deviance(self._first[:, None], self._others)[0]

    def is_within_noise(self) -> Bools:
        return self._p_of_noise >= _NOISE_LEVEL

    def evidence_of_one_specimen(self) -> Floats:
        """Compare each taxon's difference with counting noise, and with that to the neighbours."""
        # Copies that share reads agree better than noise allows, but small counts tie by chance.
        dispersion = np.minimum(self._total / self._freedom, 1)[:, None]
        together = np.maximum(dispersion, 1 / np.maximum(self._reads, 1))
        nearby = np.median(self._to_others, axis=1) / special.chdtri(1, 0.5)
        apart = np.clip(nearby, 1, 1 + _WIDEST_SPREAD**2 * self._reads)
        # Among many samples with few taxa, even the others lie nearer than noise would put them.
        totals = self._to_others.sum(axis=2, where=self._is_counted[:, None])
        crowding = (totals.min(axis=1) / self._freedom)[:, None]
        apart = np.maximum(np.where(crowding < 1, crowding, apart), together)
        each = (np.log(apart / together) - self._deviance * (1 / together - 1 / apart)) / 2
        # Proportions sum to 1, so one taxon says nothing new.
        share = self._freedom / (self._freedom + 1)
        evidence = share * (each - _LUCK).sum(axis=1, where=self._is_counted)
        evidence += np.log(np.clip(self._p_of_noise / 0.1, _NOISE_LEVEL, 1))
        return np.where(self.is_within_noise(), evidence, -np.inf)

    def evidence_of_reprocessing(self) -> Floats:
        """Test for another pipeline's copy, in which a few taxa differ and most are very close."""
        is_counted = self._reads >= 3
        taxa = is_counted.sum(axis=1)
        # At most half as far apart as from any of four others, which chance does once in ten.
        closer = np.sum(is_counted & (4 * self._deviance < self._to_others.min(axis=1)), axis=1)
        quiet = np.sum(is_counted & (self._deviance < 1), axis=1)
        evidence = -np.log(np.maximum(special.bdtrc(closer - 1, taxa, 0.2), 1e-300))
        return np.where((quiet >= 0.5 * taxa) | (closer >= 0.75 * taxa), evidence, 0)


def _deviance(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Return per taxon the G statistic for equal proportions, and the reads that it rests on."""
    ours, theirs = (
        np.maximum(reads.sum(axis=-1, keepdims=True), 1e-9) for reads in (first, second)
    )
    pooled = (first + second) / (ours + theirs)
    deviance = special.kl_div(first, ours * pooled) + special.kl_div(second, theirs * pooled)
    return 2 * deviance, pooled * (ours * theirs / (ours + theirs))


def is_counting_noise(first: csr_array, second: csr_array) -> Bools:
    """Tell whether each two rows differ by no more than counting noise, by Pearson's test.

    On all features this tells samples taken days apart, which the abundant ones alone do not.
    """
    share = first.sum(axis=1) / (first + second).sum(axis=1)
    variance, inverse = share * (1 - share), (first + second).power(-1)
    residuals = first.multiply((1 - share)[:, None]) - second.multiply(share[:, None])
    statistic = residuals.power(2).multiply(inverse).sum(axis=1) / variance
    features = (inverse > 0).sum(axis=1)
    # This is the statistic's exact variance, since most features have too few reads for χ².
    spread = np.sqrt(np.maximum(2 * features + (1 / variance - 6) * inverse.sum(axis=1), 1))
    return np.asarray(statistic - features <= special.ndtri(1 - _FINAL_NOISE_LEVEL) * spread)


def evidence_of_equality(reads: Floats) -> Floats:
    """Weigh each row's exact repeat: two counts near n are equal once in √n, or less often."""
    each = np.log(np.maximum(reads, 1)) / 2
    return np.asarray(each.sum(axis=1) - each.max(axis=1))


def evidence_of_rarefying(shallow: csr_array, deep: csr_array, others: csr_array) -> Floats:
    """Estimate per row how many features new reads would have shown, where `shallow` adds none.

    This tells a rarefied copy from its neighbours in a dense series. A neighbour in `others` shows
    the number if it is about as deep. Otherwise it is Good and Turing's, from features seen once.
    """
    is_part = ((shallow - deep) > 0.5).sum(axis=1) == 0
    singles = ((deep > 0).sum(axis=1) - (deep > 1.5).sum(axis=1)) / np.maximum(deep.sum(axis=1), 1)
    lacking = (shallow > 0).sum(axis=1) - (shallow * others > 0).sum(axis=1)
    is_as_deep = others.sum(axis=1) >= deep.sum(axis=1) / 2
    expected = np.maximum(singles * shallow.sum(axis=1), is_as_deep * lacking / 3)
    return np.where(is_part, np.minimum(expected, lacking), 0)
