"""The matrices that methods see."""

from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.prepare.profiles import Profiles


@dataclass(frozen=True)
class Block:
    """Some samples of one study, standardised, with the paper's names for the matrices."""

    X: Floats  # common taxa; a zero column where this study dropped the taxon
    Z: Floats  # study-specific taxa
    W: Floats  # covariates
    Y: Floats  # responses: centred numbers, or 0 and 1; NaN is missing
    times: Floats | None = None
    profiles: Profiles | None = None

    @property
    def taxa(self) -> Floats:
        return np.hstack([self.X, self.Z])
