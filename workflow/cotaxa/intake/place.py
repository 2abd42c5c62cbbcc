"""Place a new table's features on the taxa of a saved model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats
from cotaxa.intake.abundances import as_abundances
from cotaxa.intake.annotate import annotations
from cotaxa.intake.findings import Findings, base_name
from cotaxa.intake.logarithms import LogTransform
from cotaxa.intake.tables import SortedTable, sum_columns
from cotaxa.intake.values import Scale, are_whole_counts
from cotaxa.read.tables import FeatureTable, Taxonomy
from cotaxa.taxa.clades import count_reads_once
from cotaxa.taxa.saved import Matching, is_of_first_release, locate_features, table_record


@dataclass(frozen=True)
class Placed:
    """A new table on a model's taxa. Rows are the table's samples, in its order."""

    abundances: Floats  # samples × the taxa asked for, in the training data's terms
    totals: Floats  # over all features that are not excluded
    depths: Floats  # reads before any exclusion; NaN where the table holds no counts
    missing: tuple[str, ...]  # taxa asked for that no feature of the table maps to
    extra: int  # how many other taxa the table has
    warnings: tuple[str, ...]


def with_scales(matching: Matching, tables: Sequence[SortedTable], as_given: bool) -> Matching:
    """Add to the matching what each table held, where its numbers alone would not say."""
    records = [
        record
        if table.scale == Scale(are_whole_counts(table.values))
        else record | {"values": asdict(table.scale)}
        for record, table in zip(matching["tables"], tables, strict=True)
    ]
    return matching | {"as_given": as_given, "tables": records}


def place_features(
    matching: Matching,
    study: str | None,
    taxa: Sequence[str],
    table: FeatureTable,
    taxonomy: Taxonomy | None = None,
    sequences: Mapping[str, str] | None = None,
    *,
    values: str = "auto",
) -> Placed:
    """Sum a new table's features into `taxa`, by the rules that the training tables had.

    `study` is None for a study that the model has not seen. `values` is as in a config.
    """
    trained, findings = _trained_scale(matching, study), Findings()
    as_given = matching.get("as_given", False)
    if is_of_first_release(matching):
        if values == "auto":
            values = "counts" if are_whole_counts(table.values) else "proportions"
        if study is not None and _parents_are_taxa(matching, study, taxa, table, taxonomy):
            table = replace(table, counted_once=True)
            findings.warnings.append(
                f"{base_name(table.source)} lists every rank, and the model takes the higher ranks "
                "for taxa, so reads count more than once, as they did in training. Fit it again."
            )
    table, scale = as_abundances(table, taxonomy, values, as_given, findings, trained)
    lineages, known, warnings = annotations(table, taxonomy, sequences)
    taxon_of, match_warnings = locate_features(
        matching, study, table.feature_ids, lineages, known, base_name(table.source)
    )
    ordered = SortedTable(table, scale)
    found = set(taxon_of.values())
    extra = sorted(found.difference(taxa))
    column_of = {taxon: at for at, taxon in enumerate([*taxa, *extra])}
    columns = ordered.positions(list(taxon_of))
    targets = np.array([column_of[taxon] for taxon in taxon_of.values()], dtype=np.int64)
    summed = sum_columns(ordered.values, columns, targets, len(column_of))
    kept = ordered.values[:, columns]
    if as_given and (logs := (trained or scale).logs):
        kept = summed = logs.redo(summed)
    row_of = {sample: row for row, sample in enumerate(ordered.sample_ids)}
    rows = [row_of[sample] for sample in table.sample_ids]
    return Placed(
        abundances=summed[:, : len(taxa)].toarray()[rows],
        totals=_exact_totals(kept)[rows],
        depths=ordered.depths[rows],
        missing=tuple(taxon for taxon in taxa if taxon not in found),
        extra=len(extra),
        warnings=(*findings.warnings, *warnings, *match_warnings),
    )


def _parents_are_taxa(
    matching: Matching,
    study: str,
    taxa: Sequence[str],
    table: FeatureTable,
    taxonomy: Taxonomy | None,
) -> bool:
    """Tell whether the model needs rows that only repeat the reads of the rows beneath them."""
    lineages = taxonomy.lineages if taxonomy else table.lineages
    repeats = set(table.feature_ids).difference(count_reads_once(table, lineages).feature_ids)
    if not repeats:
        return False
    taxon_of, _ = locate_features(matching, study, table.feature_ids, lineages, {}, table.source)
    return not set(taxa).isdisjoint(taxon_of.get(feature) for feature in repeats)


def _trained_scale(matching: Matching, study: str | None) -> Scale | None:
    saved = table_record(matching, study).get("values")
    if saved is None:
        return None
    return Scale(saved["are_counts"], LogTransform(**saved["logs"]) if saved["logs"] else None)


def _exact_totals(values: csr_array) -> Floats:
    return np.array([math.fsum(values.data[start:end]) for start, end in pairwise(values.indptr)])
