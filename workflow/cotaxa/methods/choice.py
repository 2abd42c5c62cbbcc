"""Chooses a grid point by the inner folds' errors."""

from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Bools, Floats
from cotaxa.methods.grid import Grid

_TIE = 1e-9  # relative; errors closer than this differ by rounding


@dataclass(frozen=True)
class Errors:
    """The tuning criterion of one choice, split by inner fold."""

    by_fold: Floats  # folds × points; the criterion is their sum
    shares: Floats  # per fold, its share of the held-out values

    @property
    def total(self) -> Floats:
        return np.asarray(self.by_fold.sum(axis=0))

    def standard_error(self, point: int) -> float:
        """Estimate it from the spread between the folds, each weighted by its share."""
        used = self.shares > 0
        if used.sum() < 2:
            return 0.0
        shares = self.shares[used] / self.shares.sum()
        deviations = self.by_fold[used, point] / shares - self.total[point]
        return float(np.sqrt(shares @ deviations**2 / (used.sum() - 1)))


def choose_point(errors: Errors, grid: Grid, rule: str) -> int:
    """Return the point with the least error, or the sparsest within a standard error of it."""
    total = errors.total
    best = _largest_penalty(total <= total.min() * (1 + _TIE), grid)
    if rule != "one-standard-error":
        return best
    gamma = grid.fraction * grid.ratio
    is_sparser = (grid.fraction >= grid.fraction[best]) & (gamma >= gamma[best])
    is_close = total <= total[best] + errors.standard_error(best)
    return _largest_penalty(is_close & is_sparser & (grid.tau == grid.tau[best]), grid)


def _largest_penalty(allowed: Bools, grid: Grid) -> int:
    order = np.lexsort((-grid.ratio, -grid.fraction))
    return int(order[np.argmax(allowed[order])])
