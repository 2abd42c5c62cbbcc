"""Features are summed to one rank here, and matched across tables by their name at that rank."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from cotaxa.data.dataset import Taxon
from cotaxa.errors import examples
from cotaxa.taxa.features import Assignment, Features
from cotaxa.taxa.lineage import (
    PLAIN_READING,
    Lineage,
    Reading,
    is_prokaryote,
    last_named,
    lineage_label,
    lineage_text,
)
from cotaxa.taxa.names import is_serial
from cotaxa.taxa.ranks import DOMAIN, RANKS, is_domain

UNASSIGNED = Taxon("Unassigned", "unassigned", "")


def rank_key(
    lineage: Lineage, rank: int, homonyms: Collection[str], reading: Reading = PLAIN_READING
) -> str:
    """Return the key that a lineage is matched on, which is its last name down to `rank`.

    The parent's key comes first if the name is a homonym, or a serial name such as `Family XI`.
    """
    last = last_named(lineage, rank)
    if last is None:
        return ""
    key = _name_key(lineage, last, reading)
    if last > DOMAIN and (key in homonyms or is_serial(lineage[last])):
        return f"{rank_key(lineage, last - 1, homonyms, reading)};{key}"
    return key


def _name_key(lineage: Lineage, rank: int, reading: Reading = PLAIN_READING) -> str:
    # Eukaryotes are named under other codes, so Bacillus is also a stick insect.
    is_other = rank > DOMAIN and not is_prokaryote(lineage)
    return f"{'other ' if is_other else ''}{RANKS[rank]}:{reading.key(lineage[rank], rank)}"


def _find_homonyms(lineages: Iterable[Lineage], rank: int) -> set[str]:
    """Return the keys of the names that one table puts under several parents."""
    parents = defaultdict(set)
    for lineage in lineages:
        named = [position for position in range(rank + 1) if lineage[position]]
        for parent, child in pairwise(named):
            parents[_name_key(lineage, child), parent].add(
                PLAIN_READING.key(lineage[parent], parent)
            )
    return {key for (key, _), names in parents.items() if len(names) > 1}


def assign_by_rank(tables: Sequence[Features], rank: int) -> Assignment:
    """Make a taxon of each name at this rank, and a bin of each ancestor of unnamed features."""
    distinct = [set(features.lineages) for features in tables]
    homonyms = set().union(*(_find_homonyms(features.stated_lineages, rank) for features in tables))
    key_of = {lineage: rank_key(lineage, rank, homonyms) for lineage in set().union(*distinct)}
    spellings: dict[str, Counter[Lineage]] = defaultdict(Counter)
    for lineages in distinct:
        for key, spelling in {(key_of[lineage], lineage[: rank + 1]) for lineage in lineages}:
            spellings[key][spelling] += 1
    chosen = {key: usual_spelling(spellings[key]) for key in sorted(spellings)}
    taxon_of = {key: clade_taxon(key, lineage, rank) for key, lineage in chosen.items()}
    split = sorted(taxon.label for key, taxon in taxon_of.items() if key.split(";")[-1] in homonyms)
    note = f"Names under several parents in one table are kept apart by parent: {examples(split)}."
    unplaced = [
        warning
        for features in tables
        for warning in unplaced_warnings(f"Study {features.name}", features, rank)
    ]
    return Assignment(
        level=RANKS[rank],
        taxon_ids=[
            [taxon_of[key_of[lineage]].id for lineage in features.lineages] for features in tables
        ],
        taxa={taxon.id: taxon for taxon in taxon_of.values()},
        unshareable={UNASSIGNED.id},
        unnamed={taxon_of[key].id for key, lineage in chosen.items() if not lineage[rank]},
        saved={
            "homonyms": sorted(homonyms),
            "keys": {key: taxon.id for key, taxon in taxon_of.items()},
        },
        notes=[note] if split else [],
        warnings=unplaced + _domain_warnings(key_of) + _parent_warnings(spellings, rank),
    )


def usual_spelling(uses: Counter[Lineage]) -> Lineage:
    """Return the lineage that most tables give. Ties go to the fullest, then to fewer capitals."""
    return min(
        uses,
        key=lambda lineage: (
            -uses[lineage],
            lineage.count(""),
            sum(map(str.isupper, lineage)),
            lineage,
        ),
    )


def clade_taxon(key: str, lineage: Lineage, rank: int) -> Taxon:
    """Return the taxon for a `rank_key`. Its label names the parent if the key does."""
    last = last_named(lineage, rank)
    if last is None:
        return UNASSIGNED
    label = lineage_label(lineage, rank)
    if ";" in key and (parent := last_named(lineage, last - 1)) is not None:
        label += f" ({lineage[parent]})"
    text = lineage_text(lineage, rank)
    return Taxon(text, label, text)


def unplaced_warnings(subject: str, features: Features, rank: int) -> list[str]:
    if texts := sorted(text for text, ranks in features.open_ranks.items() if rank in ranks):
        return [
            f"{subject}: nothing shows which name is the {RANKS[rank]} in {len(texts)} of its "
            f"lineages, such as {examples(texts[:1])}, so they count as unclassified, though "
            f"they may name a {RANKS[rank]}. Mark their ranks with prefixes such as `g__`."
        ]
    return []


def _domain_warnings(lineages: Iterable[Lineage]) -> list[str]:
    tops = sorted({lineage[DOMAIN] for lineage in lineages} - {""})
    if odd := [name for name in tops if not is_domain(name)]:
        return [
            f"Some lineages start with {examples(odd)}, which is no domain that cotaxa knows, so "
            "they match no lineage of Bacteria or Archaea. Check them in the taxonomy."
        ]
    return []


def _parent_warnings(spellings: dict[str, Counter[Lineage]], rank: int) -> list[str]:
    disputes = []
    for key in sorted(spellings):
        lineages = sorted(spellings[key])
        last = last_named(lineages[0], rank) or DOMAIN
        names = filter(None, (lineage[last - 1] for lineage in lineages))
        parents = {PLAIN_READING.key(name, last - 1): name for name in names}
        if last > DOMAIN and len(parents) > 1:
            disputes.append(f"{lineages[0][last]} ({' or '.join(sorted(parents.values()))})")
    if not disputes:
        return []
    more = f" and {len(disputes) - 5} more" if len(disputes) > 5 else ""
    return [
        "The studies disagree on the parents of some taxa, which were matched by name all the "
        f"same: {', '.join(disputes[:5])}{more}. To keep one apart, rename it in `taxa.mapping`."
    ]
