"""The evidence for each taxon alone, beside what the model made of that taxon."""

import numpy as np
import pandas as pd

from cotaxa import methods
from cotaxa.associations.tables import by_study_table, pooled_table
from cotaxa.results.outcomes import Outcomes
from cotaxa.results.stability import CLOSE


def associations_table(outcomes: Outcomes) -> pd.DataFrame:
    evidence = [own for job in outcomes.computed["associations"] for own in job]
    return _with_selection(pooled_table(outcomes.dataset, evidence), outcomes)


def associations_by_study_table(outcomes: Outcomes) -> pd.DataFrame:
    evidence = [own for job in outcomes.computed["associations"] for own in job]
    return by_study_table(outcomes.dataset, evidence)


def _with_selection(table: pd.DataFrame, outcomes: Outcomes) -> pd.DataFrame:
    dataset, method = outcomes.dataset, methods.short_list(outcomes.methods) or ""
    keepers = np.zeros(len(dataset.taxa), dtype=np.int64)
    for own in outcomes.recipe.studies:
        keepers[own.taxa] += 1
    taxa = pd.Index([taxon.id for taxon in dataset.taxa]).get_indexer(table["taxon"])
    table = table.assign(n_kept=keepers[taxa], model=method, selection="", stand_in="")
    if not method or table.empty:
        return table
    cells = taxa, pd.Index(dataset.responses).get_indexer(table["response"])
    is_selected, closest, correlation = (own[cells] for own in _selections(outcomes, method))
    has_stand_in = ~is_selected & (np.abs(correlation) >= CLOSE)
    return table.assign(
        selection=np.select(
            [is_selected, has_stand_in, keepers[taxa] == 0],
            ["selected", "correlate", "filtered"],
            "not selected",
        ),
        stand_in=[
            f"{dataset.taxa[taxon].label} ({r:.2f})" if is_close else ""
            for taxon, r, is_close in zip(closest, correlation, has_stand_in, strict=True)
        ],
    )


def _selections(outcomes: Outcomes, method: str) -> tuple[np.ndarray, ...]:
    """Taxa × responses: whether any study selects it, the selected taxon that it follows most
    closely in any study, and their correlation there."""
    shape = len(outcomes.dataset.taxa), len(outcomes.dataset.responses)
    is_selected, closest, correlation = np.zeros(shape, bool), np.zeros(shape, int), np.zeros(shape)
    for study, own in enumerate(outcomes.recipe.studies):
        chosen, columns = outcomes.coefficients(method, study) != 0, outcomes.kept_columns(study)
        is_selected[own.taxa] |= chosen
        for response in np.flatnonzero(chosen.any(axis=0)):
            selected = np.flatnonzero(chosen[:, response])
            r = (columns.T @ columns[:, selected] / len(columns)).round(9)
            nearest = np.abs(r).argmax(axis=1)
            best = r[np.arange(len(r)), nearest]
            is_closer = np.abs(best) > np.abs(correlation[own.taxa, response])
            closest[own.taxa[is_closer], response] = own.taxa[selected[nearest[is_closer]]]
            correlation[own.taxa[is_closer], response] = best[is_closer]
    return is_selected, closest, correlation
