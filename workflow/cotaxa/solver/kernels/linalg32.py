"""These products are in float32, which halves the memory that an ADMM iteration reads.

They only ever act on a change of the coefficients, so their error shrinks with that change. Lengths
are multiples of PAD32 unless a function says otherwise.
"""

from numba import float32

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import forward_many
from cotaxa.solver.kernels.memory import empty, padded32, release
from cotaxa.solver.kernels.simd import (
    LANES,
    broadcast,
    fma,
    load,
    load_as_float64,
    store,
    store_as_float32,
    store_sums,
)
from cotaxa.solver.structs import PAD, PAD32, Float32s, Float32Vectors, Float64s, Heap


@kernel
def clear32(target: Float32s, length: int) -> None:
    for i in range(length):
        target[i] = 0.0


@kernel
def to_float32(target: Float32s, factor: float, source: Float64s, length: int) -> None:
    """Store factor · source in the target, and pad it. The length is a multiple of PAD."""
    for i in range(0, length, LANES):
        store_as_float32(target + i, factor * load(source + i))
    if length % PAD32:
        clear32(target + length, PAD)


@kernel
def to_float64(target: Float64s, source: Float32s, length: int) -> None:
    """Store the source in the target. The length is a multiple of PAD."""
    for i in range(0, length, LANES):
        store(target + i, load_as_float64(source + i))


@kernel
def _four_dots(
    a: Float32s, b: Float32s, c: Float32s, d: Float32s, x: Float32s, length: int, out: Float32s
) -> None:
    p = q = r = s = broadcast(float32(0.0))
    i = 0
    while i < length:
        v = load(x + i)
        p, q = fma(load(a + i), v, p), fma(load(b + i), v, q)
        r, s = fma(load(c + i), v, r), fma(load(d + i), v, s)
        i += PAD32
    store_sums(out, p, q, r, s)


@kernel
def _add_four(
    a: Float32s, b: Float32s, c: Float32s, d: Float32s, x: Float32s, length: int, out: Float32s
) -> None:
    p, q, r, s = broadcast(x[0]), broadcast(x[1]), broadcast(x[2]), broadcast(x[3])
    i = 0
    while i < length:
        # `out` comes last, so that the next four columns need not wait for all these products.
        part = fma(load(d + i), s, fma(load(c + i), r, fma(load(b + i), q, load(a + i) * p)))
        store(out + i, part + load(out + i))
        i += PAD32


@kernel
def matvec32(A: Float32Vectors, count: int, x: Float32s, length: int, out: Float32s) -> None:
    """Store Ax in `out`. The list of A's columns is padded with columns of zeros."""
    clear32(out, length)
    for j in range(0, count, 4):
        _add_four(A[j], A[j + 1], A[j + 2], A[j + 3], x + j, length, out)


@kernel
def transposed_matvec32(
    A: Float32Vectors, count: int, x: Float32s, length: int, out: Float32s
) -> None:
    """Store Aᵀx in `out`. It starts with the last columns, which `matvec32` left in the cache."""
    j = (count + 3) & -4
    clear32(out + j, padded32(count) - j)
    while j > 0:
        j -= 4
        _four_dots(A[j], A[j + 1], A[j + 2], A[j + 3], x, length, out + j)


@kernel
def row_start(row: int) -> int:
    """Return where a row of a packed lower triangle begins. Each row is padded to PAD32."""
    band = row // PAD32
    return PAD32 * (band + 1) * (row - band * (PAD32 // 2))


@kernel
def invert_factor(heap: Heap, U: Float64s, stride: int, size: int, inverse: Float32s) -> None:
    """Store U⁻ᵀ in `inverse`, as a packed triangle. The size is a multiple of PAD."""
    mark, strip = heap.top, empty(heap, size * LANES)
    for j in range(0, padded32(size), LANES):
        top = min(j & -PAD, size)
        for i in range(top, size):
            store(strip + i * LANES, broadcast(0.0))
        if j < size:
            for i in range(LANES):
                strip[(j + i) * LANES + i] = 1.0
            forward_many(
                U + top * stride + top, stride, size - top, strip + top * LANES, LANES, LANES
            )
        for i in range(j & -PAD32, size):
            values = load(strip + i * LANES) if i >= top else broadcast(0.0)
            store_as_float32(inverse + row_start(i) + j, values)
    release(heap, mark)


@kernel
def apply_inverse(inverse: Float32s, size: int, x: Float32s, out: Float32s) -> None:
    """Store (UᵀU)⁻¹x in `out`, for any size. x must have room for PAD32 more values."""
    clear32(out, padded32(size))
    spare = x + padded32(size)
    for band in range(0, size, PAD32):
        n, rows, count = band + PAD32, inverse + row_start(band), min(PAD32, size - band)
        for i in range(0, count, 4):
            a = rows + i * n
            _four_dots(a, a + n, a + 2 * n, a + 3 * n, x, n, spare + i)
        for i in range(0, count, 4):
            a = rows + i * n
            _add_four(a, a + n, a + 2 * n, a + 3 * n, spare + i, n, out)
