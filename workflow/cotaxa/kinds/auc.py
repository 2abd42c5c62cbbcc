"""The area under the ROC curve."""

import numpy as np

from cotaxa.arrays import Floats, Ints

_Z = 1.959964  # for 95%
_PAIRED = 0.75  # of the rarer class; a rule of thumb
_CANDIDATES = np.linspace(0, 1, 2001)  # true values of the AUC


def auc(
    labels: Floats, scores: Floats, weights: Floats | None = None, folds: Ints | None = None
) -> Floats:
    """Return the AUC for each row of `weights`, which counts each sample. A tie counts half.

    Samples with NaN are left out, and the value is NaN where a class is absent. With `folds`,
    only samples of one fold are compared, unless that leaves much of the rarer class unpaired.
    """
    weights = np.ones((1, len(labels))) if weights is None else weights
    rows = np.flatnonzero(np.isfinite(labels + scores))
    parts = [rows]
    if folds is not None and can_pair_within(labels[rows], folds[rows]):
        parts = [rows[folds[rows] == fold] for fold in np.unique(folds[rows])]
    wins, pairs = np.sum([_wins_and_pairs(labels, scores, weights, part) for part in parts], axis=0)
    return np.asarray(wins / np.where(pairs > 0, pairs, np.nan))


def can_pair_within(labels: Floats, folds: Ints) -> bool:
    """Say whether most of the rarer class shares its fold with a sample of the other."""
    rarer, other = sorted((folds[labels == label] for label in (0, 1)), key=len)
    return len(rarer) > 0 and bool(np.isin(rarer, other).mean() >= _PAIRED)


def _wins_and_pairs(
    labels: Floats, scores: Floats, weights: Floats, rows: Ints
) -> tuple[Floats, Floats]:
    negatives = rows[labels[rows] == 0]
    negatives, positives = negatives[np.argsort(scores[negatives])], rows[labels[rows] == 1]
    below = np.zeros((len(weights), len(negatives) + 1))
    np.cumsum(weights[:, negatives], axis=1, out=below[:, 1:])
    first = np.searchsorted(scores[negatives], scores[positives], "left")
    last = np.searchsorted(scores[negatives], scores[positives], "right")
    wins = (weights[:, positives] * (below[:, first] + below[:, last])).sum(axis=1) / 2
    return wins, weights[:, positives].sum(axis=1) * below[:, -1]


def score_interval(estimate: float, positives: int, negatives: int) -> tuple[float, float]:
    """Return Newcombe's 95% interval: the true values that lie within chance of the estimate.

    It stays wide where a few samples separate perfectly and every resample gives an AUC of 1.
    """
    if not (np.isfinite(estimate) and positives and negatives):
        return np.nan, np.nan
    true, half = _CANDIDATES, (positives + negatives) / 2
    overlap = 1 + (half - 1) * ((1 - true) / (2 - true) + true / (1 + true))
    variance = true * (1 - true) * overlap / (positives * negatives)
    close = true[(estimate - true) ** 2 <= _Z**2 * variance]
    return float(close.min(initial=estimate)), float(close.max(initial=estimate))
