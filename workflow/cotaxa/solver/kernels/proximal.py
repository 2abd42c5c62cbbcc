"""This is the penalty's proximal map, which ADMM applies to all working groups at once.

The map of a group's vector v is z = share · v + shift. The shift is zero unless κ > 0.
"""

from math import sqrt

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import clear
from cotaxa.solver.kernels.memory import zeros
from cotaxa.solver.kernels.simd import (
    LANES,
    broadcast,
    load,
    max_lane,
    maximum,
    minimum,
    square_root,
    store,
)
from cotaxa.solver.structs import Float64s, ProximalMap, Solver

TINY = 1e-100  # keeps 0 / 0 out, and its cube does not underflow
MAX_STEPS, ROUNDING = 50, 1e-14


@kernel
def step_size_of(solver: Solver, g: int, rho: float) -> float:
    """Return working group g's step size, which is 1 over its ρ."""
    return solver.step_scale[solver.full_group[g]] / rho


@kernel
def prepare_proximal_map(solver: Solver, rho: float) -> None:
    """Bring each group's penalty to the units of the iteration. The caller frees the memory."""
    work, penalty, proximal, heap = solver.work, solver.penalty, solver.proximal, solver.heap
    unit, size = sqrt(2 * solver.baseline), work.groups + 1  # The layout's padding is a group.
    proximal.threshold, proximal.l1_threshold = zeros(heap, size), zeros(heap, size)
    proximal.ridge, proximal.decay = zeros(heap, size), zeros(heap, size)
    proximal.concave_threshold, proximal.count = zeros(heap, size), zeros(heap, size)
    proximal.squares, proximal.total = zeros(heap, size), zeros(heap, size)
    proximal.is_concave = 0
    for g in range(work.groups):
        step_size, root = step_size_of(solver, g, rho), sqrt(work.mean_square[g])
        threshold = step_size * work.threshold[g] / (unit * root)
        proximal.threshold[g], proximal.count[g] = threshold, work.first[g + 1] - work.first[g]
        proximal.ridge[g] = step_size * penalty.ridge / work.mean_square[g]
        proximal.decay[g] = step_size * work.decay[g] / work.mean_square[g]
        proximal.concave_threshold[g] = threshold * max(penalty.concavity * work.decay[g], 1.0)
        if g < work.common_groups:
            proximal.l1_threshold[g] = step_size * penalty.lam1 / (unit * root)
        proximal.is_concave |= work.decay[g] > 0


@kernel
def _shrink(proximal: ProximalMap, g: int) -> None:
    """Replace the squares of LANES groups by their shares, and their totals by 0, for κ = 0.

    With a decay, which must be below 1, the penalty's slope falls to zero for a long group.
    """
    length, divisor = square_root(load(proximal.squares + g)), 1.0 + load(proximal.ridge + g)
    share = maximum(length - load(proximal.threshold + g), 0.0) / ((length + TINY) * divisor)
    if proximal.is_concave:
        concave_divisor = divisor - load(proximal.decay + g)
        concave_share = (length - load(proximal.concave_threshold + g)) / (
            (length + TINY) * concave_divisor
        )
        share = maximum(share, minimum(concave_share, 1.0 / divisor))
    store(proximal.squares + g, share)
    store(proximal.total + g, broadcast(0.0))


@kernel
def _shrink_toward_mean(proximal: ProximalMap, g: int, kappa: float) -> None:
    """Replace the squares and totals of LANES groups by their shares and shifts, for κ > 0.

    Each z minimises ½‖z − v‖² + threshold ‖z‖_K + ridge ‖z‖²_K / 2. K has two eigenvalues: one
    along the group's mean, and one across it.
    """
    total, count = load(proximal.total + g), maximum(load(proximal.count + g), 1.0)
    threshold, ridge = maximum(load(proximal.threshold + g), TINY), load(proximal.ridge + g)
    mean, along, across = total / count, (1 - kappa) + kappa * count, 1 - kappa
    mass_along = along * total * mean
    mass_across = across * maximum(load(proximal.squares + g) - total * mean, 0.0)
    divisor_along, divisor_across = along + ridge, across + ridge
    # Newton's method on a concave equation for ‖z‖_K, from a lower bound, rises to the root.
    length = maximum(square_root(mass_along + mass_across) - threshold, 0.0) / divisor_along
    a = b = length
    for _ in range(MAX_STEPS):
        a, b = (
            1.0 / (divisor_along * length + threshold),
            1.0 / (divisor_across * length + threshold),
        )
        part_a, part_b = mass_along * a * a, mass_across * b * b
        slope = part_a * a * divisor_along + part_b * b * divisor_across
        step = (part_a + part_b) * (square_root(part_a + part_b) - 1.0) / maximum(slope, TINY**3)
        if not max_lane(step - ROUNDING * length) > 0:
            break
        length = length + maximum(step, 0.0)
    store(proximal.squares + g, length * across * b)
    store(proximal.total + g, length * (along * a - across * b) * mean)


@kernel
def apply_proximal_map(solver: Solver, state: Float64s, z: Float64s) -> None:
    """Store the proximal map of the state in z."""
    work, proximal, kappa = solver.work, solver.proximal, solver.penalty.kappa
    length, group = solver.layout.length, solver.layout.group
    squares, total = proximal.squares, proximal.total
    if solver.penalty.lam1 > 0:
        for p in range(length):
            cutoff = proximal.l1_threshold[group[p]]
            z[p] = state[p] - min(max(state[p], -cutoff), cutoff)
        state = z
    clear(squares, work.groups + 1)
    for p in range(length):
        squares[group[p]] += state[p] * state[p]
    if kappa > 0:
        clear(total, work.groups + 1)
        for p in range(length):
            total[group[p]] += state[p]
    for g in range(0, work.groups + 1, LANES):
        if kappa > 0 and g < work.common_groups:
            _shrink_toward_mean(proximal, g, kappa)
        else:
            _shrink(proximal, g)
    share, shift = squares, total
    for p in range(length):
        z[p] = share[group[p]] * state[p] + shift[group[p]]
