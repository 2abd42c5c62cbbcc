"""Bootstrap intervals for scores. They resample the predictions, and refit nothing."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.kinds import KINDS
from cotaxa.validate.procedure import Procedure, Stream
from cotaxa.validate.thresholds import FEWEST_OF_A_CLASS, FEWEST_UNITS
from cotaxa.validate.units import resampling_units, unit_numbers

DRAWS = 2000
LEVEL = 0.95
STANDARD_ERRORS = float(special.ndtri((1 + LEVEL) / 2))  # in half an interval
# Each held-out part trains the models that predict the others. A chance likeness between two parts
# therefore raises the scores of both, but resampling sees it once. Without signal this doubles the
# variance of a mean over the parts, and with signal it adds less.
MUTUAL_TRAINING = np.sqrt(2)


class Estimate(NamedTuple):
    value: float = np.nan
    low: float = np.nan
    high: float = np.nan


class Bootstrap:
    """The draws of a run. Linked studies and all methods share them, which pairs differences.

    A *resampled* score is an array: its value on the samples as they are, and then on each draw.
    """

    def __init__(self, procedure: Procedure) -> None:
        self._dataset, rng = procedure.dataset, procedure.settings.rng(Stream.BOOTSTRAP)
        studies, weights = self._dataset.studies, dict[int, Floats]()
        all_units = list(resampling_units(self._dataset, procedure.preparer.all_rows()))
        for units in all_units:
            drawn = rng.multinomial(units.count, np.full(units.count, 1 / units.count), size=DRAWS)
            taken: Floats = np.vstack([np.ones(units.count), drawn])
            weights |= {study: taken[:, unit] for study, unit in units.of_rows.items()}
        # Per study: how often each sample is counted as it is, and then in each draw.
        self.weights: list[Floats] = [weights[study] for study in range(len(studies))]
        self.unit_of_sample = unit_numbers(all_units)
        # Studies × responses: how many units hold a value.
        self.units: Ints = np.array(
            [
                [len(np.unique(unit[is_known])) for is_known in np.isfinite(study.responses).T]
                for study, unit in zip(studies, self.unit_of_sample, strict=True)
            ]
        )

    @cached_property
    def is_informative(self) -> Bools:
        """Resampled × studies × responses: whether two units or more hold the response.

        A lone unit may be a single sample that was predicted exactly, which scores an R² of 1.
        """
        by_study = []
        for study, weights, units in zip(
            self._dataset.studies, self.weights, self.unit_of_sample, strict=True
        ):
            _, first, unit = np.unique(units, return_index=True, return_inverse=True)
            holds = np.zeros((len(first), study.responses.shape[1]))
            np.maximum.at(holds, unit, np.isfinite(study.responses))
            by_study.append((weights[:, first] > 0) @ holds >= 2)
        is_informative = np.stack(by_study, axis=1)
        is_informative[0] = True  # the samples as they are
        return is_informative

    def estimate(
        self, resampled: Floats, study: int, response: int, scored: Bools | None = None
    ) -> Estimate:
        """Return a score with its interval.

        For the kind's leading score, pass the `scored` samples. The interval then also holds the
        least one that the kind allows for so many units.
        """
        found = estimate(resampled, self.units[study, response])
        if scored is None:
            return found
        observed = self._dataset.studies[study].responses[scored, response]
        kind, units = KINDS[self._dataset.kinds[response]], self.unit_of_sample[study][scored]
        low, high = kind.least_interval(found.value, observed, units) or found[1:]
        return Estimate(found.value, np.minimum(found.low, low), np.maximum(found.high, high))

    def why_unjudged(self, study: int, response: int) -> str:
        """Say why these data are too few to judge any score by, or return ""."""
        if self.units[study, response] < FEWEST_UNITS:
            return f"Under {FEWEST_UNITS} samples, groups or blocks of time are too few to judge."
        labels = self._dataset.studies[study].responses[:, response]
        smaller_class = min(np.sum(labels == 0), np.sum(labels == 1))
        if KINDS[self._dataset.kinds[response]].has_classes and smaller_class < FEWEST_OF_A_CLASS:
            return f"One class has under {FEWEST_OF_A_CLASS} samples, too few to judge."
        return ""


def units_of_samples(procedure: Procedure) -> list[Ints]:
    """Return for each study the unit with which each sample is drawn."""
    all_units = resampling_units(procedure.dataset, procedure.preparer.all_rows())
    by_study = {study: unit for units in all_units for study, unit in units.of_rows.items()}
    return [by_study[study] for study in range(len(by_study))]


def estimate(resampled: Floats, units: float) -> Estimate:
    """Return a score with Hesterberg's expanded percentile interval; NaN with too few units.

    The plain percentile interval is too narrow when there are few units.
    """
    value, draws = float(resampled[0]), resampled[1:][~np.isnan(resampled[1:])]
    if units < FEWEST_UNITS or np.isnan(value) or not len(draws):
        return Estimate(value)
    student = special.stdtrit(units - 1, (1 - LEVEL) / 2)
    tail = special.ndtr(np.sqrt(units / (units - 1)) * student)
    return Estimate(value, *map(float, np.quantile(draws, [tail, 1 - tail])))


def mean_over_studies(resampled: Sequence[Floats], units: float, left_out: bool) -> Estimate:
    """Return the mean of several studies' scores, widened if they were `left_out` in turn."""
    if not resampled:
        return Estimate()
    mean = np.mean([np.where(np.isnan(score), score[0], score) for score in resampled], axis=0)
    widening = MUTUAL_TRAINING if left_out and len(resampled) > 1 else 1.0
    value, low, high = estimate(mean, units)
    low, high = value + widening * (np.array([low, high]) - value)
    return Estimate(value, float(low), float(high))
