"""Turns the evidence into tables: pooled and by study for the taxa, and pooled for the clades."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cotaxa.associations.clades import GUILD, TaxonSet
from cotaxa.associations.constants import FINDING
from cotaxa.associations.evidence import Evidence, Tested
from cotaxa.associations.pooling import q_values, without_each_study
from cotaxa.data.dataset import Dataset

_POOLED = (
    "taxon label response kind n_studies n_agree n effect effect_low effect_high se p q tau2 i2 "
    "new_study_low new_study_high q_without_one weakest_without survives depth_adjusted "
    "q_replicated n_independent abundance only_study"
)
_BY_STUDY = "taxon study response n effect se n_present overlap label"
_BY_CLADE = (
    "rank taxon label response n_studies effect effect_low effect_high p q q_replicated family "
    "n_members leading_member p_without_leader beyond_leader members_found members_missing "
    "n_independent n_agree i2 abundance only_study"
)


class Replication(NamedTuple):
    """What a taxon needs in order to have a `q_replicated`: the config's `evidence` section."""

    min_studies: int = 2
    min_abundance: float = 0.0


_USUAL = Replication()


def pooled_table(
    dataset: Dataset, evidence: Sequence[Evidence], replication: Replication = _USUAL
) -> pd.DataFrame:
    """Return a row for each response and taxon, with a response's strongest evidence first."""
    parts = []
    for response, kind, found in zip(dataset.responses, dataset.kinds, evidence, strict=False):
        tested, table = found.taxa, _pooled(dataset, found, found.taxa)
        table = _with_q(table, replication)
        margin = tested.pooled().new_study_margin((tested.is_tested / tested.overlap).sum(axis=0))
        worst_q, weakest = without_each_study(tested.effects, tested.variances)
        has_others = np.isfinite(worst_q)
        table = table.assign(
            taxon=[dataset.taxa[taxon].id for taxon in tested.positions],
            label=[dataset.taxa[taxon].label for taxon in tested.positions],
            response=response,
            kind=kind,
            new_study_low=table["effect"] - margin,
            new_study_high=table["effect"] + margin,
            q_without_one=worst_q,
            weakest_without=np.where(has_others, _study_names(dataset)[weakest], ""),
            survives=np.where(
                has_others, np.maximum(table["q"], worst_q) < FINDING, np.array(None)
            ),
            depth_adjusted=tested.is_depth_adjusted,
        )
        parts.append(_strongest_first(table))
    return joined(parts, _POOLED)


def by_study_table(dataset: Dataset, evidence: Sequence[Evidence]) -> pd.DataFrame:
    """Return a row for each response, taxon and study that tested it."""
    ids, labels = (
        np.array([getattr(taxon, field) for taxon in dataset.taxa], dtype=object)
        for field in ("id", "label")
    )
    parts = []
    for response, found in zip(dataset.responses, evidence, strict=False):
        tested = found.taxa
        columns, studies = np.nonzero(tested.is_tested.T)
        table = {
            "taxon": ids[tested.positions[columns]],
            "study": _study_names(dataset)[studies],
            "response": response,
            "n": found.samples[studies],
            "effect": tested.effects[studies, columns],
            "se": np.sqrt(tested.variances[studies, columns]),
            "n_present": tested.present[studies, columns],
            "overlap": tested.overlap[studies, columns],
            "label": labels[tested.positions[columns]],
        }
        parts.append(pd.DataFrame(table))
    return joined(parts, _BY_STUDY)


def by_clade_table(
    dataset: Dataset,
    evidence: Sequence[Evidence],
    clades: Sequence[TaxonSet],
    replication: Replication = _USUAL,
) -> pd.DataFrame:
    """Return a row for each response and tested clade, and for every guild.

    The guilds, and the clades of each rank, are families of tests with their own q-values.
    """
    described = pd.DataFrame(
        {
            "rank": [clade.rank for clade in clades],
            "taxon": [clade.id for clade in clades],
            "label": [clade.label for clade in clades],
            "n_members": [len(clade.members) for clade in clades],
            "members_found": ["; ".join(clade.names_found) for clade in clades],
            "members_missing": ["; ".join(clade.names_missing) for clade in clades],
        }
    )
    labels, parts = np.array([*(taxon.label for taxon in dataset.taxa), ""], dtype=object), []
    for response, found in zip(dataset.responses, evidence, strict=False):
        table = described.join(_pooled(dataset, found, found.clades))
        others = _pooled(dataset, found, found.without_leaders).reindex(table.index)
        is_beyond = (others["p"] < FINDING) & (others["effect"] * table["effect"] > 0)
        has_leader = table["p"].notna() & (found.leaders >= 0)
        has_others = has_leader & (table["n_members"] > 1)
        counts = ["n_studies", "n_independent", "n_agree"]
        table[counts] = table[counts].fillna(0).astype(int)
        table = table.fillna({"only_study": ""}).assign(
            response=response,
            leading_member=np.where(has_leader, labels[found.leaders], ""),
            p_without_leader=others["p"].where(has_others),
            beyond_leader=np.where(has_others, is_beyond, np.array(None)),
        )
        listed = table[table["p"].notna() | (table["rank"] == GUILD)]
        for rank, family in listed.groupby("rank", sort=False):
            words = "guilds" if rank == GUILD else f"clades of rank {rank}"
            family = family.assign(family=f"{words}: {family['p'].count()}")
            parts.append(_strongest_first(_with_q(family, replication)))
    return joined(parts, _BY_CLADE)


def joined(parts: Sequence[pd.DataFrame], columns: str) -> pd.DataFrame:
    """Stack the parts into a table with these columns, which it has even without rows."""
    if not (filled := [part for part in parts if len(part)]):
        return pd.DataFrame(columns=columns.split())
    return pd.concat(filled, ignore_index=True)[columns.split()]


def _pooled(dataset: Dataset, evidence: Evidence, tested: Tested) -> pd.DataFrame:
    """Return the columns that taxa and clades have in common, indexed by their positions."""
    pooled, is_tested = tested.pooled(), tested.is_tested
    studies = is_tested.sum(axis=0)
    in_cohort = evidence.cohorts == np.unique(evidence.cohorts)[:, None]
    columns = pooled._asdict() | {
        "n_studies": studies,
        "n_independent": (in_cohort @ is_tested).sum(axis=0),
        "n_agree": (is_tested & (tested.effects * pooled.effect > 0)).sum(axis=0),
        "n": evidence.samples @ is_tested,
        "effect_low": pooled.effect - pooled.margin,
        "effect_high": pooled.effect + pooled.margin,
        "p": pooled.p,
        "abundance": (tested.shares * is_tested).sum(axis=0) / studies,
        "only_study": np.where(studies == 1, _study_names(dataset)[is_tested.argmax(axis=0)], ""),
    }
    return pd.DataFrame(columns, index=tested.positions)


def _with_q(family: pd.DataFrame, replication: Replication) -> pd.DataFrame:
    """Add q over one family of tests, and again over those of them that can replicate."""
    is_eligible = family["n_independent"] >= replication.min_studies
    is_eligible &= family["abundance"] >= replication.min_abundance
    p = family["p"].to_numpy(float)
    return family.assign(q=q_values(p), q_replicated=q_values(np.where(is_eligible, p, np.nan)))


def _strongest_first(table: pd.DataFrame) -> pd.DataFrame:
    # Rounding keeps the last bits from ordering taxa that have the same counts.
    strength = (table["effect"] / table["se"]).abs().round(9).to_numpy()
    return table.iloc[np.argsort(-strength, kind="stable")]


def _study_names(dataset: Dataset) -> np.ndarray:
    return np.array([study.name for study in dataset.studies], dtype=object)
