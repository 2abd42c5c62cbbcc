"""Chooses the taxa that the others are measured against.

Sequencing shows only ratios: when some taxa rise, all others seem to fall. So each taxon is
compared with those whose effects agree with the bulk, which are taken not to change.
"""

import numpy as np

from cotaxa.arrays import Bools, Floats
from cotaxa.associations.constants import REFERENCE_Z_IN_STUDY, REFERENCE_Z_POOLED
from cotaxa.associations.thinning import core_weights

_STEPS = 5


def choose_reference(
    effects: Floats, variances: Floats, spreads: Floats, detection: Floats
) -> Bools:
    """Return which taxa are each study's reference. All arrays are studies × taxa.

    Each step shifts a study's effects so that those of its reference average zero, and then
    chooses the taxa whose shifted effects are near zero. An infinite variance rules a taxon out.
    """
    chosen = is_candidate = np.isfinite(variances)
    if not is_candidate.any():
        return chosen
    weights, slopes = 1 / variances, effects * spreads
    # This is how far an effect moves when all log abundances move by 1.
    moves = detection / np.where(is_candidate, spreads, np.inf)
    for _ in range(_STEPS):
        core = core_weights(chosen * detection)
        shifts = (core * slopes).sum(axis=1) / np.maximum((core * detection).sum(axis=1), 1e-300)
        shifted = effects - shifts[:, None] * moves
        pooled = (weights * shifted).sum(axis=0) / np.sqrt(np.maximum(weights.sum(axis=0), 1e-300))
        distances = np.maximum(
            np.abs(pooled) / REFERENCE_Z_POOLED,
            np.abs(shifted) * np.sqrt(weights) / REFERENCE_Z_IN_STUDY,
        )
        chosen = np.array([_nearest(*pair) for pair in zip(distances, is_candidate, strict=True)])
    return chosen


def _nearest(distances: Floats, is_candidate: Bools) -> Bools:
    """Choose the candidates within a distance of 1, or else the nearest half of them."""
    if not is_candidate.any():
        return is_candidate
    middle = np.quantile(distances[is_candidate], 0.5, method="higher")
    return is_candidate & (distances <= max(middle * (1 + 1e-9), 1))
