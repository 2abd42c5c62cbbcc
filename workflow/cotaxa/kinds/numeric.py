"""A response that is a number."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.caution import as_yaml, lacking_column
from cotaxa.errors import InputError
from cotaxa.kinds.base import Adjusted, Calibration, Cells, Kind, Words
from cotaxa.stats.least_squares import least_squares, standardised_residuals

_OUTLIER = 2.5  # standard deviations; tuned with methods/pooled/constants.py


class ResponseTransform(NamedTuple):
    forward: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    above: float  # values must be larger than this


TRANSFORMS = {
    "none": ResponseTransform(np.asarray, np.asarray, -np.inf),
    "log": ResponseTransform(np.log, np.exp, 0.0),
    "log1p": ResponseTransform(np.log1p, np.expm1, -1.0),
}


class Numeric(Kind):
    name, loss = "numeric", "squared"
    words = Words(
        score="r2",
        score_name="R²",
        chance=0.0,
        grades=(0.25, 0.5),
        meaning="the share of the variation that is predicted: 1 is perfect, and 0 or less is none",
        tuned_on="squared error",
        coefficient_unit="standard deviations of the response",
        predicted_unit="original",
        guessing="guessing the mean",
        effect="correlation (z)",
        effect_meaning=(
            "For a numeric response, the effect is the correlation with the taxon's log abundance, "
            "as Fisher's z, which is close to r up to 0.5."
        ),
    )
    has_classes, usual_slope = False, 1.0

    def encode(self, cells: Cells, study: Mapping[str, Any], response: str) -> Floats:
        name, values = study["response_transform"][response], cells.numbers()
        transform = TRANSFORMS[name]
        if len(bad := np.flatnonzero(values <= transform.above)):
            others = f" ({len(bad)} values are {transform.above:g} or less)" * (len(bad) > 1)
            with_zeros = "`log1p`, which takes zeros, or `log-lod`, for values below detection,"
            fix = with_zeros if np.nanmin(values) == 0 else "`none`"
            raise InputError(
                f"{cells.place(bad[0])}: cannot take the {name} of {cells.texts[bad[0]]!r}{others}."
                f" Set `response_transform` to {fix} for this response, or correct the value."
            )
        return transform.forward(values)

    def check(self, values: Floats, cells: Cells, study: Mapping[str, Any], response: str) -> str:
        rows = np.flatnonzero(~np.isnan(values))
        _, first = np.unique(values[rows], return_index=True)
        if len(rows) < 3:
            return f"the response {response!r} has {len(rows)} values, too few to learn from."
        if len(first) == 1:
            raise InputError(
                f"{cells.column}: the response is constant, the same in all {len(rows)} usable "
                f"samples. Remove it from `responses`, or from this study with "
                f"{lacking_column(response)}."
            )
        if len(first) > 2:
            return ""
        low, high = (cells.texts[row] for row in rows[first])
        classes = ", ".join(
            f"{name}: {label if label.isdigit() else as_yaml(label)}"
            for name, label in [("positive", high), ("negative", low)]
        )
        return (
            f"the response {response!r} has only two values, and is fitted as a number. If they "
            f"mean yes and no, add `classes: {{{as_yaml(response)}: {{{classes}}}}}` to get "
            "probabilities and an AUC."
        )

    def reference(self, means: Floats, counts: Ints) -> Floats:
        return means

    def origin_and_unit(self, means: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        return means, np.where(spreads > 0, spreads, 1.0)

    def original_scale(self, shifts: Floats, reference: Floats, units: Floats) -> Floats:
        return reference + shifts * units

    def shifts(self, predicted: Floats, reference: Floats) -> Floats:
        return predicted - reference

    def gain(
        self,
        observed: Floats,
        shifts: Floats,
        reference: Floats,
        weights: Floats,
        folds: Ints | None = None,
    ) -> Floats:
        errors = np.array([observed - reference - shifts, observed - reference])
        left, total = np.einsum("dn,en->ed", weights, errors**2)
        return np.asarray(1 - left / np.where(total > 0, total, np.nan))

    def null_intercepts(self, training: Floats) -> Floats:
        return np.zeros(training.shape[1])

    def link(self, fitted: Floats, training: Floats) -> Floats:
        return fitted

    def deviance(self, observed: Floats, linear: Floats, units: Floats | float = 1.0) -> Floats:
        return ((observed - linear) * units) ** 2

    def regress(self, columns: Floats, values: Floats) -> tuple[Floats, Floats]:
        return least_squares(columns, values)

    def null_deviance(self, covariates: Floats, values: Floats) -> Floats:
        return standardised_residuals(covariates, values)[1] ** 2

    def adjust(self, covariates: Floats, values: Floats) -> Adjusted:
        # Rounded, since the last digits depend on the response's unit and would decide ties.
        residuals = standardised_residuals(covariates, values[:, None])[0][:, 0].round(9)
        return Adjusted(values, covariates, residuals, residuals, np.zeros(len(values)))

    def without_outliers(self, residuals: Floats) -> Floats:
        limited = residuals.clip(-_OUTLIER, _OUTLIER)
        return np.asarray((limited - limited.mean()) / (limited.std() or 1))

    def calibrate(self, studies: Sequence[Adjusted], scores: Sequence[Floats]) -> list[Calibration]:
        calibrations = []
        for study, score in zip(studies, scores, strict=True):
            slope = _residual_spread(study)
            rest = study.observed - slope * score
            intercept, effects = least_squares(study.covariates, rest[:, None])
            calibrations.append(Calibration(float(intercept[0]), slope, effects[:, 0]))
        return calibrations

    def new_study_slope(self, studies: Sequence[Adjusted], scores: Sequence[Floats]) -> float:
        return float(np.mean([_residual_spread(study) / study.observed.std() for study in studies]))

    def moved(self, values: Floats, covariates: Floats, sources: Ints, draws: Floats) -> Floats:
        """Permute the residuals, as Freedman and Lane do."""
        explained = covariates @ least_squares(covariates, values)[1]
        return np.asarray(explained + (values - explained)[sources])


def _residual_spread(study: Adjusted) -> float:
    """Return what a residual of 1 is worth in the response, or 0 if the covariates leave none."""
    residuals, spreads = standardised_residuals(study.covariates, study.observed[:, None])
    return float(spreads[0]) if residuals.any() else 0.0
