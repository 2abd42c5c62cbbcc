"""A response that is yes or no, such as case or control. It is modelled as 1 or 0."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np
import scipy  # which loads `optimize` only when it is first used

from cotaxa.arrays import Floats, Ints
from cotaxa.data.caution import lacking_column
from cotaxa.errors import InputError, examples
from cotaxa.kinds.auc import auc, score_interval
from cotaxa.kinds.base import Adjusted, Bounds, Calibration, Cells, Kind, Words
from cotaxa.kinds.labels import MOST_LABELS, class_of

# These are rules of thumb. Covariates that separate the classes drive a fit toward a certainty
# that no study can support.
LARGEST_LOG_ODDS = 12.0
PRIOR_SPREAD = 2.5  # of a covariate's slope, in log odds per standard deviation
_SEPARATING = 6.0  # log odds from covariates alone, beyond which a fit is diverging
# The prior for a pooled score's slope, in log odds. It was tuned with methods/pooled/constants.py.
_SLOPE, _SLOPE_SPREAD, _LEAST_SLOPE = 2.0, 1.0, 0.1
_NEWTON_STEPS = 50
_DECIMALS = 8  # a model with no taxa must tie its samples, whatever the rounding


def log_odds(probabilities: Floats) -> Floats:
    return np.asarray(np.log(probabilities) - np.log1p(-probabilities))


def probability(linear: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.clip(linear, -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS))))


class Binary(Kind):
    name, loss = "binary", "logistic"
    words = Words(
        score="auc",
        score_name="AUC",
        chance=0.5,
        grades=(0.7, 0.8),
        meaning=(
            "how often a positive sample is ranked above a negative one of the same study: 1 is "
            "perfect, and 0.5 is chance"
        ),
        tuned_on="log loss",
        coefficient_unit="log odds",
        predicted_unit="probability",
        guessing="chance",
        effect="difference (SD)",
        effect_meaning=(
            "For a binary response, the effect is the difference between the classes, in standard "
            "deviations of log abundance."
        ),
    )
    has_classes, usual_slope = True, _SLOPE
    columns = (
        *("n_positive", "auc", "auc_low", "auc_high", "brier", "log_loss"),
        *("log_loss_vs_mean", "log_loss_vs_mean_low", "log_loss_vs_mean_high"),
    )

    def encode(self, cells: Cells, study: Mapping[str, Any], response: str) -> Floats:
        codes = {"positive": 1.0, "negative": 0.0, None: np.nan}
        classes = study["classes"][response]
        return np.array([codes[class_of(text, classes)] for text in cells.texts])

    def check(self, values: Floats, cells: Cells, study: Mapping[str, Any], response: str) -> str:
        count, rarer = min(
            (int(np.sum(values == 1)), "positive"), (int(np.sum(values == 0)), "negative")
        )
        if cells.labels and not count:
            wanted = study["classes"][response][rarer]
            found = (f"{label!r} ({n})" for label, n in cells.labels.most_common(MOST_LABELS))
            unread = examples(label for label in wanted if cells.is_missing(label))
            raise InputError(
                f"{cells.column}: {response!r} needs both classes, but no usable sample is {rarer} "
                f"({examples(wanted)}). The labels found are {', '.join(found)}. "
                + (
                    f"{unread} is read as a missing value, so spell it otherwise. "
                    if unread
                    else ""
                )
                + "Give this study's labels under `classes`, or leave it out of this response with "
                f"{lacking_column(response)}."
            )
        if count < 3:
            return f"{response!r} has {count} of its samples {rarer}, too few to learn from."
        return ""

    def strata(self, values: Floats) -> Ints:
        return np.nan_to_num(values, nan=-1).astype(np.int64)

    def reference(self, means: Floats, counts: Ints) -> Floats:
        """Count a class that training never saw as half a sample."""
        least = 0.5 / (counts + 1)
        return np.asarray(np.clip(means, least, 1 - least))

    def origin_and_unit(self, means: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(means), np.ones_like(means)

    def original_scale(self, shifts: Floats, reference: Floats, units: Floats) -> Floats:
        return probability(log_odds(reference) + shifts)

    def shifts(self, predicted: Floats, reference: Floats) -> Floats:
        return (log_odds(predicted) - log_odds(reference)).round(_DECIMALS)

    def gain(
        self,
        observed: Floats,
        shifts: Floats,
        reference: Floats,
        weights: Floats,
        folds: Ints | None = None,
    ) -> Floats:
        return auc(observed, shifts, weights, folds) - self.words.chance

    def null_intercepts(self, training: Floats) -> Floats:
        counts = np.isfinite(training).sum(axis=0)
        return log_odds(self.reference(np.nansum(training, axis=0) / np.maximum(counts, 1), counts))

    def link(self, fitted: Floats, training: Floats) -> Floats:
        return log_odds(self.reference(fitted, np.isfinite(training).sum(axis=0)))

    def deviance(self, observed: Floats, linear: Floats, units: Floats | float = 1.0) -> Floats:
        linear = np.clip(linear, -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
        return np.asarray(2 * (np.log1p(np.exp(linear)) - observed * linear))

    def regress(self, columns: Floats, values: Floats) -> tuple[Floats, Floats]:
        fitted = np.zeros((1 + columns.shape[1], values.shape[1]))
        fitted[0] = np.where(np.isfinite(values).any(axis=0), self.null_intercepts(values), np.nan)
        for index, labels in enumerate(values.T):
            rows = np.isfinite(labels)
            if rows.any() and np.ptp(labels[rows]):
                fitted[:, index] = _logistic_regression(columns[rows], labels[rows], 0.0)
        return fitted[0], fitted[1:]

    def null_deviance(self, covariates: Floats, values: Floats) -> Floats:
        intercepts, slopes = self.regress(covariates, values)
        total = np.nansum(self.deviance(values, intercepts + covariates @ slopes), axis=0)
        return np.where(total > 0, total / np.maximum(np.isfinite(values).sum(axis=0), 1), 1.0)

    def refit_if_separated(
        self,
        intercepts: Floats,
        slopes: Floats,
        covariates: Floats,
        values: Floats,
        from_taxa: Floats,
    ) -> tuple[Floats, Floats]:
        """Refit with the prior where the covariates separate the classes."""
        fitted = np.vstack([intercepts, slopes])
        reach = np.abs(covariates @ slopes).max(axis=0, initial=0)
        for index in np.flatnonzero(reach > _SEPARATING):
            rows = np.isfinite(values[:, index])
            labels, offsets = values[rows, index], from_taxa[rows, index]
            fitted[:, index] = _logistic_regression(covariates[rows], labels, offsets)
        return fitted[0], fitted[1:]

    def adjust(self, covariates: Floats, values: Floats) -> Adjusted:
        """Use 2 (y − p), so that a study with few cases has as little say as it has evidence."""
        intercepts, slopes = self.regress(covariates, values[:, None])
        offsets = intercepts[0] + covariates @ slopes[:, 0]
        return Adjusted(values, covariates, 2 * (values - probability(offsets)), values, offsets)

    def calibrate(self, studies: Sequence[Adjusted], scores: Sequence[Floats]) -> list[Calibration]:
        slope, *moves = _slope_and_intercepts(studies, scores)
        calibrations = []
        for study, move in zip(studies, moves, strict=True):
            intercepts, effects = self.regress(study.covariates, study.observed[:, None])
            intercept = intercepts[0] + move - self.null_intercepts(study.observed[:, None])[0]
            calibrations.append(Calibration(intercept, slope, effects[:, 0]))
        return calibrations

    def new_study_slope(self, studies: Sequence[Adjusted], scores: Sequence[Floats]) -> float:
        return float(_slope_and_intercepts(studies, scores)[0])

    def moved(self, values: Floats, covariates: Floats, sources: Ints, draws: Floats) -> Floats:
        """Permute each label's quantile given the covariates, since a label has no residual."""
        intercepts, slopes = self.regress(covariates, values)
        negative = 1 - probability(intercepts + covariates @ slopes)
        within = draws[:, None]
        quantiles = values * (negative + within * (1 - negative)) + (1 - values) * within * negative
        return np.where(np.isnan(values[sources]), np.nan, quantiles[sources] >= negative)

    def scores(
        self,
        observed: Floats,
        predicted: Mapping[str, Floats],
        weights: Floats,
        folds: Ints | None = None,
    ) -> dict[str, dict[str, Floats]]:
        known = np.isfinite(predicted["mean"] + observed)
        counts = np.einsum("dn,rn->dr", weights, known.astype(float))

        def mean(values: Floats) -> Floats:
            sums = np.einsum("dn,rn->dr", weights, np.where(known, values, 0.0))
            return np.asarray(sums / np.where(counts > 0, counts, np.nan))

        found = {}
        for method, probabilities in predicted.items():
            ranked = self.shifts(probabilities, predicted["mean"])
            by_repeat = zip(ranked, repeat(None) if folds is None else folds, strict=False)
            found[method] = {
                "auc": np.column_stack(
                    [auc(observed, score, weights, fold) for score, fold in by_repeat]
                ),
                "brier": mean((probabilities - observed) ** 2),
                "log_loss": mean(self.deviance(observed, log_odds(probabilities)) / 2),
            }
        for scores in found.values():
            scores["log_loss_vs_mean"] = 1 - scores["log_loss"] / found["mean"]["log_loss"]
        return found

    def least_interval(self, score: float, observed: Floats, units: Ints) -> Bounds:
        positives, negatives = (len(np.unique(units[observed == label])) for label in (1, 0))
        return score_interval(score, positives, negatives)

    def counts(self, observed: Floats) -> dict[str, int]:
        return {"n_positive": int(np.count_nonzero(observed == 1))}

    def prediction_columns(self, predicted: Floats, reference: Floats) -> dict[str, Floats]:
        """Add the shift as `score`, since over all folds it ranks better than the probability.

        A fold that is rich in cases was trained on few, so all its probabilities are low.
        """
        return {"score": self.shifts(predicted, reference)}


def _slope_and_intercepts(studies: Sequence[Adjusted], scores: Sequence[Floats]) -> Floats:
    """Fit a logistic regression on the score, with one slope and an intercept for each study."""
    study_of_row = np.repeat(np.arange(len(scores)), list(map(len, scores)))
    score, y = np.concatenate(scores), np.concatenate([study.observed for study in studies])
    offset = np.concatenate([study.offsets for study in studies])

    def loss(fitted: Floats) -> tuple[float, Floats]:
        linear = offset + fitted[0] * score + fitted[1:][study_of_row]
        excess, prior = probability(linear) - y, (fitted[0] - _SLOPE) / _SLOPE_SPREAD
        gradient = np.r_[excess @ score + prior / _SLOPE_SPREAD, np.bincount(study_of_row, excess)]
        return (np.logaddexp(0, linear) - y * linear).sum() + prior**2 / 2, gradient

    bounds = [(_LEAST_SLOPE, None), *[(None, None)] * len(scores)]
    start = np.r_[_SLOPE, np.zeros(len(scores))]
    found = scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds)
    return np.asarray(found.x)


def _logistic_regression(columns: Floats, labels: Floats, offsets: Floats | float) -> Floats:
    """Return the intercept and slopes, by Newton's method with steps of bounded length."""
    design = np.column_stack([np.ones(len(labels)), columns])
    precision = np.diag(np.r_[0.0, np.full(columns.shape[1], PRIOR_SPREAD**-2)])
    fitted = np.r_[log_odds(np.asarray(labels.mean())), np.zeros(columns.shape[1])]
    for _ in range(_NEWTON_STEPS):
        p = probability(offsets + design @ fitted)
        curvature = design.T @ (design * (p * (1 - p))[:, None]) + precision
        step = np.linalg.solve(curvature, design.T @ (labels - p) - precision @ fitted)
        fitted += step / max(1.0, np.abs(step).max())
        if np.abs(step).max() < 1e-10:
            break
    return np.asarray(fitted)
