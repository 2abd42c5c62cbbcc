"""A task is one path of fits, in the form that every algorithm takes and returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.solver.columns import GroupedColumns
from cotaxa.solver.precision import Precision


class PathTask(NamedTuple):
    """The loss is the squared one, unless `samples` or `precisions` is given."""

    columns: GroupedColumns
    target: Floats  # for the logistic loss, 1 or -1 by class
    penalty_rows: Floats  # by point: λ, γ, the ridge, κ and λ₁
    decay: tuple[float, float]  # as in `DECAYS`
    tol: float
    bases: Sequence[Floats] = ()  # by study, packed: the free terms that a loss must refit
    samples: Ints | None = None  # by study, for the logistic loss
    precisions: Sequence[Precision] = ()  # the columns then have a study per study and response
    algorithm: str = "fast"

    def baseline(self) -> float:
        """Return the unit of the gap, which is the loss when no column is in the model."""
        if self.samples is not None:
            signs = np.split(self.target, self.columns.start[1:-1])
            means = np.array(
                [part.sum() / n for part, n in zip(signs, self.samples, strict=True) if n]
            )
            shares = np.append(1 + means, 1 - means) / 2
            return float(-np.sum(shares * np.log(shares)))
        residual = self.weighted(self.target)[0] if self.precisions else self.target
        return float(np.sum(residual * self.target)) / 2

    def weighted(self, misfit: Floats) -> tuple[Floats, Floats]:
        """Return the coupled loss's Mr for all studies, and its free terms' products with r."""
        q = len(self.precisions[0].omega)
        studies = list(
            zip(self.precisions, np.split(misfit, self.columns.start[q:-1:q]), strict=True)
        )
        products = [precision.times(r.reshape(q, -1)).ravel() for precision, r in studies]
        return np.concatenate(products), np.concatenate([P.free @ r for P, r in studies])


class TaskResult(NamedTuple):
    """These are the solutions, as weights of the task's columns."""

    used: Ints  # the columns that are not zero at some point
    weights: Floats  # (used, points)
    free: Floats  # (the bases' columns, points)
    gaps: Floats
    steps: dict[str, int]
