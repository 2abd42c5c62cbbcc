"""Ridge fits in which each study's coefficients are a shared part plus a departure from it.

Taxon j has the shared coefficient s_j and, in study m, the departure d_mj. A fit minimises

    ‖y − X (s + d_m)‖² + Σ_j (s_j² / a_j + Σ_m d_mj² / b_j)

so a_j and b_j are the prior variances of the taxon's coefficients. The fits of all inner folds and
all choices of a and b share their matrix products, as columns of one conjugate gradient run.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Bools, Floats

TOLERANCE = 1e-4  # on each fit's residual, relative to its response
MAX_STEPS = 500


@dataclass(frozen=True)
class RidgeFits:
    shared: Floats  # taxa × fits
    by_study: Floats  # studies × taxa × fits: the shared part plus the study's departure


def fit_ridges(
    studies: Sequence[Floats], response: Floats, is_used: Bools, a: Floats, b: Floats
) -> tuple[RidgeFits, int]:
    """Return the fits, and how many of them missed the tolerance.

    `studies` holds each study's X. `is_used` is samples × fits, and `a` and `b` are taxa × fits.
    """
    ends = np.cumsum([len(columns) for columns in studies])[:-1]

    def coefficients(dual: Floats) -> RidgeFits:
        parts = zip(studies, np.split(dual, ends), strict=True)
        products = np.array([columns.T @ part for columns, part in parts])
        shared = a * products.sum(axis=0)
        return RidgeFits(shared, shared + b * products)

    def fitted_values(dual: Floats) -> Floats:
        return np.vstack(list(map(np.matmul, studies, coefficients(dual).by_study)))

    residual = is_used * response[:, None]
    dual, direction = np.zeros_like(residual), residual.copy()
    size = (residual**2).sum(axis=0)
    enough = TOLERANCE**2 * size
    for _ in range(MAX_STEPS):
        is_open = size > enough
        if not is_open.any():
            break
        image = direction + is_used * fitted_values(direction)
        step = _ratio(size, (direction * image).sum(axis=0), is_open)
        dual += step * direction
        residual -= step * image
        size, before = (residual**2).sum(axis=0), size
        direction = residual + _ratio(size, before, is_open) * direction
    return coefficients(dual), int(np.count_nonzero(size > enough))


def _ratio(top: Floats, bottom: Floats, where: Bools) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=where)
