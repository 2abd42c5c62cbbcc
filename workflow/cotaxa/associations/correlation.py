"""Correlates a response with many taxa, and describes what chance alone would give."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import polygamma

from cotaxa.arrays import Floats

NEGLIGIBLE = 1e-8  # of a vector's length: what is left of it after rounding
_LARGEST_CORRELATION = 0.999


@dataclass(frozen=True)
class Correlations:
    """Each taxon's correlation with the response, over rows that are nearly independent."""

    r: Floats
    freedom: int  # the degrees of freedom of a t test of r
    taxon_squares: Floats  # sums of squares; 0 for a taxon that does not vary
    response_squares: Floats
    inflation: Floats  # the variance of r, as a multiple of that for independent normal rows
    skewness: Floats  # of Fisher's z
    kurtosis: Floats  # its excess over a normal's
    influence: Floats  # rows × taxa: what each row adds to the error of r

    @property
    def fisher_z(self) -> Floats:
        return np.arctanh(self.r.clip(-_LARGEST_CORRELATION, _LARGEST_CORRELATION))

    @property
    def variance(self) -> Floats:
        """The variance of Fisher's z, which is near 1 / (n - 3) but exact also for few rows."""
        return self.inflation * polygamma(1, self.freedom / 2) / 2

    def inflated(self, factor: Floats, uncertainty: Floats) -> "Correlations":
        """Multiply the variance by a factor whose relative variance lengthens the tails."""
        return replace(
            self, inflation=self.inflation * factor, kurtosis=self.kurtosis + 3 * uncertainty
        )


def correlate(taxa: Floats, response: Floats, freedom: int, variances: Floats) -> Correlations:
    """Correlate residuals. `response` is a single column, or has a column for each taxon.

    `variances` is each row's expected squared response, in any unit.
    """
    x, taxon_squares = _normalised(taxa)
    y, response_squares = _normalised(response)
    x2, y2, products = x * x, y * y, x * y
    r = products.sum(axis=0)
    cubes = _dot(x2, x) * _dot(y2, y)
    skewness, kurtosis = shuffled_shape(len(x), cubes, _dot(x2, x2), _dot(y2, y2))
    normal_kurtosis = polygamma(3, freedom / 2) / polygamma(1, freedom / 2) ** 2 / 2
    return Correlations(
        r=r,
        freedom=freedom,
        taxon_squares=taxon_squares,
        response_squares=np.broadcast_to(response_squares, r.shape),
        # A taxon that varies most where the response does gives a noisier correlation.
        inflation=np.maximum(variances @ x2 / variances.mean(), 1),
        skewness=skewness,
        kurtosis=kurtosis + normal_kurtosis,
        influence=products - y2 * r,
    )


def shuffled_shape(n: int, cubes: Floats, x4: Floats, y4: Floats) -> tuple[Floats, Floats]:
    """Return the skewness of r over all orders of n rows, and its excess kurtosis.

    The excess is over the kurtosis that normal rows give.
    For x and y at unit length, `cubes` is Σx³ · Σy³, and `x4` and `y4` are Σx⁴ and Σy⁴.
    """
    if n < 4:
        return np.zeros_like(cubes), np.zeros_like(cubes)
    normal = 3 * (n - 1) / (n * (n + 1))
    return (
        cubes * n * np.sqrt(n - 1) / (n - 2),
        (x4 - normal) * (y4 - normal) * n * (n + 1) * (n - 1) / ((n - 2) * (n - 3)),
    )


def span(columns: Floats) -> Floats:
    """Return an orthonormal basis of what these columns span. They should be of like size."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > NEGLIGIBLE * np.sqrt(len(columns))]


def project_out(basis: Floats, values: Floats) -> Floats:
    """Return the part of the values that is orthogonal to an orthonormal basis."""
    return values - basis @ (basis.T @ values)


def expected_squares(response: Floats, predictors: Floats) -> Floats:
    """Return the variance of each row's response, as far as these columns predict it."""
    squares = response[:, 0] ** 2
    basis = span(np.column_stack([np.ones(len(squares)), predictors]))
    fitted = basis @ (basis.T @ squares) - squares.mean()
    # The part of the fit that chance would give is taken off, or it would only add noise.
    noise = np.var(squares - fitted) * len(squares) / max(len(squares) - basis.shape[1], 1)
    chance, explained = noise * (basis.shape[1] - 1), fitted @ fitted
    shrinkage = 1 - chance / explained if explained > chance else 0.0
    return np.maximum(squares.mean() + shrinkage * fitted, 0)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->j", first, second)


def _normalised(columns: Floats) -> tuple[Floats, Floats]:
    """Return the columns at unit length and their sums of squares, both 0 if nothing is left.

    They are residuals of columns that had a standard deviation of 1.
    """
    squares = _dot(columns, columns)
    varies = squares > NEGLIGIBLE**2 * len(columns)
    return columns * (varies / np.sqrt(np.where(varies, squares, 1))), squares * varies
