"""A point's solution is guessed by adding the latest point's change to the warm start.

Along a run of falling penalties, that continues the line through the last two solutions. Where the
warm starts come from a parallel run, it completes a parallelogram. The guess only chooses the
working set and starts the algorithms, so a poor one costs only time.
"""

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import add_scaled, clear, set_scaled
from cotaxa.solver.kernels.memory import padded, zeros
from cotaxa.solver.kernels.norms import allocate_fit, set_dual_norms
from cotaxa.solver.structs import GAMMA, LAM, PENALTY_TERMS, PathRecord, Solver
from cotaxa.solver.tuning import LONGEST_EXTRAPOLATION, OFF_LINE


@kernel
def allocate_extrapolation(solver: Solver) -> None:
    full, extrapolation, heap = solver.full, solver.extrapolation, solver.heap
    model, columns = extrapolation.model, full.first[full.groups]
    model.groups, model.common_groups, model.first = full.groups, full.common_groups, full.first
    allocate_fit(model, heap, full.groups, columns)
    extrapolation.earlier = zeros(heap, columns)
    extrapolation.weight, extrapolation.correlation = zeros(heap, columns), zeros(heap, columns)
    extrapolation.previous = -1


@kernel
def _step_ratio(path: PathRecord, previous: int, start: int, point: int) -> float:
    """Return the step in the penalties from `start` to `point`, over the latest point's step.

    That went from `previous` to `point - 1`. The result is 0 unless the two steps are parallel.
    """
    a, b = path.penalties + PENALTY_TERMS * previous, path.penalties + PENALTY_TERMS * (point - 1)
    c, d = path.penalties + PENALTY_TERMS * start, path.penalties + PENALTY_TERMS * point
    step = (d[LAM] + d[GAMMA] - c[LAM] - c[GAMMA]) / (b[LAM] + b[GAMMA] - a[LAM] - a[GAMMA])
    for i in range(PENALTY_TERMS):
        if not abs(d[i] - c[i] - step * (b[i] - a[i])) <= OFF_LINE * d[i]:
            return 0.0
    return step if 0 < step <= LONGEST_EXTRAPOLATION else 0.0


@kernel
def _continue_weights(solver: Solver, previous: int, latest: int, step: float) -> None:
    """Extrapolate the weights. A group that is zero, or would pass through zero, becomes zero."""
    full, path, guess = solver.full, solver.path, solver.extrapolation.model.weight
    first, weight, is_working = full.first, full.weight, solver.is_working
    clear(guess, first[full.groups])
    for g in range(full.groups):
        if is_working[g]:
            agreement = 0.0
            for j in range(first[g], first[g + 1]):
                if weight[j] != 0:
                    by_point = path.weights + path.row[j] * path.points
                    guess[j] = weight[j] + step * (by_point[latest] - by_point[previous])
                    agreement += guess[j] * weight[j]
            if agreement < 0:
                clear(guess + first[g], first[g + 1] - first[g])


@kernel
def note_change(solver: Solver) -> None:
    """Subtract the latest point's correlations from `earlier`, before another point is loaded."""
    columns = padded(solver.full.first[solver.full.groups])
    add_scaled(solver.extrapolation.earlier, -1.0, solver.full.correlation, columns)


@kernel
def extrapolate(solver: Solver, point: int, start: int) -> None:
    """Guess the solution at a point, if there can be a guess. The full model holds `start`."""
    full, extrapolation, model = solver.full, solver.extrapolation, solver.extrapolation.model
    columns, previous = padded(full.first[full.groups]), extrapolation.previous
    # MCP and SCAD start from the point itself. A guess could lead to another stationary point.
    can_guess = previous >= 0 and start < point
    step = _step_ratio(solver.path, previous, start, point) if can_guess else 0.0
    extrapolation.exists, extrapolation.previous = step > 0, start
    if extrapolation.exists:
        _continue_weights(solver, previous, point - 1, step)
        # It is the correlations over the penalty that change slowly.
        set_scaled(model.correlation, solver.penalty_ratio, full.correlation, columns)
        add_scaled(model.correlation, -step * solver.penalty_ratio, extrapolation.earlier, columns)
        set_dual_norms(model, solver.penalty)
    set_scaled(extrapolation.earlier, solver.penalty_ratio, full.correlation, columns)
