"""This module hands a task's whole path to the compiled solver."""

import numpy as np

from cotaxa.solver import native
from cotaxa.solver.structs import COUPLED, LOGISTIC, Solver
from cotaxa.solver.task import PathTask, TaskResult

# ADMM iterations at one point, after which its gap is reported as it stands.
MAX_ITERATIONS = 50_000


def solve_task(task: PathTask) -> TaskResult:
    columns, points = task.columns, len(task.penalty_rows)
    solver = Solver()
    solver.tol, solver.max_iterations, solver.baseline = task.tol, MAX_ITERATIONS, task.baseline()
    solver.penalty.decay, solver.penalty.concavity = task.decay
    full, path = solver.full, solver.path
    full.studies, full.groups = len(columns.rows), len(columns.first) - 1
    full.common_groups = columns.common_groups
    kept = full.point_at(
        first=columns.first,
        study=columns.study,
        rows=columns.rows,
        column=columns.addresses(),
        target=task.target,
    )
    kept += _describe_loss(solver, task)
    # Rows are filled from the top, so the memory of the others is never touched.
    weights, used = np.empty((len(columns), points)), np.empty(len(columns), dtype=np.int64)
    free, gaps = np.zeros((points, solver.free.terms)), np.zeros(points)
    path.points, penalty_rows = points, np.ascontiguousarray(task.penalty_rows)
    kept += path.point_at(penalties=penalty_rows, weights=weights, used=used, free=free, gaps=gaps)
    native.run(solver)
    return TaskResult(
        used[: path.count], weights[: path.count], free.T, gaps, solver.steps.as_dict()
    )


def _describe_loss(solver: Solver, task: PathTask) -> list[np.ndarray]:
    """Set the solver's loss and free terms, and return the arrays that it then points at."""
    kept = []
    if task.bases:
        addresses = [b.ctypes.data + b.strides[0] * np.arange(len(b)) for b in task.bases]
        first = np.cumsum([0, *map(len, addresses)])
        solver.free.terms = first[-1]
        kept += solver.free.point_at(first=first, basis=np.concatenate(addresses))
    if task.samples is not None:
        solver.loss = LOGISTIC
        kept += solver.logistic.point_at(samples=task.samples)
    if precisions := task.precisions:
        solver.loss, solver.coupling.responses = COUPLED, len(precisions[0].omega)
        kept += solver.coupling.point_at(
            omega=np.array([precision.omega for precision in precisions]),
            curvature_bound=np.concatenate([precision.curvature_bound for precision in precisions]),
            first=np.cumsum([0, *(len(precision.samples) for precision in precisions)]),
            sample=np.concatenate([precision.samples for precision in precisions]),
            absorbed=np.concatenate([precision.absorbed for precision in precisions]),
        )
    return kept
