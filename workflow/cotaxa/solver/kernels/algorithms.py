"""This module chooses the algorithm that solves on the working set, and how long it runs."""

from math import inf

from cotaxa.solver.kernels.admm import admm, default_rho
from cotaxa.solver.kernels.dual import dual_descent
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import copy
from cotaxa.solver.kernels.logistic import build_weighted_model
from cotaxa.solver.kernels.memory import padded, release, zeros
from cotaxa.solver.kernels.newton import newton
from cotaxa.solver.kernels.norms import set_dual_norms
from cotaxa.solver.structs import COUPLED, LOGISTIC, Solver
from cotaxa.solver.tuning import (
    COLUMN_OVERHEAD,
    CONCAVE_RUN,
    ENTRY_OVERHEAD,
    FIRST_RUN,
    FIXED_OVERHEAD,
    LARGEST_NEWTON,
    MATRIX_ADVANTAGE,
    MOST_GROWTHS,
    RHO_CYCLE,
    RUN_GROWTH,
    TYPICAL_RUN,
    WIDE,
)


@kernel
def _newton_cost(solver: Solver) -> float:
    """Estimate how many ADMM iterations take as long as a run of Newton's method."""
    work = solver.work
    moving = columns = 0
    for g in range(work.groups):
        j = work.first[g]
        if work.weight[j] != 0 or work.dual_norm[g] > work.threshold[g]:
            moving, columns = moving + 1, columns + work.first[g + 1] - j
    width, grouped = columns / work.studies, columns > moving
    step, iteration = moving**3 / 3, COLUMN_OVERHEAD * columns + FIXED_OVERHEAD
    for m in range(work.studies):
        n = work.rows[m]
        if moving > LARGEST_NEWTON or (grouped and n > LARGEST_NEWTON):
            return inf
        step += (n / 2 + ENTRY_OVERHEAD) * width**2 + (n**3 / 6 + n * n * width if grouped else 0.0)
        iteration += min(2 * n * width + n * n, 1.5 * width * width)
    return (3 if grouped else 1) * step / (MATRIX_ADVANTAGE * iteration)


@kernel
def _try_second_order(solver: Solver, goal: float, patience: int) -> bool:
    """Try the dual method where it suits, or Newton's if it costs under `patience` iterations.

    If it misses the goal, the working model is left as it was.
    """
    work, penalty, heap = solver.work, solver.penalty, solver.heap
    if penalty.lam1 > 0 or penalty.decay > 0 or solver.loss == COUPLED:
        return False
    columns, rows = work.first[work.groups], work.start[work.studies]
    newton_applies = penalty.kappa == 0 or columns == work.groups
    use_newton = newton_applies and _newton_cost(solver) <= patience
    weak_ridge = penalty.ridge < penalty.lam / 2  # It leaves the dual badly conditioned.
    use_dual = penalty.ridge > 0 and columns >= WIDE * rows and not (use_newton and weak_ridge)
    if not (use_dual or use_newton):
        return False
    if solver.loss == LOGISTIC:
        build_weighted_model(solver)
    mark, loss = heap.top, work.loss
    weight, correlation = zeros(heap, columns), zeros(heap, columns)
    copy(weight, work.weight, padded(columns))
    copy(correlation, work.correlation, padded(columns))
    gap = dual_descent(solver, goal) if use_dual else newton(solver, goal)
    if not gap <= goal:
        copy(work.weight, weight, padded(columns))
        copy(work.correlation, correlation, padded(columns))
        work.loss = loss
        set_dual_norms(work, penalty)
    release(heap, mark)
    return gap <= goal


@kernel
def solve_working_set(solver: Solver, goal: float, budget: int) -> bool:
    """Try Newton's or the dual method, or else run ADMM. Tell whether the goal was reached.

    After each failure ADMM's run is longer and has another ρ, and Newton's method may cost more.
    """
    first = CONCAVE_RUN if solver.penalty.decay > 0 else FIRST_RUN
    run = int(first * RUN_GROWTH ** min(solver.failures, MOST_GROWTHS))
    if _try_second_order(solver, goal, TYPICAL_RUN + 2 * (run - first)):
        return True
    rho = default_rho(solver) * RHO_CYCLE[solver.failures % len(RHO_CYCLE)]
    return admm(solver, rho, goal, min(run, budget)) <= goal
