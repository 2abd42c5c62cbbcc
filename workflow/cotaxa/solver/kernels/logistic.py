"""This is the logistic loss, with its gap and the weighted least squares that approximate it.

Study m's log odds are √n (A weight + basis · coefficient). The free terms are refitted whenever the
weights move, so the residual (y − p) / √n is orthogonal to them, as a dual point must be.
"""

from math import exp, log, log1p, sqrt

from cotaxa.solver.kernels.certificate import add_study_fit, correlate_study, penalty_gaps
from cotaxa.solver.kernels.column_cache import model_column, weight_column
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.grams import forget_gram
from cotaxa.solver.kernels.linalg import (
    add_scaled,
    cholesky,
    clear,
    copy,
    dot,
    multiply,
    set_scaled,
    solve_factored,
)
from cotaxa.solver.kernels.memory import empty, padded, pointers, release, zeros
from cotaxa.solver.structs import FREE_RIDGE, Float64s, Solver
from cotaxa.solver.tuning import LEAST_WEIGHT, WEIGHT_DRIFT

MAX_STEPS, MAX_HALVINGS = 200, 50
NOISY = 1e-19  # Newton's decrement may stop falling from here on
ROUNDING = 1e-14  # of a loss


@kernel
def allocate_logistic(solver: Solver) -> None:
    full, loss, heap = solver.full, solver.logistic, solver.heap
    rows = full.start[full.studies]
    loss.p_wrong, loss.p_right, loss.root_weight = (
        zeros(heap, rows),
        zeros(heap, rows),
        zeros(heap, rows),
    )
    loss.weighted_basis = pointers(heap, solver.free.terms)
    solver.work.target = zeros(heap, rows)
    for m in range(full.studies):
        for f in range(solver.free.first[m], solver.free.first[m + 1]):
            loss.weighted_basis[f] = zeros(heap, full.rows[m])


@kernel
def _evaluate(solver: Solver, m: int, fit: Float64s) -> float:
    """Set study m's probabilities and residuals for these fitted values, and return its loss."""
    full, loss, begin = solver.full, solver.logistic, solver.full.start[m]
    sign, residual = full.target + begin, full.residual + begin
    p_wrong, p_right, n = loss.p_wrong + begin, loss.p_right + begin, loss.samples[m]
    root, value, product = sqrt(n), 0.0, 1.0
    for i in range(n):
        margin = sign[i] * root * fit[i]
        odds = exp(-min(abs(margin), 600.0))
        likelier = 1 / (1 + odds)
        p_wrong[i] = odds * likelier if margin > 0 else likelier
        p_right[i] = likelier if margin > 0 else odds * likelier
        residual[i] = sign[i] * p_wrong[i] * (1 / root)
        value, product = value + max(-margin, 0.0), product * (1 + odds)
        if product > 1e100:  # One logarithm serves many rows.
            value, product = value + log(product), 1.0
    value = (value + log(product)) / n
    for f in range(solver.free.first[m], solver.free.first[m + 1]):
        value += FREE_RIDGE * solver.free.coefficient[f] ** 2 / 2
    return value


@kernel
def _fit_free_terms(solver: Solver, m: int, fit: Float64s) -> float:
    """Fit study m's free terms by Newton's method, add them to `fit`, and return the loss."""
    full, loss, heap = solver.full, solver.logistic, solver.heap
    mark, rows, begin = heap.top, full.rows[m], full.start[m]
    free, first = solver.free, solver.free.first[m]
    basis, coefficient = free.basis + first, free.coefficient + first
    count = free.first[m + 1] - first
    side = padded(count)
    slope, move, hessian = zeros(heap, side), zeros(heap, side), empty(heap, side * side)
    weight, weighted = empty(heap, rows), empty(heap, rows)
    for f in range(count):
        add_scaled(fit, coefficient[f], basis[f], rows)
    value, decrement, settled = _evaluate(solver, m, fit), 1.0, min(NOISY, 1e-7 * solver.tol**2)
    for _ in range(MAX_STEPS):
        multiply(weight, loss.p_wrong + begin, loss.p_right + begin, rows)
        clear(hessian, side * side)
        for f in range(count):
            slope[f] = dot(basis[f], full.residual + begin, rows) - FREE_RIDGE * coefficient[f]
            multiply(weighted, weight, basis[f], rows)
            for k in range(f, count):
                hessian[f * side + k] = dot(weighted, basis[k], rows)
            hessian[f * side + f] += FREE_RIDGE
        if count == 1:
            move[0] = slope[0] / hessian[0]
        else:
            copy(move, slope, side)
            cholesky(hessian, side, side, FREE_RIDGE)
            solve_factored(hessian, side, side, move)
        earlier, decrement = decrement, dot(move, slope, side)
        if not decrement > settled or earlier / 4 < decrement < NOISY:
            break
        before, taken, share = value, 0.0, 1.0
        for _ in range(MAX_HALVINGS):
            for f in range(count):
                coefficient[f] += (share - taken) * move[f]
                add_scaled(fit, (share - taken) * move[f], basis[f], rows)
            value = _evaluate(solver, m, fit)
            if value <= before - 0.1 * share * decrement + ROUNDING:
                break
            taken, share = share, share / 2
    loss.free_decrement += decrement
    release(heap, mark)
    return value


@kernel
def refresh_logistic(solver: Solver, correlations: bool) -> None:
    """Bring the free terms, the loss and perhaps the correlations up to date with the weights."""
    full, heap = solver.full, solver.heap
    mark, fit = heap.top, zeros(heap, full.start[full.studies])
    full.loss = solver.logistic.free_decrement = 0.0
    for m in range(full.studies):
        if full.rows[m] > 0:
            add_study_fit(solver, m, 1.0, fit + full.start[m])
            full.loss += _fit_free_terms(solver, m, fit + full.start[m])
            if correlations:
                correlate_study(solver, m)
    release(heap, mark)


@kernel
def logistic_gap(solver: Solver) -> float:
    """Return primal minus dual value. The loss's part is a Kullback-Leibler divergence."""
    full, loss = solver.full, solver.logistic
    scale, scaled, unscaled = penalty_gaps(full, solver.penalty)
    scale_entropy = scale * log(max(scale, 1e-300))
    for m in range(full.studies if scale < 1 else 0):
        divergence = 0.0
        for i in range(full.start[m], full.start[m] + loss.samples[m]):
            moved = (1 - scale) * loss.p_wrong[i]
            divergence += scale_entropy * loss.p_wrong[i] + (loss.p_right[i] + moved) * log1p(
                moved / loss.p_right[i]
            )
        scaled += divergence / max(loss.samples[m], 1)
    return (unscaled if unscaled < scaled else scaled) + loss.free_decrement


@kernel
def _reweigh(solver: Solver, m: int, drift: float) -> float:
    """Renew study m's row weights if they have moved, and return their mean."""
    loss, cache, begin = solver.logistic, solver.cache, solver.full.start[m]
    p_wrong, p_right, root, n = (
        loss.p_wrong + begin,
        loss.p_right + begin,
        loss.root_weight + begin,
        loss.samples[m],
    )
    moved = total = 0.0
    for i in range(n):
        weight = p_wrong[i] * max(p_right[i], LEAST_WEIGHT)
        moved, total = moved + abs(weight - root[i] * root[i]), total + weight
    if moved > drift * total:
        for i in range(n):
            root[i] = sqrt(p_wrong[i] * max(p_right[i], LEAST_WEIGHT))
        for f in range(solver.free.first[m], solver.free.first[m + 1]):
            basis, rows = loss.weighted_basis[f], solver.full.rows[m]
            weight_column(solver, m, solver.free.basis[f], f, basis)
            set_scaled(basis, 1 / sqrt(dot(basis, basis, rows) + FREE_RIDGE), basis, rows)
        if not solver.grams.of_rows[m]:
            forget_gram(solver, m)
        for i in range(solver.study_first[m], solver.study_first[m] + cache.count[m]):
            cache.has_float64[cache.arrivals[i]] = 0
    return total / n


@kernel
def approximate_logistic(solver: Solver, stalled: bool) -> None:
    """Make the working model a weighted least-squares problem with the loss's own gradient."""
    full, work, loss = solver.full, solver.work, solver.logistic
    curvature = studies = 0.0
    for m in range(full.studies):
        if full.rows[m] > 0:
            # New weights mean a new Gram matrix of columns, but one of rows stays as it is.
            drift = 0.0 if stalled or solver.grams.of_rows[m] else WEIGHT_DRIFT
            curvature += _reweigh(solver, m, drift)
            studies += 1
    solver.curvature = curvature / studies
    rows = full.start[full.studies]
    for i in range(rows):
        work.residual[i] = full.residual[i] / max(loss.root_weight[i], 1e-300)
    work.loss = dot(work.residual, work.residual, rows) / 2


@kernel
def build_weighted_model(solver: Solver) -> None:
    """Give the approximate model its columns and target. ADMM does without them."""
    full, work, root = solver.full, solver.work, solver.logistic.root_weight
    for i in range(full.start[full.studies]):
        work.target[i] = full.residual[i] / max(root[i], 1e-300)
    for i in range(work.first[work.groups]):
        j, m = solver.full_column[i], work.study[i]
        work.column[i] = model_column(solver, j)
        add_scaled(work.target + full.start[m], full.weight[j], work.column[i], full.rows[m])
