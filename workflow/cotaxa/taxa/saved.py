"""A model keeps a record of its matching, which places a new table's features on its taxa.

The record is plain JSON:

    level, merge_suffixes, mapping, exclude   the settings that hold for any table
    reading    2, or absent where lineages were read as the first release read them
    functions  present and true if the features are functions, such as pathways
    as_given   whether the values were modelled without a transform
    keys       what a lineage, hash or name is matched on -> taxon id
    homonyms   at a rank: names that are keyed by their parent too
    sequences  at feature level: sequence -> taxon id, where a longer form can only be that taxon
    tables     per table: its `studies`, its own `mapping` and `exclude`, the hashes or ids of
               its `excluded` features and, at feature level, whether its `ids_are_names`, the
               `ids` that hold in it alone -> taxon id, and their `lineages` to check them by;
               and its `values`, if they were logs or other than they seem
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cotaxa.errors import InputError, examples, suggestion
from cotaxa.taxa.bare_names import KnownNames, complete_lineages
from cotaxa.taxa.by_feature import feature_key, same_reference
from cotaxa.taxa.by_rank import rank_key, unplaced_warnings
from cotaxa.taxa.features import Assignment, Features, describe_features, lineage_texts
from cotaxa.taxa.first_reading import FirstReading
from cotaxa.taxa.ids import is_reference, sequence_hash
from cotaxa.taxa.lineage import PLAIN_READING, Lineage, agree, parse_lineage
from cotaxa.taxa.ranks import RANKS
from cotaxa.taxa.rules import Rules
from cotaxa.taxa.sequences import PartFinder
from cotaxa.taxa.thresholds import SAME_REFERENCE

Matching = dict[str, Any]
READING = 2


def save_matching(
    tables: Sequence[Features], assignment: Assignment, general_mapping: Mapping[str, str]
) -> Matching:
    rules = tables[0].rules
    named = {*general_mapping, *rules.exclude}
    local = {
        feature
        for features in tables
        for feature in named.intersection((*features.ids, *features.excluded))
        if not features.is_portable(feature)
    }
    mapping = {old: new for old, new in sorted(general_mapping.items()) if old not in local}
    local_ids = assignment.saved.get("tables", [{}] * len(tables))
    functions = {"functions": True} if tables[0].are_functions else {}
    return (
        assignment.saved
        | functions
        | {
            "level": assignment.level,
            "reading": READING,
            "merge_suffixes": rules.merge_suffixes,
            "mapping": mapping,
            "exclude": [entry for entry in rules.exclude if entry not in local],
            "tables": [
                {
                    "studies": list(features.studies),
                    "mapping": {
                        old: new
                        for old, new in features.rules.mapping.items()
                        if mapping.get(old) != new
                    },
                    "exclude": [entry for entry in rules.exclude if entry in local],
                    "excluded": sorted(
                        {sequence_hash(feature) or feature for feature in features.excluded}
                    ),
                }
                | ids
                for features, ids in zip(tables, local_ids, strict=True)
            ],
        }
    )


def is_of_first_release(matching: Matching) -> bool:
    return "reading" not in matching


def trim_matching(matching: Matching, taxa: Iterable[str]) -> Matching:
    """Return the part of a matching that places features on these taxa."""
    wanted = set(taxa)

    def trimmed(record: Matching, *fields: str) -> Matching:
        return record | {
            field: {key: taxon for key, taxon in record[field].items() if taxon in wanted}
            for field in fields
            if field in record
        }

    small = trimmed(matching, "keys", "sequences")
    small["tables"] = [trimmed(table, "ids") for table in matching["tables"]]
    for table in small["tables"]:
        if lineages := table.get("lineages"):
            table["lineages"] = {
                feature: lineages[feature] for feature in table["ids"] if feature in lineages
            }
    return small


def locate_features(
    matching: Matching,
    study: str | None,
    ids: Sequence[str],
    lineages: Mapping[str, str],
    sequences: Mapping[str, str],
    source: str,
) -> tuple[dict[str, str], list[str]]:
    """Return the taxon of each feature that is not excluded, and any warnings.

    A taxon that the record does not know gets an id with a tab in it, which no real one has.
    """
    record = table_record(matching, study)
    features = _describe(matching, record, ids, lineages, sequences)
    has_lineages = any(map(any, features.lineages)) or bool(features.excluded)
    if matching["level"] != "feature":
        if not (has_lineages or lineages):
            raise InputError(
                f"{source}: the model's taxa are at {matching['level']} level, but this table has "
                "no lineages. Give its taxonomy too."
            )
        located = _locate_by_rank(matching, features)
        # The lineages that excluded a bare name in training were another table's.
        gone = features.borrowed.intersection(record.get("excluded", ()))
        unplaced = unplaced_warnings(source, features, RANKS.index(matching["level"]))
        return {
            feature: taxon for feature, taxon in located.items() if feature not in gone
        }, unplaced
    located, warnings = _locate_by_feature(matching, record, features, source)
    # Without lineages, the features that were excluded in training are still known by id.
    excluded = set(record.get("excluded", ())) | {
        feature
        for table in matching["tables"]
        for feature in table["excluded"]
        if sequence_hash(feature)
    }
    for feature, lineage in zip(features.ids, features.lineages, strict=True):
        is_known = not located[feature].startswith("\t")
        if not (any(lineage) or is_known) and (sequence_hash(feature) or feature) in excluded:
            del located[feature]
    if excluded and not (has_lineages or features.are_functions):
        warnings.append(
            f"{source} has no lineages, so {examples(features.rules.exclude)} could be left out "
            "only where the feature was seen in training. Give its taxonomy too."
        )
    return located, warnings


def _describe(
    matching: Matching,
    record: Matching,
    ids: Sequence[str],
    lineages: Mapping[str, str],
    sequences: Mapping[str, str],
) -> Features:
    """Describe a new table's features as those of the training tables were described.

    At a rank, the model's taxa stand in for the lineages of the other training tables.
    """
    is_first = is_of_first_release(matching)
    reading = FirstReading() if is_first else PLAIN_READING
    texts, borrowed = lineage_texts(ids, lineages, reading), {}
    trained = set(matching["keys"].values()) if matching["level"] != "feature" else set()
    if trained and not is_first:
        known = KnownNames([map(parse_lineage, trained)])
        borrowed = complete_lineages(ids, texts, known, rank_is_set=True)
    rules = Rules(
        matching["mapping"] | record.get("mapping", {}),
        matching["exclude"] + record.get("exclude", []),
        matching["merge_suffixes"],
        reading.informed_by([*texts.values(), *trained]),
    )
    return describe_features(texts, borrowed, sequences, rules, functions="functions" in matching)


def table_record(matching: Matching, study: str | None) -> Matching:
    """Return the record of a study's training table, which is empty for a new study."""
    if study is None:
        return {}
    records = {name: table for table in matching["tables"] for name in table["studies"]}
    if study not in records:
        raise InputError(f"The model has no study {study!r}. {suggestion(study, records)}")
    return records[study]


def _locate_by_rank(matching: Matching, features: Features) -> dict[str, str]:
    rank, homonyms = RANKS.index(matching["level"]), set(matching["homonyms"])
    reading = features.rules.reading
    keys = {
        lineage: rank_key(lineage, rank, homonyms, reading) for lineage in set(features.lineages)
    }
    return {
        feature: matching["keys"].get(keys[lineage], f"\t{keys[lineage]}")
        for feature, lineage in zip(features.ids, features.lineages, strict=True)
    }


def _locate_by_feature(
    matching: Matching, record: Matching, features: Features, source: str
) -> tuple[dict[str, str], list[str]]:
    keys, lineage_of = matching["keys"], dict(zip(features.ids, features.lineages, strict=True))
    local_ids = record["ids"] if record else _shared_references(matching, lineage_of)
    sequenced = {taxon for key, taxon in keys.items() if key.startswith("md5:")}
    finder = PartFinder(matching["sequences"])
    located, by_local_id, renumbered = {}, {}, []
    for feature in features.ids:
        taxon = keys.get(feature_key(features, feature, record.get("ids_are_names", True)))
        sequence = features.sequences.get(feature, "")
        if taxon is None and len(parts := finder.parts_of(sequence)) == 1:
            taxon = matching["sequences"][parts.pop()]
        if feature in local_ids and taxon != local_ids[feature]:
            if sequence and local_ids[feature] in sequenced:
                renumbered.append(feature)
            else:
                taxon = by_local_id[feature] = local_ids[feature]
        located[feature] = taxon or f"\t{feature}"
    warnings = _check_run(record, by_local_id, lineage_of, source) if record else []
    if renumbered:
        warnings.append(
            f"{source} comes from another run than the training table: {examples(renumbered)} "
            "had other sequences there. Features were matched by sequence."
        )
    return located, warnings


def _trained_lineages(table: Matching, ids: Iterable[str]) -> dict[str, Lineage]:
    return {feature: parse_lineage(table["lineages"].get(feature, "")) for feature in ids}


def _shared_references(matching: Matching, lineage_of: Mapping[str, Lineage]) -> dict[str, str]:
    """Return the taxa of a new study's database numbers, if a training table used that database."""
    shared: dict[str, str] = {}
    for table in matching["tables"]:
        references = {
            feature: taxon for feature, taxon in table["ids"].items() if is_reference(feature)
        }
        trained = _trained_lineages(table, references)
        if same_reference(trained, lineage_of):
            for feature in trained.keys() & lineage_of.keys():
                if agree(trained[feature], lineage_of[feature]) is not False:
                    shared.setdefault(feature, references[feature])
    return shared


def _check_run(
    table: Matching, ids: Mapping[str, str], lineage_of: Mapping[str, Lineage], source: str
) -> list[str]:
    """Refuse run-local ids whose lineages are not those of the training table, or warn of a few."""
    trained = _trained_lineages(table, ids)
    verdicts = {feature: agree(trained[feature], lineage_of[feature]) for feature in ids}
    checked = [feature for feature, verdict in verdicts.items() if verdict is not None]
    differing = [feature for feature in checked if not verdicts[feature]]
    if len(differing) > (1 - SAME_REFERENCE) * len(checked):
        raise InputError(
            f"{source} seems to come from another run than the training table: {len(differing)} "
            f"of {len(checked)} features ({examples(differing, 3)}) have other lineages under the "
            "same id. Process the new samples together with the old, or train with a `sequences` "
            "file or at a rank."
        )
    if differing:
        return [f"{source}: {examples(differing)} had other lineages in the training table."]
    if ids and not checked:
        return [
            f"{source}: ids such as {examples(ids, 3)} hold within one run only, and there are no "
            "lineages to confirm that this is the training table's run."
        ]
    return []
