"""Tables that list a taxon beside the taxa within it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from cotaxa.errors import InputError
from cotaxa.read.lineages import clean_lineage
from cotaxa.read.tables import FeatureTable
from cotaxa.taxa.clades import count_reads_once
from cotaxa.taxa.totals import genus_totals

LACHNO = ("Bacteria", "Bacillota", "Clostridia", "Lachnospirales", "Lachnospiraceae")
BACTEROID = ("Bacteria", "Bacteroidota", "Bacteroidia", "Bacteroidales", "Bacteroidaceae")
GENERA = [(*LACHNO, name) for name in ("Blautia", "Dorea", "Roseburia")] + [
    (*BACTEROID, name) for name in ("Bacteroides", "Phocaeicola")
]


def direct_reads(paths=GENERA, samples=8, seed=0):
    rng = np.random.default_rng(seed)
    return {path: rng.lognormal(6, 1, samples).round() + 1 for path in paths}


def with_parents(rows):
    clades = {path[:depth] for path in rows for depth in range(1, len(path) + 1)}
    return {
        clade: sum(values for path, values in rows.items() if path[: len(clade)] == clade)
        for clade in sorted(clades)
    }


def table_of(rows, spell=";".join):
    values = np.array(list(rows.values()), dtype=float).T
    samples = tuple(f"s{number}" for number in range(len(values)))
    return FeatureTable("t", "test", samples, tuple(map(spell, rows)), csr_array(values), {}, {})


def columns(table):
    return dict(zip(table.feature_ids, table.values.toarray().T.tolist(), strict=True))


def prefixed(path, separator="|"):
    return separator.join(f"{mark}__{name}" for mark, name in zip("kpcofgs", path, strict=False))


def padded(path):
    return prefixed((*path, *[""] * (6 - len(path))), "; ")


@pytest.mark.parametrize("spell", [";".join, "|".join, prefixed, padded])
@pytest.mark.parametrize("depths", [range(1, 7), range(2, 7), (2, 6), (5, 6), (1, 3, 5, 6)])
@pytest.mark.parametrize("samples", [1, 8])
def test_each_read_counts_once(spell, depths, samples):
    rows = direct_reads(samples=samples)
    listed = {path: reads for path, reads in with_parents(rows).items() if len(path) in depths}
    assert columns(count_reads_once(table_of(listed, spell))) == columns(table_of(rows, spell))


@given(
    st.integers(0, 999), st.sets(st.sampled_from(sorted(with_parents(direct_reads()))), max_size=4)
)
@settings(max_examples=30)
def test_what_a_parent_holds_beyond_its_children_is_its_bin(seed, absent):
    rows = direct_reads([*GENERA, LACHNO, LACHNO[:2], BACTEROID[:4], ("Unclassified",)], seed=seed)
    listed = {p: reads for p, reads in with_parents(rows).items() if p in rows or p not in absent}
    assert columns(count_reads_once(table_of(listed))) == columns(table_of(rows))


@given(
    # An empty name is a rank without a name, and a short path holds reads classified no further.
    paths=st.sets(
        st.lists(st.sampled_from(["Aa", "Bb", "Cc", ""]), max_size=5).map(tuple),
        min_size=1,
        max_size=12,
    ),
    skipped=st.sets(st.integers(1, 6)),
    spell=st.sampled_from([prefixed, lambda path: prefixed(path, ";"), ";".join]),
    samples=st.sampled_from([1, 4]),
    is_declared=st.booleans(),
    as_percentages=st.booleans(),
)
@settings(max_examples=300, derandomize=True)
def test_the_reads_of_any_tree_come_out_once_or_are_refused(
    paths, skipped, spell, samples, is_declared, as_percentages
):
    rows = direct_reads([("Bacteria", *path) for path in sorted(paths)], samples)
    total = sum(rows.values())
    listed = {
        path: (100 * reads / total).round(5) if as_percentages else reads
        for path, reads in with_parents(rows).items()
        if path in rows or len(path) not in skipped
    }
    table = replace(table_of(listed, spell), is_cumulative=is_declared)
    table = replace(table, lineages={name: clean_lineage(name) for name in table.feature_ids})
    try:
        once = count_reads_once(table)
    except InputError:
        assert not is_declared
    else:
        assert sorted(once.feature_ids) == sorted(map(spell, rows))
        expected = np.full(samples, 100) if as_percentages else total
        np.testing.assert_allclose(once.values.sum(axis=1), expected, atol=1e-3)


def test_a_few_unnamed_species_among_many_do_not_double_their_genera():
    species = [(*genus, f"sp{number}") for genus in GENERA for number in range(30)]
    rows = direct_reads([*species, (*LACHNO, "Agathobacter", ""), (*BACTEROID, "", "")])
    once = count_reads_once(table_of(with_parents(rows), prefixed))
    assert columns(once) == columns(table_of(rows, prefixed))


def test_a_row_that_may_be_a_total_or_a_huge_bin_is_refused():
    rows = direct_reads([*GENERA, ("Bacteria",)])
    with pytest.raises(InputError, match="do not show whether they include"):
        count_reads_once(table_of(rows | {("Bacteria",): sum(rows.values())}))


def test_strata_are_left_out_only_where_their_function_is_listed():
    totals = {"UNINTEGRATED": [9], "PWY-1: a route": [5], "PWY-2|g__Dorea.s__Dorea_sp": [2]}
    strata = {"UNINTEGRATED|unclassified": [8], "PWY-1: a route|g__Dorea.s__Dorea_sp": [3]}
    assert columns(count_reads_once(table_of(totals | strata, str))) == totals


@pytest.mark.parametrize("form", ["{:.0f}", "{:.1f}", "{:.2f}", "{:.5f}", "{:.3g}", "{!r}"])
def test_rounding_leaves_no_bins(form):
    rows = direct_reads()
    total = sum(rows.values())
    listed = {
        path: [float(form.format(float(share))) for share in 100 * values / total]
        for path, values in with_parents(rows).items()
    }
    assert sorted(count_reads_once(table_of(listed)).feature_ids) == sorted(map(";".join, GENERA))


def test_a_root_row_holds_all_but_the_unclassified():
    rows = direct_reads([*GENERA, ("unclassified",)])
    listed = with_parents(rows)
    listed["root",] = listed["Bacteria",]
    assert columns(count_reads_once(table_of(listed))) == columns(table_of(rows))


def test_lineages_may_come_from_a_taxonomy():
    table = table_of(with_parents(direct_reads()))
    lineages = {str(number): text for number, text in enumerate(table.feature_ids)}
    once = count_reads_once(replace(table, feature_ids=tuple(lineages)), lineages)
    assert sorted(lineages[name] for name in once.feature_ids) == sorted(map(";".join, GENERA))


@given(st.integers(0, 999))
@settings(max_examples=30)
def test_bins_are_left_as_they_are(seed):
    table = table_of(direct_reads(with_parents(direct_reads()), seed=seed))
    assert count_reads_once(table) is table


def test_one_large_bin_is_refused_unless_its_name_or_the_whole_shows_it_to_be_one():
    rows = direct_reads([*GENERA, LACHNO])
    rows[LACHNO] *= 1000
    with pytest.raises(InputError, match="name its next rank 'unclassified'"):
        count_reads_once(table_of(rows))
    shares = {path: reads / sum(rows.values()) for path, reads in rows.items()}
    rows[*LACHNO, "unclassified"] = rows.pop(LACHNO)
    for table in map(table_of, (shares, rows)):
        assert count_reads_once(table) is table


def test_otus_of_one_lineage_are_no_parents():
    table = table_of(direct_reads())
    table = replace(table, values=csr_array(table.values.toarray()[:, [0, 0, 1, 2, 3]]))
    lineages = dict(zip(table.feature_ids, map(";".join, [GENERA[0], *GENERA]), strict=False))
    assert count_reads_once(table, lineages) is table


def test_subtotals_among_bins_are_left_out():
    rows = direct_reads([*GENERA, LACHNO, BACTEROID, BACTEROID[:4]])
    sums = {path: reads for path, reads in with_parents(rows).items() if len(path) <= 2}
    assert columns(count_reads_once(table_of(rows | sums))) == columns(table_of(rows))


def test_ranks_that_were_scaled_apart_are_refused():
    listed = {
        path: reads * 1.1 ** len(path) for path, reads in with_parents(direct_reads()).items()
    }
    with pytest.raises(InputError, match="do not show whether they include"):
        count_reads_once(table_of(listed))


@pytest.mark.parametrize(
    "spell", [lambda path: path[-1], lambda path: prefixed(path).split("|")[-1]]
)
def test_several_ranks_without_lineages_are_refused(spell):
    with pytest.raises(InputError, match="taxa of several ranks"):
        count_reads_once(table_of(with_parents(direct_reads()), spell))


def test_genus_totals_sum_all_beneath_a_genus():
    rows = direct_reads([*GENERA, (*GENERA[0], "Blautia obeum"), LACHNO])
    totals = genus_totals(count_reads_once(table_of(with_parents(rows))))
    assert totals == {path[-1]: with_parents(rows)[path].sum() for path in GENERA}


def test_every_rank_is_told_under_any_separator():
    once = count_reads_once(table_of(with_parents(direct_reads()), ".".join))
    assert columns(once) == columns(table_of(direct_reads(), ".".join))


def test_an_otu_without_a_genus_is_no_parent_of_one_that_equals_it():
    reads = direct_reads()[GENERA[0]]
    lineages = {"OTU_1": prefixed((*LACHNO, "Blautia"), ";"), "OTU_2": prefixed((*LACHNO, ""), ";")}
    table = table_of(dict.fromkeys(lineages, reads), str)
    assert count_reads_once(table, lineages) is table
