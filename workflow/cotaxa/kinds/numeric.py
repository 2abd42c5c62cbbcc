"""A response that is a number."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.caution import as_yaml, lacking_column
from cotaxa.errors import InputError
from cotaxa.kinds.base import Cells, Kind, Words
from cotaxa.stats.least_squares import least_squares, unexplained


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
        tested="r2_vs_mean",
        guessing="guessing the mean",
        versus="r2_vs_{}",
        effect="correlation (z)",
        effect_meaning=(
            "For a numeric response, the effect is the correlation with the taxon's log abundance, "
            "as Fisher's z, which is close to r up to 0.5."
        ),
    )
    has_classes = False

    def encode(self, cells: Cells, study: Mapping[str, Any], response: str) -> Floats:
        name, values = study["response_transform"][response], cells.numbers()
        transform = TRANSFORMS[name]
        if len(bad := np.flatnonzero(values <= transform.above)):
            others = f" ({len(bad)} values are {transform.above:g} or less)" * (len(bad) > 1)
            fix = "`log1p`, which takes zeros," if np.nanmin(values) == 0 else "`none`"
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

    def offsets(self, training: Floats) -> Floats:
        return np.zeros(training.shape[1])

    def link(self, fitted: Floats, training: Floats) -> Floats:
        return fitted

    def deviance(self, observed: Floats, linear: Floats, units: Floats | float = 1.0) -> Floats:
        return ((observed - linear) * units) ** 2

    def regress(self, columns: Floats, values: Floats) -> tuple[Floats, Floats]:
        return least_squares(columns, values)

    def null_deviance(self, covariates: Floats, values: Floats) -> Floats:
        return unexplained(covariates, values)[1] ** 2

    def moved(self, values: Floats, covariates: Floats, sources: Ints, draws: Floats) -> Floats:
        """Freedman and Lane's permutation of residuals."""
        explained = covariates @ least_squares(covariates, values)[1]
        return np.asarray(explained + (values - explained)[sources])
