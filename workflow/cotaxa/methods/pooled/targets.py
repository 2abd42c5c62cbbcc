"""Brings a response to one scale in all studies, and a score on that scale back to a shift."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from cotaxa.arrays import Floats
from cotaxa.kinds import BINARY, NUMERIC
from cotaxa.kinds.binary import probability
from cotaxa.stats.least_squares import least_squares, unexplained


class Calibration(NamedTuple):
    """One study's shift is intercept + slope × score + covariates · W."""

    intercept: float
    slope: float
    covariates: Floats


class Target(ABC):
    """One response, in the studies that can fit it. Lists are by study; a score has mean 0."""

    values: list[Floats]  # what the covariates leave of it, with a spread of about 1
    is_in_own_spreads: bool  # whether a new study is predicted in its own standard deviations

    def __init__(self, observed: Sequence[Floats], covariates: Sequence[Floats]) -> None:
        self.observed, self.covariates = observed, covariates

    @abstractmethod
    def without_outliers(self) -> Floats:
        """All studies' values, with none that could steer a fit by itself."""

    @abstractmethod
    def calibrate(self, scores: Sequence[Floats]) -> list[Calibration]:
        """From scores of samples that were held out."""

    @abstractmethod
    def new_study_slope(self, scores: Sequence[Floats]) -> float:
        """What a score is worth in a new study, where covariates play no part."""


class Numbers(Target):
    is_in_own_spreads = True
    LIMIT = 2.5  # in standard deviations

    def __init__(self, observed: Sequence[Floats], covariates: Sequence[Floats]) -> None:
        super().__init__(observed, covariates)
        left = [unexplained(W, y[:, None]) for W, y in zip(covariates, observed, strict=True)]
        # Rounded, since the last digits depend on the response's unit and would decide ties.
        self.values = [values[:, 0].round(9) for values, _ in left]
        self._units = [float(spread[0]) * values.any() for values, spread in left]

    def without_outliers(self) -> Floats:
        limited = [own.clip(-self.LIMIT, self.LIMIT) for own in self.values]
        return np.concatenate([(own - own.mean()) / (own.std() or 1) for own in limited])

    def calibrate(self, scores: Sequence[Floats]) -> list[Calibration]:
        calibrations = []
        for y, W, unit, own in zip(
            self.observed, self.covariates, self._units, scores, strict=True
        ):
            intercept, slopes = least_squares(W, (y - unit * own)[:, None])
            calibrations.append(Calibration(float(intercept[0]), unit, slopes[:, 0]))
        return calibrations

    def new_study_slope(self, scores: Sequence[Floats]) -> float:
        shares = [unit / y.std() for unit, y in zip(self._units, self.observed, strict=True)]
        return float(np.mean(shares))


class Labels(Target):
    """Values are 2 (y − p), so a study with few cases has as little say as it has evidence."""

    is_in_own_spreads = False
    # In a balanced study a weak score is worth this many log odds. The held-out samples move it.
    SLOPE, SLOPE_SPREAD, LEAST_SLOPE = 2.0, 1.0, 0.1

    def __init__(self, observed: Sequence[Floats], covariates: Sequence[Floats]) -> None:
        super().__init__(observed, covariates)
        fits = [BINARY.regress(W, y[:, None]) for W, y in zip(covariates, observed, strict=True)]
        self._fits = [(float(intercept[0]), slopes[:, 0]) for intercept, slopes in fits]
        self.offsets = [a + W @ b for (a, b), W in zip(self._fits, covariates, strict=True)]
        pairs = zip(observed, self.offsets, strict=True)
        self.values = [2 * (y - probability(offset)) for y, offset in pairs]

    def without_outliers(self) -> Floats:
        return np.concatenate(self.values)

    def calibrate(self, scores: Sequence[Floats]) -> list[Calibration]:
        slope, *moves = self._slope_and_intercepts(scores)
        return [
            Calibration(intercept + move - BINARY.offsets(y[:, None])[0], slope, slopes)
            for (intercept, slopes), move, y in zip(self._fits, moves, self.observed, strict=True)
        ]

    def new_study_slope(self, scores: Sequence[Floats]) -> float:
        return float(self._slope_and_intercepts(scores)[0])

    def _slope_and_intercepts(self, scores: Sequence[Floats]) -> Floats:
        """A logistic regression on the score, with one slope and an intercept for each study."""
        study = np.repeat(np.arange(len(scores)), [len(own) for own in scores])
        score, y, offset = map(np.concatenate, (scores, self.observed, self.offsets))

        def loss(fitted: Floats) -> tuple[float, Floats]:
            linear = offset + fitted[0] * score + fitted[1:][study]
            excess, prior = probability(linear) - y, (fitted[0] - self.SLOPE) / self.SLOPE_SPREAD
            gradient = np.r_[excess @ score + prior / self.SLOPE_SPREAD, np.bincount(study, excess)]
            return (np.logaddexp(0, linear) - y * linear).sum() + prior**2 / 2, gradient

        bounds = [(self.LEAST_SLOPE, None), *[(None, None)] * len(scores)]
        start = np.r_[self.SLOPE, np.zeros(len(scores))]
        return np.asarray(minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x)


TARGETS: dict[str, type[Target]] = {NUMERIC.name: Numbers, BINARY.name: Labels}
