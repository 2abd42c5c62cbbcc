"""One path of fits, as the compiled solver and the plain one both take and return it."""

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
    levels: Floats  # by point: λ, γ, the ridge, κ and λ₁
    bend: tuple[float, float]  # as in `BENDS`
    tol: float
    bases: Sequence[Floats] = ()  # by study, packed: the free terms that a loss must refit
    samples: Ints | None = None  # by study, for the logistic loss
    precisions: Sequence[Precision] = ()  # the columns then have a study per study and response
    algorithm: str = "fast"

    def baseline(self) -> float:
        """The unit of the gap: the loss with no columns, or for classes with intercepts alone."""
        if self.samples is not None:
            signs = np.split(self.target, self.columns.start[1:-1])
            means = np.array(
                [own.sum() / n for own, n in zip(signs, self.samples, strict=True) if n]
            )
            shares = np.append(1 + means, 1 - means) / 2
            return float(-np.sum(shares * np.log(shares)))
        residual = self.weighted(self.target)[0] if self.precisions else self.target
        return float(np.sum(residual * self.target)) / 2

    def weighted(self, misfit: Floats) -> tuple[Floats, Floats]:
        """The coupled loss's Mr for all studies, and the products of its free terms with r."""
        q = len(self.precisions[0].omega)
        studies = list(
            zip(self.precisions, np.split(misfit, self.columns.start[q:-1:q]), strict=True)
        )
        products = [precision.times(own.reshape(q, -1)).ravel() for precision, own in studies]
        return np.concatenate(products), np.concatenate([P.free @ own for P, own in studies])


class Trace(NamedTuple):
    """Solutions, in a task's columns."""

    used: Ints  # the columns that are not zero at some point
    weights: Floats  # (used, points)
    free: Floats  # (the bases' columns, points)
    gaps: Floats
    steps: dict[str, int]
