"""These functions give the penalty on one group: its norm, value, slope and proximal map.

K = (1 − κ) I + κ 11ᵀ has two eigenvalues: one along the group's mean and one across it.
"""

from math import sqrt

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.structs import Float64s, Int64s, Penalty, Regression


@kernel
def norm(values: Float64s, count: int, kappa: float) -> float:
    """Return ‖v‖_K = √(vᵀK⁻¹v)."""
    if count == 1:
        return abs(values[0])
    total = squares = 0.0
    for i in range(count):
        total += values[i]
        squares += values[i] * values[i]
    if kappa == 0 or squares == 0:
        return sqrt(squares)
    return sqrt(max(squares - kappa * total**2 / (1 - kappa + kappa * count), 0.0) / (1 - kappa))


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


@kernel
def shrinkage(length: float, threshold: float, ridge: float, decay: float, flat: float) -> float:
    """Return the share of its length that a group keeps in the proximal map, for κ = 0.

    With a decay, which must be below 1, the penalty's slope falls to zero at the length `flat`.
    """
    if length <= threshold:
        return 0.0
    kept = (length - threshold) / (1 + ridge)
    if decay > 0:
        bent = (length - flat * decay) / (1 + ridge - decay)
        kept = max(kept, min(bent, length / (1 + ridge)))
    return kept / length


@kernel
def kappa_shrinkage(
    total: float, squares: float, count: int, threshold: float, ridge: float, kappa: float
) -> tuple[float, float]:
    """Return the (a, b) for which z = a v + b is the proximal map of v, for κ > 0.

    That z minimises ½‖z − v‖² + threshold ‖z‖_K + ridge ‖z‖²_K / 2. `total` and `squares` are the
    sums of v's entries and of their squares.
    """
    dual_norm = sqrt((1 - kappa) * squares + kappa * total * total)
    if dual_norm <= threshold:
        return 0.0, 0.0
    mean = total / count
    along, across = 1 - kappa + kappa * count, 1 - kappa
    mass_along, mass_across = along * total * mean, across * max(squares - total * mean, 0.0)
    # Newton's method on a concave equation for ‖z‖_K, from a lower bound, rises to the root.
    length = (dual_norm - threshold) / (along + ridge)
    a = b = 0.0
    for _ in range(50):
        a, b = (
            1 / ((along + ridge) * length + threshold),
            1 / ((across + ridge) * length + threshold),
        )
        part_a, part_b = mass_along * a * a, mass_across * b * b
        slope = part_a * a * (along + ridge) + part_b * b * (across + ridge)
        step = (part_a + part_b) * (sqrt(part_a + part_b) - 1) / slope
        if step <= 1e-14 * length:
            break
        length += step
    return length * across * b, length * (along * a - across * b) * mean
