"""A quick first fit, from which a method learns how to weight its real one."""

import numpy as np

from cotaxa.kinds import Kind
from cotaxa.methods.base import Linear
from cotaxa.methods.constants import PILOT_FRACTIONS
from cotaxa.methods.families import Joint, Options
from cotaxa.methods.grid import Grid
from cotaxa.prepare.blocks import Block


def pilot_fit(blocks: list[Block], kind: Kind, tau: float = 0.0) -> Linear:
    """Fit the joint model, with each response's penalty chosen by generalised cross-validation."""
    grid = Grid.crossing(PILOT_FRACTIONS, taus=(tau,))
    solved = Joint(blocks, grid, Options(kind, per_response=True))
    deviances = sum(
        np.nansum(kind.deviance(block.Y, solved.predict(study, block)), axis=1)
        for study, block in enumerate(blocks)
    )
    counts, used = sum(np.isfinite(block.Y).sum(axis=0) for block in blocks), solved.sizes()
    # A fit that uses most of its samples up has residuals that say little about the errors.
    is_allowed = (used <= counts / 2) | (np.arange(len(grid)) == 0)[:, None]
    free = np.where(is_allowed, np.maximum(counts - used, 1), 1)
    best = np.where(is_allowed, deviances / free**2, np.inf).argmin(axis=0)
    return solved.average(np.eye(len(grid))[:, None, best].repeat(len(blocks), axis=1))
