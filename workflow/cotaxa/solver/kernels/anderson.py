"""Anderson acceleration mixes a fixed-point iteration's last images so that their steps cancel."""

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import cholesky, copy, four_dots, solve_factored
from cotaxa.solver.kernels.memory import empty, pointers, zeros
from cotaxa.solver.kernels.simd import LANES, broadcast, fma, load, store
from cotaxa.solver.structs import PAD, Anderson, Float64s, Heap
from cotaxa.solver.tuning import ANDERSON_DAMPING

MEMORY = PAD


@kernel
def start_mixing(history: Anderson, heap: Heap, length: int) -> None:
    history.length, history.seen = length, 0
    history.images, history.steps = pointers(heap, MEMORY), pointers(heap, MEMORY)
    for i in range(MEMORY):
        history.images[i], history.steps[i] = empty(heap, length), empty(heap, length)
    history.products, history.system = zeros(heap, MEMORY**2), zeros(heap, MEMORY**2)
    history.shares = zeros(heap, MEMORY)


@kernel
def latest_image(history: Anderson) -> Float64s:
    return history.images[(history.seen - 1) % MEMORY]


@kernel
def undo_mixing(history: Anderson, state: Float64s) -> None:
    """Go back to the last plain image, and forget the history."""
    copy(state, latest_image(history), history.length)
    history.seen = 0


@kernel
def mix(history: Anderson, state: Float64s, step: Float64s) -> None:
    """Record a new image, `state`, with the step that led to it; then overwrite it with the mix."""
    slot = history.seen % MEMORY
    history.seen += 1
    count = min(history.seen, MEMORY)
    products, system, shares = history.products, history.system, history.shares
    steps, last = history.steps, count - 1
    copy(history.images[slot], state, history.length)
    copy(history.steps[slot], step, history.length)
    for i in range(0, count, 4):
        a, b = steps[i], steps[min(i + 1, last)]
        c, d = steps[min(i + 2, last)], steps[min(i + 3, last)]
        four_dots(a, b, c, d, step, history.length, products + slot * MEMORY + i)
    for i in range(count):
        products[i * MEMORY + slot] = products[slot * MEMORY + i]
    floor = ANDERSON_DAMPING * products[slot * MEMORY + slot]
    if count == 1 or floor < 1e-200:
        return
    copy(system, products, MEMORY**2)
    for i in range(MEMORY):
        if i >= count:
            for k in range(MEMORY):
                system[k * MEMORY + i] = system[i * MEMORY + k] = 0.0
        system[i * MEMORY + i] += floor + ANDERSON_DAMPING * system[i * MEMORY + i]
        shares[i] = 1.0 if i < count else 0.0
    cholesky(system, MEMORY, MEMORY, floor)
    solve_factored(system, MEMORY, MEMORY, shares)
    total = 0.0
    for i in range(count):
        total += shares[i]
    for i in range(count):
        shares[i] /= total
    for j in range(0, history.length, LANES):
        mixed = broadcast(0.0)
        for i in range(count):
            mixed = fma(broadcast(shares[i]), load(history.images[i] + j), mixed)
        store(state + j, mixed)
