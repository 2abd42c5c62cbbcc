"""A problem is a data set that is prepared once and then solved at any penalties."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from cotaxa.arrays import Floats, Ints
from cotaxa.errors import InputError
from cotaxa.solver import checks
from cotaxa.solver.coupled import CoupledLoss
from cotaxa.solver.design import Design
from cotaxa.solver.losses import LOSSES, Request, ResponseFit
from cotaxa.solver.path import Path, Piece
from cotaxa.solver.penalties import Penalties, checked_kappa
from cotaxa.solver.precision import checked_precisions
from cotaxa.solver.structs import RIDGE


class Problem:
    """Each study has a 2-D array in the lists X (common), Z (specific), Y and W (unpenalised).

    NaN in Y drops that row for that response. A column that is constant, or that W explains,
    gets a coefficient of exactly zero. With `loss="logistic"`, Y holds 0 and 1, and predictions
    are log odds. With `precision`, one q × q matrix Ω per study, a study's loss is tr(RΩRᵀ) / 2n
    for its residuals R, and all responses share each point's penalties and gap.
    """

    def __init__(
        self,
        X: Iterable[ArrayLike],
        Z: Iterable[ArrayLike],
        Y: Iterable[ArrayLike],
        W: Iterable[ArrayLike] | None = None,
        loss: str = "squared",
        precision: Iterable[ArrayLike] | None = None,
    ) -> None:
        self.studies = checks.studies(X, Z, Y, W)
        self._loss = LOSSES[checks.one_of(loss, "loss", LOSSES)](self.studies)
        missing = np.isnan(np.vstack([study.Y for study in self._loss.studies]))
        self.responses = missing.shape[1]
        by_pattern: dict[bytes, list[int]] = {}
        for response, pattern in enumerate(missing.T):
            by_pattern.setdefault(pattern.tobytes(), []).append(response)
        self._designs = [Design(self._loss.studies, shared) for shared in by_pattern.values()]
        self._is_papers_loss = loss == "squared" and precision is None
        self._omegas: list[Floats] = []
        self._coupled: CoupledLoss | None = None
        if precision is not None:
            if loss != "squared":
                raise InputError("precision weights the squared loss. Leave out one of the two.")
            self._omegas = checked_precisions(precision, len(self.studies), self.responses)
            self._coupled = CoupledLoss(self._designs, self._omegas)

    @cached_property
    def _correlations(self) -> list[Floats]:
        loss = self._coupled or self._loss
        return [design.correlate(loss.residuals(design)) for design in self._designs]

    @property
    def lambda_max(self) -> Floats:
        """For each response, this is the largest ‖X_jᵀr‖ of a common column, or 0 without any.

        Here r is minus the loss's gradient when only the intercepts and W are fitted.
        """
        return self.largest_lambda(0.0)

    @property
    def column_max(self) -> Floats:
        """For each response, this is the largest |columnᵀr| over all columns and studies."""
        largest = np.zeros(self.responses)
        for design, correlations in zip(self._designs, self._correlations, strict=True):
            largest[design.responses] = np.abs(correlations).max(axis=0, initial=0)
        return largest

    def largest_lambda(self, kappa: float) -> Floats:
        """Return `lambda_max` for each response, in the norm that is dual to ‖·‖_K."""
        kappa = float(checked_kappa(kappa))
        largest = np.zeros(self.responses)
        for design, correlations in zip(self._designs, self._correlations, strict=True):
            if design.has_common:
                starts = design.first[: design.common_groups]
                common = correlations[: design.first[design.common_groups]]
                # Dividing by a power of two loses no digit, and keeps the squares from underflow.
                unit = np.ldexp(1.0, np.frexp(np.abs(common).max(axis=0))[1])
                common = common / unit
                squares = (1 - kappa) * np.add.reduceat(common**2, starts)
                squares += kappa * np.add.reduceat(common, starts) ** 2
                largest[design.responses] = unit * np.sqrt(squares.max(axis=0))
        return largest

    def solve(self, penalties: Penalties, tol: float = 1e-6, algorithm: str = "fast") -> Path:
        """Solve at every point. A value above `tol` in the path's `gaps` marks a miss.

        `algorithm` is "fast", or "paper" for Algorithm 1, which fits only the paper's model.
        """
        tol = checks.tolerance(tol)
        table = penalties.table(self.responses)
        if checks.one_of(algorithm, "algorithm", ("fast", "paper")) == "paper" and (
            not self._is_papers_loss or penalties.penalty != "lasso" or table[..., RIDGE:].any()
        ):
            raise InputError(
                "algorithm='paper' fits only the paper's model. Leave it out to set loss, lam1, "
                "penalty or precision."
            )
        gaps = np.zeros((table.shape[1], self.responses))
        pieces: list[list[Piece]] = [[] for _ in self.studies]
        steps: Counter[str] = Counter()
        fits = self._coupled_fits if self._coupled else self._fits
        for fit in fits(
            table, partial(Request, penalty=penalties.penalty, tol=tol, algorithm=algorithm)
        ):
            gaps[fit.pieces[0].points, fit.pieces[0].response] = fit.gaps
            steps.update(fit.steps)
            for of_study, piece in zip(pieces, fit.pieces, strict=True):
                of_study.append(piece)
        widths = [(s.X.shape[1], s.Z.shape[1], s.W.shape[1]) for s in self.studies]
        return Path(gaps, dict(steps), widths, pieces)

    def _fits(self, table: Floats, request: Callable[..., Request]) -> Iterator[ResponseFit]:
        for design in self._designs:
            variants = {(False, False): design}
            for target, response in enumerate(design.responses):
                for free, points in _by_free_columns(table[response], [design]):
                    if free not in variants:
                        variants[free] = Design(self._loss.studies, design.responses, *free)
                    penalty_rows = table[response, points]
                    yield self._loss.fit(variants[free], target, request(points, penalty_rows))

    def _coupled_fits(
        self, table: Floats, request: Callable[..., Request]
    ) -> Iterator[ResponseFit]:
        if (table != table[0]).any():
            raise InputError("With precision, the responses must have the same penalties.")
        for free, points in _by_free_columns(table[0], self._designs):
            coupled = self._coupled
            if any(free) or not coupled:
                designs = [
                    Design(self.studies, design.responses, *free) for design in self._designs
                ]
                coupled = CoupledLoss(designs, self._omegas)
            yield from coupled.fits(request(points, table[0, points]))


def _by_free_columns(
    penalty_rows: Floats, designs: list[Design]
) -> Iterator[tuple[tuple[bool, bool], Ints]]:
    """Split the points by whether they leave X, and Z, unpenalised."""
    lam, gamma, ridge, _, lam1 = penalty_rows.T
    common = (lam == 0) & (lam1 == 0) & any(design.has_common for design in designs)
    specific = (gamma == 0) & (ridge == 0) & any(design.has_specific for design in designs)
    for free in sorted(set(zip(common.tolist(), specific.tolist(), strict=True))):
        yield free, np.flatnonzero((common == free[0]) & (specific == free[1]))
