"""This is the penalty in numpy, with its gap, its stationarity test and its proximal map."""

import numpy as np

from cotaxa.arrays import Bools, Floats
from cotaxa.solver.columns import GroupedColumns


class Groups:
    """These are the groups of some columns, with one point's penalty. K is (1 − κ) I + κ 11ᵀ."""

    def __init__(self, columns: GroupedColumns, penalty_rows: Floats) -> None:
        self.counts = np.diff(columns.first)
        self._group = np.repeat(np.arange(len(self.counts)), self.counts)
        is_common = np.arange(len(self.counts)) < columns.common_groups
        lam, gamma, self.ridge, self._kappa, lam1 = penalty_rows
        self.threshold, self.lam1 = np.where(is_common, lam, gamma), lam1 * is_common

    def totals(self, values: Floats) -> np.ndarray:
        return np.bincount(self._group, values, len(self.counts))

    def spread(self, values: np.ndarray) -> np.ndarray:
        return values[self._group]

    def lengths(self, weights: Floats) -> Floats:
        """Return each group's ‖·‖_K."""
        along = 1 - self._kappa + self._kappa * self.counts
        squares = self.totals(weights**2) - self._kappa * self.totals(weights) ** 2 / along
        return np.sqrt(np.maximum(squares, 0) / (1 - self._kappa))

    def candidates(self, lengths: Floats, correlations: Floats) -> Bools:
        """Mark the groups in the model, and the strongest of those near their threshold."""
        dual_norms = self._dual_norms(self._soft(correlations, self.lam1))
        near = np.flatnonzero((lengths == 0) & (dual_norms > 0.9 * self.threshold))
        order = np.argsort(self.threshold[near] / dual_norms[near], kind="stable")
        chosen = lengths > 0
        chosen[near[order[: max(24, chosen.sum())]]] = True
        return chosen

    def gaps(self, weights: Floats, correlations: Floats) -> tuple[float, float, float]:
        """Return the scale that makes the residual feasible, and two values of the gap.

        The first is the penalty's part at the scaled residual. The second is the whole gap at the
        residual itself, which is finite only with a ridge.
        """
        lengths = self.lengths(weights)
        value = (self.threshold + self.ridge * lengths / 2) @ lengths
        value += self.lam1 @ self.totals(np.abs(weights))
        overlap = weights @ correlations
        dual_norms = self._dual_norms(self._soft(correlations, self.lam1))
        over = dual_norms > self.threshold
        if self.lam1.any():
            scale = self._sparse_scale(np.abs(correlations))
        else:
            scale = (self.threshold[over] / dual_norms[over]).min(initial=1)
        excess = np.square(dual_norms - self.threshold)[over].sum()
        unscaled = value - overlap + excess / (2 * self.ridge) if self.ridge else np.inf
        return scale, value - scale * overlap, unscaled

    def distances(self, weights: Floats, correlations: Floats, slopes: Floats) -> Floats:
        """Return how far each group's correlations lie from the penalty's subgradients."""
        lengths = self.lengths(weights)
        slope = _ratio(slopes, lengths, lengths > 0) + self.ridge
        distances = np.sqrt(self.totals((correlations - self.spread(slope) * weights) ** 2))
        return distances - np.where(lengths > 0, 0, slopes)

    def shrink(self, values: Floats, inverse_rho: Floats, slopes: Floats) -> Floats:
        """Apply the proximal map, with these step sizes and with the slopes as thresholds."""
        threshold, ridge, kappa = inverse_rho * slopes, inverse_rho * self.ridge, self._kappa
        values = self._soft(values, inverse_rho * self.lam1)
        # K has one eigenvalue along a group's mean and one across it.
        along, across = 1 - kappa + kappa * self.counts, 1 - kappa
        dual_norms = self._dual_norms(values)
        active = dual_norms > threshold
        length = active * (dual_norms - threshold) / (along + ridge)
        if not kappa:
            return values * self.spread(_ratio(length, dual_norms, active))
        mean = self.totals(values) / self.counts
        rest = values - self.spread(mean)
        masses = np.array([along * self.counts * mean**2, across * self.totals(rest**2)])
        rates = np.array([along + ridge, across + ridge])
        for _ in range(50):  # Newton's method on a concave equation, from below
            factors = _ratio(1.0, rates * length + threshold, active)
            parts = masses * factors**2
            total, slope = parts.sum(axis=0), (parts * factors * rates).sum(axis=0)
            step = _ratio(total * (np.sqrt(total) - 1), slope, active)
            if (step <= 1e-14 * length).all():
                break
            length += step
        shift, share = length * along * factors[0] * mean, length * across * factors[1]
        return self.spread(shift) + self.spread(share) * rest

    def _soft(self, values: Floats, cutoffs: Floats) -> Floats:
        return (
            values - np.clip(values, *self.spread(cutoffs) * [[-1], [1]])
            if cutoffs.any()
            else values
        )

    def _dual_norms(self, values: Floats) -> Floats:
        """Return each group's norm dual to ‖·‖_K."""
        squares = self.totals(values**2)
        return np.sqrt(squares + self._kappa * (self.totals(values) ** 2 - squares))

    def _sparse_scale(self, sizes: Floats) -> float:
        """Return the largest s ≤ 1 for which s · sizes is feasible for the sparse group lasso."""
        scale, lam1 = 1.0, self.lam1
        while True:
            above = scale * sizes > self.spread(lam1)
            count, total, squares = (self.totals(above * sizes**power) for power in range(3))
            room = np.maximum(
                squares * self.threshold**2 - lam1**2 * (count * squares - total**2), 0
            )
            root = ((lam1 * total + np.sqrt(room))[count > 0] / squares[count > 0]).min(initial=1)
            if not root < scale:
                return scale
            scale = root


def _ratio(above: Floats | float, below: Floats, where: Bools) -> Floats:
    return np.divide(above, below, out=np.zeros_like(below), where=where)
