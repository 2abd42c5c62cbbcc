"""Scores the predictions of a left-out study. Its mean and spread, or share of cases, are given."""

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds import Kind
from cotaxa.prepare.recipe import MIN_TRAINING_VALUES
from cotaxa.prepare.scaling import Scaling
from cotaxa.validate.scores import mean_of_known

SCORES = ("correlation", "r2", "auc")


def on_own_scale(kind: Kind, observed: Floats, shifts: Floats) -> tuple[Floats, float, float]:
    """Turn a new study's shifts into values of the response, and add its mean and spread."""
    scaling = Scaling.learn(np.where(np.isfinite(shifts), observed, np.nan)[:, None])
    _, unit = kind.origin_and_unit(scaling.means, scaling.spreads)
    if np.isfinite(observed + shifts).sum() < MIN_TRAINING_VALUES or not scaling.spreads[0]:
        return np.full_like(shifts, np.nan), np.nan, np.nan
    predicted = kind.original_scale(shifts, scaling.means, unit)
    return predicted, float(scaling.means[0]), float(scaling.spreads[0])


def transfer_scores(
    kind: Kind, observed: Floats, shifts: Floats, weights: Floats
) -> dict[str, Floats]:
    """Return each score for each row of `weights`, averaged over the rows of `shifts`.

    A row of `weights` says how often a bootstrap draw takes each sample.
    """
    each = [_scores(kind, observed, row, weights) for row in shifts]
    nothing = np.full(len(weights), np.nan)
    return {
        name: mean_of_known(np.array([scores.get(name, nothing) for scores in each]), axis=0)
        for name in SCORES
    }


def _scores(kind: Kind, observed: Floats, shifts: Floats, weights: Floats) -> dict[str, Floats]:
    predicted, mean, spread = on_own_scale(kind, observed, shifts)
    is_scored = np.isfinite(observed + predicted)
    if not is_scored.any():
        return {}
    truth, guess = np.where(is_scored, (np.array([observed, predicted]) - mean) / spread, 0)
    terms = np.array([is_scored, truth, guess, truth**2, guess**2, truth * guess])
    # Not a BLAS product, whose last digits can depend on the number of threads.
    sums = np.einsum("dn,tn->td", weights, terms)
    _, y, p, yy, pp, yp = sums / _positive(sums[0])
    scores = {
        "r2": 1 - (yy - 2 * yp + pp) / _positive(yy),
        "correlation": (yp - y * p) / np.sqrt(_positive(yy - y**2) * _positive(pp - p**2)),
    }
    both = {"model": predicted[None], "mean": np.where(is_scored, mean, np.nan)[None]}
    of_kind = kind.scores(observed, both, weights).get("model", {})
    return scores | {name: values[:, 0] for name, values in of_kind.items()}


def _positive(values: Floats) -> Floats:
    """Put NaN in place of a variance that is only rounding."""
    return np.where(values > 1e-14, values, np.nan)
