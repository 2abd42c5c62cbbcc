"""Penalty grids, as fractions of a training set's own largest useful penalty."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from cotaxa.arrays import Floats, Ints

FRACTIONS = tuple(np.geomspace(1, 0.01, 20))
RATIOS = (0.5, 0.7, 1.0, 1.4, 2.0)


@dataclass(frozen=True)
class Grid:
    """At each point, λ = fraction · λmax and γ = ratio · fraction · g.

    Here λmax is the smallest λ that selects no common taxon, and g is the largest |columnᵀy| / n.
    """

    fraction: Floats
    ratio: Floats
    tau: Floats  # the ridge term
    kappa: Floats  # the pull toward agreement between studies
    blend: Floats  # 1 where correlated responses borrow each other's coefficients, else 0
    l1_share: Floats  # of a common taxon's penalty that falls on each study's coefficient alone

    @classmethod
    def crossing(
        cls,
        fractions: Sequence[float] = FRACTIONS,
        ratios: Sequence[float] = (1.0,),
        taus: Sequence[float] = (0.0,),
        kappas: Sequence[float] = (0.0,),
        blends: Sequence[float] = (0.0,),
        l1_shares: Sequence[float] = (0.0,),
    ) -> "Grid":
        """Return every combination, in runs of falling penalty so that warm starts work."""
        return cls(
            *np.array(list(product(l1_shares, blends, kappas, taus, ratios, fractions))).T[::-1]
        )

    def __len__(self) -> int:
        return len(self.fraction)

    def __getitem__(self, points: Ints) -> "Grid":
        return Grid(*(values[points] for values in vars(self).values()))

    def __add__(self, other: "Grid") -> "Grid":
        return Grid(*(np.r_[values, vars(other)[name]] for name, values in vars(self).items()))
