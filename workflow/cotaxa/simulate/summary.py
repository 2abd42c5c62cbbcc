"""This module summarises the simulation, and tests the paper's findings on it.

Studies and responses of one repeat share their data, so a repeat is the unit of every error.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cotaxa.simulate.scenarios import Scenario

FACTORS = list(Scenario._fields)
MEASURES = ["mse", "fpr", "fnr"]
_MR, _UR, _LASSO = "joint", "joint-per-response", "lasso"
_MLASSO, _MGLASSO = "multivariate-lasso", "multivariate-group-lasso"
# The paper's finding, the measure, and the pairs of methods whose difference tests it.
_CONTRASTS = (
    ("a", "mse", [(m, r) for m in (_LASSO, _MGLASSO) for r in (_MR, _UR, _MLASSO)]),
    ("b", "mse", [(_MLASSO, _MR), (_MLASSO, _UR)]),
    ("c", "mse", [(_UR, _MR)]),
    ("d", "fpr", [(m, r) for m in (_MR, _UR) for r in (_LASSO, _MLASSO, _MGLASSO)]),
    ("d", "fnr", [(m, r) for m in (_MR, _UR) for r in (_LASSO, _MLASSO, _MGLASSO)]),
)


def by_repeat(scores: pd.DataFrame) -> pd.DataFrame:
    return scores.groupby([*FACTORS, "repeat", "method"], sort=False)[MEASURES].mean()


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    grouped = by_repeat(scores).groupby([*FACTORS, "method"], sort=False)
    parts = [grouped.mean(), grouped.sem().add_suffix("_se"), grouped["mse"].std().rename("mse_sd")]
    return pd.concat(parts, axis=1).reset_index()


def findings(scores: pd.DataFrame) -> pd.DataFrame:
    columns = "finding measure method reference n difference se scenarios lower higher"
    return pd.DataFrame(_contrasts(by_repeat(scores)), columns=columns.split())


def _contrasts(repeats: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    """Yield the paired differences at each n, with counts of those beyond two standard errors."""
    for finding, measure, pairs in _CONTRASTS:
        wide = repeats[measure].unstack("method")
        for method, reference in pairs:
            if method in wide and reference in wide:
                by_scenario = (wide[method] - wide[reference]).groupby(FACTORS).agg(["mean", "sem"])
                for n, of_size in by_scenario.groupby("n"):
                    mean, error = of_size["mean"], of_size["sem"]
                    overall = (mean.mean(), np.sqrt((error**2).sum(skipna=False)) / len(of_size))
                    counts = (
                        len(of_size),
                        int((mean < -2 * error).sum()),
                        int((mean > 2 * error).sum()),
                    )
                    yield (finding, measure, method, reference, n, *overall, *counts)
