"""The rival predicts a response from what else is known, to see whether the taxa add anything.

It is a ridge regression on linear terms, splines and indicators of categories. `values` is always
samples × variables.
"""

from collections.abc import Callable, Iterator

import numpy as np

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.kinds import Kind
from cotaxa.stats.basis import Basis
from cotaxa.stats.least_squares import residuals
from cotaxa.validate.thresholds import RIVAL_PENALTIES

_MOST_FOLDS = 10  # more, as under leave-one-out, are merged


def rival_shifts(
    kind: Kind, values: Floats, known: Callable[[Bools], Floats], reference: Floats, folds: Ints
) -> Floats:
    """Predict each fold from the others, as differences from `reference` on the linear scale.

    `reference` is what guessing predicts. `known(is_training)` returns those samples' responses.
    """
    shifts = np.zeros(len(values))
    for is_held in _held_out(folds):
        if np.isfinite(training := known(~is_held)).all():
            fitted = training.mean() + _ridge(values[~is_held], training, values[is_held])
            both = kind.link(np.column_stack([fitted, reference[is_held]]), training[:, None])
            shifts[is_held] = both[:, 0] - both[:, 1]
    return shifts.round(8)  # so that a rival which found nothing ties all samples


def unexplained(values: Floats, shifts: Floats, folds: Ints) -> Floats:
    """Return the residuals of a method's predictions, given the variables.

    The ridge is fitted on other folds, so that it takes no more than it can predict. Its fit then
    enters least squares beside the variables, or its shrinkage would count for the taxa.
    """
    curve = np.zeros(len(shifts))
    for is_held in _held_out(folds):
        curve[is_held] = _ridge(values[~is_held], shifts[~is_held], values[is_held])
    columns = np.column_stack([values, curve])
    spreads = columns.std(axis=0)
    remainder = residuals(columns / np.where(spreads > 0, spreads, 1), shifts[:, None])[:, 0]
    return remainder if remainder.std() > 1e-8 * shifts.std() else np.zeros(len(remainder))


def _held_out(folds: Ints) -> Iterator[Bools]:
    """Yield the samples of each fold that leaves enough others to learn from."""
    merged = folds % _MOST_FOLDS
    return (merged == fold for fold in np.unique(merged) if np.count_nonzero(merged != fold) > 2)


def _ridge(values: Floats, target: Floats, new_values: Floats) -> Floats:
    """Predict the centred target, at the penalty with the least leave-one-out error."""
    basis, centred, count = Basis.learn(values), target - target.mean(), len(target)
    u, singular, vt = np.linalg.svd(basis.apply(values), full_matrices=False)
    factors = singular / (singular**2 + count * np.array(RIVAL_PENALTIES)[:, None])
    fitted = (factors * singular * (centred @ u)) @ u.T
    leverages = 1 / count + (factors * singular) @ (u**2).T
    best = np.argmin(np.sum(((centred - fitted) / (1 - leverages)) ** 2, axis=1))
    return np.asarray(basis.apply(new_values) @ ((factors[best] * (centred @ u)) @ vt))
