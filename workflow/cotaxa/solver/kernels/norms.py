"""These functions measure all groups of a model at once, in the penalty's norm or in its dual."""

from typing import Any

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.memory import zeros
from cotaxa.solver.kernels.penalty import squared_norm
from cotaxa.solver.kernels.simd import (
    LANES,
    absolute,
    broadcast,
    first_lanes,
    load,
    maximum,
    square_root,
    store,
    store_sums,
)
from cotaxa.solver.structs import Float64s, Heap, Penalty, Regression


@kernel
def allocate_fit(model: Regression, heap: Heap, groups: int, columns: int) -> None:
    """Allocate the weights, the correlations and their norms, with LANES spare values each."""
    model.weight, model.correlation = zeros(heap, columns + LANES), zeros(heap, columns + LANES)
    model.norm, model.dual_norm = zeros(heap, groups + LANES), zeros(heap, groups + LANES)
    model.total = zeros(heap, groups + LANES)


@kernel
def _partial_sums(model: Regression, g: int, values: Float64s, squared: bool, cutoff: float) -> Any:
    """Return a vector whose lanes add up to the sum for group g, or to 0 past the common ones."""
    lanes, end = broadcast(0.0), model.first[min(g + 1, model.common_groups)]
    j = model.first[min(g, model.common_groups)]
    while j < end:
        part = first_lanes(load(values + j), end - j)
        if squared:
            part = maximum(absolute(part) - cutoff, 0.0)
            part = part * part
        lanes, j = lanes + part, j + LANES
    return lanes


@kernel
def _sum_by_group(
    model: Regression, values: Float64s, squared: bool, cutoff: float, sums: Float64s
) -> None:
    """Sum each common group's values or, if `squared`, the squares of (|value| − cutoff)₊."""
    for g in range(0, model.common_groups, 4):
        store_sums(
            sums + g,
            _partial_sums(model, g, values, squared, cutoff),
            _partial_sums(model, g + 1, values, squared, cutoff),
            _partial_sums(model, g + 2, values, squared, cutoff),
            _partial_sums(model, g + 3, values, squared, cutoff),
        )


@kernel
def _squares_to_norms(model: Regression, values: Float64s, norms: Float64s) -> None:
    """Turn the common groups' squares into norms, and add those of the specific columns."""
    common = model.common_groups
    for g in range(0, common, LANES):
        store(norms + g, square_root(load(norms + g)))
    specific = values + model.first[common]
    for i in range(0, model.groups - common, LANES):
        store(norms + common + i, absolute(load(specific + i)))


@kernel
def set_norms(model: Regression, penalty: Penalty) -> None:
    """Set ‖w‖_K for each group's weights w."""
    first, squares, total = model.first, model.norm, model.total
    _sum_by_group(model, model.weight, True, 0.0, squares)
    if penalty.kappa > 0:
        _sum_by_group(model, model.weight, False, 0.0, total)
        for g in range(model.common_groups):
            squares[g] = squared_norm(total[g], squares[g], first[g + 1] - first[g], penalty.kappa)
    _squares_to_norms(model, model.weight, squares)


@kernel
def set_dual_norms(model: Regression, penalty: Penalty) -> None:
    """Set √(cᵀKc) for each group's correlations c, once λ₁ is taken off their sizes."""
    squares, total, kappa = model.dual_norm, model.total, penalty.kappa
    _sum_by_group(model, model.correlation, True, penalty.lam1, squares)
    if kappa > 0:
        _sum_by_group(model, model.correlation, False, 0.0, total)
        for g in range(0, model.common_groups, LANES):
            totals = load(total + g)
            store(squares + g, (1 - kappa) * load(squares + g) + kappa * totals * totals)
    _squares_to_norms(model, model.correlation, squares)
