"""These functions turn a caller's arguments into float arrays, or say what is wrong with them."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cotaxa.arrays import Floats
from cotaxa.errors import InputError

# Fourth powers of the data occur, and must not overflow.
LARGEST_VALUE = 1e60


class Arrays(NamedTuple):
    """These are one study's common, specific, response and unpenalised columns."""

    X: Floats
    Z: Floats
    Y: Floats
    W: Floats


def numbers(value: ArrayLike, name: str) -> Floats:
    """Return the value as a C-ordered float array, so that sums run in one order for any input."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "cmM":
            return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers only: {error}.") from None
    raise InputError(f"{name} must hold real numbers only, not {array.dtype}.")


def matrix(value: ArrayLike, name: str, missing_allowed: bool = False) -> Floats:
    """Return the value as a 2-D array of finite numbers."""
    array = numbers(value, name)
    if array.ndim != 2:
        raise InputError(
            f"{name} must be 2-D, with a row per sample, but has shape {array.shape}. "
            "Give a list with one 2-D array per study."
        )
    if max(array.max(initial=0), -array.min(initial=0)) <= LARGEST_VALUE:
        return array
    size = np.abs(array)
    bad = size > LARGEST_VALUE if missing_allowed else ~(size <= LARGEST_VALUE)
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{name} has {array[row, column]} in row {row}, column {column}. Values must be "
            f"finite and at most {LARGEST_VALUE:g} in size; only Y may hold NaN, for missing."
        )
    return array


def one_of(value: str, name: str, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        *others, last = map(repr, known)
        raise InputError(f"{name} must be {', '.join(others)} or {last}, not {value!r}.")
    return value


def tolerance(tol: float) -> float:
    """Return the bound on the duality gap, which must be one positive number."""
    value = numbers(tol, "tol")
    if value.ndim or not 0 < value < np.inf:
        raise InputError(f"tol must be one positive number, not {tol!r}.")
    return float(value)


def studies(
    X: Iterable[ArrayLike],
    Z: Iterable[ArrayLike],
    Y: Iterable[ArrayLike],
    W: Iterable[ArrayLike] | None,
) -> list[Arrays]:
    """Return each study's arrays, once their shapes are known to agree."""
    blocks = {"X": matrices(X, "X"), "Z": matrices(Z, "Z"), "Y": matrices(Y, "Y")}
    blocks["W"] = [x[:, :0] for x in blocks["X"]] if W is None else matrices(W, "W")
    for name, block in blocks.items():
        if len(block) != len(blocks["X"]):
            raise InputError(
                f"X has {len(blocks['X'])} studies but {name} has {len(block)}. "
                "Give one array per study; it may have no columns."
            )
        for m, (array, x) in enumerate(zip(block, blocks["X"], strict=True)):
            if len(array) != len(x):
                raise InputError(f"X[{m}] has {len(x)} rows but {name}[{m}] has {len(array)}.")
    for name in "XY":
        widths = [array.shape[1] for array in blocks[name]]
        if len(set(widths)) > 1:
            raise InputError(f"{name} needs the same columns in every study, but has {widths}.")
    if blocks["Y"][0].shape[1] == 0:
        raise InputError("Y has no columns. Give at least one response.")
    return [Arrays(*arrays) for arrays in zip(*blocks.values(), strict=True)]


def matrices(values: Iterable[ArrayLike], name: str) -> list[Floats]:
    """Return one matrix for each study."""
    if not isinstance(values, Iterable) or getattr(values, "ndim", 3) == 2:
        raise InputError(f"{name} must be a list with one 2-D array per study, as in [{name}].")
    arrays = [matrix(value, f"{name}[{m}]", name == "Y") for m, value in enumerate(values)]
    if not arrays:
        raise InputError(f"{name} is empty. Give at least one study.")
    return arrays
