"""The ways in which studies and responses are handed to the solver."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds import Kind
from cotaxa.methods.base import TOLERANCE, Certificate, Linear
from cotaxa.methods.grid import Grid
from cotaxa.prepare.blocks import Block
from cotaxa.solver import Path, Penalties, Problem
from cotaxa.stats.least_squares import standardised_residuals


class Options(NamedTuple):
    kind: Kind
    per_response: bool = False  # whether each response's grid starts at its own largest penalty
    algorithm: str = "fast"


class Family(Protocol):
    """One training set, solved at every point of a grid. Making the object runs the solver."""

    fits_alone: ClassVar[bool]  # whether a study's fit is the same without the others
    certificate: Certificate

    def __init__(self, blocks: list[Block], grid: Grid, options: Options) -> None: ...

    def penalties(self, grid: Grid) -> tuple[Floats, Floats]:
        """Return λ and γ at any grid's points, as points × studies (or 1) × responses (or 1)."""

    def predict(self, study: int, block: Block) -> Floats:
        """Return points × samples × responses, with NaN where the study had nothing to fit."""

    def average(self, weights: Floats) -> Linear:
        """Return the weighted sum of the fits. `weights` is points × studies × responses."""


def problem_of(blocks: Sequence[Block], kind: Kind, **more: Any) -> Problem:
    X, Z, Y, W = ([getattr(block, name) for block in blocks] for name in "XZYW")
    return Problem(X, Z, Y, W, loss=kind.loss, **more)


def certificate_of(*paths: Path) -> Certificate:
    each = (Certificate.of(path.gaps, path.steps.get("paper", 0)) for path in paths)
    return sum(each, Certificate())


def _top_of_grid(largest: Floats, per_response: bool) -> Floats:
    """Return the largest penalty. Where nothing can enter the model, any positive one will do."""
    largest = largest if per_response else largest.max(keepdims=True)
    return np.where(largest > 0, largest, 1.0)


def _solve(
    problem: Problem,
    lam: Floats,
    gamma: Floats,
    grid: Grid,
    algorithm: str,
    spreads: Floats | float = 1,
    penalty: str = "lasso",
) -> Path:
    """Solve at every point. The grid's τ is for standardised responses; others need `spreads`."""
    shape = (len(grid), problem.responses)
    lam, gamma, tau = (np.broadcast_to(v, shape) for v in (lam, gamma, grid.tau[:, None] / spreads))
    lam1 = gamma * (grid.l1_share / grid.ratio)[:, None]
    penalties = Penalties(lam, gamma, tau, grid.kappa, lam1, penalty)
    return problem.solve(penalties, tol=TOLERANCE, algorithm=algorithm)


class Joint:
    """All studies in one problem; a common taxon's coefficients over the studies are a group."""

    fits_alone: ClassVar[bool] = False
    penalty: ClassVar[str] = "lasso"

    def __init__(self, blocks: list[Block], grid: Grid, options: Options) -> None:
        self._problem, self._per_response = self._pose(blocks, options.kind), options.per_response
        self._column_max = _top_of_grid(self._problem.column_max, options.per_response)
        self._lambda_max: dict[float, Floats] = {}  # by κ
        lam, gamma = self.penalties(grid)
        self._path = _solve(
            self._problem, lam[:, 0], gamma[:, 0], grid, options.algorithm, penalty=self.penalty
        )
        self.certificate = certificate_of(self._path)

    def _pose(self, blocks: list[Block], kind: Kind) -> Problem:
        return problem_of(blocks, kind)

    def penalties(self, grid: Grid) -> tuple[Floats, Floats]:
        for kappa in {*grid.kappa} - {*self._lambda_max}:
            largest = self._problem.largest_lambda(kappa)
            # With no common taxa, λ still sets the ridge on the specific ones.
            largest = largest if largest.any() else self._problem.column_max
            self._lambda_max[kappa] = _top_of_grid(largest, self._per_response)
        lam = grid.fraction[:, None] * np.array([self._lambda_max[kappa] for kappa in grid.kappa])
        gamma = np.outer(grid.ratio * grid.fraction, self._column_max)
        return (lam * (1 - grid.l1_share[:, None]))[:, None], gamma[:, None]

    def without_data(self) -> Self:
        """Free the training matrices. `penalties` then knows only the κ that were solved."""
        del self._problem
        return self

    def predict(self, study: int, block: Block) -> Floats:
        return self._path.predict(study, block.X, block.Z, block.W)

    def coefficients_by_point(self, study: int) -> Floats:
        """Return the coefficients of a study's taxa, as points × taxa × responses."""
        return self._path.coefficients_by_point(study)

    def sizes(self) -> Floats:
        """Count the coefficients that are not zero over all studies, as points × responses."""
        sizes = np.zeros(self._path.gaps.shape)
        for piece in chain.from_iterable(self._path.pieces):
            sizes[piece.points, piece.response] += np.count_nonzero(piece.values, axis=0)
        return sizes

    def average(self, weights: Floats) -> Linear:
        by_study = (self._path.average_of_study(m, weights[:, m]) for m in range(weights.shape[1]))
        alpha, B, C, G = map(list, zip(*by_study, strict=True))
        return Linear(list(map(np.nan_to_num, alpha)), B, C, G)


class _EachStudyAlone:
    """What the families with one problem and one penalty for each study share."""

    fits_alone: ClassVar[bool] = True
    _lambda_max: Floats  # studies × responses (or 1)

    def penalties(self, grid: Grid) -> tuple[Floats, Floats]:
        lam = grid.fraction[:, None, None] * self._lambda_max
        return lam, np.full_like(lam, np.nan)


class Separate(_EachStudyAlone):
    """Each study alone, with an ℓ1 penalty on every coefficient."""

    def __init__(self, blocks: list[Block], grid: Grid, options: Options) -> None:
        self._blocks = blocks
        problems = [problem_of([Block(b.X[:, :0], b.taxa, b.W, b.Y)], options.kind) for b in blocks]
        tops = (_top_of_grid(problem.column_max, options.per_response) for problem in problems)
        self._lambda_max, self._paths = np.array(list(tops)), []
        lam, _ = self.penalties(grid)
        for m, (problem, block) in enumerate(zip(problems, blocks, strict=True)):
            spreads = standardised_residuals(block.W, block.Y)[1] if grid.tau.any() else 1
            path = _solve(problem, lam[:, m], lam[:, m], grid, options.algorithm, spreads)
            self._paths.append(path)
        self.certificate = certificate_of(*self._paths)

    def predict(self, study: int, block: Block) -> Floats:
        return self._paths[study].predict(0, block.X[:, :0], block.taxa, block.W)

    def average(self, weights: Floats) -> Linear:
        model = Linear.zeros(self._blocks)
        for study, path in enumerate(self._paths):
            mean = path.average(weights[:, study])
            model.alpha[study], model.G[study] = np.nan_to_num(mean.alpha[0]), mean.G[0]
            model.B[study], model.C[study] = np.split(mean.C[0], [len(model.B[study])])
        return model


class AcrossResponses(_EachStudyAlone):
    """Each study alone; a taxon's coefficients over the responses are a group.

    That is the joint problem with the responses in the place of studies.
    """

    def __init__(self, blocks: list[Block], grid: Grid, options: Options) -> None:
        self._blocks = blocks
        problems = [problem_of(self._by_response(block), options.kind) for block in blocks]
        tops = (_top_of_grid(problem.lambda_max, per_response=False) for problem in problems)
        self._lambda_max = np.array(list(tops))
        lam, _ = self.penalties(grid)
        self._paths = [
            _solve(problem, lam[:, m], lam[:, m], grid, options.algorithm)
            for m, problem in enumerate(problems)
        ]
        self.certificate = certificate_of(*self._paths)

    @staticmethod
    def _by_response(block: Block) -> list[Block]:
        taxa = block.taxa
        return [Block(taxa, taxa[:, :0], block.W, column[:, None]) for column in block.Y.T]

    def predict(self, study: int, block: Block) -> Floats:
        path, parts = self._paths[study], enumerate(self._by_response(block))
        return np.concatenate([path.predict(k, part.X, part.Z, part.W) for k, part in parts], 2)

    def average(self, weights: Floats) -> Linear:
        model = Linear.zeros(self._blocks)
        for study, path in enumerate(self._paths):
            mean = path.average(weights[:, study, :1])
            model.alpha[study] = np.nan_to_num(np.concatenate(mean.alpha))
            model.G[study] = np.hstack(mean.G)
            model.B[study], model.C[study] = np.split(np.hstack(mean.B), [len(model.B[study])])
        return model
