"""Correlates along a time series, where neighbouring days resemble each other.

Each taxon's series is fitted by restricted likelihood as noise plus a drift, among a grid of kinds
of drift, and the taxon and the response are both whitened by the best. A short series says little
about its own drift, so all taxa together set the prior, and the doubt that is left is carried into
the variance of the correlation.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from cotaxa.arrays import Floats
from cotaxa.associations.constants import DRIFT_LENGTHS, DRIFT_TO_NOISE
from cotaxa.associations.correlation import Correlations, correlate

_PRIOR_STEPS = 20


class _Drift(NamedTuple):
    """One shape of drift at several strengths, as covariances that share their eigenvectors."""

    basis: Floats  # time points × components
    spectra: Floats  # strengths × components: the covariances' eigenvalues


def correlate_series(
    taxa: Floats, response: Floats, variances: Floats, fixed: Floats, times: Floats, weights: Floats
) -> Correlations:
    """Correlate each taxon with the response, after whitening both by the taxon's drift.

    Rows are time points, multiplied by `weights` and less their part in the orthonormal basis
    `fixed`. `variances` is each row's expected squared response.
    """
    drifts = list(_drifts(times, weights, null_space(fixed.T)))
    components = [drift.basis.T @ taxa for drift in drifts]
    posterior = _posterior(np.vstack(list(map(_log_likelihoods, drifts, components))))
    best = posterior.argmax(axis=0)
    white_taxa, white_response = np.empty_like(taxa), np.empty_like(taxa)
    inflation, second_moment = np.empty((2, taxa.shape[1]))
    models = [(index, spectrum) for index, drift in enumerate(drifts) for spectrum in drift.spectra]
    for chosen in np.unique(best):
        (index, spectrum), columns = models[chosen], best == chosen
        basis = drifts[index].basis
        scaled_basis = basis / np.sqrt(spectrum)
        whitener = scaled_basis @ basis.T
        white_taxa[:, columns] = scaled_basis @ components[index][:, columns]
        white_response[:, columns] = whitened = whitener @ response
        # The best drift may be wrong, so r's variance is inflated by its posterior mean.
        inflations = np.concatenate([_inflations(drift, whitener, whitened) for drift in drifts])
        moments = np.array([inflations, inflations**2]) @ posterior[:, columns]
        inflation[columns], second_moment[columns] = moments
    correlations = correlate(white_taxa, white_response, len(times) - fixed.shape[1] - 1, variances)
    correlations = correlations.inflated(np.maximum(inflation, 1), second_moment / inflation**2 - 1)
    # Whitening can leave rounding errors of a constant taxon.
    return replace(correlations, taxon_squares=correlations.taxon_squares * taxa.any(axis=0))


def _drifts(times: Floats, weights: Floats, free: Floats) -> Iterator[_Drift]:
    """Yield pure noise and then each shape of drift, in the space that the basis `free` spans."""
    yield _Drift(free, np.ones((1, free.shape[1])))
    if not np.ptp(times):
        return
    lags, weighted = np.abs(times[:, None] - times), free * weights[:, None] / weights.mean()
    usual_step = np.median(np.diff(np.unique(times)))
    for length in np.geomspace(usual_step, np.ptp(times), DRIFT_LENGTHS):
        # These are Matérn kernels of order 1/2 and 3/2.
        rough, smooth = np.exp(-lags / length), (1 + 2 * lags / length) * np.exp(-2 * lags / length)
        for kernel in (rough, smooth):
            sizes, vectors = np.linalg.eigh(weighted.T @ kernel @ weighted)
            yield _Drift(free @ vectors, 1 + np.outer(DRIFT_TO_NOISE, sizes.clip(0)))


def _log_likelihoods(drift: _Drift, components: Floats) -> Floats:
    """Return strengths × taxa: the restricted log likelihood, with the variance profiled out."""
    squares = np.maximum((1 / drift.spectra) @ components**2, np.finfo(float).tiny)
    return -(len(components) * np.log(squares) + np.log(drift.spectra).sum(axis=1)[:, None]) / 2


def _posterior(log_likelihoods: Floats) -> Floats:
    """Return covariances × taxa, under a prior that is fitted to all taxa but rules none out."""
    likelihoods = np.exp(log_likelihoods - log_likelihoods.max(axis=0))
    prior = flat = np.full(len(likelihoods), 1 / len(likelihoods))
    # EM fits the mixture's weights, whose scale cancels. `flat` adds one taxon's worth.
    for _ in range(_PRIOR_STEPS):
        prior = prior * (likelihoods @ (1 / (prior @ likelihoods))) + flat
    return prior[:, None] * likelihoods / (prior @ likelihoods)


def _inflations(truth: _Drift, whitener: Floats, whitened: Floats) -> Floats:
    """Return the factor on the variance of r, were each of these covariances the true one."""
    whitened_basis = whitener @ truth.basis
    along_response = truth.spectra @ (whitened[:, 0] @ whitened_basis) ** 2 / (whitened**2).sum()
    return along_response / (
        truth.spectra @ (whitened_basis**2).sum(axis=0) / whitened_basis.shape[1]
    )
