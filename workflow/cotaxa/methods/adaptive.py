"""The joint fit with less penalty on the coefficients that a first fit found large."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds import Kind
from cotaxa.methods.base import Certificate, Linear
from cotaxa.methods.constants import LEAST_SIZE, PILOT_TAU
from cotaxa.methods.families import Joint, Options
from cotaxa.methods.grid import Grid
from cotaxa.methods.pilot import pilot_fit
from cotaxa.prepare.blocks import Block
from cotaxa.stats.least_squares import standardised_residuals


def column_scales(blocks: list[Block], kind: Kind) -> list[Floats]:
    """Return each study's factors for its columns, as taxa × responses.

    A larger column needs a smaller coefficient, and so pays less penalty.
    """
    # The first fit has a ridge term, which suits a response with a spread of 1.
    residuals = np.vstack([np.multiply(*standardised_residuals(b.W, b.Y)) for b in blocks])
    spreads = np.sqrt((residuals**2).mean(axis=0))
    _, units = kind.origin_and_unit(0 * spreads, spreads)
    pilot = pilot_fit([replace(block, Y=block.Y / units) for block in blocks], kind, PILOT_TAU)
    by_study = [np.abs(np.vstack([B, C])) for B, C in zip(pilot.B, pilot.C, strict=True)]
    largest = np.vstack(by_study).max(axis=0, initial=0.0)
    return [np.sqrt(sizes / np.where(largest > 0, largest, 1.0) + LEAST_SIZE) for sizes in by_study]


class Adaptive:
    """A `Family` in which each response has its own column scales, and so its own problem."""

    fits_alone: ClassVar[bool] = False

    def __init__(self, blocks: list[Block], grid: Grid, options: Options) -> None:
        self._scales, self._common = column_scales(blocks, options.kind), blocks[0].X.shape[1]
        by_response = zip(*(self._scaled(m, block) for m, block in enumerate(blocks)), strict=True)
        self._fits = [Joint(list(scaled), grid, options).without_data() for scaled in by_response]
        self.certificate = sum((fit.certificate for fit in self._fits), Certificate())

    def _scaled(self, study: int, block: Block) -> Iterator[Block]:
        """Yield the block once for each response, with the columns scaled for it."""
        for k, scales in enumerate(self._scales[study].T):
            x, z = np.split(scales, [self._common])
            yield Block(block.X * x, block.Z * z, block.W, block.Y[:, k : k + 1])

    def penalties(self, grid: Grid) -> tuple[Floats, Floats]:
        lam, gamma = zip(*(fit.penalties(grid) for fit in self._fits), strict=True)
        return np.concatenate(lam, axis=2), np.concatenate(gamma, axis=2)

    def predict(self, study: int, block: Block) -> Floats:
        pairs = zip(self._fits, self._scaled(study, block), strict=True)
        return np.concatenate([fit.predict(study, scaled) for fit, scaled in pairs], axis=2)

    def average(self, weights: Floats) -> Linear:
        parts = [fit.average(weights[..., k : k + 1]) for k, fit in enumerate(self._fits)]
        model = Linear([], [], [], [])
        for study, scales in enumerate(self._scales):
            x, z = np.split(scales, [self._common])
            model.alpha.append(np.concatenate([part.alpha[study] for part in parts]))
            model.B.append(np.hstack([part.B[study] for part in parts]) * x)
            model.C.append(np.hstack([part.C[study] for part in parts]) * z)
            model.G.append(np.hstack([part.G[study] for part in parts]))
        return model
