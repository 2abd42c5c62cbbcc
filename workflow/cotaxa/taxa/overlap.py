"""This module measures how much the tables share at a level, and explains why it may be little."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.errors import examples
from cotaxa.read.ids import motu_id
from cotaxa.taxa.by_feature import feature_key
from cotaxa.taxa.features import Assignment, Features
from cotaxa.taxa.sequences import PartFinder, reverse_complement


@dataclass(frozen=True)
class Overlap:
    """Each field gives, for each table, a share of the reads of its average sample."""

    named: list[float]  # in taxa that have a name at the level
    in_all: list[float]  # in named taxa that every table has
    in_another: list[float]  # in taxa or bins that some other table has

    @property
    def of_named(self) -> list[float]:
        pairs = zip(self.in_all, self.named, strict=True)
        return [shared / named if named else 0.0 for shared, named in pairs]


def measure_overlap(
    tables: Sequence[Features], weights: Sequence[Floats], assignment: Assignment
) -> Overlap:
    present: dict[str, set[str]] = {features.table: set() for features in tables}
    for features, taxa, weight in zip(tables, assignment.taxon_ids, weights, strict=True):
        present[features.table].update(taxa[at] for at in np.flatnonzero(weight))
    found_in = Counter(
        taxon for taxa in present.values() for taxon in taxa - assignment.unshareable
    )

    def shares(wanted: set[str]) -> list[float]:
        # Rounded, so that counts and their proportions fall on one side of any threshold.
        return [
            round(float(weight[[taxon in wanted for taxon in taxa]].sum()), 9)
            for taxa, weight in zip(assignment.taxon_ids, weights, strict=True)
        ]

    named = assignment.taxa.keys() - assignment.unnamed
    return Overlap(
        named=shares(named),
        in_all=shares({taxon for taxon in named if found_in[taxon] == len(present)}),
        in_another=shares({taxon for taxon, count in found_in.items() if count > 1}),
    )


def likely_cause(tables: Sequence[Features], level: str) -> str:
    """Say why the tables share little at this level, and what to do about it."""
    if tables[0].are_functions:
        ids = "; ".join(f"{examples(table.ids[:1])} in {table.name}" for table in tables)
        return (
            f"Their functions may come from different catalogues ({ids}). Regroup the tables to "
            "the same one, such as KEGG's orthologs."
        )
    if all(any(map(motu_id, table.ids)) for table in tables) and level == "feature":
        return "mOTUs match only within a release of their database. Profile all studies with one."
    if level != "feature":
        if databases := differing_databases(tables):
            return (
                f"Unless their habitats differ, the likely cause is their databases ({databases}). "
                "Classify them against one, or rename taxa in `taxa.mapping`."
            )
        return (
            "They may come from different habitats or spell names differently. Try a coarser "
            "`taxa.level`, or rename taxa in `taxa.mapping`."
        )
    for features in tables:
        among_names = features.are_names
        local = [
            feature for feature in features.ids if not feature_key(features, feature, among_names)
        ]
        if 2 * len(local) > len(features.ids):
            return (
                f"The feature ids of {features.name} ({examples(local, 3)}) are run-local, or "
                "nothing shows that they are not: the same id in another table may be another "
                "organism. Give each study a `taxonomy` file and match at a rank, or a "
                "`sequences` file."
            )
    return _sequence_cause(tables) + " Or give each study a `taxonomy` file and match at a rank."


def differing_databases(tables: Sequence[Features]) -> str:
    known = [features for features in tables if features.database]
    if len({features.database for features in known}) < 2:
        return ""
    return ", ".join(f"{features.database} in {features.name}" for features in known)


def _sequence_cause(tables: Sequence[Features]) -> str:
    if not all(features.sequences for features in tables):
        return (
            "Ids match only when they are the same, and hashes differ as soon as the region or "
            "trimming does. Give each study a `sequences` file."
        )
    first = set(tables[0].sequences.values())
    for features in tables[1:]:
        turned = set(map(reverse_complement, features.sequences.values()))
        if _related(first, turned) > _related(first, set(features.sequences.values())):
            return (
                f"The sequences of {features.name} are on the opposite strand to those of "
                f"{tables[0].name}. Reverse-complement one of the two."
            )
    lengths = ", ".join(
        f"{median_low(map(len, features.sequences.values()))} in {features.name}"
        for features in tables
    )
    return (
        f"The sequences may cover different regions or be trimmed differently (typical lengths: "
        f"{lengths}). Trim them to one region."
    )


def _related(first: set[str], second: set[str]) -> int:
    """Count the sequences that are in the other set, or that contain one of the other set."""
    in_first, in_second = PartFinder(first), PartFinder(second)
    return (
        len(first & second)
        + sum(bool(in_first.parts_of(sequence)) for sequence in second)
        + sum(bool(in_second.parts_of(sequence)) for sequence in first)
    )
