"""Centres and scales columns."""

from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Floats

_ROUNDING = 1e-12  # a spread this small beside the values is rounding error


@dataclass(frozen=True)
class Scaling:
    means: Floats  # NaN for a column with no value
    spreads: Floats  # standard deviations, with divisor n; 0 for a constant column

    @classmethod
    def learn(cls, values: Floats) -> "Scaling":
        """Measure each column, leaving out the values that are NaN."""
        missing = np.isnan(values)
        counts = len(values) - missing.sum(axis=0)
        with np.errstate(invalid="ignore"):
            means = np.where(missing, 0.0, values).sum(axis=0) / counts
            deviations = np.where(missing, 0.0, values - means)
            spreads = np.sqrt(np.einsum("ij,ij->j", deviations, deviations) / counts)
        return cls(means, np.where(spreads > _ROUNDING * np.abs(means), spreads, 0.0))

    def apply(self, values: Floats) -> Floats:
        """Standardise the columns. One that was constant in training becomes zero."""
        return (values - self.means) / np.where(self.spreads > 0, self.spreads, np.inf)
