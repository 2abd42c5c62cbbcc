"""Unpenalised fits, for intercepts and covariates."""

import numpy as np

from cotaxa.arrays import Floats


def least_squares(columns: Floats, responses: Floats) -> tuple[Floats, Floats]:
    """Return intercepts and slopes, fitting each response on the rows where it is not NaN.

    A response with no value gets a NaN intercept.
    """
    intercepts = np.full(responses.shape[1], np.nan)
    slopes = np.zeros((columns.shape[1], responses.shape[1]))
    by_pattern: dict[bytes, list[int]] = {}
    for index, pattern in enumerate(np.isfinite(responses).T):
        by_pattern.setdefault(pattern.tobytes(), []).append(index)
    for alike in by_pattern.values():
        observed = np.isfinite(responses[:, alike[0]])
        if observed.any():
            predictors, values = columns[observed], responses[observed][:, alike]
            centre, means = predictors.mean(axis=0), values.mean(axis=0)
            # Centring leaves rounding error in a column that is constant on these rows.
            centred = np.where(np.ptp(predictors, axis=0) > 0, predictors - centre, 0.0)
            slopes[:, alike] = np.linalg.lstsq(centred, values - means, rcond=1e-10)[0]
            intercepts[alike] = means - centre @ slopes[:, alike]
    return intercepts, slopes


def residuals(columns: Floats, responses: Floats) -> Floats:
    intercepts, slopes = least_squares(columns, responses)
    return responses - intercepts - columns @ slopes


def standardised_residuals(columns: Floats, responses: Floats) -> tuple[Floats, Floats]:
    """Return the residuals divided by their standard deviation, and that deviation.

    A missing value gives 0. A response that the columns explain wholly gives zeros, and 1.
    """
    errors = np.nan_to_num(residuals(columns, responses))
    spreads = np.sqrt((errors**2).sum(axis=0) / np.maximum(np.isfinite(responses).sum(axis=0), 1))
    is_rounding = spreads <= 1e-10 * np.abs(np.nan_to_num(responses)).max(axis=0, initial=0)
    spreads = np.where(is_rounding, 1.0, spreads)
    return np.where(is_rounding, 0.0, errors / spreads), spreads
