"""Counting each read once in a table that lists a taxon beside the taxa within it.

Nothing but the sums tells whether such a parent includes its children, as in MetaPhlAn's tables,
or holds only the reads that could be classified no further, as in QIIME's.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Bools, Floats, Ints
from cotaxa.errors import InputError, examples
from cotaxa.read.ids import is_feature_id
from cotaxa.read.lineages import is_lineage
from cotaxa.read.tables import FeatureTable
from cotaxa.taxa.features import lineage_texts
from cotaxa.taxa.fillers import is_filler
from cotaxa.taxa.ids import are_names
from cotaxa.taxa.names import fold
from cotaxa.taxa.rank_signs import rank_by_name
from cotaxa.taxa.ranks import LineagePart, ambiguous_separator, is_root, split_lineage
from cotaxa.taxa.rounding import decimal_step, rounding_errors

SLACK = 0.02  # by which children may exceed a parent, and the share of cells that may do worse
NEAR = 0.25  # within this of its children, a parent's value is no chance bin's
FEWEST_PARENTS = 3
FEWEST_SAMPLES = 3
MOST = 0.7  # of the rows, cells or samples

Path = tuple[LineagePart, ...]


class _Sums(NamedTuple):
    """One entry for each sample and parent in which the parent or its children have reads."""

    samples: Ints
    parents: Ints
    own: Floats
    children: Floats
    error: Floats  # that rounding may have left in the difference

    @property
    def is_telling(self) -> Bools:
        return self.children > self.error

    @property
    def is_equal(self) -> Bools:
        return np.abs(self.own - self.children) <= self.error

    def is_large(self, table: FeatureTable) -> Bools:
        """A few single reads may agree by chance."""
        return self.children > 10 * (self.error + table.values.data.min(initial=1.0))

    def share(self, marked: Bools) -> float:
        return float(marked[self.is_telling].mean()) if self.is_telling.any() else 0.0


def count_reads_once(
    table: FeatureTable, lineages: Mapping[str, str] | None = None
) -> FeatureTable:
    """The table with each parent less its children, or the table itself if none includes them.

    `lineages` are those of a taxonomy file, if the table has one.
    """
    if table.counted_once or (table.values.data < 0).any():
        return table
    texts = lineage_texts(table.feature_ids, table.lineages if lineages is None else lineages)
    if not any(texts.values()) and (mark := ambiguous_separator(texts)):
        texts = {one: one.replace(mark, ";") for one in texts}  # the sums will bear it out or not
    path_of = {text: _path(text) for text in set(texts.values())}
    if max(map(len, path_of.values())) <= 1:
        _check_one_rank(table, texts)
    if 2 * len(path_of) < len(texts):  # features that share lineages are OTUs, and no clades
        return table
    parents = _find_parents(table, [texts[one] for one in table.feature_ids], path_of)
    if (parents < 0).all() or (_are_otus(table.feature_ids) and not _is_whole_tree(parents)):
        return table
    rounded = _errors(table.values, parents)
    sums = _compare(table.values, rounded, _membership(parents))
    if not _parents_include_children(table, parents, sums):
        return _without_subtotals(table, rounded, parents)
    left = np.where(sums.own - sums.children > sums.error, sums.own - sums.children, 0.0)
    is_parent = np.isin(np.arange(len(parents)), parents)
    bins = csr_array((left, (sums.samples, sums.parents)), shape=table.values.shape)
    values = csr_array(table.values.multiply(~is_parent)) + bins
    values.eliminate_zeros()
    note = (
        f"{is_parent.sum()} rows include the taxa listed beneath them. Each read is counted once, "
        "and what such a row holds beyond those taxa is its unclassified bin"
    )
    return _reduced(table, values, ~is_parent | (bins.sum(axis=0) > 0), note)


def _are_otus(ids: Sequence[str]) -> bool:
    return 2 * sum(is_feature_id(one) and not is_lineage(one) for one in ids) > len(ids)


def _is_whole_tree(parents: Ints) -> bool:
    listed = np.unique(parents[parents >= 0])
    in_tree = (parents >= 0) | np.isin(np.arange(len(parents)), listed)
    return bool(len(listed) >= FEWEST_PARENTS and in_tree.mean() >= MOST)


def _path(text: str) -> Path:
    parts = (LineagePart(rank, fold(name)) for rank, name in split_lineage(text))
    return tuple(part for part in parts if part.name not in ("", "na"))


def _find_parents(table: FeatureTable, texts: Sequence[str], path_of: Mapping[str, Path]) -> Ints:
    """For each feature the nearest one above it, or -1."""
    row_of: dict[Path, int] = {}
    for row in np.argsort(-table.values.sum(axis=0), kind="stable"):
        if path_of[texts[row]] or is_root(texts[row]):
            row_of.setdefault(path_of[texts[row]], row)
    # Of several rows with a parent's lineage, the largest is the parent and the others its bins.
    clades = {path[:depth] for path in row_of for depth in range(len(path))}
    parents = np.full(len(texts), -1)
    for row, text in enumerate(texts):
        if path := path_of[text]:
            top = 1 if is_filler(path[0].name) else 0  # the root holds no unclassified reads
            depths = range(len(path) - (path not in clades), top - 1, -1)
            above = (row_of.get(path[:depth], row) for depth in depths)
            parents[row] = next((other for other in above if other != row), -1)
    return parents


def _membership(parents: Ints) -> csr_array:
    """Features × features, with 1 where the row is a child of the column."""
    children = np.flatnonzero(parents >= 0)
    marks = np.ones(len(children)), (children, parents[children])
    return csr_array(marks, shape=(len(parents), len(parents)))


class _Rounded(NamedTuple):
    errors: csr_array  # of the values that are stored
    zero: float  # the most that was rounded to nothing


def _errors(values: csr_array, parents: Ints) -> _Rounded:
    step = decimal_step(values.data)
    errors = rounding_errors(values.data)
    if step == 1:
        # Counts are exact. Whole numbers that were rounded leave some parents slightly short.
        excess = (values @ _membership(parents) - values).data
        is_exact = not (excess > 0).any() or np.median(excess[excess > 0]) > 2
        step, errors = (0.0, errors * 0) if is_exact else (1.0, np.full(len(errors), 0.5))
    return _Rounded(csr_array((errors, values.indices, values.indptr), values.shape), step / 2)


def _compare(values: csr_array, rounded: _Rounded, members: csr_array) -> _Sums:
    sizes = members.sum(axis=0)
    children = values @ members
    cells = csr_array(children + values.multiply(sizes > 0)).tocoo()
    at = cells.row, cells.col
    if not cells.nnz:
        return _Sums(*at, cells.data, cells.data, cells.data)
    errors = (rounded.errors @ members + rounded.errors)[at]
    errors = np.maximum(errors, (sizes[cells.col] + 1) * rounded.zero)
    return _Sums(*at, values[at], children[at], errors * (1 + 1e-6))


def _parents_include_children(table: FeatureTable, parents: Ints, sums: _Sums) -> bool:
    is_whole_tree = _is_whole_tree(parents)
    is_short = sums.own < (1 - SLACK) * sums.children - sums.error
    if sums.share(is_short) <= SLACK:
        share = sums.share(sums.is_equal)
        different = len(np.unique(sums.own[sums.is_equal & sums.is_large(table)]))
        often_equal = share >= NEAR and different >= (2 if share == 1 else FEWEST_SAMPLES)
        return bool(sums.is_telling.any() and (is_whole_tree or often_equal))
    is_near = np.abs(sums.own - sums.children) <= NEAR * sums.children + sums.error
    if is_whole_tree and sums.share(is_near) >= MOST and sums.share(sums.is_equal) < 1 - SLACK:
        at = np.flatnonzero(is_short)[0]
        raise InputError(
            f"{table.source} lists taxa beside the taxa within them, but their sums do not show "
            f"whether they include those: in sample {table.sample_ids[sums.samples[at]]!r}, "
            f"{examples([table.feature_ids[sums.parents[at]]])} has {sums.own[at]:g} and the rows "
            f"beneath it {sums.children[at]:g}. Keep the rows of one rank."
        )
    return False


def _without_subtotals(table: FeatureTable, rounded: _Rounded, parents: Ints) -> FeatureTable:
    """Among bins, a row that is the sum of all beneath it in every sample is a subtotal."""
    beneath = [_membership(parents)]
    while beneath[-1].nnz:
        beneath.append(beneath[-1] @ beneath[0])
    members = sum(beneath[1:], beneath[0])
    kept = np.ones(len(parents), dtype=bool)
    while True:
        sums = _compare(table.values, rounded, csr_array(members.multiply(kept[:, None])))
        unequal = np.bincount(sums.parents, ~sums.is_equal, len(kept))
        is_large = sums.is_large(table)
        different = np.unique([sums.parents[is_large], sums.own[is_large]], axis=1)
        telling = np.bincount(different[0].astype(int), minlength=len(kept))
        found = kept & (unequal == 0) & (telling >= FEWEST_SAMPLES)
        if not found.any():
            break
        kept &= ~found
    if kept.all():
        return table
    names = examples([table.feature_ids[at] for at in np.flatnonzero(~kept)], 3)
    return _reduced(table, table.values, kept, f"left out, as sums of the rows beneath: {names}")


def _reduced(table: FeatureTable, values: csr_array, kept: Bools, note: str) -> FeatureTable:
    ids = tuple(table.feature_ids[at] for at in np.flatnonzero(kept))
    return replace(
        table,
        feature_ids=ids,
        values=values[:, np.flatnonzero(kept)],
        lineages={one: table.lineages[one] for one in ids if one in table.lineages},
        notes=(*table.notes, f"{table.source}: {note}."),
        counted_once=True,
    )


def _check_one_rank(table: FeatureTable, texts: Mapping[str, str]) -> None:
    """Names without lineages do not say which lie within which, so they must be of one rank."""
    if len(table.sample_ids) < FEWEST_SAMPLES or not (
        any(texts.values()) or are_names(table.feature_ids)
    ):
        return
    rows = defaultdict(list)
    for row, feature in enumerate(table.feature_ids):
        for rank, name in split_lineage(texts[feature] or feature)[:1]:
            if not is_filler(name):
                rows[rank_by_name(name) if rank is None else rank].append(row)
    totals = [(own[0], table.values[:, own].sum(axis=1)) for own in rows.values()]
    everything = table.values.sum(axis=1)
    for (first, ours), (second, theirs) in combinations(totals, 2):
        agree = (np.abs(ours - theirs) <= SLACK * ours) & (ours >= everything / 10)
        if agree.mean() >= MOST:
            raise InputError(
                f"{table.source} has taxa of several ranks, such as "
                f"{examples([table.feature_ids[first], table.feature_ids[second]])}, and the ranks "
                "add up to the same, so reads would count more than once. Keep the rows of one "
                "rank, or give each row its whole lineage."
            )
