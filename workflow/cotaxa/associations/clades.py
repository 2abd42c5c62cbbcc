"""Lists the clades and guilds whose summed reads are tested beside the single taxa."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cotaxa.data.dataset import Dataset
from cotaxa.taxa.lookup import find_by_name, group_by_rank

GUILD = "guild"


class TaxonSet(NamedTuple):
    """A clade, or a guild, which is a set of taxa that the user names."""

    rank: str  # or GUILD
    id: str
    label: str
    members: list[int]  # positions in Dataset.taxa
    names_found: Sequence[str] = ()  # of a guild's members, as the user wrote them
    names_missing: Sequence[str] = ()


def clades_of(dataset: Dataset, ranks: Sequence[str]) -> list[TaxonSet]:
    """Return the dataset's guilds, and then every named clade of each of these ranks."""
    if not dataset.guilds and not ranks:
        return []
    taxa_of = find_by_name(dataset.taxa, set().union(*dataset.guilds.values()))
    clades = []
    for guild, names in dataset.guilds.items():
        members = sorted({taxon for name in names for taxon in taxa_of[name]})
        found = [name for name in names if taxa_of[name]]
        missing = [name for name in names if not taxa_of[name]]
        clades.append(TaxonSet(GUILD, guild, guild, members, found, missing))
    for rank in ranks:
        groups = group_by_rank(dataset.taxa, rank).items()
        clades += [TaxonSet(rank, clade.id, clade.label, members) for clade, members in groups]
    return clades


def membership(members: Sequence[Sequence[int]], taxa: int) -> csr_array:
    """Return a matrix of taxa × sets, with 1 where a set holds the taxon."""
    rows = np.array([taxon for taxa_of_set in members for taxon in taxa_of_set], dtype=np.int64)
    columns = np.repeat(np.arange(len(members)), [len(taxa_of_set) for taxa_of_set in members])
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=(taxa, len(members)))
