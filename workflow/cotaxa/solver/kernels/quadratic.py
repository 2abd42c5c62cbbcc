"""An active-set method minimises a convex quadratic over x ≥ 0, updating one Cholesky factor."""

from math import sqrt

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import add_scaled, cholesky, clear, dot, forward, solve_factored
from cotaxa.solver.kernels.memory import int_zeros, padded, release, row_stride, zeros
from cotaxa.solver.structs import PAD, Float64s, Heap, Int64s

# Added to the unit diagonal. A dependent variable then moves far, and pushes another out.
DAMPING = 1e-11
NEGLIGIBLE_SLOPE = 1e-13


@kernel
def _append(U: Float64s, stride: int, slot: int, column: Float64s, diagonal: float) -> None:
    """Extend the factor by one variable, given its column of the matrix."""
    side = padded(slot)
    forward(U, stride, side, column)
    for i in range(slot):
        U[i * stride + slot] = column[i]
    U[slot * stride + slot] = 1 / sqrt(max(diagonal - dot(column, column, side), DAMPING))


@kernel
def _remove(U: Float64s, stride: int, slots: int, slot: int, removed_row: Float64s) -> None:
    """Leave a row and column of the identity at `slot`, rotating its row into those below."""
    row = U + slot * stride
    for i in range(slot):
        U[i * stride + slot] = 0.0
    for i in range(slot + 1, slots):
        removed_row[i], row[i] = row[i], 0.0
    row[slot] = 1.0
    for i in range(slot + 1, slots):
        row = U + i * stride
        ratio = removed_row[i] * row[i]
        cosine = 1 / sqrt(1 + ratio * ratio)
        sine = ratio * cosine
        row[i] *= cosine
        for k in range(i + 1, slots):
            row[k], removed_row[k] = (
                cosine * row[k] + sine * removed_row[k],
                cosine * removed_row[k] - sine * row[k],
            )


@kernel
def _first_to_hit_zero(
    x: Float64s, move: Float64s, variable_at: Int64s, slots: int
) -> tuple[int, float]:
    """Return the slot that the move takes to zero first, or -1, and the share of the move."""
    blocking, share = -1, 1.0
    for slot in range(slots):
        if variable_at[slot] >= 0 and x[variable_at[slot]] + share * move[slot] < 0:
            blocking, share = slot, -x[variable_at[slot]] / move[slot]
    return blocking, share


@kernel
def minimise_quadratic(
    heap: Heap, H: Float64s, h_stride: int, size: int, slope: Float64s, x: Float64s, unit: float
) -> None:
    """Improve x ≥ 0, where `slope` is minus the gradient and H's diagonal is 1.

    H is given above the diagonal. `unit` is the size of a large slope.
    """
    mark, capacity = heap.top, padded(size + size // 4) + PAD
    stride = row_stride(capacity)
    U, move = zeros(heap, capacity * stride), zeros(heap, capacity)
    variable_at, free, slots = int_zeros(heap, capacity), int_zeros(heap, size), 0
    for i in range(size):
        if x[i] > 0:
            variable_at[slots], free[i] = i, 1
            slots += 1
        for k in range(i):
            H[i * h_stride + k] = H[k * h_stride + i]
    for slot in range(capacity):
        for k in range(slot + 1, slots):
            U[slot * stride + k] = H[variable_at[slot] * h_stride + variable_at[k]]
        U[slot * stride + slot] = 1 + DAMPING
    cholesky(U, stride, padded(slots), DAMPING)

    while True:
        clear(move, padded(slots))
        for slot in range(slots):
            if variable_at[slot] >= 0:
                move[slot] = slope[variable_at[slot]]
        solve_factored(U, stride, padded(slots), move)
        blocking, share = _first_to_hit_zero(x, move, variable_at, slots)
        for slot in range(slots):
            if variable_at[slot] >= 0:
                x[variable_at[slot]] = max(x[variable_at[slot]] + share * move[slot], 0.0)
                add_scaled(
                    slope, -share * move[slot], H + variable_at[slot] * h_stride, padded(size)
                )
        if blocking >= 0:
            x[variable_at[blocking]], free[variable_at[blocking]], variable_at[blocking] = (
                0.0,
                0,
                -1,
            )
            _remove(U, stride, slots, blocking, move)
            continue
        entering, steepest = -1, NEGLIGIBLE_SLOPE * unit
        for i in range(size):
            if not free[i] and slope[i] > steepest:
                entering, steepest = i, slope[i]
        if entering < 0 or slots == capacity:
            break
        clear(move, padded(slots))
        for slot in range(slots):
            if variable_at[slot] >= 0:
                move[slot] = H[entering * h_stride + variable_at[slot]]
        _append(U, stride, slots, move, 1 + DAMPING)
        variable_at[slots], free[entering] = entering, 1
        slots += 1
    release(heap, mark)
