"""A scenario is one combination of the factors of the paper's simulation study."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple


class Scenario(NamedTuple):
    M: int  # studies
    n: int  # samples in each
    s: int  # noise columns, among the common ones and again among the specific ones
    rho_x: float  # correlation of neighbouring signal columns
    rho_y: float  # correlation of the two responses' errors

    @property
    def name(self) -> str:
        return "_".join(map(str, self))

    @classmethod
    def named(cls, name: str) -> "Scenario":
        M, n, s, rho_x, rho_y = name.split("_")
        return cls(int(M), int(n), int(s), float(rho_x), float(rho_y))


def scenarios(settings: Mapping[str, Any]) -> list[Scenario]:
    factors = product(*(sorted(settings[factor]) for factor in Scenario._fields))
    return [Scenario(M, n, s, float(rho_x), float(rho_y)) for M, n, s, rho_x, rho_y in factors]
