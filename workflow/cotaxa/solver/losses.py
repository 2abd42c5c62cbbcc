"""Each loss turns a design's responses into tasks, and their results into coefficients."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.errors import InputError
from cotaxa.solver.checks import Arrays
from cotaxa.solver.columns import GroupedColumns
from cotaxa.solver.design import Design
from cotaxa.solver.dispatch import solve_task
from cotaxa.solver.path import Piece
from cotaxa.solver.penalties import DECAYS
from cotaxa.solver.task import PathTask, TaskResult

INFINITE_LOG_ODDS = 25.0  # the log odds that stand for infinite ones, in a study with one class


class Request(NamedTuple):
    """This names the points of a path at which to solve, and says how."""

    points: Ints
    penalty_rows: Floats  # a row for each of those points
    penalty: str
    tol: float
    algorithm: str = "fast"

    def task(self, columns: GroupedColumns, target: Floats, **loss: Any) -> PathTask:
        decay = DECAYS[self.penalty]
        return PathTask(
            columns, target, self.penalty_rows, decay, self.tol, algorithm=self.algorithm, **loss
        )


class ResponseFit(NamedTuple):
    """These are one response's solutions at some points."""

    pieces: list[Piece]  # by study
    gaps: Floats
    steps: dict[str, int]


def _fit(design: Design, target: int, points: Ints, found: TaskResult) -> ResponseFit:
    columns = design.study[found.used], design.position[found.used]
    pieces = design.pieces(target, points, *columns, found.weights, found.free)
    return ResponseFit(pieces, found.gaps, found.steps)


class SquaredLoss:
    """The loss is half of each study's mean squared residual."""

    def __init__(self, studies: Sequence[Arrays]) -> None:
        self.studies = studies  # as the designs are to see them

    def residuals(self, design: Design) -> Floats:
        """Return minus the loss's gradient at the free terms' fit, as (responses, rows)."""
        return design.targets

    def fit(self, design: Design, target: int, request: Request) -> ResponseFit:
        task = request.task(design, design.targets[target])
        return _fit(design, target, request.points, solve_task(task))


class LogisticLoss(SquaredLoss):
    """The loss is each study's mean of log(1 + exp(η)) − yη.

    A study with one class says nothing about the columns, so the designs see no rows of it.
    """

    def __init__(self, studies: Sequence[Arrays]) -> None:
        self.studies, self._one_class_intercepts = [], []
        for m, study in enumerate(studies):
            _check_classes(study.Y, f"Y[{m}]")
            ones, zeros = (study.Y == 1).any(axis=0), (study.Y == 0).any(axis=0)
            self.studies.append(study._replace(Y=np.where(ones & zeros, study.Y, np.nan)))
            self._one_class_intercepts.append(
                np.where(ones == zeros, np.nan, INFINITE_LOG_ODDS * (2 * ones - 1))
            )

    def residuals(self, design: Design) -> Floats:
        if all(len(part.basis) <= 1 for part in design.parts):
            return design.targets  # An intercept alone gives each sample the mean.
        residuals = np.zeros_like(design.targets)
        for target, row in enumerate(residuals):
            nothing_enters = np.array([[np.inf, np.inf, 0, 0, 0]])
            task = self._task(design, target, Request(np.arange(1), nothing_enters, "lasso", 1.0))
            free = np.split(
                solve_task(task).free[:, 0], np.cumsum([len(p.basis) for p in design.parts])
            )
            for m, rows, y in self._classes(design, target):
                root = np.sqrt(len(y))
                odds = root * np.einsum("b,bi->i", free[m], design.parts[m].basis[:, : len(y)])
                row[rows] = (y - np.exp(-np.logaddexp(0, -odds))) / root
        return residuals

    def fit(self, design: Design, target: int, request: Request) -> ResponseFit:
        fit = _fit(design, target, request.points, solve_task(self._task(design, target, request)))
        # A design adds its shifts to the least-squares fit of y, which has no place in log odds.
        for piece, part, intercepts in zip(
            fit.pieces, design.parts, self._one_class_intercepts, strict=True
        ):
            piece.values[: len(part.free_terms)] -= part.free_on_targets[:, target, None]
            if not part.observed.any():
                piece.values[0] = intercepts[piece.response]
        return fit

    def _task(self, design: Design, target: int, request: Request) -> PathTask:
        signs = np.zeros(design.start[-1])
        samples = np.zeros(len(design.parts), dtype=np.int64)
        for m, rows, y in self._classes(design, target):
            signs[rows], samples[m] = 2 * y - 1, len(y)
        bases = [part.basis for part in design.parts]
        return request.task(design, signs, bases=bases, samples=samples)

    def _classes(self, design: Design, target: int) -> Iterator[tuple[int, slice, Floats]]:
        """Yield each study that has both classes, its rows in the design, and their 0 or 1."""
        for m, (study, part) in enumerate(zip(self.studies, design.parts, strict=True)):
            if len(y := study.Y[part.observed, design.responses[target]]):
                yield m, slice(design.start[m], design.start[m] + len(y)), y


def _check_classes(Y: Floats, name: str) -> None:
    if (wrong := (Y != 0) & (Y != 1) & ~np.isnan(Y)).any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"{name} has {Y[row, column]:g} in row {row}, column {column}. With the logistic loss "
            "a response must be 0, 1, or NaN for missing."
        )


LOSSES = {"squared": SquaredLoss, "logistic": LogisticLoss}
