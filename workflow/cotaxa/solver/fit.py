"""The public functions: `solve` and `solve_path`."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cotaxa.arrays import Floats
from cotaxa.errors import InputError
from cotaxa.solver import checks
from cotaxa.solver.path import Path
from cotaxa.solver.penalties import Penalties
from cotaxa.solver.problem import Problem


class ConvergenceWarning(UserWarning):
    """A fit stopped with its duality gap above the tolerance."""


@dataclass(frozen=True)
class Solution:
    """A fit. Study m's fitted values are `alpha[m] + X[m] @ B[m] + Z[m] @ C[m]`.

    `gap` is the largest relative duality gap over the responses. For MCP and SCAD it is the
    largest relative distance from stationarity.
    """

    alpha: list[Floats]
    B: list[Floats]
    C: list[Floats]
    gap: float
    converged: bool


def solve(
    X: Iterable[ArrayLike],
    Z: Iterable[ArrayLike],
    Y: Iterable[ArrayLike],
    lam: float,
    gamma: float,
    tol: float = 1e-6,
    algorithm: str = "fast",
    *,
    loss: str = "squared",
    lam1: float = 0.0,
    penalty: str = "lasso",
    precision: Iterable[ArrayLike] | None = None,
) -> Solution:
    """Minimise Σ_m ‖Y − α − XB − ZC‖² / (2 n_m) + lam Σ_jk ‖B_jk‖₂ + gamma Σ_m ‖C‖₁.

    X (common columns), Z (specific columns) and Y (responses) are lists with one 2-D array per
    study, and B_jk is one coefficient across the studies. Intercepts are fitted and nothing is
    scaled. NaN in Y is a missing response. `algorithm` is "fast", or "paper" for the paper's
    Algorithm 1. A fit whose duality gap stays above `tol` gives a `ConvergenceWarning`.

    With `loss="logistic"`, Y holds 0 and 1, a study's loss is its mean of log(1 + exp(η)) − yη,
    and the fitted values η are log odds. `lam1` adds lam1 Σ |B|, so that a common column can be
    zero in some studies. `penalty="mcp"` or `"scad"` shrinks large coefficients less; such a fit
    is a stationary point, which need not be the optimum. `precision` is one q × q matrix Ω per
    study, and makes the loss tr(RΩRᵀ) / (2 n_m) for the residuals R.
    """
    given = {"lam": lam, "gamma": gamma, "lam1": lam1}
    if any(checks.numbers(value, name).ndim for name, value in given.items()):
        raise InputError("lam, gamma and lam1 must be single numbers. For several, use solve_path.")
    tol, penalties = checks.tolerance(tol), Penalties([lam], [gamma], lam1=lam1, penalty=penalty)
    path = Problem(X, Z, Y, None, loss, precision).solve(penalties, tol, algorithm)
    solution = _solution(path, 0, tol)
    _warn_of_misses([solution], tol)
    return solution


def solve_path(
    X: Iterable[ArrayLike],
    Z: Iterable[ArrayLike],
    Y: Iterable[ArrayLike],
    lams: ArrayLike,
    gammas: ArrayLike,
    tol: float = 1e-6,
    *,
    loss: str = "squared",
    lam1: ArrayLike = 0.0,
    penalty: str = "lasso",
    precision: Iterable[ArrayLike] | None = None,
) -> list[Solution]:
    """`solve` at each pair (lams[i], gammas[i]), warm-started in order. List large ones first.

    `lam1` is one number, or one per pair.
    """
    shapes = checks.numbers(lams, "lams").shape, checks.numbers(gammas, "gammas").shape
    if len(shapes[0]) != 1 or shapes[0] != shapes[1]:
        raise InputError(
            f"lams and gammas must be lists of one length, not of shapes {shapes[0]} and "
            f"{shapes[1]}."
        )
    tol = checks.tolerance(tol)
    penalties = Penalties(lams, gammas, lam1=lam1, penalty=penalty)
    path = Problem(X, Z, Y, None, loss, precision).solve(penalties, tol)
    solutions = [_solution(path, point, tol) for point in range(len(path.gaps))]
    _warn_of_misses(solutions, tol)
    return solutions


def _solution(path: Path, point: int, tol: float) -> Solution:
    weights = np.zeros(path.gaps.shape)
    weights[point] = 1
    alpha, B, C, _ = path.average(weights)
    gap = float(path.gaps[point].max())
    return Solution(alpha, B, C, gap, gap <= tol)


def _warn_of_misses(solutions: list[Solution], tol: float) -> None:
    gaps = [solution.gap for solution in solutions if not solution.converged]
    if gaps:
        warnings.warn(
            f"{len(gaps)} of {len(solutions)} fits stopped with a duality gap above tol={tol:g}, "
            f"at worst {np.max(gaps):.2g}. Standardise the columns, or raise the penalties or tol.",
            ConvergenceWarning,
            stacklevel=3,
        )
