"""This is dense linear algebra in float64, on padded, row-major data.

BLAS calls cost more than the work at these sizes, and their results can depend on threads. Lengths
are multiples of PAD unless a function says otherwise. A stride is the distance between a matrix's
rows.
"""

from math import sqrt

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.simd import (
    LANES,
    broadcast,
    fma,
    load,
    store,
    store_sums,
    sum_lanes,
)
from cotaxa.solver.structs import PAD, Float64s, Float64Vectors


@kernel
def dot(a: Float64s, b: Float64s, length: int) -> float:
    even = odd = broadcast(0.0)
    i = 0
    while i + LANES < length:
        even = fma(load(a + i), load(b + i), even)
        odd = fma(load(a + i + LANES), load(b + i + LANES), odd)
        i += 2 * LANES
    if i < length:
        even = fma(load(a + i), load(b + i), even)
    return sum_lanes(even + odd)


@kernel
def four_dots(
    a: Float64s, b: Float64s, c: Float64s, d: Float64s, x: Float64s, length: int, out: Float64s
) -> None:
    """Store the products of x with four vectors, which memory delivers faster than one by one."""
    p = q = r = s = broadcast(0.0)
    i = 0
    while i < length:
        v = load(x + i)
        p, q = fma(load(a + i), v, p), fma(load(b + i), v, q)
        r, s = fma(load(c + i), v, r), fma(load(d + i), v, s)
        i += LANES
    store_sums(out, p, q, r, s)


@kernel
def eight_dots(
    two: Float64Vectors, four: Float64Vectors, length: int, first: Float64s, second: Float64s
) -> None:
    """Store the products of `four` vectors with each of `two`, in `first` and `second`."""
    a, b, p, q, r, s = two[0], two[1], four[0], four[1], four[2], four[3]
    ap = aq = ar = as_ = bp = bq = br = bs = broadcast(0.0)
    i = 0
    while i < length:
        x, y, t, u, v, w = (
            load(a + i),
            load(b + i),
            load(p + i),
            load(q + i),
            load(r + i),
            load(s + i),
        )
        ap, aq, ar, as_ = fma(x, t, ap), fma(x, u, aq), fma(x, v, ar), fma(x, w, as_)
        bp, bq, br, bs = fma(y, t, bp), fma(y, u, bq), fma(y, v, br), fma(y, w, bs)
        i += LANES
    store_sums(first, ap, aq, ar, as_)
    store_sums(second, bp, bq, br, bs)


@kernel
def add_scaled(target: Float64s, factor: float, source: Float64s, length: int) -> None:
    i = 0
    while i < length:
        store(target + i, fma(broadcast(factor), load(source + i), load(target + i)))
        i += LANES


@kernel
def add_four_scaled(target: Float64s, factors: Float64s, four: Float64Vectors, length: int) -> None:
    """Add multiples of four vectors, which memory delivers faster than one by one."""
    a, b, c, d = four[0], four[1], four[2], four[3]
    p, q = broadcast(factors[0]), broadcast(factors[1])
    r, s = broadcast(factors[2]), broadcast(factors[3])
    for i in range(0, length, LANES):
        part = fma(load(b + i), q, fma(load(a + i), p, load(target + i)))
        store(target + i, fma(load(d + i), s, fma(load(c + i), r, part)))


@kernel
def set_scaled(target: Float64s, factor: float, source: Float64s, length: int) -> None:
    i = 0
    while i < length:
        store(target + i, factor * load(source + i))
        i += LANES


@kernel
def multiply(target: Float64s, a: Float64s, b: Float64s, length: int) -> None:
    i = 0
    while i < length:
        store(target + i, load(a + i) * load(b + i))
        i += LANES


@kernel
def copy(target: Float64s, source: Float64s, length: int) -> None:
    set_scaled(target, 1.0, source, length)


@kernel
def clear(target: Float64s, length: int) -> None:
    """Set any number of values to zero."""
    for i in range(length):
        target[i] = 0.0


@kernel
def _add_tile(
    C: Float64s,
    c_stride: int,
    sign: float,
    A: Float64s,
    a_stride: int,
    B: Float64s,
    b_stride: int,
    depth: int,
) -> None:
    """Add sign · AᵀB to C, for PAD columns of A and LANES of B. All matrix products use this."""
    c0 = c1 = c2 = c3 = c4 = c5 = c6 = c7 = broadcast(0.0)
    for _ in range(depth):
        b = load(B)
        c0, c1 = fma(broadcast(A[0]), b, c0), fma(broadcast(A[1]), b, c1)
        c2, c3 = fma(broadcast(A[2]), b, c2), fma(broadcast(A[3]), b, c3)
        c4, c5 = fma(broadcast(A[4]), b, c4), fma(broadcast(A[5]), b, c5)
        c6, c7 = fma(broadcast(A[6]), b, c6), fma(broadcast(A[7]), b, c7)
        A, B = A + a_stride, B + b_stride
    for row in (c0, c1, c2, c3, c4, c5, c6, c7):
        store(C, fma(broadcast(sign), row, load(C)))
        C = C + c_stride


@kernel
def add_gram(
    C: Float64s, c_stride: int, sign: float, A: Float64s, a_stride: int, depth: int, size: int
) -> None:
    """Add sign · AᵀA to C, on and above the diagonal. A has any number, `depth`, of rows."""
    for i in range(0, size, PAD):
        for j in range(i, size, LANES):
            _add_tile(C + i * c_stride + j, c_stride, sign, A + i, a_stride, A + j, a_stride, depth)


@kernel
def _forward_tile(U: Float64s, u_stride: int, B: Float64s, b_stride: int) -> None:
    """Solve with one diagonal block of a factor, for LANES right-hand sides.

    Four rows, a to d, are solved at a time in registers. u, v and w are rows of the factor.
    """
    for i in range(0, PAD, 4):
        rows, u = B + i * b_stride, U + i
        a, b = load(rows), load(rows + b_stride)
        c, d = load(rows + 2 * b_stride), load(rows + 3 * b_stride)
        for k in range(i):
            solved = load(B + k * b_stride)
            a, b, c, d = a - u[0] * solved, b - u[1] * solved, c - u[2] * solved, d - u[3] * solved
            u = u + u_stride
        v, w = u + u_stride, u + 2 * u_stride
        a = a * u[0]
        b = (b - u[1] * a) * v[1]
        c = (c - u[2] * a - v[2] * b) * w[2]
        d = (d - u[3] * a - v[3] * b - w[3] * c) * w[u_stride + 3]
        for row in (a, b, c, d):
            store(rows, row)
            rows = rows + b_stride


@kernel
def cholesky(U: Float64s, stride: int, size: int, floor: float) -> None:
    """Overwrite an upper triangle with U, where UᵀU is the matrix.

    U's diagonal is stored inverted. `floor` is a known lower bound on the eigenvalues.
    """
    for i in range(0, size, PAD):
        band = U + i * stride
        for j in range(i, size, LANES):
            _add_tile(band + j, stride, -1.0, U + i, stride, U + j, stride, i)
        block = band + i
        for k in range(PAD):
            row = block + k * stride
            pivot = max(row[k], floor)
            for below in range(k + 1, PAD):  # The next pivot need not wait for the root.
                add_scaled(block + below * stride, -row[below] * (1 / pivot), row, PAD)
            inverse = 1.0 / sqrt(pivot)
            set_scaled(row, inverse, row, PAD)
            clear(row, k)
            row[k] = inverse
        for j in range(i + PAD, size, LANES):
            _forward_tile(block, stride, band + j, stride)


@kernel
def forward_many(
    U: Float64s, stride: int, size: int, B: Float64s, b_stride: int, width: int
) -> None:
    """Overwrite B with U⁻ᵀB."""
    for j in range(0, width, LANES):
        for i in range(0, size, PAD):
            tile = B + i * b_stride + j
            _add_tile(tile, b_stride, -1.0, U + i, stride, B + j, b_stride, i)
            _forward_tile(U + i * stride + i, stride, tile, b_stride)


@kernel
def forward(U: Float64s, stride: int, size: int, x: Float64s) -> None:
    """Overwrite x with U⁻ᵀx."""
    for i in range(0, size, PAD):
        band = U + i * stride
        for k in range(PAD):
            value = x[i + k] = x[i + k] * band[k * stride + i + k]
            for after in range(k + 1, PAD):
                x[i + after] -= band[k * stride + i + after] * value
        for j in range(i + PAD, size, LANES):
            rest = load(x + j)
            for k in range(PAD):
                rest = fma(broadcast(-x[i + k]), load(band + k * stride + j), rest)
            store(x + j, rest)


@kernel
def backward(U: Float64s, stride: int, size: int, x: Float64s) -> None:
    """Overwrite x with U⁻¹x."""
    for i in range(size - PAD, -1, -PAD):
        block, done = U + i * stride + i, i + PAD
        for k in range(PAD):
            x[i + k] -= dot(block + k * stride + PAD, x + done, size - done)
        for back in range(PAD):
            k = PAD - 1 - back
            value = x[i + k]
            for after in range(back):
                value -= block[k * stride + PAD - 1 - after] * x[done - 1 - after]
            x[i + k] = value * block[k * stride + k]


@kernel
def solve_factored(U: Float64s, stride: int, size: int, x: Float64s) -> None:
    """Overwrite x with (UᵀU)⁻¹x."""
    forward(U, stride, size, x)
    backward(U, stride, size, x)
