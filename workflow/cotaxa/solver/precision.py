"""A study's precision matrix Ω is adjusted here for missing responses and free terms."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from cotaxa.arrays import Bools, Floats
from cotaxa.errors import InputError
from cotaxa.solver import checks
from cotaxa.solver.columns import packed

# Half of ADMM's relaxation: with that share of the largest curvature, its steps cannot grow.
STABLE_SHARE = 0.85
WIDEST = 1e40  # Ω's diagonal lies between this and its inverse.
ASYMMETRY = 1e-8  # what the rounding of an inversion may leave
SMALLEST_EIGENVALUE = 1e-10  # with a unit diagonal


def checked_precisions(given: Iterable[ArrayLike], studies: int, responses: int) -> list[Floats]:
    """Return one symmetric, positive definite matrix for each study."""
    matrices = checks.matrices(given, "precision")
    if len(matrices) != studies:
        raise InputError(
            f"X has {studies} studies but precision has {len(matrices)}. Give one matrix per study."
        )
    for m, matrix in enumerate(matrices):
        if matrix.shape != (responses, responses):
            raise InputError(
                f"precision[{m}] has shape {matrix.shape}, but Y has {responses} responses. "
                f"Give a {responses} × {responses} matrix."
            )
        diagonal = np.diag(matrix)
        roots = np.sqrt(np.where(diagonal > 0, diagonal, 1))
        scaled = matrix / roots / roots[:, None]
        if np.abs(scaled - scaled.T).max() > ASYMMETRY:
            raise InputError(
                f"precision[{m}] is not symmetric. Give the inverse of the responses' covariance."
            )
        if not (diagonal > 0).all() or not np.linalg.eigvalsh(scaled)[0] > SMALLEST_EIGENVALUE:
            raise InputError(
                f"precision[{m}] is not positive definite: its eigenvalues run from "
                "{:.3g} to {:.3g}. ".format(*np.linalg.eigvalsh(matrix)[[0, -1]])
                + "Shrink the covariance toward its diagonal before inverting it."
            )
        if not 1 / WIDEST <= diagonal.min() <= diagonal.max() <= WIDEST:
            raise InputError(
                f"precision[{m}] has a diagonal from {diagonal.min():.0e} to {diagonal.max():.0e}, "
                f"but it must lie between {1 / WIDEST:g} and {WIDEST:g}. Standardise the responses."
            )
    return [(matrix + matrix.T) / 2 for matrix in matrices]


class Precision:
    """This is the matrix M of a study's loss ½ rᵀMr. r is over √n, with a row per response.

    A missing value is free to take its best residual, which leaves its sample with the precision
    of the responses that it has. That takes v vᵀ from Ω for each `absorbed` vector v of the sample.
    The free terms likewise take f fᵀ for each row f of `free`. With nothing missing they take
    nothing, since each response's residuals are orthogonal to them already.
    """

    def __init__(self, omega: Floats, observed: Bools, bases: Sequence[Floats]) -> None:
        """`observed` is (responses, samples); `bases` are each response's free terms, packed."""
        self.omega, responses, rows = omega, len(omega), bases[0].shape[1]
        # ADMM's systems take this diagonal for Ω. It is large enough to keep them stable.
        roots = np.sqrt(np.diag(omega))
        self.curvature_bound = (
            roots**2 * np.linalg.eigvalsh(omega / roots / roots[:, None])[-1] * STABLE_SHARE
        )
        self.samples = np.nonzero(~observed.T)[0].astype(np.int64)
        absorbed = [omega[:0]]
        for has in observed.T[np.unique(self.samples)]:
            lacks = omega[~has]
            absorbed.append(np.linalg.solve(np.linalg.cholesky(lacks[:, ~has]), lacks))
        self.absorbed = np.vstack(absorbed)
        self._counts = [len(basis) for basis in bases]
        self.free = packed(0, responses * rows)
        self._transform: np.ndarray = np.zeros((sum(self._counts), 0))
        if len(self.samples) and sum(self._counts):
            terms = np.zeros((sum(self._counts), responses, rows))
            terms[np.arange(len(terms)), np.repeat(np.arange(responses), self._counts)] = np.vstack(
                bases
            )
            weighted = np.array([self.times(term).ravel() for term in terms])
            factor = np.linalg.cholesky(weighted @ terms.reshape(weighted.shape).T)
            self.free, self._transform = packed(*weighted.shape), np.linalg.inv(factor).T
            self.free[:] = self._transform.T @ weighted

    def times(self, residuals: Floats) -> Floats:
        """Return Mr."""
        product = self.omega @ residuals
        scores = np.einsum("ck,kc->c", self.absorbed, residuals[:, self.samples])
        np.subtract.at(product.T, self.samples, scores[:, None] * self.absorbed)
        return product - (self.free @ residuals.ravel() @ self.free).reshape(product.shape)

    def shifts(self, scores: Floats) -> list[Floats]:
        """Return each response's coefficients of its basis, from the products of `free` with r."""
        return np.split(self._transform @ scores, np.cumsum(self._counts)[:-1])
