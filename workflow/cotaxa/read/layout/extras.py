"""This module drops what passes for a sample or a feature but is a sum, a mean or a label."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from cotaxa.errors import InputError
from cotaxa.read.ids import are_functions, heading, is_feature_id, is_unmapped
from cotaxa.read.options import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS
from cotaxa.read.tables import FeatureTable

_TOTALS = frozenset({"total", "totals", "sum", "grandtotal", "totalreads", "rowsums", "colsums"})
_PERHAPS_SUMMARY = re.compile(r"(all|overall|combined|pooled|mean|average|avg)(samples|reads)?")
_DESCRIPTOR = re.compile(
    r"(sub)?(class|group)(es|s|label)?|label|(subject|patient|participant|individual)(id)?"
    r"|(disease|health|case)(status|state|control)?|status|condition|diagnosis|phenotype|treatment"
    r"|age|sex|gender|bmi|batch|cohort|(body)?site|time(point)?|day|week|replicate"
    r"|(read|seq|sequencing)?depth|lib(rary)?size|(shannon|simpson|chao1)(index|diversity)?|richness"
)
_ROUNDING = 0.02
_AXIS_WORDS = {
    SAMPLES_IN_ROWS: ("row", "column"),
    SAMPLES_IN_COLUMNS: ("column", "row"),
    None: ("sample", "feature"),
}


def describes_samples(name: str) -> bool:
    """Tell whether a heading is a usual one for sample metadata, and so names no taxon."""
    return bool(_DESCRIPTOR.fullmatch(heading(name)))


def without_extras(table: FeatureTable, orientation: str | None = None) -> FeatureTable:
    """Drop the sums, means and sample metadata among the rows and columns, and note each."""
    of_samples, of_features = _AXIS_WORDS[orientation]
    for name in filter(describes_samples, table.feature_ids):
        if table.lineages.get(name, name) in ("", name) and len(table.feature_ids) > 1:
            table = _without_feature(table, name, of_features, "describes the samples")
    while found := _find_summary(table.source, table.values.T, table.feature_ids, of_features):
        name, why = found
        # taxa/clades.py deals with a clade beside its members. Other known ids are sums by chance.
        is_clade = any(lineage.startswith(f"{name};") for lineage in table.lineages.values())
        is_known_id = is_feature_id(name) or are_functions([name]) or is_unmapped(name)
        if not names_a_summary(name) and (is_clade or is_known_id):
            break
        table = _without_feature(table, name, of_features, why)
    while found := _find_summary(table.source, table.values, table.sample_ids, of_samples):
        name, why = found
        table = replace(
            table,
            sample_ids=tuple(sample for sample in table.sample_ids if sample != name),
            values=table.values[np.array([sample != name for sample in table.sample_ids])],
            notes=(*table.notes, _note(table, name, of_samples, why)),
        )
    return table


def _find_summary(
    source: str, matrix: csr_array, ids: Sequence[str], what: str
) -> tuple[str, str] | None:
    """Return the id of a row that is the sum or the mean of the others, and which of the two."""
    if len(ids) == 1:
        return None
    named = [at for at, name in enumerate(ids) if names_a_summary(name)]
    for at in named:
        # Each is tried against all the others too, since "All" may be a sample beside "Total".
        for left_out in ([at], named):
            others = np.ones(len(ids))
            others[left_out] = 0
            row, summed = _row(matrix, at), others @ matrix
            for share, why in ((1, "sum"), (max(others.sum(), 1), "mean")):
                if np.abs(row - summed / share).sum() <= _ROUNDING * np.abs(row).sum():
                    return ids[at], f"is the {why} of the others"
    if total := next((ids[at] for at in named if heading(ids[at]) in _TOTALS), None):
        raise InputError(
            f"{source}: the {what} {total!r} is named like a total but is not the sum of the "
            "others. Remove it, or rename it if it is a sample or a feature."
        )
    sums = matrix.sum(axis=1)
    second, largest = np.argsort(sums)[-2:]
    row = _row(matrix, largest)
    # Measured against all but the two largest, or a sample's copy would pass for a sum.
    rest = sums.sum() - sums[largest] - sums[second]
    is_sum = np.abs(2 * row - matrix.sum(axis=0)).sum() < _ROUNDING * rest
    could_be_chance = len(set(row[row > 0])) < 3
    return (ids[largest], "is the sum of the others") if is_sum and not could_be_chance else None


def _row(matrix: csr_array, at: int) -> np.ndarray:
    return (np.arange(matrix.shape[0]) == at) @ matrix


def names_a_summary(name: str) -> bool:
    return (key := heading(name)) in _TOTALS or bool(_PERHAPS_SUMMARY.fullmatch(key))


def _without_feature(table: FeatureTable, name: str, what: str, why: str) -> FeatureTable:
    return replace(
        table,
        feature_ids=tuple(feature for feature in table.feature_ids if feature != name),
        values=table.values[:, np.array([feature != name for feature in table.feature_ids])],
        lineages={
            feature: lineage for feature, lineage in table.lineages.items() if feature != name
        },
        notes=(*table.notes, _note(table, name, what, why)),
    )


def _note(table: FeatureTable, name: str, what: str, why: str) -> str:
    return f"{table.source}: the {what} {name!r} {why} and was left out."
