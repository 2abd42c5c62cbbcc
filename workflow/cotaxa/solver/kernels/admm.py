"""ADMM solves the problem on the working set, for any penalty.

In Douglas-Rachford form the state s holds the sparse copy z and the scaled dual in one vector:

    z = shrink(s);  v = 2z − s;  x = (AᵀA + ρ)⁻¹(Aᵀy + ρv);  s ← s + α(x − z)

x is linear in v, so only v's changes go through the float32 systems. The iteration runs on
columns and a target that are scaled to length 1, and each group has its own ρ.
"""

from math import inf, sqrt

from cotaxa.solver.kernels.admm_systems import add_solution, prepare_systems, subtract_gram
from cotaxa.solver.kernels.anderson import latest_image, mix, start_mixing, undo_mixing
from cotaxa.solver.kernels.certificate import optimality_gap
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import add_scaled, copy, dot
from cotaxa.solver.kernels.memory import release, zeros
from cotaxa.solver.kernels.penalty import norm
from cotaxa.solver.kernels.proximal import apply_proximal_map, prepare_proximal_map, step_size_of
from cotaxa.solver.kernels.simd import LANES, broadcast, fma, load, store
from cotaxa.solver.structs import COUPLED, Float64s, Solver
from cotaxa.solver.tuning import (
    CHECK_EVERY,
    CONVEX_RHO,
    FIRST_CHECK,
    LEAST_STEP_SCALE,
    MOST_STEP_SCALE,
    RELAXATION,
    SINGLE_STEP_SCALE,
    SPARSE_RHO,
)


@kernel
def default_rho(solver: Solver) -> float:
    """Return ρ as the dual's length over the weights' length, and more with a ridge term.

    The target's length stands in for that of the weights, which is not known yet.
    """
    work, full, penalty = solver.work, solver.full, solver.penalty
    rho = ridge = 0.0
    for g in range(work.groups):
        threshold = full.threshold[solver.full_group[g]] + (
            penalty.lam1 if g < work.common_groups else 0.0
        )
        rho += min(threshold**2 / work.mean_square[g], 2 * solver.baseline)
        ridge += penalty.ridge / work.mean_square[g] / work.groups
    rho = sqrt(rho / (2 * solver.baseline))
    rho *= 1.0 if penalty.decay > 0 else SPARSE_RHO if penalty.lam1 > 0 else CONVEX_RHO
    return min(max((rho + sqrt(ridge)) * sqrt(solver.curvature), 1e-7), 1e2)


@kernel
def _adapt_step_scales(solver: Solver, rho: float) -> None:
    """Move each group's ρ toward its penalty's curvature.

    A small move is not made, since any move costs an update of the Gram matrices.
    """
    work, safety = solver.work, 2.0 + min(solver.failures, 8)
    for g in range(work.groups):
        j, count, mean_square = (
            work.first[g],
            work.first[g + 1] - work.first[g],
            work.mean_square[g],
        )
        best, most = 1.0, inf
        if work.decay[g] > 0:  # The proximal map of a concave penalty must be single-valued.
            most = rho * mean_square / (safety * work.decay[g])
            best = min(most / 1.4, 1.0)
        elif work.threshold[g] == 0 and solver.penalty.decay > 0:
            best = MOST_STEP_SCALE
        elif count > 1:
            length = norm(solver.extrapolation.weight + j, count, 0.0) + 1e-300
            curvature = work.threshold[g] / (3 * length) + solver.penalty.ridge
            best = min(max(rho * mean_square / curvature, LEAST_STEP_SCALE), MOST_STEP_SCALE)
        elif solver.extrapolation.weight[j] != 0 and solver.penalty.ridge == 0:
            best = SINGLE_STEP_SCALE
        step_scale = solver.step_scale[solver.full_group[g]]
        if not best / 2 < step_scale < min(2 * best, most):
            solver.step_scale[solver.full_group[g]] = best


@kernel
def _move_base(
    solver: Solver, z: Float64s, base: Float64s, correlation: Float64s, scratch: Float64s
) -> None:
    """Move the base to z, and its correlations and loss with it."""
    work, length = solver.work, solver.layout.length
    copy(scratch, z, length)
    add_scaled(scratch, -1.0, base, length)
    gain = dot(scratch, correlation, length)
    subtract_gram(solver, scratch, correlation)
    work.loss = max(work.loss - solver.baseline * (gain + dot(scratch, correlation, length)), 0.0)
    copy(base, z, length)


@kernel
def _check(solver: Solver, z: Float64s, correlation: Float64s) -> float:
    """Hand z and its correlations to the working model, and return its optimality gap."""
    work, position, unit = solver.work, solver.layout.position, sqrt(2 * solver.baseline)
    for g in range(work.groups):
        root = sqrt(work.mean_square[g])
        for j in range(work.first[g], work.first[g + 1]):
            work.weight[j] = z[position[j]] * (unit / root)
            work.correlation[j] = correlation[position[j]] * (unit * root)
    return optimality_gap(work, solver.penalty, solver.baseline)


@kernel
def _mixed_backwards(solver: Solver, state: Float64s, step: Float64s, metric: Float64s) -> bool:
    """Tell whether mixing went against the step, as it does on its way to a saddle point."""
    image, ahead = latest_image(solver.anderson), 0.0
    for p in range(solver.layout.length):
        ahead += ((state[p] - image[p]) * metric[p] + step[p]) * step[p]
    return ahead < 0


@kernel
def admm(solver: Solver, rho: float, goal: float, budget: int) -> float:
    """Iterate from the working weights and correlations, and return the gap that is reached."""
    work, penalty, layout = solver.work, solver.penalty, solver.layout
    heap, history, unit = solver.heap, solver.anderson, sqrt(2 * solver.baseline)
    mark, guess = heap.top, solver.extrapolation
    _adapt_step_scales(solver, rho)
    prepare_systems(solver, rho)
    prepare_proximal_map(solver, rho)
    length = layout.length
    state, z = zeros(heap, length), zeros(heap, length)
    x, v, inverse_rho = zeros(heap, length), zeros(heap, length), zeros(heap, length)
    # The base is the latest z whose correlations are known.
    base, correlation = zeros(heap, length), zeros(heap, length)
    step, metric = zeros(heap, length), zeros(heap, length)
    for g in range(work.groups):
        step_size, root = step_size_of(solver, g, rho), sqrt(work.mean_square[g])
        per_weight, per_correlation, root_rho = root / unit, 1 / (unit * root), sqrt(1 / step_size)
        for j in range(work.first[g], work.first[g + 1]):
            p = layout.position[j]
            inverse_rho[p], metric[p] = step_size, root_rho
            base[p] = work.weight[j] * per_weight
            correlation[p] = work.correlation[j] * per_correlation
            gradient_step = step_size * guess.correlation[j] * per_correlation
            state[p] = guess.weight[j] * per_weight + gradient_step
    start_mixing(history, heap, length)

    gap = change = check_at = inf
    checked = 0
    for iteration in range(1, budget + 1):
        solver.steps.admm += 1
        apply_proximal_map(solver, state, z)
        due = (iteration > FIRST_CHECK and change <= check_at) or iteration > checked + CHECK_EVERY
        due |= iteration == budget
        # The systems leave out the coupling of responses, so that needs a fresh gradient.
        moves = due or solver.loss == COUPLED
        if moves:
            _move_base(solver, z, base, correlation, step)
        if due:
            gap, checked = _check(solver, z, correlation), iteration
            if gap <= goal or iteration == budget:
                break
            # `change` is the step squared. The gap falls like it given a ridge, else like its root.
            smooth = penalty.ridge > 0 and penalty.decay == 0
            check_at = change * (goal / gap if smooth else (goal / gap) ** 2) * 10
        if iteration == 1 or moves:  # The base solves the systems for this v.
            for p in range(0, length, LANES):
                store(x + p, load(base + p))
                store(v + p, load(base + p) - load(inverse_rho + p) * load(correlation + p))
        for p in range(0, length, LANES):
            reflected = 2.0 * load(z + p) - load(state + p)
            store(step + p, reflected - load(v + p))
            store(v + p, reflected)
        add_solution(solver, step, x)
        for p in range(0, length, LANES):
            move = load(x + p) - load(z + p)
            store(state + p, fma(broadcast(RELAXATION), move, load(state + p)))
            store(step + p, move * load(metric + p))
        latest = dot(step, step, length)
        if history.seen > 1 and not latest <= 2 * change:
            undo_mixing(history, state)
        else:
            change = latest
            mix(history, state, step)
            if solver.proximal.is_concave and _mixed_backwards(solver, state, step, metric):
                undo_mixing(history, state)
    release(heap, mark)
    return gap
