"""The joint fit with less penalty on the coefficients that a first fit found large."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds import Kind
from cotaxa.methods.base import Linear
from cotaxa.methods.families import Joint
from cotaxa.methods.grid import Grid
from cotaxa.methods.pilot import pilot_fit
from cotaxa.prepare.blocks import Block
from cotaxa.stats.least_squares import unexplained

PILOT_TAU = 0.5  # so that the first fit does not choose between correlated taxa
LEAST_SIZE = 0.05  # as a share of the largest, so that a taxon that it missed can still enter


def column_scales(blocks: list[Block], kind: Kind) -> list[Floats]:
    """By study, taxa × responses. A larger column needs a smaller coefficient, and so pays less."""
    # A ridge term suits one unit of the response.
    left = np.vstack([np.multiply(*unexplained(block.W, block.Y)) for block in blocks])
    spreads = np.sqrt((left**2).mean(axis=0))
    _, units = kind.origin_and_unit(0 * spreads, spreads)
    pilot = pilot_fit([replace(block, Y=block.Y / units) for block in blocks], kind, PILOT_TAU)
    sizes = [np.abs(np.vstack(own)) for own in zip(pilot.B, pilot.C, strict=True)]
    largest = np.vstack(sizes).max(axis=0, initial=0.0)
    return [np.sqrt(own / np.where(largest > 0, largest, 1.0) + LEAST_SIZE) for own in sizes]


class Adaptive:
    """Each response has its own scales, and so its own joint problem and penalties."""

    fits_alone: ClassVar[bool] = False

    def __init__(self, blocks: list[Block], grid: Grid, per_response: bool, kind: Kind) -> None:
        self._scales, self._common = column_scales(blocks, kind), blocks[0].X.shape[1]
        by_response = zip(*(self._scaled(*own) for own in enumerate(blocks)), strict=True)
        self._fits = [Joint(list(own), grid, True, kind).without_data() for own in by_response]
        self.gaps = np.hstack([fit.gaps for fit in self._fits])

    def _scaled(self, study: int, block: Block) -> Iterator[Block]:
        for k, scales in enumerate(self._scales[study].T):
            x, z = np.split(scales, [self._common])
            yield Block(block.X * x, block.Z * z, block.W, block.Y[:, k : k + 1])

    def penalties(self, grid: Grid) -> tuple[Floats, Floats]:
        lam, gamma = zip(*(fit.penalties(grid) for fit in self._fits), strict=True)
        return np.concatenate(lam, axis=2), np.concatenate(gamma, axis=2)

    def predict(self, study: int, block: Block) -> Floats:
        pairs = zip(self._fits, self._scaled(study, block), strict=True)
        return np.concatenate([fit.predict(study, own) for fit, own in pairs], axis=2)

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
