"""Solve a task in units that suit floating point, with the compiled solver if it can run."""

import math

import numpy as np

from cotaxa.errors import InputError
from cotaxa.solver import fast, native, paper
from cotaxa.solver.task import PathTask, Trace

PLAIN_UNITS = 40  # Data between 2⁻⁴⁰ and 2⁴⁰ is solved as it is.
WIDEST_RATIO = 830  # Coefficients beyond 2^±830, about 1e±250, could be lost.
LARGEST_LEVEL = 1e100  # No column can enter at this penalty, and its square does not overflow.


def trace(task: PathTask) -> Trace:
    """Powers of two change no digit, so the result does not depend on the units."""
    size, columns = np.abs(task.target).max(initial=0), task.columns
    if size == 0:  # There is nothing to explain.
        points, free = len(task.levels), sum(map(len, task.bases))
        nothing = np.zeros((0, points)), np.zeros((free, points)), np.zeros(points)
        return Trace(np.zeros(0, dtype=np.int64), *nothing, {})
    x, y = _exponent(columns.longest), _exponent(size)
    _check_range(task, x, y, size)
    with np.errstate(over="ignore"):
        levels = np.ldexp(task.levels, [-x - y, -x - y, -2 * x, 0, -x - y])
    bend, concavity = task.bend
    steeper = min(max(-2 * x, -300), 300)  # Any bend beyond this acts like none, or like a step.
    task = task._replace(
        columns=columns.scaled(-x),
        target=np.ldexp(task.target, -y),
        levels=np.minimum(levels, LARGEST_LEVEL),
        bend=(math.ldexp(bend, steeper), math.ldexp(concavity, -steeper)),
    )
    if task.algorithm == "paper":
        found = paper.trace(task)
    elif native.warm_up():
        found = fast.trace(task)
    else:
        from cotaxa.solver.plain import admm

        found = admm.trace(task)
    if x or y:
        return found._replace(weights=np.ldexp(found.weights, y - x), free=np.ldexp(found.free, y))
    return found


def _exponent(size: float) -> int:
    exponent = math.frexp(size)[1]
    return exponent if abs(exponent) > PLAIN_UNITS else 0


def _check_range(task: PathTask, x: int, y: int, size: float) -> None:
    if abs(x - y) > WIDEST_RATIO:
        raise InputError(
            f"The columns are of size {task.columns.longest:.0e} and the response of size "
            f"{size:.0e}, so the coefficients would not fit in a float. Standardise the data."
        )
    lam, gamma, _, _, lam1 = task.levels.T
    cuts = np.append(lam + lam1, gamma)
    faint = task.columns.faint
    if ((cuts > 0) & (cuts < faint * size * len(task.target))).any():
        raise InputError(
            f"Some columns are of size {faint:.0e} and others of size {task.columns.longest:.0e}, "
            "and the penalties are small enough for both to matter. Standardise the columns."
        )
