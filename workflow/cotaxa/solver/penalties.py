"""This module describes the penalties at which a problem is solved."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cotaxa.arrays import Floats
from cotaxa.errors import InputError
from cotaxa.solver.checks import numbers, one_of
from cotaxa.solver.structs import KAPPA, LAM, LAM1, PENALTY_TERMS, RIDGE

# How fast each penalty's slope falls, and the multiple of λ or γ at which it reaches zero.
DECAYS = {"lasso": (0.0, 0.0), "mcp": (1 / 3, 3.0), "scad": (1 / 2.7, 3.7)}


@dataclass(frozen=True)
class Penalties:
    """At each point the penalty is λ Σ (‖β‖_K + τ‖β‖²_K / 2) + λ₁ Σ ‖β‖₁ + Σ (γ|c| + τλc² / 2).

    Here K = (1 − κ) I + κ 11ᵀ. With `penalty` "mcp" or "scad", that function of ‖β‖ and of |c|
    takes the place of λ‖β‖ and γ|c|. Of κ, λ₁ and those two, a point can have only one.

    `lam` and `gamma` have shape (points,) or (points, responses). So may `tau` and `lam1`, or be
    scalars. `kappa` is a scalar or has shape (points,). Each point starts from a near one before
    it, so list large ones first.
    """

    lam: ArrayLike
    gamma: ArrayLike
    tau: ArrayLike = 0.0
    kappa: ArrayLike = 0.0
    lam1: ArrayLike = 0.0
    penalty: str = "lasso"

    def table(self, responses: int) -> Floats:
        """Return (λ, γ, τλ, κ, λ₁) with shape (responses, points, PENALTY_TERMS)."""
        one_of(self.penalty, "penalty", DECAYS)
        names = ("lam", "gamma", "tau", "kappa", "lam1")
        given = {name: _weights(getattr(self, name), name) for name in names}
        checked_kappa(given["kappa"])
        points = len(given["lam"]) if given["lam"].ndim else 1
        table = np.empty((responses, points, PENALTY_TERMS))
        every: list[tuple[int, ...]] = [(), (points,), (points, responses)]
        for position, (name, values) in enumerate(given.items()):
            shapes = {"lam": every[1:], "gamma": every[1:], "kappa": every[:2]}.get(name, every)
            if values.shape not in shapes:
                raise InputError(
                    f"{name} must have shape {' or '.join(map(str, shapes))}, not {values.shape}."
                )
            table[..., position] = values.T
        with np.errstate(over="ignore"):
            table[..., RIDGE] *= table[..., LAM]
        if ((table[..., [KAPPA, LAM1]] > 0).sum(axis=2) + (self.penalty != "lasso") > 1).any():
            raise InputError(
                "kappa, lam1 and penalty='mcp' or 'scad' do not combine. Use one of them at a time."
            )
        return table


def checked_kappa(kappa: ArrayLike) -> Floats:
    """Return κ as an array, once it is known to lie in [0, 1)."""
    values = _weights(kappa, "kappa")
    if (values >= 1).any():
        raise InputError(f"kappa must be below 1, not {values.max()}.")
    return values


def _weights(value: ArrayLike, name: str) -> Floats:
    values = numbers(value, name)
    bad = values[~((values >= 0) & (values < np.inf))]
    if bad.size:
        raise InputError(f"{name} must be finite and not negative, not {bad[0]}.")
    return values
