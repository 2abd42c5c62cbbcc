"""The final models: their coefficients and their tuning."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cotaxa.arrays import Floats
from cotaxa.methods.fitted import Fitted, KindFit
from cotaxa.methods.grid import Grid
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.nested import with_coefficients

_GRID_COLUMNS = ("fraction", "ratio", "tau", "kappa", "blend")


def role(is_common: bool) -> str:
    return "common" if is_common else "specific"


def coefficients_table(outcomes: Outcomes) -> pd.DataFrame:
    dataset, rows = outcomes.dataset, []
    for method, model in outcomes.models.items():
        for m, study in enumerate(dataset.studies):
            recipe = outcomes.recipe.studies[m]
            taxa = zip((dataset.taxa[at] for at in recipe.taxa), recipe.is_common, strict=True)
            covariates = [study.covariate_columns[column] for column in recipe.covariates]
            terms = [(taxon.id, role(is_common), taxon.label) for taxon, is_common in taxa]
            terms += [(column.term, "covariate", column.term) for column in covariates]
            # A standard deviation of a category means nothing; its difference does.
            is_number = [column.level is None for column in covariates]
            steps = np.where(is_number, 1.0, recipe.covariate_scaling.spreads)
            values = np.vstack([outcomes.coefficients(method, m), model.G[m] / steps[:, None]])
            for k, response in enumerate(dataset.responses):
                rows += [
                    (method, study.name, response, *terms[j][:2], values[j, k], terms[j][2])
                    for j in np.argsort(-np.abs(values[:, k]), kind="stable")
                    if values[j, k]
                ]
    columns = ["method", "study", "response", "term", "role", "coefficient", "label"]
    return pd.DataFrame(rows, columns=columns)


def tuning_table(outcomes: Outcomes) -> pd.DataFrame:
    parts = [
        table
        for final in with_coefficients(outcomes.finals).values()
        for part in final.parts
        for table in _choices(outcomes, final, part)
    ]
    header = ("method", "study", "response", "lambda", "gamma", "cv_error", "chosen", "weight")
    empty = pd.DataFrame(columns=[*header, *_GRID_COLUMNS, "edge", "l1_share"])
    return pd.concat(parts, ignore_index=True) if parts else empty


def _choices(outcomes: Outcomes, final: Fitted, part: KindFit) -> Iterator[pd.DataFrame]:
    """Yield the grid, once for each choice that was made on it."""
    dataset, learner, tuning = outcomes.dataset, final.learner(part), part.fit.tuning
    assert tuning is not None
    names = [dataset.responses[k] for k in part.responses]
    # A choice for all responses names none, unless another kind makes a separate choice.
    shared = ", ".join(names) if len(final.parts) > 1 else ""
    for m, k in np.ndindex(tuning.weights.shape[1:]):
        is_for_pair = learner.per_study and learner.per_response
        if is_for_pair and part.responses[k] not in outcomes.measured(m):
            continue
        weights = tuning.weights[:, m, k]
        columns = {
            "method": final.method,
            "study": dataset.studies[m].name if learner.per_study else "",
            "response": names[k] if learner.per_response else shared,
            "lambda": tuning.lam[:, m, k],
            "gamma": tuning.gamma[:, m, k],
            "cv_error": tuning.errors[:, m, k],
            "chosen": weights > 0,
            "weight": weights,
            **{name: getattr(learner.grid, name) for name in _GRID_COLUMNS},
            "edge": _edges(learner.grid, tuning.errors[:, m, k], weights),
            "l1_share": learner.grid.l1_share,
        }
        yield pd.DataFrame(columns)


def _edges(grid: Grid, errors: Floats, weights: Floats) -> list[str]:
    """Name the edge of the grid, if any, on which the best chosen point lies."""
    point = np.argmin(np.where(weights > 0, errors, np.inf))
    edges = [""] * len(grid)
    # Where the neighbouring ratios do as well, no specific taxon is in play and γ is moot.
    row = (grid.fraction == grid.fraction[point]) & (grid.ratio != grid.ratio[point])
    ratio_matters = row.any() and errors[row].min() > errors[point] * (1 + 1e-9)
    if grid.fraction[point] == grid.fraction.min():
        edges[point] = "smallest penalty"
    elif grid.fraction[point] == grid.fraction.max():
        edges[point] = "largest penalty"
    elif ratio_matters and grid.ratio[point] == grid.ratio.min():
        edges[point] = "smallest ratio"
    elif ratio_matters and grid.ratio[point] == grid.ratio.max():
        edges[point] = "largest ratio"
    return edges
