"""What a kind of response must know.

Arrays have one column per response, and NaN marks a missing value. A method's prediction is a
*shift*: 0 stands for the training mean of the study, whatever the kind.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from cotaxa.arrays import Floats, Ints

Bounds = tuple[float, float]


class Cells(Protocol):
    """One response's cells in a study's metadata, one per sample."""

    @property
    def texts(self) -> list[str]:
        """Empty where the value is missing."""

    def numbers(self) -> Floats: ...

    @property
    def column(self) -> str:
        """The files and the column, for a message."""

    @property
    def labels(self) -> Counter[str]:
        """Every text in the column, also of samples that are not used."""

    def place(self, row: int) -> str: ...

    def is_missing(self, text: str) -> bool: ...


class Words(NamedTuple):
    """How results of this kind are spoken of."""

    score: str  # the column of performance.tsv that leads
    score_name: str
    chance: float  # that score, for a model that knows nothing
    grades: tuple[float, float]  # the scores from which it predicts moderately, and well
    meaning: str
    tuned_on: str
    coefficient_unit: str
    tested: str  # the column of performance.tsv whose interval is held against `chance`
    guessing: str  # what a method has beaten when that interval lies above `chance`
    versus: str  # the pattern of the column that compares a method with a baseline
    effect: str  # the axis label for a taxon's association
    effect_meaning: str


class Kind(ABC):
    name: str
    loss: str  # as the solver names it
    words: Words
    has_classes: bool  # whether it is predicted as a probability, and not as a number with a unit
    columns: tuple[str, ...] = ()  # that it adds to performance.tsv

    @abstractmethod
    def encode(self, cells: Cells, study: Mapping[str, Any], response: str) -> Floats:
        """The values that are modelled. `study` is that study's part of the config."""

    @abstractmethod
    def check(self, values: Floats, cells: Cells, study: Mapping[str, Any], response: str) -> str:
        """Refuses encoded values that do not vary. Returns a warning if they hardly do, or ""."""

    def strata(self, values: Floats) -> Ints:
        """Samples × any number of columns: the classes that folds should share out; −1 is none."""
        return np.empty((len(values), 0), dtype=np.int64)

    @abstractmethod
    def reference(self, means: Floats, counts: Ints) -> Floats:
        """What is predicted from the training means alone."""

    @abstractmethod
    def origin_and_unit(self, means: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """Methods see (value − origin) / unit. A spread of 0 asks for no scaling."""

    @abstractmethod
    def original_scale(self, shifts: Floats, reference: Floats, units: Floats) -> Floats: ...

    @abstractmethod
    def offsets(self, training: Floats) -> Floats:
        """The intercepts of a model with nothing else, which a shift leaves out."""

    @abstractmethod
    def link(self, fitted: Floats, training: Floats) -> Floats:
        """From averages of training values, as trees give them, to a linear model's scale."""

    @abstractmethod
    def deviance(self, observed: Floats, linear: Floats, units: Floats | float = 1.0) -> Floats:
        """Twice the loss of each value, for predictions on a linear model's scale."""

    @abstractmethod
    def regress(self, columns: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Intercepts and slopes on a few standardised columns. NaN intercept with no values."""

    @abstractmethod
    def null_deviance(self, covariates: Floats, values: Floats) -> Floats:
        """The mean deviance that the covariates leave, or 1 if they leave none."""

    def steadied(
        self, intercepts: Floats, slopes: Floats, covariates: Floats, values: Floats, rest: Floats
    ) -> tuple[Floats, Floats]:
        """A fit's unpenalised terms, made fit to predict with. `rest` is what its taxa add."""
        return intercepts, slopes

    @abstractmethod
    def moved(self, values: Floats, covariates: Floats, sources: Ints, draws: Floats) -> Floats:
        """Each row takes from its source what the covariates do not explain.

        `draws` are uniform on (0, 1), and equal within a group of samples.
        """

    def scores(
        self,
        observed: Floats,
        predicted: Mapping[str, Floats],
        weights: Floats,
        folds: Ints | None = None,
    ) -> dict[str, dict[str, Floats]]:
        """One response's scores by method and column, beyond the R² that every kind has.

        `predicted` is repeats × samples, `weights` draws × samples, and a score draws × repeats.
        With `folds`, shaped like `predicted`, a score compares only samples of one fold if it can.
        """
        return {}

    def least_interval(self, score: float, observed: Floats, units: Ints) -> Bounds | None:
        """What the leading score's interval must hold, given each sample's resampling unit."""
        return None

    def counts(self, observed: Floats) -> dict[str, int]:
        """Further counts of one response's scored samples, by column."""
        return {}

    def prediction_columns(self, predicted: Floats, reference: Floats) -> dict[str, Floats]:
        """Further columns of predictions.tsv."""
        return {}
