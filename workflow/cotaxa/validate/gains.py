"""Measures how much a method gains over guessing or over the rival, and whether that is luck.

A *gain* is the share of the squared error that is removed, or the rise in AUC.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.data.dataset import StudyData
from cotaxa.kinds import Kind
from cotaxa.stats.least_squares import residuals
from cotaxa.validate.causes import COVARIATES, Cause, Causes
from cotaxa.validate.intervals import MUTUAL_TRAINING, STANDARD_ERRORS, Bootstrap, Estimate
from cotaxa.validate.rival import rival_shifts, unexplained
from cotaxa.validate.thresholds import ADDED_SHARE, EXPLAINED_SHARE, POOLED_SHARE


class Gain(NamedTuple):
    resampled: Floats
    estimate: Estimate
    weight: float  # in the mean over the studies

    @property
    def value(self) -> float:
        return self.estimate.value

    @property
    def is_clear(self) -> bool:
        return bool(self.estimate.low > 0)


class Explanation(NamedTuple):
    """A cause that takes much of a gain away."""

    cause: Cause
    remaining: Gain  # what the taxa add to a rival that knows the cause
    rival_score: float
    # False for a column that predicts as well as the taxa, but that their predictions do not
    # follow. It may be a consequence or another measure of the response, but is no common cause.
    is_followed: bool = True


@dataclass(frozen=True)
class Trial:
    """A method's predictions of a response in a study. Arrays are repeats × scored samples."""

    kind: Kind
    data: StudyData
    study: int
    response: int
    is_scored: Bools  # over all the study's samples
    observed: Floats
    reference: Floats  # what guessing predicts
    shifts: Floats
    folds: Ints  # of the cross-validation
    is_left_out: bool  # whether a single model, which never saw the study, predicted all samples
    bootstrap: Bootstrap
    causes: Causes

    @cached_property
    def gain(self) -> Gain:
        return self.gain_of(self.shifts)

    @cached_property
    def score(self) -> Floats:
        """The resampled R² or AUC."""
        is_kept = self.bootstrap.is_informative[:, self.study, self.response] | self.is_left_out
        return np.where(is_kept, self._score(self.shifts), np.nan)

    def gain_of(self, shifts: Floats, over: Gain | None = None) -> Gain:
        """Return the gain of these predictions over guessing, or `over` another's."""
        resampled, place = self._resampled(shifts, self.reference), (self.study, self.response)
        if over:
            resampled -= over.resampled
            found = self.bootstrap.estimate(resampled, *place)
        else:
            chance = self.kind.words.chance
            as_score = self.bootstrap.estimate(resampled + chance, *place, self.is_scored)
            found = Estimate(*np.subtract(as_score, chance))
        # For the next study, every study that was left out is one equal piece of evidence.
        return Gain(resampled, found, 1 if self.is_left_out else len(self.observed))

    def _score(self, shifts: Floats) -> Floats:
        if self.kind.has_classes:
            return self.kind.words.chance + self._resampled(shifts, self.reference)
        mean = np.full_like(shifts, self.observed.mean())
        return self._resampled(self.reference + shifts - mean, mean)

    def _resampled(self, shifts: Floats, reference: Floats) -> Floats:
        weights = self.bootstrap.weights[self.study]
        weights = weights if self.is_scored.all() else weights[:, self.is_scored]
        by_repeat = [
            self.kind.gain(self.observed, row, guess, weights, None if self.is_left_out else folds)
            for row, guess, folds in zip(shifts, reference, self.folds, strict=True)
        ]
        return np.asarray(np.mean(by_repeat, axis=0))

    @cached_property
    def against_rival(self) -> tuple[Gain, float]:
        """What the taxa add to the rival of all known causes, and the rival's score."""
        known = list(self.causes.known[self.study].values())
        return self._added_to(known, self._follows(known)) if known else (self.gain, np.nan)

    @cached_property
    def explanations(self) -> list[Explanation]:
        """The causes that take much of the gain away, the strongest first."""
        if self.gain.value <= 0:
            return []
        known, found = self.causes.known[self.study], []
        remaining, rival_score = self.against_rival
        # In a new study the model has no covariates, so it need only add to a rival with them.
        must_beat = not (self.is_left_out and COVARIATES in known)
        if must_beat and self.gain.is_clear and rival_score >= self.score[0]:
            remaining = self._no_gain
        if known and remaining.value < (1 - EXPLAINED_SHARE) * self._gain_without_rival.value:
            cause, *others = known
            if others:
                cause = min(known, key=lambda cause: self._added_to([known[cause]])[0].value)
            found.append(Explanation(cause, remaining, rival_score))
        if remaining.value > 0 and (remaining.is_clear or not found):
            for cause, values in self.causes.suspects(self.study, self.response).items():
                left, with_column = self._added_to([*known.values(), values])
                if left.value < (1 - EXPLAINED_SHARE) * remaining.value:
                    found.append(Explanation(cause, left, with_column, self._follows([values])))
                elif with_column >= self.score[0] and not rival_score >= self.score[0]:
                    # The taxa add to this column, but a reader should know that it beats them.
                    found.append(Explanation(cause, self._no_gain, with_column, is_followed=False))
        return sorted(found, key=lambda explanation: explanation.remaining.value)

    @property
    def _gain_without_rival(self) -> Gain:
        """This is what the taxa would add to a rival that knew nothing."""
        return self.gain_of(ADDED_SHARE * self.shifts)

    @property
    def _no_gain(self) -> Gain:
        return self.gain_of(np.zeros_like(self.shifts))

    @property
    def is_in_doubt(self) -> bool:
        """Whether the gain is clear, but not beside a cause that itself beats chance here."""
        return self.gain.is_clear and any(
            found.rival_score > self.kind.words.chance
            and (found.rival_score >= self.score[0] or not found.remaining.is_clear)
            for found in self.explanations
        )

    @property
    def remaining(self) -> Gain:
        """The gain that survives the strongest cause which the predictions follow."""
        return next((e.remaining for e in self.explanations if e.is_followed), self.gain)

    def _follows(self, variables: Sequence[Floats]) -> bool:
        """Tell whether the predictions follow the variables about as closely as the response.

        Predictions that only reflect a common cause follow it more closely than its effect.
        """
        shifts, values = self.shifts[0], np.hstack(variables)[self.is_scored]
        by_cause, by_response = (
            shifts.var() - unexplained(columns, shifts, self.folds[0]).var()
            for columns in (values, self.observed[:, None])
        )
        return bool(by_cause >= (1 - EXPLAINED_SHARE) * by_response)

    def _added_to(self, variables: Sequence[Floats], is_strict: bool = True) -> tuple[Gain, float]:
        """Return what a rival gains from the predictions that it cannot reproduce, and its score.

        Unless `is_strict`, that part of the predictions only has to beat guessing.
        """
        values = np.hstack(variables)[self.is_scored]
        rivals, added = np.zeros((2, *self.shifts.shape))
        for repeat, (guess, folds) in enumerate(zip(self.reference, self.folds, strict=True)):
            rivals[repeat] = rival_shifts(self.kind, values, self._known_from, guess, folds)
            added[repeat] = ADDED_SHARE * unexplained(values, self.shifts[repeat], folds)
        alone = self.gain_of(rivals)
        # A rival that is no better than guessing would only add its noise to the comparison.
        is_needed = is_strict and alone.is_clear
        gain = self.gain_of(rivals + added, alone) if is_needed else self.gain_of(added)
        if self.data.is_time_series:
            # A slow signal looks like a curve of time, so it is enough to beat the rival outright,
            # provided that the gain survives without the straight trends too.
            straight = self.gain_of(residuals(values, self.shifts.T).T)
            outright = self.gain_of(self.shifts, alone) if alone.value > 0 else self.gain
            gain = max(gain, min(straight, outright, key=_value), key=_value)
        return gain, float(self._score(rivals)[0])

    def _known_from(self, is_training: Bools) -> Floats:
        """Return the training responses, with no stand-in for zero learned from the other rows."""
        rows = np.flatnonzero(self.is_scored)[is_training]
        return np.asarray(self.data.responses_known_from(rows)[rows, self.response])


def _value(gain: Gain) -> float:
    return gain.value


def pooled_z(gains: Sequence[Gain]) -> float:
    """Return the studies' weighted mean gain, in standard errors.

    Each study's error is that of the lower half of its interval. The draws give the correlations.
    """
    deviations = np.nan_to_num([gain.resampled[1:] - gain.value for gain in gains])
    spreads = deviations.std(axis=1, keepdims=True)
    # A perfect AUC is perfect in every draw. Such a study counts as independent of the rest.
    standardised = deviations / np.where(spreads > 1e-12, spreads, np.inf)
    correlations = np.atleast_2d(np.cov(standardised))
    np.fill_diagonal(correlations, 1)
    values, lows, _ = np.transpose([gain.estimate for gain in gains])
    weights = np.array([gain.weight for gain in gains])
    errors = weights * np.nan_to_num(values - lows) / STANDARD_ERRORS
    return float(weights @ values / np.sqrt(max(errors @ correlations @ errors, 1e-18)))


def is_lifted_by_chance(kind: Kind, studies: Sequence[StudyData]) -> bool:
    """Tell whether a test must allow for folds that train each other.

    On noise, they spread an AUC both ways. An R² pays for noisy predictions, so its plain 95%
    interval is test enough, except in a series, where chance drifts can lift it.
    """
    return kind.has_classes or any(study.is_time_series for study in studies)


def explained_p_value(trials: Sequence[Trial]) -> float:
    """Return the p-value that is left if a cause explains part of a gain, and otherwise 0."""
    is_explained = any(trial.remaining is not trial.gain for trial in trials)
    return p_value(trials, explained=True) if is_explained else 0.0


def p_value(trials: Sequence[Trial], explained: bool) -> float:
    """Return the p-value of the studies' gains, or of what remains of them once `explained`."""
    if not trials:
        return np.nan
    z = pooled_z([trial.remaining if explained else trial.gain for trial in trials])
    is_widened = is_lifted_by_chance(trials[0].kind, [trial.data for trial in trials])
    on_average = float(ndtr(-z / MUTUAL_TRAINING) if is_widened else min(2 * ndtr(-z), 1))
    # To carry over is to work in the next study, so there the best of several does not count.
    if len(trials) == 1 or trials[0].is_left_out:
        return on_average
    best = len(trials) * min(p_value([trial], explained) for trial in trials)
    return min(on_average / POOLED_SHARE, best / (1 - POOLED_SHARE), 1.0)
