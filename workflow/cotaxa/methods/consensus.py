"""The joint model with a ridge term and a pull toward agreement, averaged over its best fits."""

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.methods.base import Training
from cotaxa.methods.blended import Blended
from cotaxa.methods.constants import (
    CONSENSUS_BINARY_TAUS,
    CONSENSUS_FRACTIONS,
    CONSENSUS_KAPPA,
    CONSENSUS_TAUS,
    LOCAL_ERROR_WEIGHT,
    SHARPNESS,
    SMALLEST_WEIGHT,
)
from cotaxa.methods.families import Joint
from cotaxa.methods.grid import Grid
from cotaxa.methods.penalised import Penalised


class Consensus(Penalised):
    """Weights the grid's points by their inner error, instead of choosing one."""

    def choose(
        self, deviances: Floats, counts: Floats, training: Training
    ) -> tuple[Floats, Floats]:
        observed = counts.sum(axis=0)
        variances = np.array([training.kind.null_deviance(b.W, b.Y) for b in training.blocks])
        errors = deviances.sum(axis=0) / (2 * np.maximum(observed, 1) * variances)
        # A response with too few values to fit has no variance to measure its error by.
        errors *= [np.isfinite(block.Y).any(axis=0) for block in training.blocks]
        overall = errors.sum(axis=(1, 2), keepdims=True)
        tiny = np.finfo(float).tiny
        criterion = np.log(overall + tiny) + LOCAL_ERROR_WEIGHT * np.log(errors + tiny)
        samples = observed.sum(axis=0).mean()
        weights = np.exp(-SHARPNESS * np.sqrt(samples) * (criterion - criterion.min(axis=0)))
        weights[weights < SMALLEST_WEIGHT] = 0
        return errors, weights / weights.sum(axis=0)


def _grid(taus: tuple[float, ...], blends: tuple[float, ...]) -> Grid:
    """Return the points of the plain joint model, and those with a ridge term and agreement."""
    plain = Grid.crossing(CONSENSUS_FRACTIONS, blends=blends)
    kappas = (CONSENSUS_KAPPA,)
    return plain + Grid.crossing(CONSENSUS_FRACTIONS, taus=taus, kappas=kappas, blends=blends)


BY_KIND = {
    "numeric": Consensus(Blended, _grid(CONSENSUS_TAUS, (0, 1)), per_study=True, per_response=True),
    "binary": Consensus(
        Joint, _grid(CONSENSUS_BINARY_TAUS, (0,)), per_study=True, per_response=True
    ),
}
