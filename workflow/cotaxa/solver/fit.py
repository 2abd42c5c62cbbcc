"""These are the public functions `solve` and `solve_path`, and their result."""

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
    """This is one fit. Study m's fitted values are `alpha[m] + X[m] @ B[m] + Z[m] @ C[m]`.

    Attributes
    ----------
    alpha : list of arrays of shape (responses,)
        Each study's intercepts. One is NaN if the study has no value of that response.
    B : list of arrays of shape (common columns, responses)
        Each study's coefficients of X.
    C : list of arrays of shape (specific columns, responses)
        Each study's coefficients of Z.
    gap : float
        The largest relative duality gap over the responses. For MCP and SCAD it is the largest
        relative distance from stationarity.
    converged : bool
        Whether `gap` is within the tolerance.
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
    """Fit the joint model at one pair of penalties.

    It minimises Σ_m ‖Y − α − XB − ZC‖² / (2 n_m) + lam Σ_jk ‖B_jk‖₂ + gamma Σ_m ‖C‖₁, where B_jk
    is one common coefficient across the studies. Intercepts are fitted, and nothing is scaled.

    Parameters
    ----------
    X : list of arrays of shape (samples, common columns)
        Each study's values of the columns that all studies share.
    Z : list of arrays of shape (samples, specific columns)
        Each study's further columns. Their number may differ between studies, and may be zero.
    Y : list of arrays of shape (samples, responses)
        Each study's responses. NaN is a missing value.
    lam, gamma : float
        The penalties on the common and on the specific coefficients.
    tol : float
        The relative duality gap at which the fit stops. A miss gives a `ConvergenceWarning`.
    algorithm : "fast" or "paper"
        "paper" is the paper's Algorithm 1. It takes none of the four arguments below.
    loss : "squared" or "logistic"
        With "logistic", Y holds 0 and 1, a study's loss is its mean of log(1 + exp(η)) − yη, and
        the fitted values η are log odds.
    lam1 : float
        This adds lam1 Σ |B|, so that a common column can be zero in some studies.
    penalty : "lasso", "mcp" or "scad"
        MCP and SCAD shrink large coefficients less. Their fit is a stationary point, which need
        not be the optimum.
    precision : list of arrays of shape (responses, responses), optional
        One matrix Ω for each study. Its loss is then tr(RΩRᵀ) / (2 n_m) for its residuals R.

    Returns
    -------
    Solution
        The coefficients, and the gap that certifies them.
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
    """Fit the joint model at several pairs of penalties, each from a warm start.

    Parameters
    ----------
    X, Z, Y : lists of arrays
        Each study's common columns, specific columns and responses, as for `solve`.
    lams, gammas : sequences of float
        Fit i has the penalties `lams[i]` and `gammas[i]`. It is fastest to list large ones first.
    tol, loss, penalty, precision
        These are as for `solve`.
    lam1 : float or sequence of float
        This is as for `solve`, and may be given for each pair.

    Returns
    -------
    list of Solution
        One fit for each pair, in their order.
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
