"""How well one metadata column, or read depth, predicts a response on the run's own folds."""

from typing import NamedTuple

import numpy as np
from scipy import special

from cotaxa.arrays import Floats, Ints
from cotaxa.kinds.auc import auc
from cotaxa.stats.least_squares import residuals
from cotaxa.validate.resemblance import standard_ranks
from cotaxa.validate.scores import correlation
from cotaxa.validate.thresholds import RESTATING_CORRELATION as RESTATES

FEWEST_SAMPLES = 12
_KNOTS = 5  # of the curve through a number's ranks
_MOST_FOLDS = 10  # more, as under leave-one-out, are merged


class ColumnScore(NamedTuple):
    r2: float  # held out, against the training mean, of what the covariates leave
    auc: float  # held out; NaN for a numeric response
    p: float


def restates(column: Floats, is_text: bool, response: Floats) -> bool:
    """Whether the column is the response in other units, in grades, or under finer labels."""
    rows = np.isfinite(column + response)
    column, response = column[rows], response[rows]
    ranks = standard_ranks(np.column_stack([column, response]))
    if abs(correlation(*ranks.T)) >= RESTATES and not is_text:
        return True
    values, numbers = np.unique(column, return_inverse=True)
    if not _are_categories(len(values), len(column)):
        return False
    low, high = np.full(len(values), np.inf), np.full(len(values), -np.inf)
    np.minimum.at(low, numbers, response)
    np.maximum.at(high, numbers, response)
    order = np.lexsort((high, low))
    is_graded = bool((high[order][:-1] <= low[order][1:]).all())
    is_binary = len(np.unique(response)) == 2
    return bool((low == high).all()) if is_binary else is_graded


def _are_categories(values: int, samples: int) -> bool:
    return 2 <= values <= max(4, min(samples // 5, 30))


def screen(column: Floats, is_text: bool, responses: Floats, covariates: Floats) -> Floats:
    """A rough p-value for each of many standardised responses, to choose what to score."""
    rows = np.isfinite(column)
    counts, values = np.isfinite(responses[rows]).sum(axis=0), np.nan_to_num(responses[rows])
    p = np.ones(responses.shape[1])
    for basis in _bases(column[rows], is_text):
        axes, sizes, _ = np.linalg.svd(residuals(covariates[rows], basis), full_matrices=False)
        if terms := np.count_nonzero(sizes > 1e-8):
            explained = np.sum((axes[:, :terms].T @ values) ** 2, axis=0)
            # A missing response counted as 0, which explains nothing.
            p = np.minimum(p, special.chdtrc(terms, explained * rows.sum() / np.maximum(counts, 1)))
    return p


def score_column(
    column: Floats, is_text: bool, response: Floats, covariates: Floats, folds: Ints, units: Ints
) -> ColumnScore | None:
    """The better of a line and a curve, or the means of categories. None if it cannot be told."""
    rows = np.isfinite(column + response)
    if rows.sum() < max(FEWEST_SAMPLES, np.isfinite(response).sum() / 2):
        return None
    observed, folds = response[rows], folds[rows] % _MOST_FOLDS
    both = np.column_stack([observed, standard_ranks(observed[:, None])])
    left, ranked = residuals(covariates[rows], both).T
    if ranked.std() < 1e-6 or len(np.unique(folds)) < 2:
        return None
    scores, is_binary = [], set(observed) == {0, 1}
    for basis in _bases(column[rows], is_text):
        basis = residuals(covariates[rows], basis)
        shifts, means = _held_out(basis, left, folds)
        r2 = 1 - np.sum((left - means - shifts) ** 2) / np.sum((left - means) ** 2)
        area = auc(observed, shifts.round(9), folds=folds)[0] if is_binary else np.nan
        scores.append(ColumnScore(float(r2), float(area), _p_value(basis, ranked, units[rows])))
    best = max(scores, key=lambda score: score.r2, default=None)
    return best and best._replace(p=best.p * len(scores))


def _bases(column: Floats, is_text: bool) -> list[Floats]:
    values = np.unique(column)
    if len(values) < 2:
        return []
    bases = []
    if _are_categories(len(values), len(column)):
        bases.append((column[:, None] == values).astype(float))
    if not is_text and len(values) > 2:
        ranks = standard_ranks(column[:, None])
        knots, step = np.linspace(ranks.min(), ranks.max(), _KNOTS, retstep=True)
        bases += [ranks, np.maximum(1 - np.abs(ranks - knots) / step, 0)]
    return bases


def _held_out(basis: Floats, values: Floats, folds: Ints) -> tuple[Floats, Floats]:
    """Each sample's predicted shift from its training mean, and that mean. A light ridge."""
    shifts, means = np.empty(len(values)), np.empty(len(values))
    for fold in np.unique(folds):
        is_held = folds == fold
        centred, means[is_held] = basis - basis[~is_held].mean(axis=0), values[~is_held].mean()
        train = centred[~is_held]
        gram = train.T @ train + 0.5 * np.eye(basis.shape[1])
        shifts[is_held] = centred[is_held] @ np.linalg.solve(gram, train.T @ values[~is_held])
    return shifts, means


def _p_value(basis: Floats, values: Floats, units: Ints) -> float:
    """An F test, with the samples of a unit counted for as much as they differ."""
    left = residuals(basis, values[:, None])[:, 0]
    explained = 1 - left.var() / values.var()
    terms = max(int(np.linalg.matrix_rank(basis, tol=1e-8)), 1)
    numbers, sizes = np.unique(units, return_inverse=True, return_counts=True)[1:]
    size = np.sum(sizes**2) / len(values)
    clustering = np.prod([_within_units(own, numbers, sizes) for own in (values, values - left)])
    freedom = max(len(values) / (1 + (size - 1) * clustering) - terms - 1, 1)
    return float(
        special.fdtrc(terms, freedom, explained / max(1 - explained, 1e-12) * freedom / terms)
    )


def _within_units(centred: Floats, numbers: Ints, sizes: Ints) -> float:
    """The correlation between two samples of one unit."""
    pairs = np.sum(sizes * (sizes - 1))
    if not pairs or not centred.any():
        return 0.0
    products = np.sum(np.bincount(numbers, centred) ** 2) - np.sum(centred**2)
    return float(np.clip(products / pairs / np.mean(centred**2), 0, 1))
