"""One point is solved in rounds: choose a working set, solve on it, and check all columns.

For the logistic loss a round is a Newton step. For MCP and SCAD it replaces the penalty of some
groups by its tangent.
"""

from math import inf

from cotaxa.solver.kernels.algorithms import solve_working_set
from cotaxa.solver.kernels.certificate import correlate, optimality_gap, refresh_squared
from cotaxa.solver.kernels.coupling import refresh_coupled
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.logistic import approximate_logistic, logistic_gap, refresh_logistic
from cotaxa.solver.kernels.memory import empty, release
from cotaxa.solver.kernels.penalty import norm, penalty_value, slope_at
from cotaxa.solver.kernels.working_set import gather, grow, prune
from cotaxa.solver.structs import COUPLED, LOGISTIC, Float64s, Solver
from cotaxa.solver.tuning import FORCING, LONGEST_MOVE, STALLED, STEEPEST_DECAY

MAX_ROUNDS, MAX_HALVINGS = 300, 10
ROUNDING = 1e-15  # a relative gap below this is noise


@kernel
def refresh(solver: Solver) -> None:
    """Bring the full model's loss and correlations up to date with its weights."""
    solver.steps.full_checks += 1
    if solver.loss == LOGISTIC:
        refresh_logistic(solver, True)
    elif solver.loss == COUPLED:
        refresh_coupled(solver)
    else:
        refresh_squared(solver)


@kernel
def _full_gap(solver: Solver) -> float:
    if solver.loss == LOGISTIC and solver.penalty.decay == 0:
        return logistic_gap(solver)
    return optimality_gap(solver.full, solver.penalty, solver.baseline)


@kernel
def _linearise_penalty(solver: Solver, everywhere: bool) -> None:
    """Replace a concave penalty by its tangent, which lies above it.

    Unless `everywhere` is set, this is done only for the groups that are on its flat part, or whose
    columns are so short that its concavity would outweigh the loss's curvature.
    """
    work, concavity = solver.work, solver.penalty.concavity
    for g in range(work.groups):
        length = norm(work.weight + work.first[g], work.first[g + 1] - work.first[g], 0.0)
        slope = slope_at(work.threshold[g], work.decay[g], concavity, length)
        if (
            everywhere
            or slope == 0
            or work.decay[g] > STEEPEST_DECAY * work.mean_square[g] * solver.curvature
        ):
            work.threshold[g], work.decay[g] = slope, 0.0


@kernel
def _objective(solver: Solver) -> float:
    full = solver.full
    return full.loss + penalty_value(full, solver.penalty, solver.full_group, solver.work.groups)


@kernel
def _move(solver: Solver, before: Float64s, step_size: float) -> None:
    """Go this share of the way from `before` to the working weights, but not past a zero."""
    weight, after, full_column = solver.full.weight, solver.work.weight, solver.full_column
    for i in range(solver.work.first[solver.work.groups]):
        if step_size == 0:
            weight[full_column[i]] = before[i]
        elif step_size < 1 or after[i] != 0:
            weight[full_column[i]] = step_size * after[i] + (1 - step_size) * before[i]
        else:
            weight[full_column[i]] = 0.0
    refresh(solver)


@kernel
def _start_from_extrapolation(solver: Solver) -> None:
    """Take up the extrapolated weights, from which the first Newton step gets further."""
    full, work = solver.full, solver.work
    for i in range(work.first[work.groups]):
        full.weight[solver.full_column[i]] = work.weight[i] = solver.extrapolation.weight[i]
    refresh_logistic(solver, False)
    correlate(work, full.residual, work.correlation)


@kernel
def _line_search(solver: Solver, guarded: bool, stalled: bool) -> float:
    """Move toward the working weights, and return the share of the way that was taken.

    A guarded move is halved until it lowers the objective.
    """
    full, heap, columns = solver.full, solver.heap, solver.work.first[solver.work.groups]
    mark, before, step_size, loss = heap.top, empty(heap, columns), 1.0, full.loss
    for i in range(columns):
        before[i] = full.weight[solver.full_column[i]]
    cutoff = _objective(solver) + 100 * ROUNDING * solver.baseline if guarded else 0.0
    _move(solver, before, step_size)
    while guarded and step_size > 0 and not _objective(solver) <= cutoff:
        step_size = step_size / 2 if step_size > 0.5**MAX_HALVINGS else 0.0
        _move(solver, before, step_size)
    # On its way to separating the classes, a Newton step adds only about 1 to the log odds.
    if step_size == 1 and solver.loss == LOGISTIC and solver.penalty.decay > 0:
        while (stalled or full.loss < 0.7 * loss) and step_size < LONGEST_MOVE:
            cutoff, loss = _objective(solver), full.loss
            _move(solver, before, 2 * step_size)
            if not _objective(solver) < cutoff - 0.01 * solver.tol * solver.baseline:
                _move(solver, before, step_size)
                break
            step_size *= 2
    release(heap, mark)
    return step_size


@kernel
def solve_point(solver: Solver) -> float:
    """Iterate from the refreshed full model to the tolerance, and return the relative gap."""
    logistic, concave = solver.loss == LOGISTIC, solver.penalty.decay > 0
    goal = max(solver.tol, ROUNDING) * solver.baseline
    limit = solver.steps.admm + solver.max_iterations
    gap = _full_gap(solver)
    if gap > goal:
        prune(solver)
    final_aim, before, cautious = 0.9 * goal, inf, False
    forcing = FORCING if concave or logistic else 0.0
    solver.failures = 0
    for _ in range(MAX_ROUNDS):
        if not gap > goal or solver.steps.admm >= limit:
            break
        grow(solver)
        gather(solver)
        stalled = gap > STALLED * before
        if logistic and solver.extrapolation.exists:
            _start_from_extrapolation(solver)
        if logistic:
            approximate_logistic(solver, stalled)
        if concave:
            _linearise_penalty(solver, cautious)
        aim = forcing * gap
        if aim < 10 * goal:  # Tightened each time, lest rounding keep the full gap just above.
            aim, final_aim = final_aim, max(0.8 * final_aim, 0.1 * goal)
        reached = solve_working_set(solver, aim, limit - solver.steps.admm)
        step_size = _line_search(solver, logistic or concave or not reached, stalled)
        before, gap, solver.penalty_ratio = gap, _full_gap(solver), 1.0
        cautious, solver.extrapolation.exists = step_size < 1, 0
        solver.failures += not reached or (concave and cautious)
        forcing *= 0.1 if step_size == 0 else 1.0
    return 0.0 if gap < 0 else gap / solver.baseline
