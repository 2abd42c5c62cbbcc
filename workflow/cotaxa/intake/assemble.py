"""From what was read to the matched studies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset, StudyData, Taxon
from cotaxa.data.declared import declared_kind
from cotaxa.intake.abundances import is_as_given, with_abundances
from cotaxa.intake.annotate import describe_tables
from cotaxa.intake.findings import Findings
from cotaxa.intake.links import check_links, link_studies, with_dependence
from cotaxa.intake.mapping import MappingTable
from cotaxa.intake.place import with_scales
from cotaxa.intake.responses import ClassCounts, unused_labels
from cotaxa.intake.samples import SampleRow, SampleSelector, Selection
from cotaxa.intake.tables import SortedTable, StudyInputs, sort_tables, sum_columns
from cotaxa.taxa.features import Assignment, Features, feature_taxon
from cotaxa.taxa.levels import match_tables, rank_of_ids
from cotaxa.taxa.ranks import RANKS
from cotaxa.taxa.saved import Matching, save_matching


class ExcludedTaxon(NamedTuple):
    study: str
    taxon: Taxon
    reason: str


@dataclass(frozen=True)
class Intake:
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


def assemble(
    config: Mapping[str, Any],
    inputs: Mapping[str, StudyInputs],
    mapping: MappingTable,
    findings: Findings,
) -> Intake:
    """`inputs` lacks the studies that could not be read: `findings` has those problems."""
    inputs = with_abundances(dict(sorted(inputs.items())), config, findings)
    table_of, tables = sort_tables(inputs)
    described = describe_tables(inputs, table_of, mapping, config["taxa"], findings)
    features_of = {study: features for features in described for study in features.studies}
    selections: dict[str, Selection] = {}
    for study, read in inputs.items():
        with findings.collecting(study):
            table = tables[table_of[study]]
            reads = _kept(table, features_of.get(study)).sum(axis=1)
            if selection := SampleSelector(study, config, read, table, findings).select(reads):
                selections[study] = selection
    check_links(selections, table_of, config["validation"]["linked"], findings)
    if len(selections) == len(config["studies"]):
        _check_observed(config["responses"], selections, findings)
    if len(features_of) < len(config["studies"]):
        findings.raise_problems()
    with findings.collecting():
        weights = [
            _mean_proportions(one, one.studies, tables[one.table], selections) for one in described
        ]
        # A config without classes keeps the level, and so the numbers, that it always had.
        has_classes = any(own["classes"] for own in config["studies"].values())
        assignment, reason = match_tables(described, weights, config["taxa"]["level"], has_classes)
    findings.raise_problems()
    dataset, excluded = _gather(config, described, assignment, tables, selections)
    classes = {study: own.classes for study, own in selections.items() if own.classes}
    findings.warnings.extend(unused_labels(config["studies"], classes))
    own_tables = {study: tables[table_of[study]] for study in selections}
    unnamed_reads = _unnamed_reads(described, assignment.level, tables, selections, findings)
    matching = save_matching(described, assignment, mapping.general)
    return Intake(
        dataset=with_dependence(dataset, config, selections, own_tables),
        samples=tuple(sorted(row for one in selections.values() for row in one.report)),
        excluded_taxa=excluded,
        level=assignment.level,
        level_reason=reason,
        notes=tuple(dict.fromkeys(findings.notes + assignment.notes)),
        warnings=tuple(dict.fromkeys(findings.warnings + assignment.warnings)),
        matching=with_scales(
            matching, [tables[one.table] for one in described], is_as_given(config)
        ),
        classes=classes,
        unnamed_reads=unnamed_reads,
    )


def _kept(table: SortedTable, features: Features | None) -> csr_array:
    """The table less its excluded features."""
    if features is None or not features.excluded:
        return table.values
    return table.values[:, table.positions(features.ids)]


def _check_observed(
    responses: Sequence[str], selections: Mapping[str, Selection], findings: Findings
) -> None:
    values = np.vstack([selection.responses for selection in selections.values()])
    for response, column in zip(responses, values.T, strict=True):
        if np.isnan(column).all():
            findings.refuse(
                f"No study has a value for the response {response!r}. Remove it from `responses`, "
                "or name its column under a study's `columns`."
            )


def _mean_proportions(
    features: Features,
    studies: Sequence[str],
    table: SortedTable,
    selections: Mapping[str, Selection],
) -> Floats:
    """Over the used samples, or over all where problems leave those unknown."""
    values = _kept(table, features)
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
    findings: Findings,
) -> dict[str, float]:
    """Of an average sample. Single features have no rank to lack, unless they are names of one."""
    rank = RANKS.index(level) if level in RANKS else rank_of_ids(described)
    if rank is None:
        return {}
    shares = {}
    for features in described:
        unnamed = [not lineage[rank] for lineage in features.lineages]
        for study in features.studies:
            weights = _mean_proportions(features, [study], tables[features.table], selections)
            shares[study] = round(float(weights[unnamed].sum()), 6)
    listed = ", ".join(f"{share:.1%} in {study!r}" for study, share in sorted(shares.items()))
    findings.notes.append(f"Reads with no name at {RANKS[rank]} level: {listed}.")
    return dict(sorted(shares.items()))


def _gather(
    config: Mapping[str, Any],
    described: Sequence[Features],
    assignment: Assignment,
    tables: Mapping[str, SortedTable],
    selections: Mapping[str, Selection],
) -> tuple[Dataset, tuple[ExcludedTaxon, ...]]:
    ids = sorted(assignment.taxa)
    number = {taxon: at for at, taxon in enumerate(ids)}
    summed: dict[str, tuple[Ints, csr_array]] = {}
    excluded = []
    for features, taxon_ids in zip(described, assignment.taxon_ids, strict=True):
        table = tables[features.table]
        columns = table.positions(features.ids)
        targets = np.array([number[taxon] for taxon in taxon_ids], dtype=np.int64)
        for study in features.studies:
            values = sum_columns(table.values[selections[study].rows], columns, targets, len(ids))
            if table.scale.logs and is_as_given(config):
                values = table.scale.logs.redo(values)
            present = np.flatnonzero(np.bincount(values.indices, minlength=len(ids)))
            summed[study] = present, values[:, present]
            excluded += [
                ExcludedTaxon(study, assignment.taxa[ids[at]], "no reads in the samples used")
                for at in np.setdiff1d(targets, present)
            ]
            excluded += [
                ExcludedTaxon(
                    study, feature_taxon(one, one, lineage), f"excluded by `taxa.exclude`: {entry}"
                )
                for one, (lineage, entry) in features.excluded.items()
            ]
    seen = np.unique(np.concatenate([present for present, _ in summed.values()]))
    table_of = {study: features.table for features in described for study in features.studies}
    link = link_studies(table_of, config["validation"]["linked"])
    studies = tuple(
        StudyData(
            name=study,
            samples=selection.names,
            taxa=np.searchsorted(seen, summed[study][0]).astype(np.int64),
            abundances=summed[study][1],
            depths=tables[table_of[study]].depths[selection.rows],
            responses=selection.responses,
            response_transforms=tuple(
                config["studies"][study]["response_transform"][one] for one in config["responses"]
            ),
            covariate_columns=selection.covariate_columns,
            covariates=selection.covariates,
            groups=selection.groups,
            times=selection.times,
            link=link[study],
        )
        for study, selection in selections.items()
    )
    any_study = config["studies"][studies[0].name]
    dataset = Dataset(
        studies=studies,
        responses=tuple(config["responses"]),
        shareable=tuple(ids[at] not in assignment.unshareable for at in seen),
        taxa=tuple(assignment.taxa[ids[at]] for at in seen),
        kinds=tuple(declared_kind(any_study, one) for one in config["responses"]),
    )
    return dataset, tuple(sorted(excluded, key=lambda row: (row.study, row.taxon.id, row.reason)))
