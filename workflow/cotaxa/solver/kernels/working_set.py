"""The working set holds the groups that are in the model, and those most likely to enter it."""

from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.memory import empty, int_zeros, release
from cotaxa.solver.structs import Float64s, Solver
from cotaxa.solver.tuning import (
    FEWEST_NEW,
    FEWEST_SPARE,
    NARROW_MARGIN,
    NEAR,
    NEAR_AGAIN,
    RIDGE_GROWTH,
    RIDGE_NEAR,
    ROWS_PER_NEW,
    SPARE_SHARE,
    WIDE_MARGIN,
)


@kernel
def _cutoff_for(scores: Float64s, count: int, room: int) -> float:
    """Find by bisection a cutoff that at least `room` of the scores reach, and not many more."""
    low = high = 0.0
    for i in range(count):
        high = max(high, scores[i])
    for _ in range(40):
        middle, above = (low + high) / 2, 0
        for i in range(count):
            above += scores[i] >= middle
        if above < room:
            high = middle
        else:
            low = middle
            if 8 * above <= 9 * room:
                break
    return low


@kernel
def grow(solver: Solver) -> None:
    """Add the groups that are over or near their threshold, the strongest first."""
    full, heap, is_working = solver.full, solver.heap, solver.is_working
    dual_norm, thresholds, step, growth = (
        full.dual_norm,
        full.threshold,
        abs(1 - solver.penalty_ratio),
        1,
    )
    near = sure = NEAR if step > 0 else NEAR_AGAIN
    if solver.penalty.ridge > 0:
        near, sure, growth = RIDGE_NEAR, RIDGE_NEAR, RIDGE_GROWTH
    elif solver.extrapolation.exists:
        dual_norm = solver.extrapolation.model.dual_norm
        near, sure = 1 - WIDE_MARGIN * step, 1 - NARROW_MARGIN * step
    mark = heap.top
    scores, groups = empty(heap, full.groups), int_zeros(heap, full.groups)
    count = likely = size = 0
    for g in range(full.groups):
        threshold = thresholds[g]
        size += is_working[g]
        if dual_norm[g] > near * threshold and not is_working[g]:
            scores[count], groups[count] = dual_norm[g] / (threshold + dual_norm[g]), g
            count, likely = count + 1, likely + (dual_norm[g] > sure * threshold)
    room = max(max(FEWEST_NEW, full.start[full.studies] // ROWS_PER_NEW), growth * size)
    room = min(room, max(likely, int(SPARE_SHARE * size) + FEWEST_SPARE))
    cutoff = _cutoff_for(scores, count, room) if count > room else 0.0
    for i in range(count):
        if scores[i] >= cutoff:
            is_working[groups[i]] = 1
    release(heap, mark)


@kernel
def prune(solver: Solver) -> None:
    """Drop the groups whose weights are zero."""
    first, weight, is_working = solver.full.first, solver.full.weight, solver.is_working
    for g in range(solver.full.groups):
        if is_working[g]:
            active = False
            for j in range(first[g], first[g + 1]):
                active |= weight[j] != 0
            is_working[g] = active


@kernel
def gather(solver: Solver) -> None:
    """Make the working model from the chosen groups."""
    full, work = solver.full, solver.work
    extrapolation, groups, common, columns = solver.extrapolation, 0, 0, 0
    guess, share = (
        (extrapolation.model, 1.0) if extrapolation.exists else (full, solver.penalty_ratio)
    )
    for g in range(full.groups):
        if solver.is_working[g]:
            for j in range(full.first[g], full.first[g + 1]):
                solver.full_column[columns], work.study[columns] = j, full.study[j]
                work.column[columns], work.weight[columns] = full.column[j], full.weight[j]
                work.correlation[columns] = full.correlation[j]
                extrapolation.weight[columns] = guess.weight[j]
                extrapolation.correlation[columns] = share * guess.correlation[j]
                columns += 1
            work.mean_square[groups], work.dual_norm[groups] = (
                full.mean_square[g],
                guess.dual_norm[g],
            )
            work.threshold[groups], work.decay[groups] = full.threshold[g], full.decay[g]
            solver.full_group[groups] = g
            groups += 1
            common += g < full.common_groups
            work.first[groups] = columns
    work.groups, work.common_groups, work.loss = groups, common, full.loss
