"""This module counts each read once in a table that lists totals beside their parts.

A parent is a row whose lineage begins that of other rows, its children. It may include them, as in
MetaPhlAn's tables, or be a bin of the reads that could be classified no further, as in QIIME's.
The sums tell which: a parent that includes its children is never smaller than they are.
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
from cotaxa.read.ids import are_functions, function_id, is_feature_id
from cotaxa.read.lineages import is_lineage
from cotaxa.read.tables import FeatureTable
from cotaxa.taxa.features import lineage_texts
from cotaxa.taxa.fillers import is_filler
from cotaxa.taxa.ids import are_names
from cotaxa.taxa.names import fold
from cotaxa.taxa.rank_signs import rank_by_name
from cotaxa.taxa.ranks import LineagePart, ambiguous_separator, is_root, split_lineage
from cotaxa.taxa.rounding import decimal_step, rounding_errors

# These are rules of thumb, checked on the public files that the tests read.
SLACK = 0.02  # Children may exceed a parent by this share, and this share of sums may do worse.
NEAR = 0.25  # A bin would seldom come within this share of its children's sum by chance.
MOST = 0.7  # This share of the rows, sums or samples counts as most of them.
FEWEST_PARENTS = 3
FEWEST_SAMPLES = 3

Path = tuple[LineagePart, ...]


class _Sums(NamedTuple):
    """These arrays have an entry for each sample and parent where it or its children have reads."""

    samples: Ints
    parents: Ints
    listed: Floats  # the parent's value in the table
    children: Floats  # the sum of its children's values
    error: Floats  # what rounding may have left in their difference

    @property
    def children_have_reads(self) -> Bools:
        return self.children > self.error

    @property
    def is_equal(self) -> Bools:
        return np.abs(self.listed - self.children) <= self.error

    @property
    def is_short(self) -> Bools:
        """Mark the parents that hold less than their children, and so cannot include them."""
        return self.listed < (1 - SLACK) * self.children - self.error

    def is_large(self, table: FeatureTable) -> Bools:
        """Mark the sums that are too large to agree by chance, as a few single reads may."""
        return self.children > 10 * (self.error + table.values.data.min(initial=1.0))

    def share(self, marked: Bools) -> float:
        """Return the share that is marked, among the sums in which the children have reads."""
        return (
            float(marked[self.children_have_reads].mean())
            if self.children_have_reads.any()
            else 0.0
        )


class _Rounded(NamedTuple):
    errors: csr_array  # how far each stored value may be from the truth
    zero: float  # the most that may have been rounded to nothing


class _Tree(NamedTuple):
    parents: Ints  # for each feature, the nearest one above it, or -1
    rounded: _Rounded
    sums: _Sums
    is_as_written: bool  # False if empty ranks were taken as padding


def count_reads_once(
    table: FeatureTable, lineages: Mapping[str, str] | None = None
) -> FeatureTable:
    """Return the table with each parent less its children, or as it is if none includes them.

    `lineages` are those of a taxonomy file, if the table has one.
    """
    if are_functions(table.feature_ids):
        return _without_strata(table)
    if table.counted_once or (table.values.data < 0).any():
        return table
    trees = _possible_trees(table, table.lineages if lineages is None else lineages)
    for tree in sorted(trees, key=lambda tree: tree.sums.share(tree.sums.is_short)):
        if _parents_include_children(table, tree):
            return _less_children(table, tree)
    return _without_subtotals(table, trees[-1]) if trees else table


def _without_strata(table: FeatureTable) -> FeatureTable:
    """Drop the rows `function|taxon` that split a listed function. Pathways do not add up."""
    totals = {function_id(feature) for feature in table.feature_ids if "|" not in feature}
    parts = (function_id(feature).partition("|") for feature in table.feature_ids)
    is_stratum = np.array([bool(bar) and function in totals for function, bar, _ in parts])
    if not is_stratum.any():
        return table
    note = f"{is_stratum.sum()} rows that split a listed function by taxon were left out"
    return _reduced(table, table.values, ~is_stratum, note)


def _possible_trees(table: FeatureTable, lineages: Mapping[str, str]) -> list[_Tree]:
    """Return the trees that the lineages may spell, of which there are up to two.

    An empty rank may be a clade of its own, so that `g__A;s__` lies beneath `g__A`. Or it may pad
    a lineage to its full length, so that `g__A;s__` is the genus itself.
    """
    ids = table.feature_ids
    texts = lineage_texts(ids, lineages)
    if not any(texts.values()) and (mark := ambiguous_separator(texts)):
        texts = {feature: feature.replace(mark, ";") for feature in ids}  # The sums will test it.
    path_of = {text: _path(text) for text in set(texts.values())}
    named_of = {text: tuple(part for part in path if part.name) for text, path in path_of.items()}
    if max(map(len, named_of.values())) <= 1:
        _check_one_rank(table, texts)
    if 2 * len(path_of) < len(ids):  # Features that share their lineages are OTUs, not clades.
        return []
    # Empty ranks without prefixes survive only in the id, as its last separators.
    ends = ((LineagePart(None, ""),) * (len(name) - len(name.rstrip(";|"))) for name in ids)
    written = [path_of[texts[feature]] + end for feature, end in zip(ids, ends, strict=True)]
    named = [named_of[texts[feature]] for feature in ids]
    trees = []
    for paths in [written] if written == named else [written, named]:
        parents = _find_parents(table, list(texts.values()), paths)
        if (parents >= 0).any() and (_is_whole_tree(parents) or not _are_otus(ids)):
            rounded = _rounding_of(table.values, parents)
            sums = _compare(table.values, rounded, _membership(parents))
            trees.append(_Tree(parents, rounded, sums, paths is written))
    return trees


def _less_children(table: FeatureTable, tree: _Tree) -> FeatureTable:
    sums = tree.sums
    left = np.where(sums.listed - sums.children > sums.error, sums.listed - sums.children, 0.0)
    is_parent = _is_parent(tree.parents)
    bins = csr_array((left, (sums.samples, sums.parents)), shape=table.values.shape)
    values = csr_array(table.values.multiply(~is_parent)) + bins
    values.eliminate_zeros()
    note = (
        f"{is_parent.sum()} rows include the taxa listed beneath them. Each read is counted once, "
        "and what such a row holds beyond those taxa is its unclassified bin"
    )
    return _reduced(table, values, ~is_parent | (bins.sum(axis=0) > 0), note)


def _are_otus(ids: Sequence[str]) -> bool:
    return 2 * sum(is_feature_id(name) and not is_lineage(name) for name in ids) > len(ids)


def _is_parent(parents: Ints) -> Bools:
    return np.isin(np.arange(len(parents)), parents)


def _is_whole_tree(parents: Ints) -> bool:
    is_parent = _is_parent(parents)
    return bool(is_parent.sum() >= FEWEST_PARENTS and ((parents >= 0) | is_parent).mean() >= MOST)


def _path(text: str) -> Path:
    names = ((rank, fold(name)) for rank, name in split_lineage(text)) if text else ()
    return tuple(LineagePart(rank, "" if name == "na" else name) for rank, name in names)


def _find_parents(table: FeatureTable, texts: Sequence[str], paths: Sequence[Path]) -> Ints:
    """Return for each feature the nearest one above it, or -1."""
    # Of several rows with a parent's lineage, the largest is the parent and the others its bins.
    row_of: dict[Path, int] = {}
    for row in np.argsort(-table.values.sum(axis=0), kind="stable"):
        if paths[row] or is_root(texts[row]):
            row_of.setdefault(paths[row], row)
    clades = {path[:depth] for path in row_of for depth in range(len(path))}
    parents = np.full(len(paths), -1)
    for row, path in enumerate(paths):
        if path:
            top = 1 if is_filler(path[0].name) else 0  # The root holds no unclassified reads.
            depths = range(len(path) - (path not in clades), top - 1, -1)
            above = (row_of.get(path[:depth], row) for depth in depths)
            parents[row] = next((other for other in above if other != row), -1)
    return parents


def _membership(parents: Ints) -> csr_array:
    """Return a matrix of features × features, with 1 where the row is a child of the column."""
    children = np.flatnonzero(parents >= 0)
    marks = np.ones(len(children)), (children, parents[children])
    return csr_array(marks, shape=(len(parents), len(parents)))


def _rounding_of(values: csr_array, parents: Ints) -> _Rounded:
    step = decimal_step(values.data)
    errors = rounding_errors(values.data)
    if step == 1:
        # Counts are exact. Whole numbers that were rounded leave some parents slightly short.
        excess = (values @ _membership(parents) - values).data
        is_exact = not (excess > 0).any() or np.median(excess[excess > 0]) > 2
        step, errors = (0.0, errors * 0) if is_exact else (1.0, np.full(len(errors), 0.5))
    return _Rounded(csr_array((errors, values.indices, values.indptr), values.shape), step / 2)


def _compare(values: csr_array, rounded: _Rounded, members: csr_array) -> _Sums:
    """Set each parent beside the sum of its members, wherever either has reads."""
    sizes = members.sum(axis=0)
    children = values @ members
    cells = csr_array(children + values.multiply(sizes > 0)).tocoo()
    at = cells.row, cells.col
    if not cells.nnz:
        return _Sums(*at, cells.data, cells.data, cells.data)
    errors = (rounded.errors @ members + rounded.errors)[at]
    errors = np.maximum(errors, (sizes[cells.col] + 1) * rounded.zero)
    return _Sums(*at, values[at], children[at], errors * (1 + 1e-6))


def _parents_include_children(table: FeatureTable, tree: _Tree) -> bool:
    """Judge by the sums, and refuse a table whose sums fit neither totals nor bins."""
    sums, is_whole_tree = tree.sums, _is_whole_tree(tree.parents)
    equal = sums.share(sums.is_equal)
    if not sums.children_have_reads.any():
        return False
    if sums.share(sums.is_short) <= SLACK:
        distinct = len(np.unique(sums.listed[sums.is_equal & sums.is_large(table)]))
        are_often_equal = equal == 1 or (equal >= NEAR and distinct >= FEWEST_SAMPLES)
        if (table.is_cumulative and tree.is_as_written) or is_whole_tree or are_often_equal:
            return True
        # Parents that are never short may be totals or large bins. Totals would overfill a whole.
        totals = table.values.sum(axis=1)
        is_whole = any(np.allclose(totals, whole, rtol=1e-3) for whole in (1, 100))
        is_unclear = sums.children_have_reads & (tree.is_as_written and not is_whole)
    else:
        is_near = np.abs(sums.listed - sums.children) <= NEAR * sums.children + sums.error
        should_add_up = table.is_cumulative or (is_whole_tree and equal < 1 - SLACK)
        is_unclear = sums.is_short & (should_add_up and sums.share(is_near) >= MOST)
    for at in np.flatnonzero(is_unclear)[:1]:
        raise InputError(
            f"{table.source} lists taxa beside the taxa within them, but their sums do not show "
            f"whether they include those: in sample {table.sample_ids[sums.samples[at]]!r}, "
            f"{examples([table.feature_ids[sums.parents[at]]])} has {sums.listed[at]:g} and the "
            f"rows beneath it {sums.children[at]:g}. Keep the rows of one rank. If that row holds "
            "only reads that were classified no further, name its next rank 'unclassified'."
        )
    return False


def _without_subtotals(table: FeatureTable, tree: _Tree) -> FeatureTable:
    """Drop the rows among bins that are the sum of all beneath them in every sample."""
    parents, rounded = tree.parents, tree.rounded
    beneath = [_membership(parents)]
    while beneath[-1].nnz:
        beneath.append(beneath[-1] @ beneath[0])
    members = sum(beneath[1:], beneath[0])
    kept = np.ones(len(parents), dtype=bool)
    while True:
        sums = _compare(table.values, rounded, csr_array(members.multiply(kept[:, None])))
        unequal = np.bincount(sums.parents, ~sums.is_equal, len(kept))
        is_large = sums.is_large(table)
        different = np.unique([sums.parents[is_large], sums.listed[is_large]], axis=1)
        large_sums = np.bincount(different[0].astype(int), minlength=len(kept))
        found = kept & (unequal == 0) & (large_sums >= FEWEST_SAMPLES)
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
        lineages={name: table.lineages[name] for name in ids if name in table.lineages},
        notes=(*table.notes, f"{table.source}: {note}."),
        counted_once=True,
    )


def _check_one_rank(table: FeatureTable, texts: Mapping[str, str]) -> None:
    """Refuse names of several ranks that have no lineages to say which lie within which."""
    if len(table.sample_ids) < FEWEST_SAMPLES or not (
        any(texts.values()) or are_names(table.feature_ids)
    ):
        return
    rows = defaultdict(list)
    for row, feature in enumerate(table.feature_ids):
        for rank, name in split_lineage(texts[feature] or feature)[:1]:
            if not is_filler(name):
                rows[rank_by_name(name) if rank is None else rank].append(row)
    totals = [(of_rank[0], table.values[:, of_rank].sum(axis=1)) for of_rank in rows.values()]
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
