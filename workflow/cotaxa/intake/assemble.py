"""Assemble the files that were read into the matched studies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset, Taxon
from cotaxa.data.declared import class_pairs, declared_kind, listed_responses
from cotaxa.errors import examples
from cotaxa.intake.abundances import is_as_given, with_abundances
from cotaxa.intake.annotate import describe_tables
from cotaxa.intake.column_settings import ColumnSettings
from cotaxa.intake.dependence import with_dependence_ids
from cotaxa.intake.fates import SampleRow, counted_once
from cotaxa.intake.findings import Findings
from cotaxa.intake.links import check_calendar, check_links, link_studies
from cotaxa.intake.mapping import load_guilds, load_mapping
from cotaxa.intake.place import with_scales
from cotaxa.intake.plausibility import (
    incomplete_tables,
    label_conflict_warnings,
    stray_value_warnings,
)
from cotaxa.intake.response_tables import choose_responses
from cotaxa.intake.responses import ClassCounts, count_classes, unused_labels
from cotaxa.intake.samples import SampleSelector, Selection
from cotaxa.intake.tables import SortedTable, StudyInputs, sort_tables, sum_columns
from cotaxa.stats.components import components
from cotaxa.stats.reads import Reads, recover_reads
from cotaxa.taxa.features import Assignment, Features, exclusion_reason, feature_taxon
from cotaxa.taxa.levels import match_tables, rank_of_ids
from cotaxa.taxa.ranks import RANKS
from cotaxa.taxa.saved import Matching, save_matching


class ExcludedTaxon(NamedTuple):
    study: str
    taxon: Taxon
    reason: str


@dataclass(frozen=True)
class Intake:
    """The matched studies, with the record of how they were read."""

    dataset: Dataset
    samples: tuple[SampleRow, ...]  # every sample in any input of each study
    excluded_taxa: tuple[ExcludedTaxon, ...]  # left out before the prevalence filter
    level: str
    level_reason: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    matching: Matching  # places a new table's features on the same taxa
    classes: dict[str, dict[str, ClassCounts]]  # by study and binary response
    unnamed_reads: dict[str, float]  # by study, the share without a name at the level's rank
    column_settings: dict[str, ColumnSettings]  # by study; they read new samples in the same way


def assemble(
    config: Mapping[str, Any], inputs: Mapping[str, StudyInputs], findings: Findings
) -> Intake:
    """Select each study's samples, and match the studies' features to shared taxa.

    `inputs` lacks the studies that could not be read. `findings` holds those problems already.
    """
    mapping, guilds = load_mapping(config, findings), load_guilds(config, findings)
    as_read, inputs = inputs, with_abundances(dict(sorted(inputs.items())), config, findings)
    table_of, tables = sort_tables(inputs)
    study_tables = {study: tables[table_of[study]] for study in inputs}
    described = describe_tables(inputs, table_of, mapping, config["taxa"], findings)
    features_of = {study: features for features in described for study in features.studies}
    selections = _select_samples(config, inputs, study_tables, features_of, findings)
    check_links(selections, table_of, config["validation"]["linked"], findings)
    if len(features_of) < len(config["studies"]):
        findings.raise_problems()
    with findings.collecting():
        weights = [
            _mean_proportions(features, features.studies, tables[features.table], selections)
            for features in described
        ]
        # A config without classes keeps the level, and so the numbers, that it always had.
        has_classes = any(section["classes"] for section in config["studies"].values())
        assignment, reason = match_tables(described, weights, config["taxa"]["level"], has_classes)
    findings.raise_problems()
    dataset, excluded = _build_dataset(config, described, assignment, tables, selections)
    metadata = {study: kept.other_columns for study, kept in selections.items()}
    dataset = with_dependence_ids(
        replace(dataset, guilds=guilds, metadata=metadata),
        {study: (study_tables[study], kept.rows) for study, kept in selections.items()},
        config["validation"]["separate"],
    )
    findings.warnings.extend(
        unused_labels((kept.labels, kept.settings) for kept in selections.values())
    )
    findings.warnings += [*stray_value_warnings(dataset), *label_conflict_warnings(dataset)]
    are_shares = dataset.features == "taxa" and not is_as_given(config)
    incomplete = incomplete_tables(study_tables, findings) if are_shares else {}
    unnamed_reads = _unnamed_reads(
        described, assignment.level, tables, selections, incomplete, findings
    )
    return Intake(
        dataset=dataset,
        samples=counted_once((row for kept in selections.values() for row in kept.report), as_read),
        excluded_taxa=excluded,
        level=assignment.level,
        level_reason=reason,
        notes=tuple(dict.fromkeys(findings.notes + assignment.notes)),
        warnings=tuple(dict.fromkeys(findings.warnings + assignment.warnings)),
        matching=with_scales(
            save_matching(described, assignment, mapping.general),
            [tables[features.table] for features in described],
            is_as_given(config),
        ),
        classes={
            study: count_classes(kept.labels, kept.settings)
            for study, kept in selections.items()
            if kept.labels
        },
        unnamed_reads=unnamed_reads,
        column_settings={study: kept.settings for study, kept in selections.items()},
    )


def _select_samples(
    config: Mapping[str, Any],
    inputs: Mapping[str, StudyInputs],
    tables: Mapping[str, SortedTable],
    features_of: Mapping[str, Features],
    findings: Findings,
) -> dict[str, Selection]:
    """Return the usable samples of each study that has no problem."""
    selectors = []
    for study, read in inputs.items():
        with findings.collecting(study):
            reads = _without_excluded(tables[study], features_of.get(study)).sum(axis=1)
            selectors.append(SampleSelector(study, config, read, tables[study], reads, findings))
    responses = listed_responses(config)
    if not responses:
        findings.raise_problems()  # the choice needs every study
        offered = [
            (selector.response_table, set(selector.samples))
            for selector in selectors
            if selector.response_table
        ]
        responses = choose_responses(offered, config, findings)
        findings.raise_problems()
    selections = {}
    for selector in selectors:
        with findings.collecting(selector.study):
            if selection := selector.select(ColumnSettings.of(config, selector.study, responses)):
                selections[selector.study] = selection
    if len(selections) == len(config["studies"]):
        _check_observed(list(selections.values()), findings)
    if config["forecast"]["horizons"]:
        check_calendar([kept.study for kept in selections.values()], findings)
    return selections


def _without_excluded(table: SortedTable, features: Features | None) -> csr_array:
    if features is None or not features.excluded:
        return table.values
    return table.values[:, table.positions(features.ids)]


def _check_observed(selections: Sequence[Selection], findings: Findings) -> None:
    """Refuse a response that no study has, and classes that no chain of studies compares."""
    values = np.vstack([kept.study.responses for kept in selections])
    settings = selections[0].settings
    columns = zip(settings.modelled(), values.T, strict=True)
    is_observed = {name: not np.isnan(column).all() for name, column in columns}
    has_log = any(kept.settings.measurements for kept in selections)
    for response in settings.responses:
        if response in settings.levels:
            _check_compared(response, settings.levels[response], is_observed, findings)
        elif not is_observed[response]:
            findings.refuse(
                f"No study has a value for the response {response!r}. Remove it from `responses`, "
                "or name its column under a study's `columns`."
                + " For a log, widen its `window`."
                * has_log
            )


def _check_compared(
    response: str, classes: Sequence[str], is_observed: Mapping[str, bool], findings: Findings
) -> None:
    pairs = class_pairs(response, classes)
    compared = [list(map(classes.index, pairs[name])) for name in pairs if is_observed[name]]
    sets = components(len(classes), *np.array(compared, dtype=np.int64).reshape(-1, 2).T)
    largest = np.bincount(sets).argmax()
    if apart := [level for at, level in enumerate(classes) if sets[at] != largest]:
        findings.refuse(
            f"No study has samples of {examples(apart)} beside the other classes of {response!r}, "
            "so they cannot be told apart. Check their labels under `levels`, or remove a class."
        )
    findings.warnings.extend(
        f"No study has both {first!r} and {second!r} of {response!r}, so they are never compared "
        "directly. Any difference between them is also one between studies."
        for name, (first, second) in pairs.items()
        if not is_observed[name]
    )


def _mean_proportions(
    features: Features,
    studies: Sequence[str],
    table: SortedTable,
    selections: Mapping[str, Selection],
) -> Floats:
    """Return each feature's mean share of the used samples, or of all if those are unknown."""
    values = _without_excluded(table, features)
    if all(study in selections for study in studies):
        values = values[np.concatenate([selections[study].rows for study in studies])]
    totals = values.sum(axis=1)
    scale = np.divide(1, totals, out=np.zeros_like(totals), where=totals > 0)
    return values.T @ scale / max(np.count_nonzero(totals), 1)


def _unnamed_reads(
    described: Sequence[Features],
    level: str,
    tables: Mapping[str, SortedTable],
    selections: Mapping[str, Selection],
    incomplete: Mapping[str, float],
    findings: Findings,
) -> dict[str, float]:
    """Return, by study, the share of an average sample that has no name at the level's rank."""
    # Single features have no rank to lack, unless their ids are names of one rank.
    rank = RANKS.index(level) if level in RANKS else rank_of_ids(described)
    if rank is None:
        return {}
    shares = {}
    for features in described:
        unnamed = [not lineage[rank] for lineage in features.lineages]
        for study in features.studies:
            weights = _mean_proportions(features, [study], tables[features.table], selections)
            present = incomplete.get(study, 1.0)
            shares[study] = round(float(1 - present + present * weights[unnamed].sum()), 6)
    listed = ", ".join(f"{share:.1%} in {study!r}" for study, share in sorted(shares.items()))
    findings.notes.append(f"Reads with no name at {RANKS[rank]} level: {listed}.")
    return dict(sorted(shares.items()))


def _recovered_reads(table: SortedTable, rows: Ints) -> Reads | None:
    """Return the reads behind these rows of a processed table, or None for plain counts."""
    values, scale = table.values[rows], table.scale
    from_logs = bool(scale.logs and scale.logs.unit == "unknown")
    reads = recover_reads(values, scale.are_counts, from_logs)
    return None if scale.are_counts and not (reads.counts != values).nnz else reads


def _build_dataset(
    config: Mapping[str, Any],
    described: Sequence[Features],
    assignment: Assignment,
    tables: Mapping[str, SortedTable],
    selections: Mapping[str, Selection],
) -> tuple[Dataset, tuple[ExcludedTaxon, ...]]:
    """Sum each study's features into the matched taxa, and list the taxa that it leaves out."""
    ids = sorted(assignment.taxa)
    number = {taxon: at for at, taxon in enumerate(ids)}
    summed: dict[str, tuple[Ints, csr_array]] = {}
    recovered: dict[str, Reads] = {}
    excluded = []
    for features, taxon_ids in zip(described, assignment.taxon_ids, strict=True):
        table = tables[features.table]
        columns = table.positions(features.ids)
        targets = np.array([number[taxon] for taxon in taxon_ids], dtype=np.int64)
        for study in features.studies:
            rows = selections[study].rows
            values = sum_columns(table.values[rows], columns, targets, len(ids))
            if table.scale.logs and is_as_given(config):
                values = table.scale.logs.redo(values)
            present = np.flatnonzero(np.bincount(values.indices, minlength=len(ids)))
            summed[study] = present, values[:, present]
            if reads := _recovered_reads(table, rows):
                counts = sum_columns(reads.counts, columns, targets, len(ids))[:, present]
                recovered[study] = replace(reads, counts=counts)
            excluded += [
                ExcludedTaxon(study, assignment.taxa[ids[at]], "no reads in the samples used")
                for at in np.setdiff1d(targets, present)
            ]
            excluded += [
                ExcludedTaxon(study, feature_taxon(name, name, lineage), exclusion_reason(entry))
                for name, (lineage, entry) in features.excluded.items()
            ]
    seen = np.unique(np.concatenate([present for present, _ in summed.values()]))
    table_of = {study: features.table for features in described for study in features.studies}
    link = link_studies(table_of, config["validation"]["linked"])
    settings = next(iter(selections.values())).settings  # all studies have the same responses
    modelled = settings.modelled()
    studies = tuple(
        replace(
            selection.study,
            taxa=np.searchsorted(seen, summed[study][0]).astype(np.int64),
            abundances=summed[study][1],
            link=link[study],
            reads=recovered.get(study),
        )
        for study, selection in selections.items()
    )
    any_study = config["studies"][studies[0].name]
    dataset = Dataset(
        studies=studies,
        responses=tuple(modelled),
        shareable=tuple(ids[at] not in assignment.unshareable for at in seen),
        taxa=tuple(assignment.taxa[ids[at]] for at in seen),
        kinds=tuple(declared_kind(any_study, response) for response in modelled.values()),
        features="functions" if described[0].are_functions else "taxa",
        levels={response: tuple(classes) for response, classes in settings.levels.items()},
    )
    return dataset, tuple(sorted(excluded, key=lambda row: (row.study, row.taxon.id, row.reason)))
