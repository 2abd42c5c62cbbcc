"""Joins the binary fits of every pair of classes into one probability for each class."""

from itertools import combinations

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds.binary import log_odds


def class_probabilities(by_pair: Floats, classes: int) -> Floats:
    """Turn anything × pairs into anything × classes, with probabilities that sum to one.

    `by_pair` holds the probability of each pair's later class, with the pairs in the order of
    `combinations`. A pair that was not fitted is NaN, and a class that is in no fitted pair gets 0.

    In a multinomial model a pair's log odds are the difference of its two classes' scores. So the
    scores are fitted to the log odds by least squares, and a softmax gives the probabilities.
    """
    negative, positive = np.array(list(combinations(range(classes), 2))).T
    differences = np.eye(classes)[positive] - np.eye(classes)[negative]
    is_fitted = np.isfinite(by_pair)
    probabilities = np.full((*by_pair.shape[:-1], classes), np.nan)
    for pairs in np.unique(is_fitted[is_fitted.any(axis=-1)], axis=0):
        rows = (is_fitted == pairs).all(axis=-1)
        inverse = np.linalg.pinv(differences[pairs])
        # Not a BLAS product, whose last digits would depend on the batch.
        scores = (log_odds(by_pair[rows][:, None, pairs]) * inverse).sum(axis=-1)
        odds = np.exp(scores) * differences[pairs].any(axis=0)
        probabilities[rows] = odds / odds.sum(axis=1, keepdims=True)
    return probabilities
