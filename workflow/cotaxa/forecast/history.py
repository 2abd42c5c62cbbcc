"""The rival to the taxa: a forecast from the response's own past and the covariates.

For a sample of study m, with past means p and standardised covariates w, the forecast is

    p · weights + w · slopes[m]

The weights are non-negative, sum to one and serve all studies. Freer models of the past, such as a
regression on the season, lose to the last value on series of a few years.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from cotaxa.arrays import Floats
from cotaxa.forecast.constants import LEAST_PROBABILITY, REWEIGHTINGS, SLOPE_PENALTY, WEIGHT_PENALTY
from cotaxa.kinds import Kind


class Pairs(NamedTuple):
    """One study's samples, for one response and horizon."""

    past: Floats  # samples × past means
    covariates: Floats  # standardised, with 0 for a missing value
    observed: Floats  # NaN where the outcome is not known


@dataclass(frozen=True)
class History:
    weights: Floats
    slopes: list[Floats]  # by study

    def predict(self, study: int, past: Floats, covariates: Floats) -> Floats:
        # Row sums, not matrix products, whose last digits would depend on the other rows.
        from_past = (past * self.weights).sum(axis=1)
        return np.asarray(from_past + (covariates * self.slopes[study]).sum(axis=1))


def bounded(forecasts: Floats, margins: Floats | float, kind: Kind) -> Floats:
    """Return the forecasts and their intervals' two ends. A probability has no interval."""
    if kind.has_classes:
        forecasts, margins = (
            forecasts.clip(LEAST_PROBABILITY, 1 - LEAST_PROBABILITY),
            np.nan * margins,
        )
    return np.array([forecasts, forecasts - margins, forecasts + margins])


def fit_history(studies: Sequence[Pairs], kind: Kind) -> History:
    """Fit all studies at once, each in units of its own typical error, by reweighting.

    Numbers get Huber's loss. After a one-day spike the last value is far off twice, and squared
    error would learn from that to distrust it always. A large slope is penalised less than a small
    one, since taxa that track a covariate would get the credit for what its slope fell short of.
    """
    errors, covariates, units = zip(*map(_errors_of_means, studies), strict=True)
    emphases = [np.ones((len(rows), 1)) for rows in errors]
    penalties = [np.ones(columns.shape[1]) for columns in covariates]
    for _ in range(REWEIGHTINGS):
        fits = list(map(_ridge, covariates, errors, emphases, penalties))
        weights = _mixture(np.vstack([residuals for _, residuals in fits]))
        slopes = [by_mean @ weights for by_mean, _ in fits]
        sizes = [
            np.abs(y @ weights - w @ b) for y, w, b in zip(errors, covariates, slopes, strict=True)
        ]
        if not any(size.any() for size in sizes):
            break
        typical = np.concatenate(sizes).mean()
        penalties = [SLOPE_PENALTY / (1 + SLOPE_PENALTY * (b / typical) ** 2) for b in slopes]
        if not kind.has_classes:
            emphases = [np.sqrt(typical / np.maximum(size, typical))[:, None] for size in sizes]
    return History(weights, [unit * slope for unit, slope in zip(units, slopes, strict=True)])


def _errors_of_means(pairs: Pairs) -> tuple[Floats, Floats, float]:
    """Return the known pairs' errors and covariates, and their unit: the best mean's RMSE."""
    rows = np.isfinite(pairs.observed + pairs.past.sum(axis=1))
    errors = pairs.observed[rows, None] - pairs.past[rows]
    unit = np.sqrt((errors**2).sum(axis=0).min() / max(len(errors), 1)) or 1.0
    return errors / unit, pairs.covariates[rows], unit


def _ridge(
    columns: Floats, values: Floats, emphases: Floats, penalties: Floats
) -> tuple[Floats, Floats]:
    """Return the slopes, and the weighted residuals with rows for the penalties beneath them."""
    columns = np.vstack([emphases * columns, np.diag(np.sqrt(penalties))])
    values = np.vstack([emphases * values, np.zeros((len(penalties), values.shape[1]))])
    slopes = np.asarray(np.linalg.lstsq(columns, values)[0], dtype=float)
    return slopes, values - columns @ slopes


def _mixture(errors: Floats) -> Floats:
    """Return the weights, non-negative and summing to one, with the least squared error."""
    count = errors.shape[1]
    # The last row only sets the scale of the weights, so dividing by their sum is exact.
    rows = np.vstack([errors, np.sqrt(WEIGHT_PENALTY) * np.eye(count), np.ones(count)])
    weights = nnls(rows, np.r_[np.zeros(len(rows) - 1), 1.0])[0]
    return np.asarray(weights / weights.sum())
