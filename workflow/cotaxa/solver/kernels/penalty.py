"""These functions give the penalty on one group: its norm, value and slope.

The norm ‖·‖_K has K = (1 − κ) I + κ 11ᵀ.
"""

from math import sqrt

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.structs import Float64s, Int64s, Penalty, Regression


@kernel
def squared_norm(total: float, squares: float, count: int, kappa: float) -> float:
    """Return ‖v‖²_K = vᵀK⁻¹v, from the sums of v's entries and of their squares."""
    if kappa == 0 or count == 1:
        return squares
    return max(squares - kappa * total**2 / (1 - kappa + kappa * count), 0.0) / (1 - kappa)


@kernel
def norm(values: Float64s, count: int, kappa: float) -> float:
    """Return ‖v‖_K."""
    if count == 1:
        return abs(values[0])
    total = squares = 0.0
    for i in range(count):
        total += values[i]
        squares += values[i] * values[i]
    return sqrt(squared_norm(total, squares, count, kappa))


@kernel
def slope_at(threshold: float, decay: float, concavity: float, length: float) -> float:
    """Return the penalty's slope, without its ridge, for a group of this length."""
    return (
        min(max(decay * (concavity * threshold - length), 0.0), threshold)
        if decay > 0
        else threshold
    )


@kernel
def penalty_value(model: Regression, penalty: Penalty, groups: Int64s, among: int) -> float:
    """Return the penalty on the first `among` of these groups."""
    value = 0.0
    for position in range(among):
        g = groups[position]
        j, count, threshold = (
            model.first[g],
            model.first[g + 1] - model.first[g],
            model.threshold[g],
        )
        length = norm(model.weight + j, count, penalty.kappa)
        if length > 0:
            value += penalty.ridge * length * length / 2
            if penalty.decay > 0:
                length = min(length, penalty.concavity * threshold)
                bent = max(length - (penalty.concavity - 1 / penalty.decay) * threshold, 0.0)
                value -= penalty.decay * bent * bent / 2
            value += threshold * length
            for i in range(j, j + count if g < model.common_groups else j):
                value += penalty.lam1 * abs(model.weight[i])
    return value


@kernel
def sparse_dual_scale(
    values: Float64s, count: int, threshold: float, lam1: float, scale: float
) -> float:
    """Return the largest s ≤ scale for which s · values is feasible for the sparse group lasso.

    That is so if its length, after soft-thresholding by `lam1`, is at most the threshold.
    """
    for _ in range(count):
        above = total = squares = 0.0
        for i in range(count):
            if scale * abs(values[i]) > lam1:
                above, total, squares = above + 1, total + abs(values[i]), squares + values[i] ** 2
        if above == 0:
            break
        # The root of Σ (s |v| − lam1)² = threshold² over those entries, or that sum's minimum.
        room = squares * threshold * threshold - lam1 * lam1 * (above * squares - total * total)
        root = (lam1 * total + sqrt(max(room, 0.0))) / squares
        if root >= scale:
            break
        scale = root
    return scale
