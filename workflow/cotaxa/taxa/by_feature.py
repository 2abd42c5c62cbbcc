"""Single features are matched here, by sequence, hash, name or database id."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cotaxa.read.ids import function_id, is_sequence, make_name
from cotaxa.taxa.features import Assignment, Features, feature_taxon
from cotaxa.taxa.ids import (
    is_reference,
    md5,
    name_key,
    portable_key,
    sequence_hash,
)
from cotaxa.taxa.lineage import Lineage, agree, lineage_text
from cotaxa.taxa.sequences import join_trimmed
from cotaxa.taxa.thresholds import FEWEST_REFERENCES, SAME_REFERENCE


class _Member(NamedTuple):
    table: str
    feature: str  # its alias, if it has one
    lineage: Lineage


def feature_key(features: Features, feature: str, among_names: bool) -> str | None:
    """Return what a feature stands for in any table, or None if its id is local to its table."""
    reading, merge_suffixes = features.rules.reading, features.rules.merge_suffixes
    if alias := features.aliases.get(feature):
        hashed = sequence_hash(alias)
        return f"md5:{hashed}" if hashed else name_key(alias, reading)
    if features.are_functions:
        return f"function:{make_name(function_id(feature))}"  # Tables from R then match too.
    if sequence := features.sequences.get(feature):
        return f"md5:{md5(sequence)}"
    return portable_key(
        feature, among_names=among_names, merge_suffixes=merge_suffixes, reading=reading
    )


def same_reference(first: Mapping[str, Lineage], second: Mapping[str, Lineage]) -> bool:
    """Tell whether the lineages show that two sets of numeric ids come from one database."""
    verdicts = [agree(first[feature], second[feature]) for feature in first.keys() & second.keys()]
    agreeing, differing = verdicts.count(True), verdicts.count(False)
    return agreeing >= max(FEWEST_REFERENCES, SAME_REFERENCE * (agreeing + differing))


def assign_by_feature(tables: Sequence[Features]) -> Assignment:
    """Make one taxon of the features that have the same key, and one of each other feature."""
    single_table = len({features.table for features in tables}) == 1
    keys = [_portable_keys(features, single_table) for features in tables]
    sequences, longer, ambiguous = _sequences(tables, keys)
    groups = [
        [
            longer.get(key, key) if key else other
            for key, other in zip(table_keys, table_others, strict=True)
        ]
        for table_keys, table_others in zip(keys, _unportable_groups(tables), strict=True)
    ]
    members: dict[str, list[_Member]] = defaultdict(list)
    for features, table_groups in zip(tables, groups, strict=True):
        for feature, lineage, group in zip(
            features.ids, features.lineages, table_groups, strict=True
        ):
            name = features.aliases.get(feature, feature)
            members[group].append(_Member(features.table, name, lineage))
    names = {group: _plain_name(group, found, single_table) for group, found in members.items()}
    id_of = _distinct_ids(names, members)
    taxa = {
        id_of[group]: feature_taxon(id_of[group], names[group], _fullest_lineage(found))
        for group, found in members.items()
    }
    readers = Counter(features.table for features in tables for _ in features.studies)
    unshareable = {
        id_of[group]
        for group, found in members.items()
        if not single_table
        and group.startswith(("local:", "reference:"))
        and len(found) == readers[found[0].table] == 1
    }
    taxon_ids = [[id_of[group] for group in table_groups] for table_groups in groups]
    saved = _saved(tables, keys, taxon_ids)
    saved["sequences"] = {
        sequence: id_of[key]
        for key, sequence in sorted(sequences.items())
        if key not in longer and key not in ambiguous
    }
    notes = [] if single_table else _trimming_notes(len(longer), len(ambiguous))
    return Assignment("feature", taxon_ids, taxa, unshareable, set(), saved, notes, [])


def _portable_keys(features: Features, single_table: bool) -> list[str | None]:
    among_names = features.are_names
    keys = [feature_key(features, feature, among_names) for feature in features.ids]
    if not single_table:
        return keys
    # With nothing to match, two features that look alike have no reason to be summed.
    uses = Counter(keys)
    asked_for = {feature_key(features, feature, among_names) for feature in features.aliases}
    return [key if uses[key] == 1 or key in asked_for else None for key in keys]


def _sequences(
    tables: Sequence[Features], keys: list[list[str | None]]
) -> tuple[dict[str, str], dict[str, str], set[str]]:
    """Return each key's sequence, each longer form's shortest key, and the ambiguous keys."""
    sequences: dict[str, str] = {}
    tables_of_key: dict[str, tuple[str, ...]] = {}  # So many sets would be slower.
    for features, table_keys in zip(tables, keys, strict=True):
        for feature, key in zip(features.ids, table_keys, strict=True):
            if key and key.startswith("md5:"):
                if features.table not in (holders := tables_of_key.get(key, ())):
                    tables_of_key[key] = (*holders, features.table)
                if feature in features.sequences and feature not in features.aliases:
                    sequences[key] = features.sequences[feature]
    key_of = {sequence: key for key, sequence in sequences.items()}
    shortest, ambiguous = join_trimmed(
        {sequence: tables_of_key[key] for sequence, key in key_of.items()}
    )
    longer = {key_of[long]: key_of[short] for long, short in shortest.items()}
    return sequences, longer, {key_of[sequence] for sequence in ambiguous}


def _unportable_groups(tables: Sequence[Features]) -> Iterable[list[str]]:
    """Yield for each table the groups that its features fall into if they have no portable key.

    A database number is grouped with the same number in the tables that use that database. Any
    other id is a group within its table.
    """
    databases: list[dict[str, Lineage]] = []
    decided: dict[str, dict[str, str]] = defaultdict(dict)
    for features in tables:
        pairs = zip(features.ids, features.lineages, strict=True)
        references = {feature: lineage for feature, lineage in pairs if is_reference(feature)}
        number = next(
            (at for at, known in enumerate(databases) if same_reference(known, references)),
            len(databases),
        )
        if number == len(databases):
            databases.append({})
        groups = decided[features.table]
        for feature, lineage in references.items():
            if agree(databases[number].setdefault(feature, lineage), lineage) is not False:
                groups.setdefault(feature, f"reference:{number}:{feature}")
        yield [
            groups.setdefault(feature, f"local:{features.table}\t{feature}")
            for feature in features.ids
        ]


def _plain_name(group: str, members: list[_Member], single_table: bool) -> str:
    names = sorted({member.feature for member in members}, key=lambda name: (len(name), name))
    if group.startswith(("function:", "motu:")):
        return names[-1]  # The longest has the description.
    if single_table or not group.startswith("md5:"):
        return names[0]
    return next(filter(is_sequence, names), group.removeprefix("md5:"))


def _distinct_ids(names: dict[str, str], members: dict[str, list[_Member]]) -> dict[str, str]:
    """Return each group's name as its id, with the table's name in front where names clash."""
    uses = Counter(names.values())
    ids = dict(names)
    for group in sorted(group for group, name in names.items() if uses[name] > 1):
        while ids[group] in uses:
            ids[group] = f"{members[group][0].table}:{ids[group]}"
        uses[ids[group]] = 1
    return ids


def _fullest_lineage(members: list[_Member]) -> Lineage:
    return min(
        (member.lineage for member in members), key=lambda lineage: (lineage.count(""), lineage)
    )


def _saved(
    tables: Sequence[Features], keys: list[list[str | None]], taxon_ids: list[list[str]]
) -> dict:
    """Return the part of a saved matching that holds the features' keys and local ids."""
    portable: dict[str, str] = {}
    records = []
    for features, table_keys, table_taxa in zip(tables, keys, taxon_ids, strict=True):
        ids, lineages = {}, {}
        rows = zip(features.ids, features.lineages, table_keys, table_taxa, strict=True)
        for feature, lineage, key, taxon in rows:
            if key:
                portable[key] = taxon
            # A new table may come without the file that gave this feature its sequence.
            needs_file = feature in features.sequences and key != f"md5:{sequence_hash(feature)}"
            if key is None or needs_file:
                ids[feature] = taxon
                if any(lineage):
                    lineages[feature] = lineage_text(lineage)
        records.append({"ids": ids, "lineages": lineages, "ids_are_names": features.are_names})
    return {"keys": portable, "tables": records}


def _trimming_notes(joined: int, ambiguous: int) -> list[str]:
    notes = []
    if joined:
        notes.append(f"{joined} sequences were matched to a more trimmed form in another table.")
    if ambiguous:
        notes.append(
            f"{ambiguous} sequences were not matched to their longer or shorter forms, because "
            "there was more than one. Trim all studies to one length to match them."
        )
    return notes
