"""The solver takes arrays and returns coefficients, each fit certified by its duality gap."""

from cotaxa.solver.fit import ConvergenceWarning, Solution, solve, solve_path
from cotaxa.solver.native import SlowSolverWarning, warm_up
from cotaxa.solver.path import Coefficients, Path
from cotaxa.solver.penalties import Penalties
from cotaxa.solver.problem import Problem

__all__ = [
    "Coefficients",
    "ConvergenceWarning",
    "Path",
    "Penalties",
    "Problem",
    "SlowSolverWarning",
    "Solution",
    "solve",
    "solve_path",
    "warm_up",
]
