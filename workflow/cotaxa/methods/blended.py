"""The joint fit on standardised responses, which may then borrow from each other.

To *blend* is to replace each response's coefficients by a weighted sum of all responses'
coefficients. A *point* is one setting of the penalties on the `Grid`, with blending on or off.
"""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.methods.base import Linear
from cotaxa.methods.families import Joint, Options
from cotaxa.methods.grid import Grid
from cotaxa.prepare.blocks import Block
from cotaxa.stats.least_squares import least_squares, standardised_residuals


def blending_matrix(responses: Floats) -> Floats:
    """Return 2R(R + I)⁻¹ for the responses' correlations R. It is I if they are uncorrelated.

    It strengthens, at most twofold, what the responses have in common, and weakens contrasts
    between near-equal responses, which are mostly noise.
    """
    lengths = np.linalg.norm(responses, axis=0)
    unit = responses / np.where(lengths > 0, lengths, 1.0)
    correlations = unit.T @ unit
    return 2 * np.linalg.solve(correlations + np.eye(len(lengths)), correlations)


class Blended:
    """Blends the taxa's coefficients, and then refits intercepts and covariates.

    It is a `Family`, and `families.py` says what each method returns.
    """

    fits_alone: ClassVar[bool] = False

    def __init__(self, blocks: list[Block], grid: Grid, options: Options) -> None:
        self._blocks = blocks
        by_study = (standardised_residuals(block.W, block.Y) for block in blocks)
        standardised, self._spreads = zip(*by_study, strict=True)
        # Points that differ only in `blend` share one fit.
        keys = list(zip(grid.fraction, grid.ratio, grid.tau, grid.kappa, strict=True))
        first = [keys.index(key) for key in keys]
        distinct, self._fit_of_point = np.unique(first, return_inverse=True)
        scaled = [replace(b, Y=b.Y / unit) for b, unit in zip(blocks, self._spreads, strict=True)]
        self._joint = Joint(scaled, grid[distinct], options._replace(per_response=False))
        self.certificate = self._joint.certificate
        self._blend, self._is_blended = blending_matrix(np.vstack(standardised)), grid.blend > 0

    def penalties(self, grid: Grid) -> tuple[Floats, Floats]:
        return self._joint.penalties(grid)

    def _by_point(self, study: int, by_fit: Floats) -> Floats:
        """Turn fits × rows × responses into points × rows × responses, blended and in Y's units."""
        is_fitted = np.isfinite(self._blocks[study].Y).any(axis=0)
        by_point = by_fit[self._fit_of_point]
        by_point[self._is_blended] @= self._blend
        return by_point * (self._spreads[study] * is_fitted)

    def _taxa_part(self, study: int, block: Block) -> Floats:
        """Return the blended predictions without the covariates' part, for each point."""
        predicted = self._joint.predict(study, replace(block, W=np.zeros_like(block.W)))
        return self._by_point(study, np.nan_to_num(predicted))

    def predict(self, study: int, block: Block) -> Floats:
        train = self._blocks[study]
        residuals = train.Y - self._taxa_part(study, train)
        points, rows, responses = residuals.shape
        side_by_side = residuals.transpose(1, 0, 2).reshape(rows, points * responses)
        intercepts, slopes = least_squares(train.W, side_by_side)
        rest = (intercepts + block.W @ slopes).reshape(len(block.W), points, responses)
        return self._taxa_part(study, block) + rest.transpose(1, 0, 2)

    def average(self, weights: Floats) -> Linear:
        model = Linear.zeros(self._blocks)
        for study, block in enumerate(self._blocks):
            by_point = self._by_point(study, self._joint.coefficients_by_point(study))
            taxa = np.einsum("ptk,pk->tk", by_point, weights[:, study])
            model.B[study], model.C[study] = np.split(taxa, [block.X.shape[1]])
            intercepts, model.G[study] = least_squares(block.W, block.Y - block.taxa @ taxa)
            model.alpha[study] = np.nan_to_num(intercepts)
        return model
