"""How far to trust each selected taxon."""

import numpy as np
import pandas as pd

from cotaxa.arrays import Floats
from cotaxa.results.coefficients import role
from cotaxa.results.outcomes import Outcomes

CLOSE = 0.7  # a correlation at which two taxa share half their variance
MOST_CORRELATES = 3
_COLUMNS = (
    "method study response term role label coefficient frequency sign_consistency signs_agree "
    "correlates"
)


def stability_table(outcomes: Outcomes) -> pd.DataFrame:
    """List each taxon that the final model or any subsample selected."""
    dataset, stability, rows = outcomes.dataset, outcomes.stability, []
    correlates = [_Correlates(outcomes, m) for m in range(len(dataset.studies))]
    for method, model in outcomes.models.items():
        selections, agreement = stability.selections[method], _agreement(model.B)
        for m, study in enumerate(dataset.studies):
            recipe = outcomes.recipe.studies[m]
            final = np.zeros(selections.positive[m].shape)
            final[recipe.kept] = outcomes.coefficients(method, m)
            selected = selections.positive[m] + selections.negative[m]
            with np.errstate(invalid="ignore"):
                frequency = selected / stability.subsamples
                consistency = np.maximum(selections.positive[m], selections.negative[m]) / selected
            roles = dict(zip(recipe.kept, map(role, recipe.is_common), strict=True))
            common = dict(
                zip(recipe.kept[recipe.is_common], outcomes.recipe.common_columns(m), strict=True)
            )
            for k, response in enumerate(dataset.responses):
                listed = np.flatnonzero((selected[:, k] > 0) | (final[:, k] != 0))
                for j in listed[np.lexsort((-np.abs(final[listed, k]), -selected[listed, k]))]:
                    taxon, is_final = dataset.taxa[study.taxa[j]], final[j, k] != 0
                    rows.append(
                        (
                            *(method, study.name, response, taxon.id, roles.get(j, "dropped")),
                            *(taxon.label, final[j, k], frequency[j, k], consistency[j, k]),
                            agreement[common[j], k] if j in common else None,
                            correlates[m].of(j) if is_final else "",
                        )
                    )
    return pd.DataFrame(rows, columns=_COLUMNS.split())


def _agreement(by_study: list[Floats]) -> np.ndarray:
    """Say whether the signs agree, by common taxon and response; None if under two have one."""
    signs = np.sign(by_study)
    selecting = np.abs(signs).sum(axis=0)
    agree = (np.abs(signs.sum(axis=0)) == selecting).astype(object)
    agree[selecting < 2] = None
    return np.asarray(agree)


class _Correlates:
    """Names the taxa that a selected one may stand in for, within one study."""

    def __init__(self, outcomes: Outcomes, study: int) -> None:
        self._recipe, self._taxa = outcomes.recipe.studies[study], outcomes.dataset.taxa
        self._columns = outcomes.kept_columns(study)
        self._named: dict[int, str] = {}

    def of(self, column: int) -> str:
        if column not in self._named:
            place = np.searchsorted(self._recipe.kept, column)
            r = self._columns[:, place] @ self._columns / len(self._columns)
            close = [j for j in np.flatnonzero(np.abs(r) >= CLOSE) if j != place]
            close.sort(key=lambda j: -round(abs(float(r[j])), 9))
            names = [
                f"{self._taxa[self._recipe.taxa[j]].label} ({r[j]:.2f})"
                for j in close[:MOST_CORRELATES]
            ]
            more = len(close) - MOST_CORRELATES
            self._named[column] = "; ".join(names + [f"{more} more"] * (more > 0))
        return self._named[column]
