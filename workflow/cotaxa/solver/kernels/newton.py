"""Newton's method solves the working set for κ = 0, with one scale per group as its unknowns.

At the optimum a group's weights are a multiple d of its correlations c, so the residual is
K⁻¹y with K = I + Σ d a aᵀ, which has one block per study. That leaves one unknown per group, with
‖c‖ = λ + ridge ‖w‖ where d > 0 and ‖c‖ ≤ λ elsewhere. Each step solves these conditions,
linearised along the directions of c, as a quadratic programme. Groups of one stay out of K and
keep their weights as unknowns, so a lasso is solved in one step.
"""

from math import copysign, inf, sqrt

from cotaxa.solver.kernels.certificate import duality_gap, subtract_fit, update_from_residual
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import (
    add_gram,
    cholesky,
    clear,
    copy,
    forward_many,
    set_scaled,
    solve_factored,
)
from cotaxa.solver.kernels.memory import (
    empty,
    int_zeros,
    padded,
    pointers,
    release,
    row_stride,
    zeros,
)
from cotaxa.solver.kernels.penalty import norm
from cotaxa.solver.kernels.quadratic import minimise_quadratic
from cotaxa.solver.structs import Float64s, Float64Vectors, Int64s, Regression, Solver

MAX_STEPS = 12


@kernel
def _is_single(model: Regression, g: int) -> bool:
    return model.first[g + 1] - model.first[g] == 1


@kernel
def _factor(solver: Solver, scale: Float64s, factors: Float64Vectors) -> None:
    """Factor each study's block of K."""
    work, heap = solver.work, solver.heap
    for m in range(work.studies):
        rows, stride, mark = work.rows[m], row_stride(work.rows[m]), heap.top
        panel, depth = empty(heap, work.common_groups * stride), 0
        for g in range(work.common_groups):
            for j in range(work.first[g], work.first[g + 1] if scale[g] > 0 else 0):
                if work.study[j] == m:
                    set_scaled(panel + depth * stride, sqrt(scale[g]), work.column[j], rows)
                    depth += 1
        clear(factors[m], rows * stride)
        for i in range(rows):
            factors[m][i * stride + i] = 1.0
        add_gram(factors[m], stride, 1.0, panel, stride, depth, rows)
        cholesky(factors[m], stride, rows, 1.0)
        release(heap, mark)


@kernel
def _evaluate(solver: Solver, scale: Float64s, factors: Float64Vectors, grouped: bool) -> None:
    """Set the residual, the correlations and the groups' weights that these scales give."""
    work = solver.work
    for g in range(work.common_groups):
        if not _is_single(work, g):
            for j in range(work.first[g], work.first[g + 1]):
                work.weight[j] = 0.0
    subtract_fit(work, work.residual)
    if grouped:
        _factor(solver, scale, factors)
        for m in range(work.studies):
            rows = work.rows[m]
            solve_factored(factors[m], row_stride(rows), rows, work.residual + work.start[m])
    update_from_residual(work)
    for g in range(work.common_groups):
        for j in range(work.first[g], work.first[g + 1] if scale[g] > 0 else 0):
            work.weight[j] = scale[g] * work.correlation[j]


@kernel
def _direction(solver: Solver, g: int, j: int) -> float:
    """Return entry j of the unit vector along which group g grows."""
    work = solver.work
    if _is_single(work, g) and work.weight[j] != 0:
        return copysign(1.0, work.weight[j])
    return work.correlation[j] / work.dual_norm[g]


@kernel
def _hessian(
    solver: Solver, moving: Int64s, size: int, factors: Float64Vectors, grouped: bool
) -> Float64s:
    """Return the upper triangle of VᵀK⁻¹V, where V holds A times each moving group's direction."""
    work, heap = solver.work, solver.heap
    h_stride = row_stride(size)
    H = zeros(heap, padded(size) * h_stride)
    for m in range(work.studies):
        mark, rows = heap.top, work.rows[m]
        position, column, width = int_zeros(heap, size), int_zeros(heap, size), 0
        for i in range(size):
            for j in range(work.first[moving[i]], work.first[moving[i] + 1]):
                if work.study[j] == m:
                    position[width], column[width] = i, j
                    width += 1
        stride = row_stride(width)
        V = zeros(heap, rows * stride)
        for i in range(width):
            source, sign = (
                work.column[column[i]],
                _direction(solver, moving[position[i]], column[i]),
            )
            for row in range(rows):
                V[row * stride + i] = sign * source[row]
        if grouped:
            forward_many(factors[m], row_stride(rows), rows, V, stride, padded(width))
        if width > 0 and position[width - 1] == width - 1:  # This study's part is H's corner.
            add_gram(H, h_stride, 1.0, V, stride, rows, padded(width))
        else:
            part = zeros(heap, padded(width) * stride)
            add_gram(part, stride, 1.0, V, stride, rows, padded(width))
            for i in range(width):
                for k in range(i, width):
                    H[position[i] * h_stride + position[k]] += part[i * stride + k]
        release(heap, mark)
    return H


@kernel
def _step(solver: Solver, scale: Float64s, factors: Float64Vectors, grouped: bool) -> bool:
    """Move the scales and the single weights, and tell whether any scale is then positive."""
    work, penalty, heap = solver.work, solver.penalty, solver.heap
    mark, ridge = heap.top, penalty.ridge
    moving, size = int_zeros(heap, work.groups), 0
    for g in range(work.groups):
        if work.dual_norm[g] == 0:  # Such a group has no direction, and no weight.
            scale[g] = 0.0
        active = work.weight[work.first[g]] != 0 if _is_single(work, g) else scale[g] > 0
        if active or work.dual_norm[g] > work.threshold[g]:
            moving[size] = g
            size += 1
    H, h_stride = _hessian(solver, moving, size, factors, grouped), row_stride(size)
    slope, x, unit = zeros(heap, size), zeros(heap, size), zeros(heap, size)
    for i in range(size):
        g = moving[i]
        j, threshold, slack = work.first[g], work.threshold[g], 1 - ridge * scale[g]
        if _is_single(work, g):
            x[i] = abs(work.weight[j])
            slope[i] = _direction(solver, g, j) * work.correlation[j] - threshold - ridge * x[i]
        else:
            x[i], slope[i] = scale[g] * threshold, work.dual_norm[g] - threshold / slack
        H[i * h_stride + i] += ridge / slack
        # Scaled to a unit diagonal, the programme is blind to the columns' sizes.
        unit[i] = 1 / sqrt(H[i * h_stride + i])
        x[i], slope[i] = x[i] / unit[i], slope[i] * unit[i]
    for i in range(size):
        for k in range(i, size):
            H[i * h_stride + k] *= unit[i] * unit[k]
    minimise_quadratic(heap, H, h_stride, size, slope, x, sqrt(solver.baseline))
    grouped = False
    for i in range(size):
        g = moving[i]
        j, length = work.first[g], x[i] * unit[i] / (1 - ridge * scale[g])
        if _is_single(work, g):
            work.weight[j] = length * _direction(solver, g, j)
        else:
            scale[g] = length / (penalty.lam + ridge * length)
            grouped |= length > 0
    release(heap, mark)
    return grouped


@kernel
def newton(solver: Solver, goal: float) -> float:
    """Step from the working weights, and return the gap reached.

    Nothing guarantees progress, so the caller keeps a way back.
    """
    work, penalty, heap = solver.work, solver.penalty, solver.heap
    mark, grouped = heap.top, False
    scale, factors = zeros(heap, work.groups), pointers(heap, work.studies)
    for m in range(work.studies):
        factors[m] = empty(heap, work.rows[m] * row_stride(work.rows[m]))
    # Scales for a λ halfway from the warm start's to this one are the better first guess.
    between = penalty.lam / sqrt(min(solver.penalty_ratio, 1.0))
    if solver.extrapolation.exists:
        copy(work.weight, solver.extrapolation.weight, padded(work.first[work.groups]))
        between = penalty.lam
    for g in range(work.common_groups):
        j, count = work.first[g], work.first[g + 1] - work.first[g]
        length = norm(work.weight + j, count, 0.0) if count > 1 else 0.0
        scale[g] = length / (between + penalty.ridge * length)
        grouped |= length > 0
    gap = inf
    for steps in range(MAX_STEPS + 1):
        _evaluate(solver, scale, factors, grouped)
        gap = duality_gap(work, penalty)
        if not gap > goal or steps == MAX_STEPS:
            break
        solver.steps.newton += 1
        grouped = _step(solver, scale, factors, grouped)
    release(heap, mark)
    return gap
