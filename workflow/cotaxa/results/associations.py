"""Tabulates the evidence for each taxon alone, beside what the model made of that taxon."""

import numpy as np
import pandas as pd

from cotaxa import methods
from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.associations.clades import clades_of
from cotaxa.associations.contrasts import contrasts_table
from cotaxa.associations.evidence import Evidence
from cotaxa.associations.tables import Replication, by_clade_table, by_study_table, pooled_table
from cotaxa.results.outcomes import Outcomes
from cotaxa.results.stability import CLOSE
from cotaxa.results.trials import dependence


def associations_table(outcomes: Outcomes) -> pd.DataFrame:
    replication = Replication(**outcomes.config["evidence"])
    table = pooled_table(outcomes.dataset, outcomes.once(_evidence), replication)
    table = _with_selection(table, outcomes)
    # Released columns keep their places, so those that came later go last.
    later = list(table.loc[:, "q_replicated":"only_study"])
    return table[[*table.columns.drop(later), *later]]


def associations_by_study_table(outcomes: Outcomes) -> pd.DataFrame:
    return by_study_table(outcomes.dataset, outcomes.once(_evidence))


def associations_by_clade_table(outcomes: Outcomes) -> pd.DataFrame:
    clades = clades_of(outcomes.dataset, outcomes.config["taxa"]["also_test"])
    replication = Replication(**outcomes.config["evidence"])
    return by_clade_table(outcomes.dataset, outcomes.once(_evidence), clades, replication)


def class_contrasts_table(outcomes: Outcomes) -> pd.DataFrame:
    return contrasts_table(outcomes.table("associations"), outcomes.dataset.levels)


def _evidence(outcomes: Outcomes) -> list[Evidence]:
    """Return each response's evidence, or none at all if the associations are turned off.

    Studies whose samples depend on each other in an undeclared way are withheld, since their
    standard errors are too small. Their warning says so.
    """
    found = [evidence for job in outcomes.computed["associations"] for evidence in job]
    withheld = set().union(*outcomes.once(dependence).values()) if found else ()
    return [evidence.without(withheld) for evidence in found]


def _with_selection(table: pd.DataFrame, outcomes: Outcomes) -> pd.DataFrame:
    """Add whether the filter kept each taxon, and whether a model uses it or a correlate of it."""
    dataset, method = outcomes.dataset, methods.short_list(outcomes.methods) or ""
    times_kept = np.zeros(len(dataset.taxa), dtype=np.int64)
    for study in outcomes.recipe.studies:
        times_kept[study.taxa] += 1
    taxa = pd.Index([taxon.id for taxon in dataset.taxa]).get_indexer(table["taxon"])
    table = table.assign(n_kept=times_kept[taxa], model=method, selection="", stand_in="")
    if not method or table.empty:
        return table
    cells = taxa, pd.Index(dataset.responses).get_indexer(table["response"])
    is_selected, closest, correlation = (matrix[cells] for matrix in _selections(outcomes, method))
    has_stand_in = ~is_selected & (np.abs(correlation) >= CLOSE)
    return table.assign(
        selection=np.select(
            [is_selected, has_stand_in, times_kept[taxa] == 0],
            ["selected", "correlate", "filtered"],
            "not selected",
        ),
        stand_in=[
            f"{dataset.taxa[taxon].label} ({r:.2f})" if is_close else ""
            for taxon, r, is_close in zip(closest, correlation, has_stand_in, strict=True)
        ],
    )


def _selections(outcomes: Outcomes, method: str) -> tuple[Bools, Ints, Floats]:
    """Return three matrices of taxa × responses.

    They say whether any study selects the taxon, which selected taxon it follows most closely in
    any study, and what their correlation is there.
    """
    shape = len(outcomes.dataset.taxa), len(outcomes.dataset.responses)
    is_selected, closest, correlation = np.zeros(shape, bool), np.zeros(shape, int), np.zeros(shape)
    for study, prepared in enumerate(outcomes.recipe.studies):
        chosen, columns = outcomes.coefficients(method, study) != 0, outcomes.kept_columns(study)
        taxa = prepared.taxa
        is_selected[taxa] |= chosen
        for response in np.flatnonzero(chosen.any(axis=0)):
            selected = np.flatnonzero(chosen[:, response])
            r = (columns.T @ columns[:, selected] / len(columns)).round(9)
            nearest = np.abs(r).argmax(axis=1)
            best = r[np.arange(len(r)), nearest]
            is_closer = np.abs(best) > np.abs(correlation[taxa, response])
            closest[taxa[is_closer], response] = taxa[selected[nearest[is_closer]]]
            correlation[taxa[is_closer], response] = best[is_closer]
    return is_selected, closest, correlation
