"""A table's features are described here by their lineages, sequences and the user's rules."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cotaxa.data.dataset import Taxon
from cotaxa.read.ids import are_functions, is_sequence, is_unmapped, make_name, motu_id
from cotaxa.taxa.databases import guess_database
from cotaxa.taxa.ids import are_names, portable_key, sequence_hash
from cotaxa.taxa.lineage import (
    PLAIN_READING,
    Lineage,
    Reading,
    lineage_label,
    lineage_text,
    looks_like_lineage,
)
from cotaxa.taxa.ranks import GENUS, SPECIES, is_domain, is_root
from cotaxa.taxa.rules import Rules


@dataclass(frozen=True)
class Features:
    """This holds all that is known about the features of one table."""

    studies: tuple[str, ...]  # those that read the table with this taxonomy and these rules
    table: str  # the first study that reads the table: run-local ids hold within it
    ids: tuple[str, ...]  # sorted; the excluded ones are not among them
    lineages: tuple[Lineage, ...]
    sequences: dict[str, str]
    aliases: dict[str, str]  # new ids from the mapping table
    excluded: dict[str, tuple[Lineage, str]]  # with the entry of `taxa.exclude`, or "" if unmapped
    are_names: bool
    are_functions: bool  # pathways, enzymes or gene families, whose ids all tables share
    database: str | None
    rules: Rules
    borrowed: frozenset[str]  # features with one name, whose lineages come from other tables
    open_ranks: dict[str, tuple[int, ...]]  # by lineage: the ranks that no name could be given

    @property
    def stated_lineages(self) -> set[Lineage]:
        """Return the lineages that the table gives itself, without those borrowed from others."""
        pairs = zip(self.ids, self.lineages, strict=True)
        return {lineage for feature, lineage in pairs if feature not in self.borrowed}

    @property
    def name(self) -> str:
        return " and ".join(map(repr, self.studies))

    def is_portable(self, feature: str) -> bool:
        """Tell whether the id alone would name the same feature in another table."""
        key = portable_key(feature, among_names=self.are_names, merge_suffixes=False)
        return self.are_functions or key is not None


@dataclass(frozen=True)
class Assignment:
    """This says which taxon each feature of each table belongs to, at one level."""

    level: str
    taxon_ids: list[list[str]]  # per table, per feature
    taxa: dict[str, Taxon]
    unshareable: set[str]
    unnamed: set[str]  # bins, and features without a lineage
    saved: dict  # what places a new table on these taxa
    notes: list[str]
    warnings: list[str]


def lineage_texts(
    ids: Sequence[str], lineages: Mapping[str, str], reading: Reading = PLAIN_READING
) -> dict[str, str]:
    """Return each feature's lineage as written: the one it is given, else its id, else ""."""
    texts = {
        feature: lineages.get(feature) or (feature if reading.is_lineage(feature) else "")
        for feature in ids
    }
    if not lineages and 2 * sum(map(bool, texts.values())) > len(texts):
        texts |= {
            feature: feature
            for feature in ids
            if not texts[feature] and (is_domain(feature) or is_root(feature))
        }
    return texts


def describe_features(
    texts: Mapping[str, str],
    borrowed: Mapping[str, str],
    sequences: Mapping[str, str],
    rules: Rules,
    studies: tuple[str, ...] = (),
    table: str = "",
    functions: bool | None = None,
) -> Features:
    """Parse the features' lineages and apply the user's mapping and exclusions to them.

    `texts` has every feature's lineage as written, and `borrowed` has those that replace some.
    `functions` says whether the features are functions. By default their ids decide that.
    """
    ids = sorted(texts)
    if functions is None:
        functions = 2 * sum(map(bool, texts.values())) < len(ids) and are_functions(ids)
    kept: dict[str, Lineage] = {}
    excluded: dict[str, tuple[Lineage, str]] = {}
    for feature in ids:
        lineage = rules.lineage(feature, borrowed.get(feature, texts[feature]))
        if entry := rules.exclusion(feature, lineage):
            excluded[feature] = lineage, entry
        elif functions and is_unmapped(feature):
            excluded[feature] = lineage, ""
        else:
            kept[feature] = lineage
    known = {feature: feature.upper() for feature in ids if is_sequence(feature)}
    return Features(
        studies=studies,
        table=table,
        ids=tuple(kept),
        lineages=tuple(kept.values()),
        sequences={**sequences, **known},
        aliases={feature: alias for feature in kept if (alias := rules.alias(feature))},
        excluded=excluded,
        are_names=are_names(ids),
        are_functions=functions,
        database=guess_database(texts.values()),
        rules=rules,
        borrowed=frozenset(borrowed),
        open_ranks={
            text: ranks
            for text in {texts[feature] for feature in kept}
            if (ranks := rules.reading.place(text).open_ranks)
        },
    )


def exclusion_reason(entry: str) -> str:
    """Say why a feature is in `Features.excluded` with this entry."""
    return f"excluded by `taxa.exclude`: {entry}" if entry else "reads mapped to no function"


def look_up(
    ids: Sequence[str], entries: Mapping[str, str], sequences: Mapping[str, str]
) -> dict[str, str]:
    """Return each feature's entry in a side file, found by id, sequence, MD5 or R's spelling."""
    found = {feature: entries[feature] for feature in ids if feature in entries}
    if len(found) == len(ids) or not entries:
        return found
    spellings = {key: sequence_hash(key) or make_name(key) for key in entries}
    uses = Counter(spellings.values())
    respelled = {new: entries[key] for key, new in spellings.items() if uses[new] == 1}
    for feature in ids:
        if feature not in found:
            spelling = sequence_hash(sequences.get(feature, feature)) or feature
            if spelling in respelled:
                found[feature] = respelled[spelling]
    return found


def feature_taxon(taxon_id: str, feature: str, lineage: Lineage) -> Taxon:
    """Return a feature as a taxon, labelled by its lineage and a short form of its id."""
    if looks_like_lineage(feature):
        label = lineage_label(lineage, max(len(PLAIN_READING.place(feature).names) - 1, 0))
    else:
        hashed = sequence_hash(feature)
        label = hashed[:8] if hashed else taxon_id
        if any(lineage):
            label = motu_id(feature) or label
            # A MiDAS species number, unlike a binomial, does not name its genus.
            rank = SPECIES if lineage[SPECIES] and "midas_s_" not in lineage[SPECIES] else GENUS
            label = f"{lineage_label(lineage, rank)} ({label})"
    return Taxon(taxon_id, label, lineage_text(lineage))
