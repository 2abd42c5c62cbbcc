"""A task is brought to units that suit floating point here, and handed to an algorithm."""

import math

import numpy as np

from cotaxa.errors import InputError
from cotaxa.solver import fast, native, paper
from cotaxa.solver.task import PathTask, TaskResult

LARGEST_UNSCALED = 40  # Data between 2⁻⁴⁰ and 2⁴⁰ is solved as it is.
WIDEST_RATIO = 830  # Coefficients beyond 2^±830, about 1e±250, could be lost.
LARGEST_PENALTY = 1e100  # No column can enter at this penalty, and its square does not overflow.


def solve_task(task: PathTask) -> TaskResult:
    """Solve the task. Its units are changed only by powers of two, which change no digit."""
    size, columns = np.abs(task.target).max(initial=0), task.columns
    if size == 0:  # There is nothing to explain.
        points, free = len(task.penalty_rows), sum(map(len, task.bases))
        nothing = np.zeros((0, points)), np.zeros((free, points)), np.zeros(points)
        return TaskResult(np.zeros(0, dtype=np.int64), *nothing, {})
    x, y = _exponent(columns.longest), _exponent(size)
    _check_range(task, x, y, size)
    with np.errstate(over="ignore"):
        penalty_rows = np.ldexp(task.penalty_rows, [-x - y, -x - y, -2 * x, 0, -x - y])
    decay, concavity = task.decay
    steeper = min(max(-2 * x, -300), 300)  # A decay beyond this acts like none, or like a step.
    task = task._replace(
        columns=columns.scaled(-x),
        target=np.ldexp(task.target, -y),
        penalty_rows=np.minimum(penalty_rows, LARGEST_PENALTY),
        decay=(math.ldexp(decay, steeper), math.ldexp(concavity, -steeper)),
    )
    if task.algorithm == "paper":
        found = paper.solve_task(task)
    elif native.warm_up():
        found = fast.solve_task(task)
    else:
        from cotaxa.solver.plain import admm

        found = admm.solve_task(task)
    if x or y:
        return found._replace(weights=np.ldexp(found.weights, y - x), free=np.ldexp(found.free, y))
    return found


def _exponent(size: float) -> int:
    exponent = math.frexp(size)[1]
    return exponent if abs(exponent) > LARGEST_UNSCALED else 0


def _check_range(task: PathTask, x: int, y: int, size: float) -> None:
    if abs(x - y) > WIDEST_RATIO:
        raise InputError(
            f"The columns are of size {task.columns.longest:.0e} and the response of size "
            f"{size:.0e}, so the coefficients would not fit in a float. Standardise the data."
        )
    lam, gamma, _, _, lam1 = task.penalty_rows.T
    thresholds = np.append(lam + lam1, gamma)
    dropped, longest = task.columns.longest_dropped, task.columns.longest
    if ((thresholds > 0) & (thresholds < dropped * size * len(task.target))).any():
        raise InputError(
            f"Some columns are of size {dropped:.0e} and others of size {longest:.0e}, "
            "and the penalties are small enough for both to matter. Standardise the columns."
        )
