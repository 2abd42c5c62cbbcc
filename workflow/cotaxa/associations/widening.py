"""Widens standard errors, so that effects can be pooled as if they were independent and normal."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri, stdtr

from cotaxa.arrays import Floats, Ints
from cotaxa.associations.constants import DECIDING_Z


def overlap_factor(influences: Sequence[tuple[Ints, Floats]], variances: Floats) -> Floats:
    """Return per taxon the variance of linked studies' mean effect, over that if independent.

    `influences` has each study's taxa, and what each shared block of units adds to their errors.
    Four copies of one study give 4, and studies with unrelated errors about 1.
    """
    weights = 1 / np.sqrt(variances)
    together = np.zeros((len(influences[0][1]), variances.shape[1]))
    for (taxa, influence), weight in zip(influences, weights, strict=True):
        length = np.linalg.norm(influence, axis=0)
        together[:, taxa] += influence * weight[taxa] / np.where(length > 0, length, np.inf)
    apart = np.maximum((weights**2).sum(axis=0), np.finfo(float).tiny)
    excess = (together**2).sum(axis=0) / apart - 1
    # Exact copies would give this much excess.
    most = np.maximum(weights.sum(axis=0) ** 2 / apart - 1, 0)
    if not (is_shared := most > 1e-9).any():
        return np.ones_like(excess)
    # One taxon's estimate is noisy, so it may raise the typical correlation but not lower it.
    typical = excess[is_shared].sum() / most[is_shared].sum()
    return 1 + np.maximum(excess, typical * most).clip(0, most)


def tail_factor(effects: Floats, variances: Floats, skewness: Floats, kurtosis: Floats) -> Floats:
    """Return per taxon the factor on its variances at which a normal p matches its longer tail.

    A rare taxon in a study with few cases, or with a skewed response, gives large effects by chance
    far more often than a normal would. One factor for all studies leaves their weights unbiased.
    """
    weights = 1 / variances
    total = np.maximum(weights.sum(axis=0), np.finfo(float).tiny)
    shares, z = weights / total, (weights * effects).sum(axis=0) / np.sqrt(total)
    skew = np.sign(z) * (shares**1.5 * skewness).sum(axis=0)
    excess = (shares**2 * kurtosis).sum(axis=0)
    z = np.abs(z).clip(*DECIDING_Z)
    # Wilson and Hilferty's cube root turns a gamma with this skewness into a normal.
    positive_skew = np.maximum(skew, 1e-6)
    normal = 6 / positive_skew * (np.cbrt(1 + positive_skew * z / 2) - 1) + positive_skew / 6
    # A t distribution then accounts for the kurtosis that the gamma does not have.
    freedom = 4 + 6 / np.maximum(excess - 1.5 * skew**2, 1e-6)
    normal = -ndtri(stdtr(freedom, -normal * np.sqrt(freedom / (freedom - 2))))
    return np.maximum(z / normal, 1) ** 2
