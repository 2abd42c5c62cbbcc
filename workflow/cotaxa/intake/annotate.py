"""Join each table's features to their lineages and sequences."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from cotaxa.errors import InputError, examples
from cotaxa.intake.findings import Findings, base_name
from cotaxa.intake.mapping import MappingTable
from cotaxa.intake.tables import StudyInputs
from cotaxa.read.tables import FeatureTable, Taxonomy
from cotaxa.taxa.bare_names import KnownNames, complete_lineages
from cotaxa.taxa.features import Features, describe_features, lineage_texts, look_up
from cotaxa.taxa.lineage import PLAIN_READING
from cotaxa.taxa.ranks import RANKS
from cotaxa.taxa.rules import Rules


def annotations(
    table: FeatureTable, taxonomy: Taxonomy | None, sequences: Mapping[str, str] | None
) -> tuple[dict[str, str], dict[str, str], list[str]]:
    """Return lineages and sequences by feature, and warnings. A side file overrules the table."""
    ids, warnings = sorted(table.feature_ids), []

    def joined(entries: Mapping[str, str], source: str, known: Mapping[str, str]) -> dict[str, str]:
        found = look_up(ids, entries, known)
        if not found:
            raise InputError(
                f"{source} has none of the features of {table.source}: it has "
                f"{examples(sorted(entries), 3)}, and the table {examples(ids, 3)}. Name the file "
                "that was made for this table."
            )
        if absent := [feature for feature in ids if feature not in found]:
            warnings.append(
                f"{len(absent)} of the {len(ids)} features of {base_name(table.source)} are not in "
                f"{base_name(source)}: {examples(absent, 3)}."
            )
        return found

    known = table.sequences | (look_up(ids, taxonomy.sequences, {}) if taxonomy else {})
    if sequences is not None:
        known |= joined(sequences, "the sequences file", known)
    lineages = joined(taxonomy.lineages, taxonomy.source, known) if taxonomy else table.lineages
    return lineages, known, warnings


def describe_tables(
    inputs: Mapping[str, StudyInputs],
    table_of: Mapping[str, str],
    mapping: MappingTable,
    settings: Mapping[str, Any],
    findings: Findings,
) -> list[Features]:
    """Describe each table's features, once for all the studies that read it in the same way."""
    readers = defaultdict(list)
    for study, read in inputs.items():
        study_rules = tuple(sorted(mapping.by_study.get(study, {}).items()))
        readers[id(read.table), id(read.taxonomy), id(read.sequences), study_rules].append(study)
    texts_of: dict[tuple[str, ...], dict[str, str]] = {}
    # A feature has one sequence, whichever of its table's studies names the file.
    sequences_of: dict[str, dict[str, str]] = defaultdict(dict)
    for studies in readers.values():
        with findings.collecting(studies[0]):
            read = inputs[studies[0]]
            lineages, sequences, warnings = annotations(read.table, read.taxonomy, read.sequences)
            texts_of[tuple(studies)] = lineage_texts(read.table.feature_ids, lineages)
            sequences_of[table_of[studies[0]]].update(sequences)
            findings.warnings.extend(warnings)
    tables = []
    distinct = [set(texts.values()) for texts in texts_of.values()]
    reading = PLAIN_READING.informed_by(set().union(*distinct))
    known = KnownNames(map(reading.parse, texts) for texts in distinct)
    for names, texts in texts_of.items():
        rules = Rules(
            mapping.of(names[0]), settings["exclude"], settings["merge_suffixes"], reading
        )
        borrowed = complete_lineages(list(texts), texts, known, settings["level"] in RANKS)
        table = table_of[names[0]]
        tables.append(describe_features(texts, borrowed, sequences_of[table], rules, names, table))
    with findings.collecting():
        _check_local_mappings(tables, mapping)
    findings.warnings.extend(_idle_rules(tables, mapping, settings["exclude"]))
    return tables


def _check_local_mappings(tables: Sequence[Features], mapping: MappingTable) -> None:
    owners = defaultdict(set)
    for features in tables:
        for feature in mapping.general.keys() & {*features.ids, *features.excluded}:
            if not features.is_portable(feature):
                owners[feature].add(features.table)
    if shared := sorted(feature for feature, found in owners.items() if len(found) > 1):
        raise InputError(
            f"{mapping.source}: {examples(shared)} are ids in several tables, and may be another "
            "organism in each. Say which is meant in a column 'study'."
        )


def _idle_rules(
    tables: Sequence[Features], mapping: MappingTable, exclude: Sequence[str]
) -> list[str]:
    warnings = []
    if idle := set(exclude).difference(*(features.rules.used_exclusions for features in tables)):
        warnings.append(f"`taxa.exclude` names {examples(sorted(idle))}, found in no lineage.")
    for features in tables:
        if exclude and not features.excluded and not any(map(any, features.lineages)):
            warnings.append(
                f"Study {features.name} has no lineages, so `taxa.exclude` removes nothing there."
            )
    entries = set(mapping.general).union(*mapping.by_study.values())
    if idle := entries.difference(*(features.rules.used_mappings for features in tables)):
        warnings.append(
            f"{base_name(mapping.source)} maps {examples(sorted(idle))}, found in no table."
        )
    return warnings
