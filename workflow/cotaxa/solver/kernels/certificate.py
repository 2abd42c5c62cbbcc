"""This module computes residuals and correlations, and from them how far a fit is from optimal."""

from math import inf, sqrt
from typing import NamedTuple

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import add_four_scaled, add_scaled, copy, dot, four_dots
from cotaxa.solver.kernels.norms import set_dual_norms, set_norms
from cotaxa.solver.kernels.penalty import norm, slope_at, sparse_dual_scale
from cotaxa.solver.kernels.simd import (
    LANES,
    broadcast,
    first_lanes,
    fma,
    load,
    max_lane,
    maximum,
    sum_lanes,
)
from cotaxa.solver.structs import Float64s, Penalty, Regression, Solver


@kernel
def add_fit(model: Regression, sign: float, vector: Float64s) -> None:
    """Add sign · Aw to the vector, for the model's columns A and weights w."""
    start, rows, study, column = model.start, model.rows, model.study, model.column
    weight = model.weight
    for j in range(model.first[model.groups]):
        if weight[j] != 0:
            add_scaled(vector + start[study[j]], sign * weight[j], column[j], rows[study[j]])


@kernel
def subtract_fit(model: Regression, residual: Float64s) -> None:
    """Store y − Aw in `residual`."""
    copy(residual, model.target, model.start[model.studies])
    add_fit(model, -1.0, residual)


@kernel
def correlate(model: Regression, vector: Float64s, result: Float64s) -> None:
    """Store Aᵀ · vector in `result`."""
    start, rows, study, column = model.start, model.rows, model.study, model.column
    for j in range(model.first[model.groups]):
        result[j] = dot(column[j], vector + start[study[j]], rows[study[j]])


@kernel
def update_from_residual(model: Regression) -> None:
    """Bring the squared loss and the correlations up to date with the residual."""
    model.loss = dot(model.residual, model.residual, model.start[model.studies]) / 2
    correlate(model, model.residual, model.correlation)


@kernel
def add_study_fit(solver: Solver, m: int, sign: float, vector: Float64s) -> None:
    """Add sign · Aw for one study of the full model to a vector of that study's rows."""
    weight, column, rows = solver.full.weight, solver.full.column, solver.full.rows[m]
    by_study, factors, four, waiting = solver.by_study, solver.cache.scratch, solver.cache.four, 0
    for i in range(solver.study_first[m], solver.study_first[m + 1]):
        j = by_study[i]
        if weight[j] != 0:
            factors[waiting], four[waiting], waiting = sign * weight[j], column[j], waiting + 1
            if waiting == 4:
                add_four_scaled(vector, factors, four, rows)
                waiting = 0
    for i in range(waiting):
        add_scaled(vector, factors[i], four[i], rows)


@kernel
def correlate_study(solver: Solver, m: int) -> None:
    """Update one study's correlations in the full model, while its columns are in the cache."""
    full, by_study = solver.full, solver.by_study
    residual, rows = full.residual + full.start[m], full.rows[m]
    correlation, column, dots = full.correlation, full.column, solver.cache.scratch
    first, end = solver.study_first[m], solver.study_first[m + 1]
    while end - first >= 4:
        a, b, c, d = by_study[first], by_study[first + 1], by_study[first + 2], by_study[first + 3]
        four_dots(column[a], column[b], column[c], column[d], residual, rows, dots)
        correlation[a], correlation[b] = dots[0], dots[1]
        correlation[c], correlation[d] = dots[2], dots[3]
        first += 4
    for i in range(first, end):
        correlation[by_study[i]] = dot(column[by_study[i]], residual, rows)


@kernel
def refresh_squared(solver: Solver) -> None:
    """Bring the loss and the correlations up to date with the weights."""
    full, rows = solver.full, solver.full.start[solver.full.studies]
    copy(full.residual, full.target, rows)
    for m in range(full.studies):
        add_study_fit(solver, m, -1.0, full.residual + full.start[m])
        correlate_study(solver, m)
    full.loss = dot(full.residual, full.residual, rows) / 2


class Sums(NamedTuple):
    """These are the sums over some groups that the duality gap needs."""

    penalty: float
    excess: float  # Σ (dual norm − threshold)₊²
    scale: float  # the largest multiple of the residual, up to 1, that is feasible for them


@kernel
def _sum_groups(model: Regression, begin: int, end: int, threshold: float, ridge: float) -> Sums:
    """Return the sums for the groups from `begin` up to `end`, from their norms and without λ₁."""
    lengths = squares = excess = strongest = broadcast(0.0)
    for g in range(begin, end, LANES):
        length = first_lanes(load(model.norm + g), end - g)
        dual_norm = first_lanes(load(model.dual_norm + g), end - g)
        over = maximum(dual_norm - threshold, 0.0)
        lengths, squares = lengths + length, fma(length, length, squares)
        excess, strongest = fma(over, over, excess), maximum(dual_norm, strongest)
    scale = threshold / max_lane(strongest) if max_lane(strongest) > threshold else 1.0
    value = threshold * sum_lanes(lengths) + ridge * sum_lanes(squares) / 2
    return Sums(value, sum_lanes(excess), scale)


@kernel
def _sum_common(model: Regression, penalty: Penalty) -> Sums:
    """Return the sums for the common groups, with λ₁."""
    sums = _sum_groups(model, 0, model.common_groups, penalty.lam, penalty.ridge)
    if penalty.lam1 == 0:
        return sums
    first, value, scale = model.first, sums.penalty, 1.0
    for j in range(first[model.common_groups]):
        value += penalty.lam1 * abs(model.weight[j])
    for g in range(model.common_groups):
        if model.dual_norm[g] > penalty.lam:
            values, count = model.correlation + first[g], first[g + 1] - first[g]
            scale = sparse_dual_scale(values, count, penalty.lam, penalty.lam1, scale)
    return Sums(value, sums.excess, scale)


@kernel
def penalty_gaps(model: Regression, penalty: Penalty) -> tuple[float, float, float]:
    """Return the penalty's part of the gap at two dual points, and set each group's norms.

    One point is the residual, scaled to be feasible. With a ridge term the residual itself is
    feasible too. The results are the scale, the part at the scaled point, and the gap at the other.
    """
    set_norms(model, penalty)
    set_dual_norms(model, penalty)
    columns, ridge, products = model.first[model.groups], penalty.ridge, broadcast(0.0)
    for j in range(0, columns, LANES):  # The norms may drop a NaN, but this sum keeps it.
        product = load(model.weight + j) * load(model.correlation + j)
        products = products + first_lanes(product, columns - j)
    common = _sum_common(model, penalty)
    specific = _sum_groups(model, model.common_groups, model.groups, penalty.gamma, ridge)
    value, overlap = common.penalty + specific.penalty, sum_lanes(products)
    scale, excess = min(common.scale, specific.scale), common.excess + specific.excess
    unscaled = value - overlap + excess / (2 * ridge) if ridge > 0 else inf
    return scale, value - scale * overlap, unscaled


@kernel
def duality_gap(model: Regression, penalty: Penalty) -> float:
    """Return primal minus dual value of the squared loss, at the better dual point."""
    scale, scaled, unscaled = penalty_gaps(model, penalty)
    scaled += (1 - scale) ** 2 * model.loss
    return unscaled if unscaled < scaled else scaled


@kernel
def _stationarity(model: Regression, penalty: Penalty) -> float:
    """Return the largest distance of a group's correlations from the penalty's subgradients.

    Each is over the root mean square length of the group's columns. This also sets the dual norms.
    """
    worst = 0.0
    for g in range(model.groups):
        j, count, threshold = (
            model.first[g],
            model.first[g + 1] - model.first[g],
            model.threshold[g],
        )
        length = norm(model.weight + j, count, 0.0)
        dual_norm = model.dual_norm[g] = norm(model.correlation + j, count, 0.0)
        squares = max(dual_norm - threshold, 0.0) ** 2
        if length != 0:
            slope = (
                slope_at(threshold, model.decay[g], penalty.concavity, length) / length
                + penalty.ridge
            )
            squares = 0.0
            for i in range(j, j + count):
                squares += (model.correlation[i] - slope * model.weight[i]) ** 2
        if not squares <= worst * model.mean_square[g]:
            worst = squares / model.mean_square[g] if squares == squares else inf
    return sqrt(worst)


@kernel
def optimality_gap(model: Regression, penalty: Penalty, baseline: float) -> float:
    """Return the duality gap, or for MCP and SCAD the distance from stationarity.

    Either is to be compared with the tolerance times the baseline.
    """
    if penalty.decay > 0:
        return _stationarity(model, penalty) * sqrt(baseline / 2)
    return duality_gap(model, penalty)
