"""What a kind of response must know.

Arrays have one column per response, and NaN marks a missing value. A method's prediction is a
*shift*: 0 stands for the training mean of the study, whatever the kind.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from cotaxa.arrays import Floats, Ints

Bounds = tuple[float, float]


class Cells(Protocol):
    """One response's cells in a study's metadata, one per sample."""

    @property
    def texts(self) -> list[str]:
        """Return each cell's text, which is empty where the value is missing."""

    def numbers(self) -> Floats: ...

    @property
    def column(self) -> str:
        """Name the files and the column, for a message."""

    @property
    def labels(self) -> Counter[str]:
        """Count every text in the column, also in samples that are not used."""

    def place(self, row: int) -> str: ...

    def is_missing(self, text: str) -> bool: ...


class Words(NamedTuple):
    """The words and columns by which the results of a kind are judged and described."""

    score: str  # the column of performance.tsv that leads
    score_name: str
    chance: float  # that score, for a model that knows nothing
    grades: tuple[float, float]  # the scores from which it predicts moderately, and well
    meaning: str  # completes "AUC is ..."
    tuned_on: str  # the error that the inner folds minimise
    coefficient_unit: str
    predicted_unit: str  # as `cotaxa predict` states it for a training study
    guessing: str  # what a method has beaten when its score's interval lies above `chance`
    effect: str  # the axis label for a taxon's association
    effect_meaning: str  # explains the effect of a taxon's association


class Adjusted(NamedTuple):
    """One study's values of one response, none missing, adjusted for the study's covariates."""

    observed: Floats
    covariates: Floats
    residuals: Floats  # what the covariates leave, with a spread of about 1 in every study
    # A fit under the kind's loss takes these two. Covariates cannot be subtracted from a label,
    # so a label stays as it is, and their log odds are an offset.
    for_loss: Floats
    offsets: Floats


class Calibration(NamedTuple):
    """One study's shift is intercept + slope × score + covariates · W."""

    intercept: float
    slope: float
    covariates: Floats


class Kind(ABC):
    """A kind of response, from reading its cells to scoring its predictions."""

    name: str
    loss: str  # as the solver names it
    words: Words
    has_classes: bool  # whether it is predicted as a probability, and not as a number with a unit
    usual_slope: float  # the shift that a weak score of 1 on `Adjusted.residuals` is worth
    columns: tuple[str, ...] = ()  # that it adds to performance.tsv

    @abstractmethod
    def encode(self, cells: Cells, study: Mapping[str, Any], response: str) -> Floats:
        """Return the values that are modelled. `study` is that study's part of the config."""

    @abstractmethod
    def check(self, values: Floats, cells: Cells, study: Mapping[str, Any], response: str) -> str:
        """Refuse encoded values that do not vary. Return a warning if they hardly do, or ""."""

    def strata(self, values: Floats) -> Ints:
        """Return the classes that folds should share out evenly, as columns with −1 for none."""
        return np.empty((len(values), 0), dtype=np.int64)

    @abstractmethod
    def reference(self, means: Floats, counts: Ints) -> Floats:
        """Return what is predicted from the training means alone."""

    @abstractmethod
    def origin_and_unit(self, means: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """Return both. Methods see (value − origin) / unit, and a spread of 0 means no scaling."""

    @abstractmethod
    def original_scale(self, shifts: Floats, reference: Floats, units: Floats) -> Floats:
        """Turn shifts from the `reference` into values of the response, or probabilities."""

    @abstractmethod
    def shifts(self, predicted: Floats, reference: Floats) -> Floats:
        """Undo `original_scale`, for a unit of 1."""

    @abstractmethod
    def gain(
        self,
        observed: Floats,
        shifts: Floats,
        reference: Floats,
        weights: Floats,
        folds: Ints | None = None,
    ) -> Floats:
        """Return how far one response's shifts beat the reference, for each row of `weights`.

        Shifts of zero gain 0. No value may be NaN.
        """

    @abstractmethod
    def null_intercepts(self, training: Floats) -> Floats:
        """Return the intercepts of a model with no other term, which a shift leaves out."""

    @abstractmethod
    def link(self, fitted: Floats, training: Floats) -> Floats:
        """Bring averages of training values, as trees give them, to a linear model's scale."""

    @abstractmethod
    def deviance(self, observed: Floats, linear: Floats, units: Floats | float = 1.0) -> Floats:
        """Return twice the loss of each value, for predictions on a linear model's scale."""

    @abstractmethod
    def regress(self, columns: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Return intercepts and slopes on a few standardised columns; NaN if there is no value."""

    @abstractmethod
    def null_deviance(self, covariates: Floats, values: Floats) -> Floats:
        """Return the mean deviance that the covariates leave, or 1 if they leave none."""

    def refit_if_separated(
        self,
        intercepts: Floats,
        slopes: Floats,
        covariates: Floats,
        values: Floats,
        from_taxa: Floats,
    ) -> tuple[Floats, Floats]:
        """Return a fit's intercepts and slopes, refitted where the covariates made it diverge."""
        return intercepts, slopes

    @abstractmethod
    def adjust(self, covariates: Floats, values: Floats) -> Adjusted:
        """Bring one response to a scale on which the pooled methods can join the studies."""

    def without_outliers(self, residuals: Floats) -> Floats:
        """Limit a study's `Adjusted.residuals`, so that none can steer a fit by itself."""
        return residuals

    @abstractmethod
    def calibrate(self, studies: Sequence[Adjusted], scores: Sequence[Floats]) -> list[Calibration]:
        """Learn each study's shifts from held-out predictions of its residuals, with mean 0."""

    @abstractmethod
    def new_study_slope(self, studies: Sequence[Adjusted], scores: Sequence[Floats]) -> float:
        """Return what such a score is worth in a new study, where covariates play no part."""

    @abstractmethod
    def moved(self, values: Floats, covariates: Floats, sources: Ints, draws: Floats) -> Floats:
        """Permute the values: each row takes from its source what the covariates do not explain.

        `draws` are uniform on (0, 1), and equal within a group of samples.
        """

    def scores(
        self,
        observed: Floats,
        predicted: Mapping[str, Floats],
        weights: Floats,
        folds: Ints | None = None,
    ) -> dict[str, dict[str, Floats]]:
        """Return one response's scores by method and column, beyond the R² that every kind has.

        `predicted` is repeats × samples, `weights` draws × samples, and a score draws × repeats.
        With `folds`, shaped like `predicted`, a score compares only samples of one fold if it can.
        """
        return {}

    def least_interval(self, score: float, observed: Floats, units: Ints) -> Bounds | None:
        """Return what the leading score's interval must cover, given each sample's unit."""
        return None

    def counts(self, observed: Floats) -> dict[str, int]:
        """Return further counts of one response's scored samples, by column."""
        return {}

    def prediction_columns(self, predicted: Floats, reference: Floats) -> dict[str, Floats]:
        """Return further columns of predictions.tsv."""
        return {}
