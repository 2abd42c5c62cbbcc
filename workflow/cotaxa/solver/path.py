"""A path holds the solutions of one problem at many penalties."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cotaxa.arrays import Floats, Ints
from cotaxa.errors import InputError
from cotaxa.solver import checks


class Piece(NamedTuple):
    """These are one study's coefficients for one response, for the terms that some point uses."""

    response: int
    points: Ints
    terms: Ints  # positions in the study's [1 X Z W]
    values: Floats  # (terms, points)


class Coefficients(NamedTuple):
    """Each study has intercepts (q,), and coefficients of X (p, q), Z (r, q) and W (c, q)."""

    alpha: list[Floats]
    B: list[Floats]
    C: list[Floats]
    G: list[Floats]


@dataclass(frozen=True)
class Path:
    """The solutions are stored without the columns that stay zero."""

    gaps: Floats  # (points, responses)
    steps: dict[str, int]  # how many iterations each algorithm took
    widths: list[tuple[int, int, int]]  # of each study's X, Z and W
    pieces: list[list[Piece]]  # by study

    def predict(self, m: int, X: ArrayLike, Z: ArrayLike, W: ArrayLike | None = None) -> Floats:
        """Predict new rows of study m at every point, with shape (points, rows, responses)."""
        if not 0 <= m < len(self.widths):
            raise InputError(f"There is no study {m}: choose from 0 to {len(self.widths) - 1}.")
        blocks = [checks.matrix(X, "X"), checks.matrix(Z, "Z")]
        blocks.append(blocks[0][:, :0] if W is None else checks.matrix(W, "W"))
        rows = len(blocks[0])
        for name, block, width in zip("XZW", blocks, self.widths[m], strict=True):
            if block.shape != (rows, width):
                raise InputError(f"{name} must have shape {(rows, width)}, not {block.shape}.")
        data = np.hstack([np.ones((rows, 1)), *blocks])
        points, responses = self.gaps.shape
        predicted = np.empty((points, rows, responses))
        for piece in self.pieces[m]:
            # BLAS is faster, but would round equal fits differently, and so break their ties.
            product = np.einsum("it,tp->ip", data[:, piece.terms], piece.values)
            predicted[piece.points, :, piece.response] = product.T
        return predicted

    def average(self, weights: ArrayLike) -> Coefficients:
        """Return the weighted sum of the solutions, for weights of shape (points, responses)."""
        shares = checks.matrix(weights, "weights")
        if shares.shape != self.gaps.shape:
            raise InputError(f"weights must have shape {self.gaps.shape}, not {shares.shape}.")
        by_study = (self.average_of_study(m, shares) for m in range(len(self.widths)))
        return Coefficients(*map(list, zip(*by_study, strict=True)))

    def average_of_study(self, m: int, weights: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return study m's part of `average`, which is its α, B, C and G."""
        p, r, c = self.widths[m]
        total = np.zeros((1 + p + r + c, weights.shape[1]))
        for piece in self.pieces[m]:
            share = weights[piece.points, piece.response]
            chosen = np.flatnonzero(share)
            part = np.einsum("tp,p->t", piece.values[:, chosen], share[chosen])
            total[piece.terms, piece.response] += part
        return total[0], total[1 : 1 + p], total[1 + p : 1 + p + r], total[1 + p + r :]

    def coefficients_by_point(self, m: int) -> Floats:
        """Return study m's coefficients of [X Z], with shape (points, columns, responses)."""
        (p, r, c), (points, responses) = self.widths[m], self.gaps.shape
        values = np.zeros((points, 1 + p + r + c, responses))
        for piece in self.pieces[m]:
            values[piece.points, piece.terms[:, None], piece.response] = piece.values
        return values[:, 1 : 1 + p + r]
