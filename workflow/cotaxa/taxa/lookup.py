"""These functions find matched taxa by their clade or by a name that a user wrote."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from cotaxa.data.dataset import Taxon
from cotaxa.taxa.by_rank import clade_taxon, rank_key, usual_spelling
from cotaxa.taxa.lineage import PLAIN_READING, last_named, parse_lineage
from cotaxa.taxa.names import fold, without_suffix
from cotaxa.taxa.ranks import RANKS, split_prefix


def group_by_rank(taxa: Sequence[Taxon], rank: str) -> dict[Taxon, list[int]]:
    """Return each named clade of a rank, with the positions of the taxa that lie in it.

    Clades are told apart by name, as in matching, so studies may disagree on their parents.
    """
    depth = RANKS.index(rank)
    lineages = [parse_lineage(taxon.lineage) for taxon in taxa]
    members = defaultdict(list)
    for position, lineage in enumerate(lineages):
        if lineage[depth]:
            members[rank_key(lineage, depth, homonyms=())].append(position)
    clades = {}
    for key, positions in sorted(members.items()):
        spellings = Counter(lineages[position][: depth + 1] for position in positions)
        clades[clade_taxon(key, usual_spelling(spellings), depth)] = positions
    return clades


def find_by_name(taxa: Sequence[Taxon], names: Iterable[str]) -> dict[str, list[int]]:
    """Return the positions of the taxa that lie in each named clade, which may be none.

    A name without a prefix is taken at the finest rank that has it, so `Nitrospira` is the genus
    and not the old class. It covers GTDB's `Nitrospira_A` and ignores `Candidatus`. A lineage
    stands for its last name, and a name that no lineage has may be a taxon's id or label.
    """
    in_clade, by_label = defaultdict(list), defaultdict(list)
    for position, taxon in enumerate(taxa):
        for rank, name in enumerate(parse_lineage(taxon.lineage)):
            for key in {_loose_key(name, rank), _loose_key(without_suffix(name), rank)} - {""}:
                in_clade[rank, key].append(position)
        for label in {fold(taxon.id), fold(taxon.label), fold(taxon.label.partition(":")[0])}:
            by_label[label].append(position)

    def positions(text: str) -> list[int]:
        stated, name = split_prefix(text)
        if ";" in text and (stated := last_named(parse_lineage(text))) is not None:
            name = parse_lineage(text)[stated]
        ranks = reversed(range(len(RANKS))) if stated is None else [stated]
        found = (in_clade.get((rank, _loose_key(name, rank))) for rank in ranks)
        return next(filter(None, found), by_label.get(fold(text), []))

    return {name: positions(name) for name in names}


def _loose_key(name: str, rank: int) -> str:
    return PLAIN_READING.key(name, rank).removeprefix("candidatus ")
