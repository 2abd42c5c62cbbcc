"""A quasi-Newton method on the dual solves the working set if the penalty has a ridge term.

The ridge makes the dual smooth, with one unknown per row. At a dual point θ with c = Aᵀθ, a
group's weights are Kc (1 − threshold / ‖c‖)₊ / ridge, and the gradient is θ − (y − Aw). L-BFGS
minimises it, preconditioned by each study's Gram matrix of the active columns.
"""

from math import inf, sqrt

from cotaxa.solver.kernels.certificate import (
    correlate,
    duality_gap,
    subtract_fit,
    update_from_residual,
)
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.grams import invert_rows, solve_rows
from cotaxa.solver.kernels.linalg import add_scaled, copy, dot, set_scaled
from cotaxa.solver.kernels.memory import empty, padded, release, zeros
from cotaxa.solver.structs import Float64s, Solver

MAX_STEPS = 40


@kernel
def _evaluate(solver: Solver, theta: Float64s, correlation: Float64s) -> float:
    """Set the weights and dual norms for the correlations Aᵀθ, and return the value to minimise."""
    work, penalty = solver.work, solver.penalty
    first, weight, inverse_ridge = work.first, work.weight, 1 / penalty.ridge
    kappa, excess = penalty.kappa, 0.0
    for g in range(work.groups):
        total = squares = 0.0
        for j in range(first[g], first[g + 1]):
            total += correlation[j]
            squares += correlation[j] * correlation[j]
        dual_norm = sqrt((1 - kappa) * squares + kappa * total * total)
        over = max(dual_norm - work.threshold[g], 0.0)
        factor = inverse_ridge * over / max(dual_norm, 1e-300)
        for j in range(first[g], first[g + 1]):
            weight[j] = factor * ((1 - kappa) * correlation[j] + kappa * total)
        work.dual_norm[g] = dual_norm
        excess += over * over
    rows = work.start[work.studies]
    return (dot(theta, theta, rows) + inverse_ridge * excess) / 2 - dot(theta, work.target, rows)


@kernel
def _precondition(solver: Solver) -> None:
    """Invert I + Gram / shift, which is near the Hessian."""
    work, heap = solver.work, solver.heap
    mark, wanted = heap.top, zeros(heap, solver.full.first[solver.full.groups])
    curvature = columns = 0.0
    for g in range(work.groups):
        threshold, count = work.threshold[g], work.first[g + 1] - work.first[g]
        if work.dual_norm[g] > threshold:
            for j in range(work.first[g], work.first[g + 1]):
                wanted[solver.full_column[j]] = 1 / work.mean_square[g]
            # The penalty lets a group grow freely, but resists a change of its direction.
            curvature += work.mean_square[g] * (
                1 + (count - 1) * (1 - threshold / work.dual_norm[g])
            )
            columns += count
    shift = solver.penalty.ridge * columns / curvature if columns > 0 else 1.0
    for m in range(work.studies):
        invert_rows(solver, m, wanted, shift)
    release(heap, mark)


@kernel
def _descent_direction(
    solver: Solver, direction: Float64s, moves: Float64s, gradient_changes: Float64s, count: int
) -> None:
    """Run L-BFGS's two loops. Each move is scaled to have product 1 with its gradient change."""
    rows, mark = solver.work.start[solver.work.studies], solver.heap.top
    shares = zeros(solver.heap, count)
    for i in range(count - 1, -1, -1):
        shares[i] = dot(moves + i * rows, direction, rows)
        add_scaled(direction, -shares[i], gradient_changes + i * rows, rows)
    solve_rows(solver, direction)
    for i in range(count):
        share = shares[i] - dot(gradient_changes + i * rows, direction, rows)
        add_scaled(direction, share, moves + i * rows, rows)
    release(solver.heap, mark)


@kernel
def dual_descent(solver: Solver, goal: float) -> float:
    """Step from the working weights and correlations, and return the gap reached."""
    work, heap = solver.work, solver.heap
    mark, rows, columns = heap.top, work.start[work.studies], padded(work.first[work.groups])
    theta, slope = zeros(heap, rows), zeros(heap, rows)  # slope is minus the gradient
    correlation, correlation_move = zeros(heap, columns), zeros(heap, columns)
    moves, gradient_changes = empty(heap, MAX_STEPS * rows), empty(heap, MAX_STEPS * rows)
    subtract_fit(work, theta)
    # Scaling the dual point along with the penalty keeps the weights as they are.
    set_scaled(theta, solver.penalty_ratio, theta, rows)
    set_scaled(correlation, solver.penalty_ratio, work.correlation, columns)
    value = _evaluate(solver, theta, correlation)
    subtract_fit(work, slope)
    add_scaled(slope, -1.0, theta, rows)
    gap, largest_curvature, kept = inf, 1.0, 0
    for steps in range(MAX_STEPS):
        solver.steps.dual += 1
        if steps == 1 or steps % 8 == 0:  # The first step changes the active set the most.
            _precondition(solver)
        move, gradient_change = moves + kept * rows, gradient_changes + kept * rows
        copy(move, slope, rows)
        _descent_direction(solver, move, moves, gradient_changes, kept)
        correlate(work, move, correlation_move)
        decrease, taken, share, trial = dot(move, slope, rows), 0.0, 1.0, value
        for _ in range(20):
            add_scaled(theta, share - taken, move, rows)
            add_scaled(correlation, share - taken, correlation_move, columns)
            taken, trial = share, _evaluate(solver, theta, correlation)
            if trial <= value - 1e-2 * share * decrease + 1e-14 * solver.baseline:
                break
            share *= max(0.1, share * decrease / (2 * (trial - value + share * decrease)))
        value = trial
        subtract_fit(work, work.residual)
        for i in range(rows):
            latest = work.residual[i] - theta[i]
            gradient_change[i], slope[i] = slope[i] - latest, latest
        curvature = taken * dot(move, gradient_change, rows)
        if curvature > 0:
            set_scaled(move, taken / sqrt(curvature), move, rows)
            set_scaled(gradient_change, 1 / sqrt(curvature), gradient_change, rows)
            kept += 1
            largest_curvature = max(largest_curvature, dot(gradient_change, gradient_change, rows))
        # The gap at the residual is about half the gradient's squared length in the Hessian.
        error = dot(slope, slope, rows) / 2
        if error * largest_curvature / 2 <= goal or steps == MAX_STEPS - 1:
            update_from_residual(work)
            gap = duality_gap(work, solver.penalty)
            if not gap > goal:
                break
            largest_curvature = max(largest_curvature, gap / error)
    release(heap, mark)
    return gap
