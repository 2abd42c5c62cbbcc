"""Each loss here takes the columns' fit, refits the free terms, and returns a residual."""

import numpy as np
from scipy.special import expit

from cotaxa.arrays import Floats
from cotaxa.solver.structs import FREE_RIDGE
from cotaxa.solver.task import PathTask

MAX_STEPS, MAX_HALVINGS = 200, 50
SETTLED = 1e-19  # of Newton's decrement


class QuadraticGradient:
    """This is the squared loss, weighted by the precisions if there are any."""

    def __init__(self, task: PathTask) -> None:
        self._task, self.free = task, np.zeros(0)

    def curvature(self, bounded: bool) -> tuple[Floats, float]:
        """Return the loss's curvature by row, and its ratio to the groups' mean squares."""
        curvature_bound = [precision.curvature_bound for precision in self._task.precisions]
        rows = self._task.columns.rows
        return np.repeat(np.concatenate(curvature_bound or [np.ones(len(rows))]), rows), 1.0

    def residual(self, fit: Floats) -> Floats:
        residual = misfit = self._task.target - fit
        if self._task.precisions:
            residual, self.free = self._task.weighted(misfit)
        self._loss = float(residual @ misfit) / 2
        return residual

    def gap(self, scale: float) -> float:
        """Return the loss's part of the gap, at this multiple of the latest residual."""
        return (1 - scale) ** 2 * self._loss


class LogisticGradient:
    def __init__(self, task: PathTask, samples: list[int]) -> None:
        self._task, self._samples = task, samples
        self.free = np.zeros(sum(map(len, task.bases)))
        self._by_study = np.split(self.free, np.cumsum([len(basis) for basis in task.bases]))

    def residual(self, fit: Floats) -> Floats:
        residual, self._margins = np.zeros_like(fit), []
        for m, n in enumerate(self._samples):
            if n:
                rows = slice(self._task.columns.start[m], self._task.columns.start[m] + n)
                signed = np.sqrt(n) * self._task.target[rows]
                basis = signed * self._task.bases[m][:, :n]
                self._margins.append(_refit(signed * fit[rows], basis, self._by_study[m]))
                residual[rows] = signed * _p_wrong(self._margins[-1]) / n
        return residual

    def curvature(self, bounded: bool) -> tuple[Floats, float]:
        """Return twice the rows' present weights, or their upper bound, and the mean weight."""
        curvature = np.full(len(self._task.target), 1 / 4)
        p_wrong = _p_wrong(np.concatenate(self._margins))
        if not bounded:
            curvature[self._task.target != 0] = np.minimum(2 * p_wrong * (1 - p_wrong), 1 / 4)
        return curvature, float(np.mean(p_wrong * (1 - p_wrong)))

    def gap(self, scale: float) -> float:
        """Return the Kullback-Leibler divergence of the dual point from the fit."""
        total = 0.0
        for margin in self._margins:
            p_wrong, p_right = _p_wrong(margin), _p_wrong(-margin)
            moved = (1 - scale) * p_wrong
            scale_entropy = scale * np.log(max(scale, 1e-300)) * p_wrong
            total += np.mean(scale_entropy + (p_right + moved) * np.log1p(moved / p_right))
        return total


def _p_wrong(margin: Floats) -> Floats:
    return expit(-np.minimum(margin, 600))  # never zero, since `gap` divides by it


def _refit(offset: Floats, basis: Floats, free: Floats) -> Floats:
    """Fit the free coefficients in place by Newton's method, and return the margins."""

    def loss(at: Floats) -> float:
        return np.logaddexp(0, -offset - at @ basis).mean() + FREE_RIDGE * (at @ at) / 2

    for _ in range(MAX_STEPS):
        p_wrong = _p_wrong(offset + free @ basis)
        slope = basis @ p_wrong / len(p_wrong) - FREE_RIDGE * free
        hessian = basis * (p_wrong * (1 - p_wrong)) @ basis.T / len(p_wrong)
        move = np.linalg.solve(hessian + FREE_RIDGE * np.eye(len(free)), slope)
        if not move @ slope > SETTLED:
            break
        before = loss(free) + 1e-14
        for _ in range(MAX_HALVINGS):
            if loss(free + move) <= before - 0.1 * (move @ slope):
                break
            move /= 2
        free += move
    return offset + free @ basis
