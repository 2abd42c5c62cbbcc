"""Estimates each taxon's effect in one study, on one response."""

from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.associations.constants import PRIOR_FREEDOM
from cotaxa.associations.correlation import NEGLIGIBLE, Correlations, project_out, span
from cotaxa.associations.strata import Sampling, strata_of
from cotaxa.kinds.base import Kind

_ROUNDING_ERROR = 1e-13  # the share of a constant column that centring can leave


@dataclass(frozen=True)
class Effects:
    """Each taxon's effect in one study. The variance is infinite for a taxon that does not vary."""

    effect: Floats
    variance: Floats
    skewness: Floats  # of the effect, when there is no association
    kurtosis: Floats
    spread: Floats  # the standard deviation of the taxon's scores, which the effect is in
    influence: Floats  # rows × taxa: what each row adds to the effect's error
    units: Ints  # each row's independent unit, such as its subject


def effects_of(scores: Floats, response: Floats, sampling: Sampling, kind: Kind) -> Effects | None:
    """Return the effects, or None if the covariates or units leave nothing to test.

    The effect is Fisher's z of the partial correlation. For a binary response that is divided by
    the response's standard deviation, which gives the difference between the classes in the
    taxon's standard deviations, whatever the share of cases. The comparisons between and
    within units, which strata.py makes, are combined by their precision.
    """
    covariate_basis = span(np.column_stack([np.ones(len(response)), sampling.covariates]))
    x, spread = _standardised(scores, covariate_basis)
    y, response_spread = _standardised(response[:, None], covariate_basis)
    strata = strata_of(x, y, sampling)
    if not strata or not spread.any():
        return None
    by_stratum = [stratum.correlations for stratum in strata]
    _, response_unit = kind.origin_and_unit(response.mean(keepdims=True), response_spread)
    slopes = np.array([_slope_per_correlation(part) for part in by_stratum])
    slopes = slopes * response_unit / response_spread
    varies = np.array([part.taxon_squares > 0 for part in by_stratum])
    errors = np.where(varies, slopes * np.sqrt([part.variance for part in by_stratum]), np.inf)
    precision = (errors**-2.0).sum(axis=0)
    variance = np.divide(1, precision, out=np.full_like(precision, np.inf), where=precision > 0)
    shares = errors**-2.0 / np.where(precision > 0, precision, 1)
    return Effects(
        effect=(shares * slopes * [part.fisher_z for part in by_stratum]).sum(axis=0),
        variance=variance,
        skewness=(shares**1.5 * [part.skewness for part in by_stratum]).sum(axis=0),
        kurtosis=(shares**2 * [part.kurtosis for part in by_stratum]).sum(axis=0),
        spread=spread,
        influence=np.vstack(
            [
                part.influence * weight
                for part, weight in zip(by_stratum, shares * slopes, strict=True)
            ]
        ),
        units=np.concatenate([stratum.units for stratum in strata]),
    )


def _standardised(values: Floats, covariate_basis: Floats) -> tuple[Floats, Floats]:
    """Return standardised residuals and their standard deviations, both 0 if nothing is left."""
    centred = values - values.mean(axis=0)
    residuals = project_out(covariate_basis, centred)
    spread = np.sqrt(np.einsum("ij,ij->j", residuals, residuals) / len(residuals))
    varies = spread > NEGLIGIBLE * np.abs(centred).max(axis=0) + _ROUNDING_ERROR * np.abs(values[0])
    return residuals * (varies / np.where(varies, spread, 1)), spread * varies


def _slope_per_correlation(part: Correlations) -> Floats:
    """Return the taxon's spread over the response's in a stratum, shrunk to the typical taxon's."""
    squares, varies = part.taxon_squares, part.taxon_squares > 0
    ratios = squares / np.where(varies, part.response_squares, 1)
    typical = np.exp(np.log(ratios[varies]).mean()) if varies.any() else 1.0
    weight = part.freedom / (part.freedom + PRIOR_FREEDOM)
    return np.sqrt(weight * ratios + (1 - weight) * typical)
