"""A point's solution is guessed by continuing the line through the last two solutions.

The guess only chooses the working set and starts the algorithms, so a poor one costs only time.
"""

from cotaxa.solver.kernels.certificate import penalty_gaps
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import add_scaled, clear, set_scaled
from cotaxa.solver.kernels.memory import padded, zeros
from cotaxa.solver.structs import GAMMA, LAM, PENALTY_TERMS, PathRecord, Solver
from cotaxa.solver.tuning import LONGEST_EXTRAPOLATION, OFF_LINE


@kernel
def allocate_extrapolation(solver: Solver) -> None:
    full, extrapolation, heap = solver.full, solver.extrapolation, solver.heap
    model, columns = extrapolation.model, full.first[full.groups]
    model.groups, model.common_groups, model.first = full.groups, full.common_groups, full.first
    model.weight, model.correlation = zeros(heap, columns), zeros(heap, columns)
    model.dual_norm, extrapolation.earlier = zeros(heap, full.groups), zeros(heap, columns)
    extrapolation.weight, extrapolation.correlation = zeros(heap, columns), zeros(heap, columns)
    extrapolation.previous = -1


@kernel
def _step_along(path: PathRecord, first: int, second: int, third: int) -> float:
    """Return the second step between three points over the first, or 0 unless they are in line."""
    a, b = path.penalties + PENALTY_TERMS * first, path.penalties + PENALTY_TERMS * second
    c = path.penalties + PENALTY_TERMS * third
    step = (c[LAM] + c[GAMMA] - b[LAM] - b[GAMMA]) / (b[LAM] + b[GAMMA] - a[LAM] - a[GAMMA])
    for i in range(PENALTY_TERMS):
        if not abs(c[i] - b[i] - step * (b[i] - a[i])) <= OFF_LINE * c[i]:
            return 0.0
    return step if 0 < step <= LONGEST_EXTRAPOLATION else 0.0


@kernel
def _continue_weights(solver: Solver, earlier: int, step: float) -> None:
    """Extrapolate the weights. A group that is zero, or would pass through zero, becomes zero."""
    full, path, guess = solver.full, solver.path, solver.extrapolation.model.weight
    first, weight, is_working = full.first, full.weight, solver.is_working
    clear(guess, first[full.groups])
    for g in range(full.groups):
        if is_working[g]:
            agreement = 0.0
            for j in range(first[g], first[g + 1]):
                if weight[j] != 0:
                    before = path.weights[path.row[j] * path.points + earlier]
                    guess[j] = weight[j] + step * (weight[j] - before)
                    agreement += guess[j] * weight[j]
            if agreement < 0:
                clear(guess + first[g], first[g + 1] - first[g])


@kernel
def extrapolate(solver: Solver, point: int, start: int) -> None:
    """Guess the solution at a point, if there can be a guess. The full model holds `start`."""
    full, extrapolation, model = solver.full, solver.extrapolation, solver.extrapolation.model
    columns, step = padded(full.first[full.groups]), 0.0
    if start == point - 1 and extrapolation.previous >= 0:
        step = _step_along(solver.path, extrapolation.previous, start, point)
    extrapolation.exists = step > 0
    if extrapolation.exists:
        _continue_weights(solver, extrapolation.previous, step)
        # It is the correlations over the penalty that change slowly.
        set_scaled(model.correlation, (1 + step) * solver.penalty_ratio, full.correlation, columns)
        add_scaled(model.correlation, -step * solver.penalty_ratio, extrapolation.earlier, columns)
        penalty_gaps(model, solver.penalty)  # It sets the dual norms.
    set_scaled(extrapolation.earlier, solver.penalty_ratio, full.correlation, columns)
    extrapolation.previous = start
