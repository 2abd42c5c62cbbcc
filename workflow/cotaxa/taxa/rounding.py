"""This module tells how far a table's numbers may have been rounded when it was written."""

import numpy as np

from cotaxa.arrays import Floats

_MOST_DIGITS = 7  # single precision keeps no more, and a tool may have used it
_LOOKED_AT = 20_000


def decimal_step(values: Floats) -> float:
    """Return 1 for whole numbers, 0.01 if all have two decimals, and 0 if they have very many."""
    some = _spread(values)
    steps = (10.0**-decimals for decimals in range(_MOST_DIGITS + 2))
    return next((step for step in steps if _are_multiples(some, step)), 0.0)


def rounding_errors(values: Floats) -> Floats:
    """Return for each value half the step to which the table's decimals or digits round it."""
    some = _spread(values)
    digits = next(
        (n for n in range(2, _MOST_DIGITS) if _are_multiples(some, _digit_steps(some, n))),
        _MOST_DIGITS,
    )
    return np.maximum(decimal_step(values), _digit_steps(values, digits)) / 2


def _spread(values: Floats) -> Floats:
    return values[:: max(len(values) // _LOOKED_AT, 1)]


def _digit_steps(values: Floats, digits: int) -> Floats:
    magnitudes = np.floor(np.log10(np.maximum(np.abs(values), 1e-30)))
    return 10.0 ** (magnitudes + 1 - digits)


def _are_multiples(values: Floats, steps: Floats | float) -> bool:
    multiples = values / steps
    return bool((np.abs(multiples - multiples.round()) < 1e-5).all())
