"""A design holds centred, scaled columns. Responses with the same missing rows share one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.errors import InputError
from cotaxa.solver.checks import Arrays
from cotaxa.solver.columns import UNGROUPED, GroupedColumns, packed
from cotaxa.solver.path import Piece
from cotaxa.solver.projection import Projection

NEGLIGIBLE_LENGTH = 1e-100  # of the longest column; the square of a shorter one could underflow


class Part(NamedTuple):
    """This is one study's part of a design, over √n. Terms are positions in its [1 X Z W]."""

    observed: Bools
    columns: Floats  # ([X Z], padded rows); zero for a column that cannot enter the model
    lengths: Floats  # of those columns
    targets: Floats  # (responses, padded rows)
    basis: Floats  # (rank, padded rows): orthonormal, and spanning the free terms
    free_terms: Ints
    # Least-squares coefficients on the free terms, of each of these three.
    free_on_columns: Floats
    free_on_targets: Floats
    free_on_basis: Floats

    def by_sample(self, values: Floats) -> Floats:
        """Spread packed vectors over all the study's samples, with 0 for those not observed."""
        if self.observed.all():
            return values
        spread = packed(len(values), len(self.observed))
        spread[:, np.flatnonzero(self.observed)] = values[:, : self.observed.sum()]
        return spread


class Design(GroupedColumns):
    """These are the columns that are left once the free terms are projected out.

    The free terms are the intercept and W. `free_common` and `free_specific` move X or Z among
    them, for a penalty of zero.
    """

    def __init__(
        self,
        studies: Sequence[Arrays],
        responses: list[int],
        free_common: bool = False,
        free_specific: bool = False,
    ) -> None:
        self.responses = responses
        self.parts = [_part(study, responses, free_common, free_specific) for study in studies]
        self.targets = np.hstack([part.targets for part in self.parts])
        longest = max(part.lengths.max(initial=0) for part in self.parts)
        cutoff = NEGLIGIBLE_LENGTH * longest
        longest_dropped = max(
            part.lengths[part.lengths <= cutoff].max(initial=0) for part in self.parts
        )
        positions = [np.flatnonzero(part.lengths > cutoff) for part in self.parts]
        labels = [
            np.where(position < studies[0].X.shape[1], position, UNGROUPED)
            for position in positions
        ]
        super().__init__(
            [part.columns for part in self.parts], positions, labels, longest, longest_dropped
        )

    def pieces(
        self,
        target: int,
        points: Ints,
        study: Ints,
        positions: Ints,
        weights: Floats,
        shifts: Floats,
    ) -> list[Piece]:
        """Return each study's coefficients, free ones included, from the weights of some columns.

        `shifts`, unless empty, are the coefficients of all the bases, beyond those of least
        squares.
        """
        pieces, done = [], 0
        for m, part in enumerate(self.parts):
            in_study = study == m
            position, values = positions[in_study], weights[in_study]
            explained = np.einsum("fj,jp->fp", part.free_on_columns[:, position], values)
            free = part.free_on_targets[:, target, None] - explained
            if len(shifts):
                free += np.einsum("fb,bp->fp", part.free_on_basis, shifts[done:][: len(part.basis)])
                done += len(part.basis)
            if np.isinf(free).any():
                raise InputError(
                    f"In study {m}, the coefficient of a column without a penalty does not fit in "
                    "a float. Standardise the data."
                )
            terms = np.concatenate([part.free_terms, position + 1])
            pieces.append(Piece(self.responses[target], points, terms, np.vstack([free, values])))
        return pieces


def _part(study: Arrays, responses: list[int], free_common: bool, free_specific: bool) -> Part:
    """Project the free terms out of one study's observed rows, and pack what is left."""
    observed = ~np.isnan(study.Y[:, responses[0]])
    n, p, r = int(observed.sum()), study.X.shape[1], study.Z.shape[1]
    columns, targets = packed(p + r, n), packed(len(responses), n)
    if n == 0:
        free_on = np.zeros((1, p + r)), np.full((1, len(responses)), np.nan), np.zeros((1, 0))
        return Part(
            observed,
            columns,
            np.zeros(p + r),
            targets,
            packed(0, 0),
            np.zeros(1, np.int64),
            *free_on,
        )
    X, Z, Y, W = study if n == len(observed) else (array[observed] for array in study)
    # Centring is quicker before the transposition, while the inner loops are long.
    centred, targets[:, :n] = np.hstack([X, Z]).T, Y.T[responses]
    free = np.flatnonzero(np.repeat([free_common, free_specific], [p, r]))
    projection = Projection(np.vstack([centred[free], W.T]))
    free_on_columns, lengths = projection.remove(centred)
    free_on_targets, _ = projection.remove(targets[:, :n])
    centred *= 1 / np.sqrt(n)
    columns[:, :n] = centred
    columns[free] = lengths[free] = 0
    targets *= 1 / np.sqrt(n)
    basis = packed(1 + len(projection.basis), n)
    basis[0, :n], basis[1:, :n] = 1 / np.sqrt(n), projection.basis
    each = np.eye(len(basis))
    free_on_basis = projection.coefficients(each[0], np.sqrt(n) * each[1:])
    free_terms = np.concatenate([[0], free + 1, 1 + p + r + np.arange(W.shape[1])])
    free_on = free_on_columns, free_on_targets, free_on_basis
    return Part(observed, columns, lengths / np.sqrt(n), targets, basis, free_terms, *free_on)
