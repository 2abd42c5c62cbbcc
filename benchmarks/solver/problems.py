"""These are the benchmark's problems, and a duality gap that shares no code with any solver."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import entr, expit

from cotaxa.arrays import Floats
from cotaxa.solver import Penalties, Problem

TOLERANCE = 1e-6
FRACTIONS = np.geomspace(1, 0.01, 30)


class Shape(NamedTuple):
    samples: tuple[int, ...]
    common: int
    specific: tuple[int, ...]
    responses: int = 1


SHAPES = {
    "paper": Shape((22, 27), 215, (173, 286)),
    "wide": Shape((22, 27), 2000, (1750, 5600)),
    "mid": Shape((100, 150, 120, 80), 400, (150,) * 4),
    "large": Shape((500,) * 10, 2000, (500,) * 10),
}


class Data(NamedTuple):
    X: list[Floats]
    Z: list[Floats]
    Y: list[Floats]

    def describe(self) -> str:
        """List the numbers of samples, common columns, specific columns and responses."""

        def by_study(counts: list[int]) -> str:
            if len(counts) > 2 and len(set(counts)) == 1:
                return f"{len(counts)} × {counts[0]}"
            return "/".join(map(str, counts))

        samples, specific = (
            by_study([len(Z) for Z in self.Z]),
            by_study([Z.shape[1] for Z in self.Z]),
        )
        return f"{samples}; {self.X[0].shape[1]}; {specific}; {self.Y[0].shape[1]}"


def simulate(shape: Shape, seed: int = 1, factors: int = 3) -> Data:
    """Draw standardised columns from latent factors, with 6 common and 3 specific effects."""
    rng = np.random.default_rng(seed)
    data = Data([], [], [])
    common = [rng.choice(shape.common, 6, replace=False) for _ in range(shape.responses)]
    for n, specific in zip(shape.samples, shape.specific, strict=True):
        width = shape.common + specific
        columns = rng.normal(size=(n, width))
        columns += rng.normal(size=(n, factors)) @ rng.normal(size=(factors, width))
        X, Z = np.hsplit(_standardised(columns), [shape.common])
        Y = rng.normal(size=(n, shape.responses))
        for k, chosen in enumerate(common):
            Y[:, k] += X[:, chosen] @ rng.normal(size=6)
            Y[:, k] += Z[:, rng.choice(specific, 3, replace=False)] @ rng.normal(size=3)
        for blocks, block in zip(data, (X, Z, _standardised(Y)), strict=True):
            blocks.append(np.ascontiguousarray(block))
    return data


def read_matrices(results: Path) -> Data:
    """Read the standardised matrices in a workflow's output folder."""
    import pandas as pd

    data = Data([], [], [])
    for file in sorted((results / "matrices").glob("*.common.tsv")):
        for blocks, part in zip(data, ("common", "specific", "responses"), strict=True):
            name = file.name.removesuffix("common.tsv") + f"{part}.tsv"
            table = pd.read_csv(file.with_name(name), sep="\t", index_col="sample")
            blocks.append(np.ascontiguousarray(table.to_numpy(dtype=float)))
    if not data.X:
        raise SystemExit(f"{results} has no matrices/STUDY.common.tsv. Run the workflow first.")
    return data


def load(name: str, draw: int = 1) -> Data:
    """Return a draw of one of SHAPES, or a random nine tenths of a workflow's output folder."""
    if name in SHAPES:
        return simulate(SHAPES[name], draw)
    data, rng = read_matrices(Path(name)), np.random.default_rng(draw)
    kept = [np.sort(rng.permutation(len(Y))[len(Y) // 10 :]) for Y in data.Y]
    return Data(*([A[rows] for A, rows in zip(blocks, kept, strict=True)] for blocks in data))


def as_classes(data: Data) -> Data:
    """Code a response as 1 above its study's mean, and else 0. Two classes stay as they are."""
    return data._replace(Y=[np.where(np.isnan(Y), Y, np.nanmean(Y, axis=0) < Y) for Y in data.Y])


def _standardised(columns: Floats) -> Floats:
    return (columns - columns.mean(axis=0)) / columns.std(axis=0)


@dataclass(frozen=True)
class Task:
    """This is one response's path, at λ = f `lam` and γ = f `gamma` for each fraction f.

    `columns` are each study's [X Z] and `targets` its y, centred and divided by √n. A solution is
    a matrix with a row per fraction, holding the studies' coefficients side by side. It needs no
    intercepts: the gap takes the best ones.
    """

    columns: list[Floats]
    targets: list[Floats]
    common: int
    lam: float
    gamma: float
    fractions: Floats
    loss: str = "squared"

    def gap(self, solution: Floats) -> float:
        """Return the largest relative duality gap along the path."""
        ends = np.cumsum([A.shape[1] for A in self.columns])
        weights = np.hsplit(solution, ends[:-1])
        kind = _Logistic if self.loss == "logistic" else _Squared
        studies, correlations = [], []
        for A, y, w in zip(self.columns, self.targets, weights, strict=True):
            if len(y):
                studies.append(kind(y, w @ A.T))
            correlations.append(studies[-1].residual @ A if len(y) else np.zeros_like(w))
        cuts = self.fractions[:, None] * self._thresholds()
        scale = (_norms(correlations, self.common) / cuts).max(axis=1, initial=1)[:, None]
        gaps = (cuts * _norms(weights, self.common)).sum(axis=1)
        gaps += sum(study.loss - study.dual(scale) for study in studies)
        return float(gaps.max() / sum(study.baseline for study in studies))

    def _thresholds(self) -> Floats:
        specific = sum(A.shape[1] - self.common for A in self.columns)
        return np.repeat([self.lam, self.gamma], [self.common, specific])


class _Squared:
    """This is one study's squared loss at each point of a path."""

    def __init__(self, y: Floats, fits: Floats) -> None:
        self._y, self.residual = y, y - fits
        self.loss, self.baseline = (self.residual**2).sum(axis=1) / 2, y @ y / 2

    def dual(self, scale: Floats) -> Floats:
        return self.baseline - ((self._y - self.residual / scale) ** 2).sum(axis=1) / 2


class _Logistic:
    """This is one study's logistic loss, for the classes that the signs of the centred y give."""

    def __init__(self, y: Floats, fits: Floats) -> None:
        self._y, odds = (y > 0).astype(float), fits * np.sqrt(len(y))
        for _ in range(50):  # Newton's method on the intercept
            p = expit(odds)
            odds += np.clip((self._y - p).sum(axis=1) / (p * (1 - p)).sum(axis=1), -1, 1)[:, None]
        self._miss = self._y - expit(odds)
        self.residual = self._miss / np.sqrt(len(y))
        self.loss = (np.logaddexp(0, odds) - self._y * odds).mean(axis=1)
        self.baseline = entr(self._y.mean()) + entr(1 - self._y.mean())

    def dual(self, scale: Floats) -> Floats:
        moved = np.abs(self._miss) / scale
        return (entr(moved) + entr(1 - moved)).mean(axis=1)


def tasks_of(
    data: Data, fractions: Floats = FRACTIONS, ratio: float = 1.0, loss: str = "squared"
) -> list[Task]:
    """Pose a path for each response, from the largest useful λ and from `ratio` max |columnᵀy|."""
    tasks, common = [], data.X[0].shape[1]
    for k in range(data.Y[0].shape[1]):
        columns, targets = [], []
        for X, Z, Y in zip(*data, strict=True):
            rows = ~np.isnan(Y[:, k])
            both = np.column_stack([X, Z, Y[:, k]])[rows]
            if rows.any():
                both = (both - both.mean(axis=0)) / np.sqrt(rows.sum())
            columns.append(both[:, :-1])
            targets.append(both[:, -1])
        correlations = [(y @ A)[None] for A, y in zip(columns, targets, strict=True)]
        largest = max(np.abs(values).max() for values in correlations)
        lam = _norms(correlations, common)[0, :common].max() if common else largest
        tasks.append(Task(columns, targets, common, lam, ratio * largest, fractions, loss))
    return tasks


def solve_tasks(
    data: Data, tasks: list[Task], tol: float = TOLERANCE
) -> tuple[float, list[Floats]]:
    """Return cotaxa's CPU seconds for the tasks, from the raw arrays, and its solutions."""
    fractions = tasks[0].fractions[:, None]
    penalties = Penalties(fractions * [t.lam for t in tasks], fractions * [t.gamma for t in tasks])
    start = time.thread_time()
    path = Problem(*data, loss=tasks[0].loss).solve(penalties, tol)
    seconds = time.thread_time() - start
    rows = []
    for one_hot in np.eye(len(fractions)):
        found = path.average(np.outer(one_hot, np.ones(len(tasks))))
        rows.append(np.vstack([np.vstack(both) for both in zip(found.B, found.C, strict=True)]))
    return seconds, list(np.moveaxis(np.array(rows), 2, 0))


def _norms(by_study: list[Floats], common: int) -> Floats:
    """Return the norms of the common groups, followed by the sizes of the specific values."""
    groups = np.sqrt(sum(values[:, :common] ** 2 for values in by_study))
    return np.hstack([groups, *(np.abs(values[:, common:]) for values in by_study)])
