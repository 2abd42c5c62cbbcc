"""Columns that have been in the working set are copied here, side by side in order of arrival."""

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import add_scaled, dot, multiply
from cotaxa.solver.kernels.linalg32 import to_float32
from cotaxa.solver.kernels.memory import empty, empty32, int_zeros, padded32, pointers
from cotaxa.solver.structs import LOGISTIC, Float32s, Float64s, Solver


@kernel
def allocate_column_cache(solver: Solver) -> None:
    full, cache, heap, first = solver.full, solver.cache, solver.heap, solver.study_first
    columns = full.first[full.groups]
    cache.count, cache.start = int_zeros(heap, full.studies), int_zeros(heap, full.studies + 1)
    cache.arrivals, cache.end = int_zeros(heap, columns), int_zeros(heap, columns)
    cache.has_float64, cache.has_float32 = int_zeros(heap, columns), int_zeros(heap, columns)
    for m in range(full.studies):
        room = (first[m + 1] - first[m]) * padded32(full.rows[m])
        cache.start[m + 1] = cache.start[m] + room
    cache.float32 = empty32(heap, cache.start[full.studies])
    cache.float64 = empty(heap, cache.start[full.studies] if solver.loss == LOGISTIC else 0)
    cache.scratch, cache.four = empty(heap, full.start[full.studies]), pointers(heap, 4)


@kernel
def cache_offset(solver: Solver, j: int) -> int:
    """Return where column j's copies go, giving it the next place if it has none."""
    cache, m = solver.cache, solver.full.study[j]
    length = padded32(solver.full.rows[m])
    if cache.end[j] == 0:
        cache.arrivals[solver.study_first[m] + cache.count[m]] = j
        cache.count[m] += 1
        cache.end[j] = cache.start[m] + cache.count[m] * length
    return cache.end[j] - length


@kernel
def remove_free_terms(solver: Solver, m: int, vector: Float64s, end: int) -> None:
    """Remove the vector's part along study m's weighted free terms before `end`."""
    for f in range(solver.free.first[m], end):
        basis, rows = solver.logistic.weighted_basis[f], solver.full.rows[m]
        add_scaled(vector, -dot(basis, vector, rows), basis, rows)


@kernel
def weight_column(solver: Solver, m: int, column: Float64s, end: int, result: Float64s) -> None:
    """Store the column times the rows' root weights, less its part along some free terms."""
    root = solver.logistic.root_weight + solver.full.start[m]
    multiply(result, root, column, solver.full.rows[m])
    remove_free_terms(solver, m, result, end)


@kernel
def model_column(solver: Solver, j: int) -> Float64s:
    """Return column j of the least-squares model, which is weighted for the logistic loss."""
    full, cache, m = solver.full, solver.cache, solver.full.study[j]
    if solver.loss != LOGISTIC:
        return full.column[j]
    column = cache.float64 + cache_offset(solver, j)
    if not cache.has_float64[j]:
        weight_column(solver, m, full.column[j], solver.free.first[m + 1], column)
        cache.has_float64[j] = 1
    return column


@kernel
def float32_column(solver: Solver, j: int, factor: float) -> Float32s:
    """Return column j in float32, unweighted, and times a factor that must never change."""
    full, cache = solver.full, solver.cache
    result = cache.float32 + cache_offset(solver, j)
    if not cache.has_float32[j]:
        to_float32(result, factor, full.column[j], full.rows[full.study[j]])
        cache.has_float32[j] = 1
    return result
