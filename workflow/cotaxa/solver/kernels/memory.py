"""The kernels' memory is a stack: note `heap.top`, allocate, and `release` back to that mark."""

from cotaxa.solver.kernels.extensions import call_free, call_malloc, kernel, view_as
from cotaxa.solver.structs import (
    PAD,
    PAD32,
    Float32s,
    Float32Vectors,
    Float64s,
    Float64Vectors,
    Heap,
    Int64s,
)

WORD = 8
ALIGNMENT = PAD * WORD
_as_float64s, _as_int64s, _as_float64_vectors = (
    view_as(Float64s),
    view_as(Int64s),
    view_as(Float64Vectors),
)
_as_float32s, _as_float32_vectors = view_as(Float32s), view_as(Float32Vectors)


@kernel
def padded(count: int) -> int:
    return (count + PAD - 1) & -PAD


@kernel
def padded32(count: int) -> int:
    return (count + PAD32 - 1) & -PAD32


@kernel
def row_stride(width: int) -> int:
    """Return a stride of an odd number of cache lines, so that a column spreads over the cache."""
    return padded(width) | PAD


@kernel
def _allocate(heap: Heap, count: int, zeroed: bool) -> int:
    """Return the address of aligned and padded words, which follow a link to the block before."""
    block = call_malloc(heap.malloc, padded(count) * WORD + ALIGNMENT)
    if block == 0:
        raise MemoryError
    _as_int64s(block)[0] = heap.top
    heap.top = block
    address = (block + ALIGNMENT) & -ALIGNMENT
    words = _as_int64s(address)
    for i in range(padded(count) if zeroed else 0):
        words[i] = 0
    return address


@kernel
def zeros(heap: Heap, count: int) -> Float64s:
    return _as_float64s(_allocate(heap, count, True))


@kernel
def empty(heap: Heap, count: int) -> Float64s:
    """Allocate without zeroing, so that the part never written takes no time and no memory."""
    return _as_float64s(_allocate(heap, count, False))


@kernel
def int_zeros(heap: Heap, count: int) -> Int64s:
    return _as_int64s(_allocate(heap, count, True))


@kernel
def pointers(heap: Heap, count: int) -> Float64Vectors:
    return _as_float64_vectors(_allocate(heap, count, True))


@kernel
def empty32(heap: Heap, count: int) -> Float32s:
    return _as_float32s(_allocate(heap, padded32(count) // 2, False))


@kernel
def pointers32(heap: Heap, count: int) -> Float32Vectors:
    return _as_float32_vectors(_allocate(heap, count, True))


@kernel
def release(heap: Heap, mark: int) -> None:
    """Free everything that was allocated since `heap.top` was `mark`."""
    while heap.top != mark:
        block = heap.top
        heap.top = _as_int64s(block)[0]
        call_free(heap.free, block)
