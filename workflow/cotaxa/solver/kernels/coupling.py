"""The covariance-weighted loss is ½ rᵀMr, for each study's residuals r of all responses.

Each response of a study is a study of its own to the rest of the solver. M is Ω for each sample,
less what the missing responses and the free terms can absorb.
"""

from cotaxa.solver.kernels.certificate import correlate, subtract_fit
from cotaxa.solver.kernels.extensions import kernel
from cotaxa.solver.kernels.linalg import add_scaled, dot, set_scaled
from cotaxa.solver.kernels.memory import empty, release
from cotaxa.solver.structs import COUPLED, Float64s, Solver


@kernel
def curvature_bound(solver: Solver, m: int) -> float:
    """Return the multiple of study m's Gram matrix that stands in for the loss's curvature."""
    return solver.coupling.curvature_bound[m] if solver.loss == COUPLED else 1.0


@kernel
def apply_precision(
    solver: Solver, study: int, misfit: Float64s, result: Float64s, scores: Float64s
) -> None:
    """Store M · misfit for one study in `result`, and what each free term absorbs in `scores`."""
    coupling, free, q = solver.coupling, solver.free, solver.coupling.responses
    rows, omega = solver.full.rows[study * q], coupling.omega + study * q * q
    for k in range(q):
        set_scaled(result + k * rows, omega[k * q], misfit, rows)
        for other in range(1, q):
            add_scaled(result + k * rows, omega[k * q + other], misfit + other * rows, rows)
    for cell in range(coupling.first[study], coupling.first[study + 1]):
        i, vector, score = coupling.sample[cell], coupling.absorbed + cell * q, 0.0
        for k in range(q):
            score += vector[k] * misfit[k * rows + i]
        for k in range(q):
            result[k * rows + i] -= score * vector[k]
    for f in range(free.first[study], free.first[study + 1]):
        scores[f] = dot(free.basis[f], misfit, q * rows)
        add_scaled(result, -scores[f], free.basis[f], q * rows)


@kernel
def refresh_coupled(solver: Solver) -> None:
    """Bring the free terms, the loss and the correlations up to date with the weights."""
    full, heap, q = solver.full, solver.heap, solver.coupling.responses
    mark, rows = heap.top, full.start[full.studies]
    misfit = empty(heap, rows)
    subtract_fit(full, misfit)
    for study in range(full.studies // q):
        begin = full.start[study * q]
        apply_precision(
            solver, study, misfit + begin, full.residual + begin, solver.free.coefficient
        )
    full.loss = dot(misfit, full.residual, rows) / 2
    correlate(full, full.residual, full.correlation)
    release(heap, mark)
