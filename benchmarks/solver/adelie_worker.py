"""This runs in adelie's environment, and solves stored tasks on request.

Usage: adelie_worker.py FOLDER. Each line of input is "LAYOUT TOL PATIENCE"; the answer is a
line with the CPU seconds of adelie's own calls, once FOLDER holds the solutions.
"""

import signal
import sys
import time
import warnings
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import adelie as ad
import numpy as np
from scipy import sparse

Run = Callable[[float], Any]


class Stacked:
    """This poses a task as one block-diagonal regression whose groups are contiguous."""

    def __init__(self, file: Path) -> None:
        stored = np.load(file)
        self.blocks = [stored[f"columns{m}"] for m in range(stored["studies"])]
        self.y, self.fractions = stored["y"], stored["fractions"]
        self.is_logistic = stored["loss"] == "logistic"
        common, widths = int(stored["common"]), [A.shape[1] for A in self.blocks]
        place = np.concatenate([np.arange(width) for width in widths])
        label = np.where(place < common, place, common + np.arange(len(place)))
        live = np.flatnonzero(np.concatenate([A.any(axis=0) for A in self.blocks]))
        self.width, self.order = len(place), live[np.argsort(label[live], kind="stable")]
        labels, self.starts = np.unique(label[self.order], return_index=True)
        self.thresholds = np.where(labels < common, stored["lam"], stored["gamma"])

    def matrix(self) -> Any:
        return sparse.block_diag([sparse.csc_matrix(A) for A in self.blocks], "csc")[:, self.order]

    def unstack(self, weights: Any) -> Any:
        solution = np.zeros((len(self.fractions), self.width))
        weights = weights.toarray() if sparse.issparse(weights) else np.asarray(weights)
        solution[: len(weights), self.order] = weights[:, : len(self.order)]
        return solution


def prepare(task: Stacked, layout: str) -> Run:
    A, starts, thresholds = task.matrix(), task.starts, task.thresholds
    glm, lambdas = ad.glm.gaussian(task.y), task.fractions / len(task.y)
    if task.is_logistic:
        # The rows return to their own scale, and all studies but one get a column of ones.
        rows = np.array([len(block) for block in task.blocks if len(block)])
        n, ones = np.repeat(rows, rows), np.repeat(np.eye(len(rows)), rows, axis=0)[:, 1:]
        starts = np.append(starts, A.shape[1] + np.arange(ones.shape[1]))
        thresholds = np.append(thresholds, np.zeros(ones.shape[1]))
        A = sparse.hstack([sparse.diags(np.sqrt(n)) @ A, sparse.csc_matrix(ones)], "csc")
        glm = ad.glm.binomial((task.y > 0).astype(float), weights=1 / n / len(rows))
        lambdas = task.fractions / len(rows)
    A = ad.matrix.sparse(A) if layout == "sparse" else ad.matrix.dense(A.toarray(order="F"))
    return lambda tol: (
        ad.grpnet(
            A,
            glm,
            groups=starts,
            penalty=thresholds,
            lmda_path=lambdas,
            tol=tol,
            max_iters=10**8,
            intercept=bool(task.is_logistic),
            early_exit=False,
            progress_bar=False,
        ).betas
    )


def serve(folder: Path) -> None:
    tasks = [Stacked(file) for file in sorted(folder.glob("task*.npz"))]
    prepared = lru_cache(1)(lambda layout: [prepare(task, layout) for task in tasks])
    for line in sys.stdin:
        layout, tol, patience = line.split()
        runs = prepared(layout)
        signal.setitimer(signal.ITIMER_PROF, float(patience))  # ends the process when it runs out
        start = time.thread_time()  # The process's clock turns coarse while a timer runs.
        results = [run(float(tol)) for run in runs]
        seconds = time.thread_time() - start
        signal.setitimer(signal.ITIMER_PROF, 0)
        for number, (task, weights) in enumerate(zip(tasks, results, strict=True)):
            task.unstack(weights).tofile(folder / f"solution{number}.bin")
        print(seconds, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # The benchmark judges convergence by its own gap.
    serve(Path(sys.argv[1]))
