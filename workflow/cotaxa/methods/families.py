"""The ways in which studies and responses are handed to the solver."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds import Kind
from cotaxa.methods.base import TOLERANCE, Linear
from cotaxa.methods.grid import Grid
from cotaxa.prepare.blocks import Block
from cotaxa.solver import Path, Penalties, Problem
from cotaxa.stats.least_squares import unexplained


class Family(Protocol):
    """One training set, solved at every point of a grid."""

    fits_alone: ClassVar[bool]  # whether a study's fit is the same without the others
    gaps: Floats

    def __init__(self, blocks: list[Block], grid: Grid, per_response: bool, kind: Kind) -> None: ...

    def penalties(self, grid: Grid) -> tuple[Floats, Floats]:
        """λ and γ at any grid's points, as points × studies (or 1) × responses (or 1)."""

    def predict(self, study: int, block: Block) -> Floats:
        """Points × samples × responses. NaN where the study had nothing to fit."""

    def average(self, weights: Floats) -> Linear:
        """`weights` is points × studies × responses."""


def _scale(largest: Floats, per_response: bool) -> Floats:
    """The top of a grid. Where nothing can enter the model, any positive penalty will do."""
    largest = largest if per_response else largest.max(keepdims=True)
    return np.where(largest > 0, largest, 1.0)


def _solve(
    problem: Problem,
    lam: Floats,
    gamma: Floats,
    grid: Grid,
    spreads: Floats | float = 1,
    **more: Any,
) -> Path:
    """The grid's τ is for standardised responses. Others need their `spreads`."""
    shape = (len(grid), problem.responses)
    lam, gamma, tau = (np.broadcast_to(v, shape) for v in (lam, gamma, grid.tau[:, None] / spreads))
    lam1 = gamma * (grid.l1_share / grid.ratio)[:, None]
    return problem.solve(Penalties(lam, gamma, tau, grid.kappa, lam1, **more), tol=TOLERANCE)


def _one_penalty(grid: Grid, tops: Floats) -> tuple[Floats, Floats]:
    lam = grid.fraction[:, None, None] * tops
    return lam, np.full_like(lam, np.nan)


def problem_of(blocks: Sequence[Block], kind: Kind, **more: Any) -> Problem:
    X, Z, Y, W = ([getattr(block, name) for block in blocks] for name in "XZYW")
    return Problem(X, Z, Y, W, loss=kind.loss, **more)


class Joint:
    """All studies in one problem; a common taxon's coefficients over the studies are a group."""

    fits_alone: ClassVar[bool] = False
    penalty: ClassVar[str] = "lasso"

    def __init__(self, blocks: list[Block], grid: Grid, per_response: bool, kind: Kind) -> None:
        self._problem, self._per_response = self._pose(blocks, kind), per_response
        self._column_max = _scale(self._problem.column_max, per_response)
        self._tops: dict[float, Floats] = {}  # the largest λ, by κ
        lam, gamma = (own[:, 0] for own in self.penalties(grid))
        self._path = _solve(self._problem, lam, gamma, grid, penalty=self.penalty)
        self.gaps = self._path.gaps

    def _pose(self, blocks: list[Block], kind: Kind) -> Problem:
        return problem_of(blocks, kind)

    def penalties(self, grid: Grid) -> tuple[Floats, Floats]:
        self._tops |= {own: self._largest_lambda(own) for own in {*grid.kappa} - {*self._tops}}
        lam = grid.fraction[:, None] * np.array([self._tops[kappa] for kappa in grid.kappa])
        gamma = np.outer(grid.ratio * grid.fraction, self._column_max)
        return (lam * (1 - grid.l1_share[:, None]))[:, None], gamma[:, None]

    def without_data(self) -> Self:
        """Free the training matrices. `penalties` then knows only the κ that were solved."""
        del self._problem
        return self

    def _largest_lambda(self, kappa: float) -> Floats:
        largest = self._problem.largest_lambda(kappa)
        # With no common taxa, λ still sets the ridge on the specific ones.
        return _scale(largest if largest.any() else self._problem.column_max, self._per_response)

    def predict(self, study: int, block: Block) -> Floats:
        return self._path.predict(study, block.X, block.Z, block.W)

    def sizes(self) -> Floats:
        """Points × responses: how many coefficients are not zero, over all studies."""
        sizes = np.zeros(self.gaps.shape)
        for piece in chain.from_iterable(self._path.pieces):
            sizes[piece.points, piece.response] += np.count_nonzero(piece.values, axis=0)
        return sizes

    def average(self, weights: Floats) -> Linear:
        model, mean = Linear([], [], [], []), None
        for study, own in enumerate(weights.transpose(1, 0, 2)):
            if mean is None or (own != weights[:, study - 1]).any():
                mean = self._path.average(own)
            model.alpha.append(np.nan_to_num(mean.alpha[study]))
            model.B.append(mean.B[study])
            model.C.append(mean.C[study])
            model.G.append(mean.G[study])
        return model


class Separate:
    """Each study alone, with an ℓ1 penalty on every coefficient."""

    fits_alone: ClassVar[bool] = True

    def __init__(self, blocks: list[Block], grid: Grid, per_response: bool, kind: Kind) -> None:
        self._blocks = blocks
        problems = [problem_of([Block(b.X[:, :0], b.taxa, b.W, b.Y)], kind) for b in blocks]
        self._tops = np.array([_scale(problem.column_max, per_response) for problem in problems])
        lam, _ = self.penalties(grid)
        spreads = [
            unexplained(block.W, block.Y)[1] if grid.tau.any() else np.ones(1) for block in blocks
        ]
        self._paths = [
            _solve(own, lam[:, m], lam[:, m], grid, spreads[m]) for m, own in enumerate(problems)
        ]
        self.gaps = np.array([path.gaps for path in self._paths])

    def penalties(self, grid: Grid) -> tuple[Floats, Floats]:
        return _one_penalty(grid, self._tops)

    def predict(self, study: int, block: Block) -> Floats:
        return self._paths[study].predict(0, block.X[:, :0], block.taxa, block.W)

    def average(self, weights: Floats) -> Linear:
        model = Linear.zeros(self._blocks)
        for study, path in enumerate(self._paths):
            mean = path.average(weights[:, study])
            model.alpha[study], model.G[study] = np.nan_to_num(mean.alpha[0]), mean.G[0]
            model.B[study], model.C[study] = np.split(mean.C[0], [len(model.B[study])])
        return model


class AcrossResponses:
    """Each study alone; a taxon's coefficients over the responses are a group.

    That is the joint problem with the responses in the place of studies.
    """

    fits_alone: ClassVar[bool] = True

    def __init__(self, blocks: list[Block], grid: Grid, per_response: bool, kind: Kind) -> None:
        self._blocks = blocks
        problems = [problem_of(self._by_response(block), kind) for block in blocks]
        self._tops = np.array([_scale(problem.lambda_max, False) for problem in problems])
        lam, _ = self.penalties(grid)
        self._paths = [_solve(own, lam[:, m], lam[:, m], grid) for m, own in enumerate(problems)]
        self.gaps = np.array([path.gaps for path in self._paths])

    @staticmethod
    def _by_response(block: Block) -> list[Block]:
        taxa = block.taxa
        return [Block(taxa, taxa[:, :0], block.W, column[:, None]) for column in block.Y.T]

    def penalties(self, grid: Grid) -> tuple[Floats, Floats]:
        return _one_penalty(grid, self._tops)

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
