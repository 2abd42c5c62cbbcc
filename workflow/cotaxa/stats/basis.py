"""Expands covariates into columns in which a linear model can fit curves and levels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from cotaxa.arrays import Floats, Ints

# Rules of thumb.
_SAMPLES_PER_LEVEL = 3  # a number whose values repeat this often may be a label, such as a batch
_MOST_LEVELS = 50
_FEWEST_FOR_CURVE = 5  # distinct values
_DEGREE = 2


@dataclass(frozen=True)
class _Expansion:
    """What the training samples showed of one covariate."""

    distinct: Floats  # its values, ascending
    samples: int

    @cached_property
    def _spline(self) -> BSpline:
        count = len(self.distinct)
        pieces = round(min(self.samples, 4 * count) ** (1 / 3))
        # Beyond the ends, interpolation repeats the outer knots, as a B-spline needs.
        places = np.arange(-_DEGREE, pieces + _DEGREE + 1) / pieces * (count - 1)
        knots = np.interp(places, np.arange(count), self.distinct)
        return BSpline.construct_fast(knots, np.eye(pieces + _DEGREE), _DEGREE)

    def terms(self, values: Floats) -> list[Floats]:
        """Return the line, and then whichever of a logarithm, a curve and levels apply."""
        count, inside = len(self.distinct), values.clip(self.distinct[0], self.distinct[-1])
        terms = [inside[:, None]]
        if count >= _FEWEST_FOR_CURVE and self.distinct[0] >= 0:
            zero_replacement = self.distinct[self.distinct > 0][0] / 2
            terms.append(np.log(np.maximum(inside, zero_replacement))[:, None])
        if count >= _FEWEST_FOR_CURVE:
            terms.append(self._spline(inside))
        if 2 < count <= min(max(self.samples / _SAMPLES_PER_LEVEL, 4), _MOST_LEVELS):
            terms.append((values[:, None] == self.distinct).astype(float))
        return terms


@dataclass(frozen=True)
class Basis:
    """A flexible basis for covariates, learned from training samples and applied to any.

    A category comes as 0/1 columns, which are kept. A number gives its line, its logarithm if it
    is never negative, a quadratic spline, and a 0/1 column for each value if its values repeat
    as labels do. The columns are standardised but collinear, so fit them with a penalty or choose
    among their terms. A value outside the training range counts as the nearest end of it.
    """

    expansions: tuple[_Expansion, ...]
    means: Floats
    spreads: Floats  # infinite for a column that was constant
    # Per column: the covariate that it comes from, and its term there. Term 0 is the line.
    covariates: Ints
    terms: Ints

    @classmethod
    def learn(cls, values: Floats) -> "Basis":
        """Learn the basis from samples × covariates, with no missing values."""
        expansions = tuple(_Expansion(np.unique(column), len(column)) for column in values.T)
        origins = [
            (covariate, term)
            for covariate, expansion in enumerate(expansions)
            for term, columns in enumerate(expansion.terms(values[:1, covariate]))
            for _ in columns.T
        ]
        columns = _expand(expansions, values)
        spreads = np.where(np.ptp(columns, axis=0) > 0, columns.std(axis=0), np.inf)
        covariates, terms = np.array(origins, dtype=np.int64).reshape(-1, 2).T
        return cls(expansions, columns.mean(axis=0), spreads, covariates, terms)

    def apply(self, values: Floats) -> Floats:
        """Return samples × columns for these samples × covariates."""
        return (_expand(self.expansions, values) - self.means) / self.spreads


def _expand(expansions: tuple[_Expansion, ...], values: Floats) -> Floats:
    pairs = zip(expansions, values.T, strict=True)
    terms = [term for expansion, column in pairs for term in expansion.terms(column)]
    return np.hstack([np.empty((len(values), 0)), *terms])
