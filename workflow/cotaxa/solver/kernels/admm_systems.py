"""This is the linear algebra of ADMM, with one regularised least-squares system for each study.

Vectors follow the order of `solver.layout`. Each column is divided by the root mean square length
of its group's columns. The logistic loss's row weights change often, so they are applied to the
vectors and not to the columns.
"""

from math import sqrt

from cotaxa.solver.kernels.column_cache import (
    cache_offset,
    float32_column,
    remove_free_terms,
    weight_column,
)
from cotaxa.solver.kernels.coupling import apply_precision, curvature_bound
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.grams import invert_columns, invert_rows
from cotaxa.solver.kernels.linalg import multiply
from cotaxa.solver.kernels.linalg32 import (
    apply_inverse,
    clear32,
    matvec32,
    to_float32,
    to_float64,
    transposed_matvec32,
)
from cotaxa.solver.kernels.memory import (
    empty,
    empty32,
    int_zeros,
    padded32,
    pointers32,
    release,
    zeros,
)
from cotaxa.solver.kernels.simd import (
    LANES,
    load,
    load_as_float64,
    store,
    store_as_float32,
)
from cotaxa.solver.structs import COUPLED, LOGISTIC, Float32s, Float64s, Solver
from cotaxa.solver.tuning import EXTRA_COLUMNS


@kernel
def _lay_out(solver: Solver) -> None:
    """Order each study's working columns as they are cached, so that memory is read in one run."""
    work, layout, cache, heap = solver.work, solver.layout, solver.cache, solver.heap
    columns, longest = work.first[work.groups], 0
    layout.start, layout.count = int_zeros(heap, work.studies + 1), int_zeros(heap, work.studies)
    layout.position, working = (
        int_zeros(heap, columns),
        int_zeros(heap, solver.study_first[work.studies]),
    )
    for i in range(columns):
        cache_offset(solver, solver.full_column[i])
        layout.count[work.study[i]] += 1
        working[solver.full_column[i]] = i + 1
    for m in range(work.studies):
        p, arrivals = layout.start[m], cache.arrivals + solver.study_first[m]
        for k in range(cache.count[m]):
            if working[arrivals[k]]:
                layout.position[working[arrivals[k]] - 1], p = p, p + 1
        layout.start[m + 1], longest = padded32(p), max(longest, padded32(work.rows[m]))
    length = layout.length = layout.start[work.studies]
    layout.full_column, layout.group = int_zeros(heap, length), int_zeros(heap, length)
    layout.rho, layout.inverse_rho = zeros(heap, length), zeros(heap, length)
    layout.column, blank = pointers32(heap, length), empty32(heap, longest)
    clear32(blank, longest)
    for p in range(length):
        layout.group[p], layout.column[p] = work.groups, blank


@kernel
def prepare_systems(solver: Solver, rho: float) -> None:
    """Lay the working columns out, and invert each study's system. The caller frees the memory."""
    work, layout, heap = solver.work, solver.layout, solver.heap
    _lay_out(solver)
    wanted, scale = zeros(heap, solver.study_first[work.studies]), zeros(heap, layout.length)
    for g in range(work.groups):
        step_scale, unit = solver.step_scale[solver.full_group[g]], 1 / sqrt(work.mean_square[g])
        for i in range(work.first[g], work.first[g + 1]):
            p, j = layout.position[i], solver.full_column[i]
            layout.full_column[p], layout.group[p] = j, g
            layout.rho[p] = rho / (step_scale * curvature_bound(solver, work.study[i]))
            layout.inverse_rho[p], wanted[j], scale[p] = (
                1 / layout.rho[p],
                step_scale * unit * unit,
                unit,
            )
    for m in range(work.studies):
        first, count = layout.start[m], layout.count[m]
        if count > work.rows[m] + EXTRA_COLUMNS:
            invert_rows(solver, m, wanted, rho / curvature_bound(solver, m))
        elif count > 0:
            invert_columns(
                solver, m, layout.full_column + first, count, scale + first, layout.rho + first
            )
        for p in range(first, first + count):
            layout.column[p] = float32_column(solver, layout.full_column[p], scale[p])


@kernel
def _product(solver: Solver, m: int, x: Float32s, result: Float32s) -> None:
    """Store Ax in `result`, for study m's columns A of the least-squares model."""
    layout, rows, fit = solver.layout, solver.work.rows[m], solver.cache.scratch
    matvec32(layout.column + layout.start[m], layout.count[m], x, padded32(rows), result)
    if solver.loss == LOGISTIC:
        to_float64(fit, result, rows)
        weight_column(solver, m, fit, solver.free.first[m + 1], fit)
        to_float32(result, 1.0, fit, rows)


@kernel
def _transposed_product(solver: Solver, m: int, vector: Float32s, result: Float32s) -> None:
    """Store Aᵀ · vector in `result`. The vector may be overwritten."""
    layout, rows, weighted = solver.layout, solver.work.rows[m], solver.cache.scratch
    if solver.loss == LOGISTIC:
        to_float64(weighted, vector, rows)
        remove_free_terms(solver, m, weighted, solver.free.first[m + 1])
        multiply(weighted, weighted, solver.logistic.root_weight + solver.full.start[m], rows)
        to_float32(vector, 1.0, weighted, rows)
    columns = layout.column + layout.start[m]
    transposed_matvec32(columns, layout.count[m], vector, padded32(rows), result)


@kernel
def add_solution(solver: Solver, change: Float64s, x: Float64s) -> None:
    """Add (AᵀA + ρ)⁻¹ ρ · change to x."""
    layout = solver.layout
    scratch, other_scratch = layout.scratch, layout.other_scratch
    # The order alternates, so that the studies that were read last are still in the cache.
    studies, backwards = solver.work.studies, solver.steps.admm % 2
    for turn in range(studies):
        m = studies - 1 - turn if backwards else turn
        p, count, inverse = layout.start[m], layout.count[m], solver.grams.inverse[m]
        length, rows = layout.start[m + 1] - p, solver.work.rows[m]
        solution, d, rho, inverse_rho = x + p, change + p, layout.rho + p, layout.inverse_rho + p
        if count > rows + EXTRA_COLUMNS:  # Woodbury's identity
            to_float32(other_scratch, 1.0, d, length)
            _product(solver, m, other_scratch, scratch)
            apply_inverse(inverse, rows, scratch, other_scratch)
            _transposed_product(solver, m, other_scratch, scratch)
            for i in range(0, length, LANES):
                removed = load(inverse_rho + i) * load_as_float64(scratch + i)
                store(solution + i, load(solution + i) + (load(d + i) - removed))
        else:
            for i in range(0, length, LANES):
                store_as_float32(scratch + i, load(rho + i) * load(d + i))
            apply_inverse(inverse, count, scratch, other_scratch)
            for i in range(0, length, LANES):
                store(solution + i, load(solution + i) + load_as_float64(other_scratch + i))


@kernel
def subtract_gram(solver: Solver, change: Float64s, correlation: Float64s) -> None:
    """Subtract AᵀMA · change from the correlations. M is I unless the responses are coupled."""
    layout, heap, together = solver.layout, solver.heap, max(solver.coupling.responses, 1)
    scratch, other_scratch = layout.scratch, layout.other_scratch
    for first in range(0, solver.work.studies, together):
        mark, rows = heap.top, solver.work.rows[first]
        fit = product = empty(heap, 2 * together * rows + solver.free.terms)
        for k in range(together):
            p, count = layout.start[first + k], layout.count[first + k]
            to_float32(other_scratch, 1.0, change + p, padded32(count))
            _product(solver, first + k, other_scratch, scratch)
            to_float64(fit + k * rows, scratch, rows)
        if solver.loss == COUPLED:
            product = fit + together * rows
            apply_precision(solver, first // together, fit, product, product + together * rows)
        for k in range(together):
            to_float32(scratch, 1.0, product + k * rows, rows)
            _transposed_product(solver, first + k, scratch, other_scratch)
            result = correlation + layout.start[first + k]
            for i in range(0, layout.count[first + k], LANES):
                store(result + i, load(result + i) - load_as_float64(other_scratch + i))
        release(heap, mark)
