"""Remove the intercept and the unpenalised columns from one study's data.

Here a matrix has one row per column of the data. Products use einsum, which calls no BLAS, so
results do not depend on the number of threads.
"""

import numpy as np

from cotaxa.arrays import Floats

# A column that keeps less than this share of its length holds only rounding error.
LOST_BY_CENTRING = 1e-14
LOST_BY_PROJECTION = 1e-10


class Projection:
    """This is least squares on an intercept and some unpenalised columns, perhaps collinear."""

    def __init__(self, unpenalised: Floats) -> None:
        # Divide each column by a power of two near its size, which is exact, so that no square
        # underflows.
        units = np.ldexp(1.0, np.frexp(np.abs(unpenalised).max(axis=1))[1])
        centred = unpenalised / units[:, None]
        self._means = _centre(centred)[0] * units
        self.basis, transform = _orthonormalise(centred)
        self._transform = transform / units

    def remove(self, columns: Floats) -> tuple[Floats, Floats]:
        """Overwrite the columns with their residuals.

        Returns the `coefficients` of what is removed, and the lengths of what is left.
        """
        means, residual_lengths = _centre(columns)
        scores = np.einsum("bi,ji->bj", self.basis, columns)
        if len(self.basis):
            columns -= np.einsum("bi,bj->ij", self.basis, scores).T
            residual_lengths = _drop_rounding(columns, LOST_BY_PROJECTION * residual_lengths)
        return self.coefficients(means, scores), residual_lengths

    def coefficients(self, means: Floats, scores: Floats) -> Floats:
        """Return the intercepts (first row) and slopes that give means + basisᵀ scores."""
        slopes = np.einsum("bf,bj->fj", self._transform, scores)
        return np.vstack([means - np.einsum("f,fj->j", self._means, slopes), slopes])


def _centre(columns: Floats) -> tuple[Floats, Floats]:
    """Centre in place, to exactly zero where constant, and return the means and the lengths."""
    # Subtracting a sample first is exact for a constant column, and spares digits in a shifted one.
    first = columns[:, 0].copy()
    columns -= first[:, None]
    shift = np.einsum("ji->j", columns) / columns.shape[1]
    columns -= shift[:, None]
    means = first + shift
    return means, _drop_rounding(columns, LOST_BY_CENTRING * np.abs(means))


def _drop_rounding(columns: Floats, noise: Floats) -> Floats:
    """Zero the columns that are no longer than their noise, and return all lengths."""
    sizes = lengths(columns)
    if (lost := (sizes <= noise) & (sizes > 0)).any():
        columns[lost] = sizes[lost] = 0
    return sizes


def lengths(columns: Floats) -> Floats:
    """Return the columns' lengths, even for columns so small that their squares underflow."""
    sizes = np.sqrt(np.einsum("ji,ji->j", columns, columns))
    if (small := sizes < 1e-140).any():
        magnified = columns[small] * 1e170
        sizes[small] = np.sqrt(np.einsum("ji,ji->j", magnified, magnified)) * 1e-170
    return sizes


def _orthonormalise(columns: Floats) -> tuple[Floats, Floats]:
    """Return a basis by pivoted Gram-Schmidt, and each vector as a combination of the columns.

    scipy's pivoted QR would do, but LAPACK's last digits depend on the number of threads.
    """
    width, samples = columns.shape
    max_rank = min(samples, width)
    basis, transform = np.zeros((max_rank, samples)), np.zeros((max_rank, width))
    if max_rank == 0:
        return basis, transform
    sizes = lengths(columns)
    scale = 1 / np.where(sizes > 0, sizes, 1)
    residuals = columns * scale[:, None]
    for rank in range(max_rank):
        remaining = lengths(residuals)
        pivot = int(remaining.argmax())
        if remaining[pivot] <= LOST_BY_PROJECTION:
            return basis[:rank], transform[:rank]
        vector = columns[pivot] * scale[pivot]
        transform[rank, pivot] = scale[pivot]
        for _ in range(2):  # The second round restores what rounding took from orthogonality.
            overlap = np.einsum("bi,i->b", basis[:rank], vector)
            vector -= np.einsum("b,bi->i", overlap, basis[:rank])
            transform[rank] -= np.einsum("b,bf->f", overlap, transform[:rank])
        length = np.sqrt(np.square(vector).sum())
        basis[rank] = vector / length
        transform[rank] /= length
        residuals -= np.outer(np.einsum("i,ji->j", basis[rank], residuals), basis[rank])
    return basis, transform
