"""This is the compiled entry point. It solves one response at each point of a path in turn."""

from math import inf, sqrt

from cotaxa.solver.kernels.column_cache import allocate_column_cache
from cotaxa.solver.kernels.coupling import curvature_bound
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.extrapolation import allocate_extrapolation, extrapolate, note_change
from cotaxa.solver.kernels.grams import allocate_grams
from cotaxa.solver.kernels.linalg import clear, dot
from cotaxa.solver.kernels.logistic import allocate_logistic
from cotaxa.solver.kernels.memory import int_zeros, pointers, release, zeros
from cotaxa.solver.kernels.norms import allocate_fit
from cotaxa.solver.kernels.point import refresh, solve_point
from cotaxa.solver.structs import (
    GAMMA,
    KAPPA,
    LAM,
    LAM1,
    LOGISTIC,
    PENALTY_TERMS,
    RIDGE,
    PathRecord,
    Solver,
)
from cotaxa.solver.tuning import INFLUENTIAL_SHARE, LATEST_DISCOUNT, LOOK_BACK

TINY = 1e-300  # keeps 0 / 0 out


@kernel
def _sort_by_study(solver: Solver) -> None:
    """List the full model's columns study by study, with a counting sort."""
    full, columns = solver.full, solver.full.first[solver.full.groups]
    first = solver.study_first = int_zeros(solver.heap, full.studies + 2)
    solver.by_study = int_zeros(solver.heap, columns)
    for j in range(columns):
        first[full.study[j] + 2] += 1
    for m in range(full.studies):
        first[m + 2] += first[m + 1]
    for j in range(columns):
        solver.by_study[first[full.study[j] + 1]] = j
        first[full.study[j] + 1] += 1


@kernel
def _allocate(solver: Solver) -> None:
    """Allocate the state that lasts for the whole path, and measure each group's columns."""
    full, work, heap = solver.full, solver.work, solver.heap
    columns = full.first[full.groups]
    full.start = int_zeros(heap, full.studies + 1)
    for m in range(full.studies):
        full.start[m + 1] = full.start[m] + full.rows[m]
    for model in (full, work):
        model.mean_square = zeros(heap, full.groups)
        model.threshold, model.decay = zeros(heap, full.groups), zeros(heap, full.groups)
        allocate_fit(model, heap, full.groups, columns)
        model.residual = zeros(heap, full.start[full.studies])
    work.studies, work.rows = full.studies, full.rows
    work.start, work.target = full.start, full.target
    work.first, work.study = int_zeros(heap, full.groups + 1), int_zeros(heap, columns)
    work.column, solver.full_column = pointers(heap, columns), int_zeros(heap, columns)
    solver.is_working, solver.full_group = (
        int_zeros(heap, full.groups),
        int_zeros(heap, full.groups),
    )
    solver.path.row, solver.step_scale = int_zeros(heap, columns), zeros(heap, full.groups)
    for g in range(full.groups):
        for j in range(full.first[g], full.first[g + 1]):
            solver.path.row[j] = -1
            m = full.study[j]
            full.mean_square[g] += curvature_bound(solver, m) * dot(
                full.column[j], full.column[j], full.rows[m]
            )
        full.mean_square[g] /= full.first[g + 1] - full.first[g]
    solver.free.coefficient = zeros(heap, solver.free.terms)
    solver.curvature, solver.path.gamma_influence = 1.0, zeros(heap, solver.path.points)
    _sort_by_study(solver)
    allocate_column_cache(solver)
    allocate_grams(solver)
    allocate_extrapolation(solver)
    if solver.loss == LOGISTIC:
        allocate_logistic(solver)


@kernel
def _nearest_before(path: PathRecord, point: int) -> int:
    """Return the earlier point whose penalties differ least, or -1 for the first point.

    A solution with hardly any specific taxa is nearly the solution for another γ too, so a
    difference in γ then counts for less.
    """
    here, nearest, least = path.penalties + PENALTY_TERMS * point, -1, inf
    for other in range(point - 1, max(point - LOOK_BACK, 0) - 1, -1):
        there = path.penalties + PENALTY_TERMS * other
        distance = abs(here[KAPPA] - there[KAPPA])
        for i in (LAM, GAMMA, RIDGE, LAM1):
            weight = path.gamma_influence[other] if i == GAMMA else 1.0
            distance += weight * abs(here[i] - there[i]) / (here[i] + there[i] + TINY)
        distance *= LATEST_DISCOUNT if other == point - 1 else 1.0
        if distance < least:
            nearest, least = other, distance
    return nearest


@kernel
def _set_penalty(solver: Solver, point: int, start: int) -> None:
    """Make this point's penalty the current one. `start` is the point of its warm start."""
    full, penalty, given = (
        solver.full,
        solver.penalty,
        solver.path.penalties + PENALTY_TERMS * point,
    )
    penalty.lam, penalty.gamma, penalty.ridge = given[LAM], given[GAMMA], given[RIDGE]
    penalty.kappa, penalty.lam1 = given[KAPPA], given[LAM1]
    threshold, common, lam, gamma = full.threshold, full.common_groups, given[LAM], given[GAMMA]
    for g in range(full.groups):
        threshold[g] = lam if g < common else gamma
    before = solver.path.penalties + PENALTY_TERMS * max(start, 0)
    influence = solver.path.gamma_influence[start] if start >= 0 else 1.0
    size_before = before[LAM] + influence * before[GAMMA] + TINY
    solver.penalty_ratio = min((lam + influence * gamma + TINY) / size_before, 2.0)


@kernel
def _load(solver: Solver, point: int) -> None:
    """Take up the solution that is recorded for a point."""
    full, path, free = solver.full, solver.path, solver.free
    for row in range(path.count):
        full.weight[path.used[row]] = path.weights[row * path.points + point]
    for f in range(free.terms):
        free.coefficient[f] = path.free[point * free.terms + f]
    for g in range(full.groups):
        solver.is_working[g] = 1


@kernel
def _gamma_influence(solver: Solver) -> float:
    """Return a weight from 0 to 1 that grows with γ's share of the current penalty."""
    full, common, specific = solver.full, TINY, TINY
    for row in range(solver.path.count):
        j = solver.path.used[row]
        # At the optimum, these products add up to the penalty.
        part = abs(full.weight[j] * full.correlation[j])
        if j < full.first[full.common_groups]:
            common += part
        else:
            specific += part
    return min(sqrt(specific / (common + specific) / INFLUENTIAL_SHARE), 1.0)


@kernel
def _record(solver: Solver, point: int) -> None:
    """Store the current solution as this point's, adding rows for columns that are new."""
    path, weight, free = solver.path, solver.full.weight, solver.free
    for i in range(solver.work.first[solver.work.groups]):
        j = solver.full_column[i]
        if weight[j] != 0 and path.row[j] < 0:
            path.row[j], path.used[path.count] = path.count, j
            clear(path.weights + path.count * path.points, path.points)
            path.count += 1
    for row in range(path.count):
        path.weights[row * path.points + point] = weight[path.used[row]]
    for f in range(free.terms):
        path.free[point * free.terms + f] = free.coefficient[f]
    path.gamma_influence[point] = _gamma_influence(solver)


@kernel
def solve_path(solver: Solver) -> None:
    """Solve at every point, and store the coefficients and gaps in `solver.path`.

    MCP and SCAD take a second pass, in which each point starts from the lasso's solution at the
    same point. Their fit therefore does not depend on the rest of the path.
    """
    full, path, decay = solver.full, solver.path, solver.penalty.decay
    _allocate(solver)
    for concave in range(2 if decay > 0 else 1):
        solver.penalty.decay = decay * concave
        for g in range(full.groups):
            full.decay[g] = decay * concave
        for point in range(path.points):
            start = point if concave else _nearest_before(path, point)
            _set_penalty(solver, point, start)
            note_change(solver)
            if start != point - 1:
                _load(solver, start)
            if start != point - 1 or point == 0:
                refresh(solver)
            if concave:
                clear(solver.step_scale, full.groups)
            extrapolate(solver, point, start)
            path.gaps[point] = solve_point(solver)
            _record(solver, point)
    release(solver.heap, 0)
