"""Each study's Gram matrix is updated here as columns come and go, and inverted with a ridge.

A study with more working columns than rows keeps the rows' matrix AAᵀ, and any other keeps the
columns' matrix AᵀA. The rows' matrix is of the unweighted columns, so it outlasts a change of the
rows' weights.
"""

from math import sqrt

from cotaxa.solver.kernels.column_cache import model_column
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import (
    add_gram,
    add_scaled,
    cholesky,
    clear,
    dot,
    eight_dots,
    multiply,
    set_scaled,
)
from cotaxa.solver.kernels.linalg32 import apply_inverse, invert_factor, row_start, to_float32
from cotaxa.solver.kernels.memory import (
    empty,
    empty32,
    int_zeros,
    padded,
    pointers,
    pointers32,
    release,
    row_stride,
    zeros,
)
from cotaxa.solver.structs import LOGISTIC, PAD, PAD32, Float64s, Int64s, Solver
from cotaxa.solver.tuning import EXTRA_COLUMNS, PANEL, WIDE


@kernel
def allocate_grams(solver: Solver) -> None:
    full, grams, heap, first = solver.full, solver.grams, solver.heap, solver.study_first
    columns, longest = full.first[full.groups], 0
    grams.stride, grams.count = int_zeros(heap, full.studies), int_zeros(heap, full.studies)
    grams.of_rows, grams.matrix = int_zeros(heap, full.studies), pointers(heap, full.studies)
    grams.inverse, grams.held = pointers32(heap, full.studies), zeros(heap, columns)
    grams.known = pointers(heap, columns + PAD * full.studies)
    for m in range(full.studies):
        rows, width = full.rows[m], first[m + 1] - first[m]
        size = padded(min(width, rows + rows // 2 + EXTRA_COLUMNS))
        if columns >= WIDE * full.start[full.studies]:
            size = max(size, rows)
        grams.stride[m] = row_stride(size + PAD)
        grams.matrix[m] = empty(heap, (size + PAD) * grams.stride[m])
        grams.inverse[m] = empty32(heap, row_start(size))
        longest = max(longest, max(rows, width))
    solver.layout.scratch = empty32(heap, longest + 2 * PAD32)
    solver.layout.other_scratch = empty32(heap, longest + 2 * PAD32)


@kernel
def forget_gram(solver: Solver, m: int) -> None:
    grams = solver.grams
    grams.of_rows[m] = grams.count[m] = 0
    for i in range(solver.study_first[m], solver.study_first[m + 1]):
        grams.held[solver.by_study[i]] = 0.0


@kernel
def _update_rows(solver: Solver, m: int, wanted: Float64s, sign: float) -> None:
    """Add the columns whose `wanted` weight has risen, or with sign -1 take out what has fallen."""
    grams, heap = solver.grams, solver.heap
    size, mark, last = solver.full.rows[m], heap.top, solver.study_first[m + 1] - 1
    panel, depth, held = empty(heap, PANEL * row_stride(size)), 0, grams.held
    for i in range(solver.study_first[m], last + 1):
        j = solver.by_study[i]
        change = sign * (wanted[j] - held[j])
        if change > 0:
            set_scaled(panel + depth * row_stride(size), sqrt(change), solver.full.column[j], size)
            held[j], depth = wanted[j], depth + 1
        if depth == PANEL or (depth > 0 and i == last):
            add_gram(grams.matrix[m], grams.stride[m], sign, panel, row_stride(size), depth, size)
            depth = 0
    release(heap, mark)


@kernel
def _weigh_rows(solver: Solver, m: int, matrix: Float64s, stride: int) -> None:
    """Do to both sides of a rows' matrix what the logistic loss does to a column."""
    heap, size, first = solver.heap, solver.full.rows[m], solver.free.first
    mark, root = heap.top, solver.logistic.root_weight + solver.full.start[m]
    for i in range(size):
        left = i & -PAD
        row = matrix + i * stride + left
        multiply(row, row, root + left, size - left)
        set_scaled(row, root[i], row, size - left)
    for f in range(first[m], first[m + 1]):
        # (I − bbᵀ) B (I − bbᵀ) = B − bhᵀ − hbᵀ, where h = Bb − (bᵀBb / 2) b.
        b, h = solver.logistic.weighted_basis[f], zeros(heap, size)
        for i in range(size):
            left, right = i & -PAD, (i & -PAD) + PAD
            h[i] += dot(matrix + i * stride + left, b + left, size - left)
            add_scaled(h + right, b[i], matrix + i * stride + right, size - right)
        add_scaled(h, -dot(h, b, size) / 2, b, size)
        for i in range(size):
            left = i & -PAD
            add_scaled(matrix + i * stride + left, -b[i], h + left, size - left)
            add_scaled(matrix + i * stride + left, -h[i], b + left, size - left)
    release(heap, mark)


@kernel
def invert_rows(solver: Solver, m: int, wanted: Float64s, shift: float) -> None:
    """Invert I + Σ wanted · a aᵀ / shift, over study m's columns a."""
    grams, heap, size = solver.grams, solver.heap, solver.full.rows[m]
    matrix, stride = grams.matrix[m], row_stride(size)
    if not grams.of_rows[m]:
        forget_gram(solver, m)
        grams.of_rows[m] = 1
        for i in range(size):
            clear(matrix + i * grams.stride[m] + (i & -PAD), size - (i & -PAD))
    for sign in (1.0, -1.0):
        _update_rows(solver, m, wanted, sign)
    mark, factor = heap.top, empty(heap, size * stride)
    for i in range(size):
        left = i & -PAD
        set_scaled(
            factor + i * stride + left, 1 / shift, matrix + i * grams.stride[m] + left, size - left
        )
    if solver.loss == LOGISTIC:
        _weigh_rows(solver, m, factor, stride)
    for i in range(size):
        factor[i * stride + i] += 1
    cholesky(factor, stride, size, 1.0)
    invert_factor(heap, factor, stride, size, grams.inverse[m])
    release(heap, mark)


@kernel
def solve_rows(solver: Solver, vector: Float64s) -> None:
    """Multiply each study's rows by its inverse from `invert_rows`."""
    full, scratch, other_scratch = solver.full, solver.layout.scratch, solver.layout.other_scratch
    unit = sqrt(solver.baseline)
    for m in range(full.studies):
        part, rows = vector + full.start[m], full.rows[m]
        to_float32(scratch, 1 / unit, part, rows)
        apply_inverse(solver.grams.inverse[m], rows, scratch, other_scratch)
        for i in range(rows):
            part[i] = unit * other_scratch[i]


@kernel
def _update_columns(solver: Solver, m: int, members: Int64s, count: int) -> None:
    """Make sure that the products of these columns are known."""
    grams, stride = solver.grams, solver.grams.stride[m]
    known, matrix, new = grams.known + solver.study_first[m] + PAD * m, grams.matrix[m], 0
    for i in range(count):
        new += grams.held[members[i]] == 0
    if grams.of_rows[m] or grams.count[m] + new > stride - 2 * PAD:
        forget_gram(solver, m)
    old = total = grams.count[m]
    for i in range(count):
        if grams.held[members[i]] == 0:
            known[total], total = model_column(solver, members[i]), total + 1
            grams.held[members[i]] = total
    grams.count[m] = total
    for i in range(total, total + 3):
        known[i] = known[0]
    for k in range(0, total, 4):
        for i in range(max(old, k), total, 2):
            row = matrix + i * stride + k
            eight_dots(known + i, known + k, solver.full.rows[m], row, row + stride)
    for i in range(old, total):
        for k in range(i):
            matrix[k * stride + i] = matrix[i * stride + k]


@kernel
def invert_columns(
    solver: Solver, m: int, members: Int64s, count: int, scale: Float64s, shift: Float64s
) -> None:
    """Invert AᵀA + diag(shift), where A holds study m's columns `members`, each times `scale`."""
    grams, heap, size, stride = solver.grams, solver.heap, padded(count), row_stride(count)
    _update_columns(solver, m, members, count)
    mark, floor = heap.top, 1.0
    factor, slot = empty(heap, size * stride), int_zeros(heap, count)
    for i in range(count):
        slot[i], floor = int(grams.held[members[i]]) - 1, min(floor, shift[i])
    for i in range(size):
        row, left = factor + i * stride, i & -PAD
        clear(row + (size - PAD), PAD)
        if i < count:
            products = grams.matrix[m] + slot[i] * grams.stride[m]
            for k in range(left, count):
                row[k] = products[slot[k]] * scale[i] * scale[k]
        row[i] += shift[i] if i < count else 1.0
    cholesky(factor, stride, size, floor)
    invert_factor(heap, factor, stride, size, grams.inverse[m])
    release(heap, mark)
