"""What is no taxon or sample, blank cells, and long tables."""

from dataclasses import replace

import numpy as np
import pytest

from cotaxa.errors import InputError
from cotaxa.read import Metadata, read_any, read_metadata, read_table, read_taxonomy
from read import r_writers, reports, writers
from read.writers import SMALL, stored_cells

TAXA = ["Bacteria;Bacillota", "Bacteria;Bacteroidota", "Archaea;Halobacterota"]
VALUES = {"S1": [10, 0, 31], "S2": [5, 12, 0], "S3": [0, 7, 9]}


def table_text(taxa=TAXA, columns=VALUES, above=(), below=()):
    rows = [["taxon", *columns], *above, *zip(taxa, *columns.values(), strict=True), *below]
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def clean(taxa=TAXA):
    return {
        sample: {taxon: value for taxon, value in zip(taxa, values, strict=True) if value}
        for sample, values in VALUES.items()
    }


@pytest.mark.parametrize("name", ["All", "Gesamt", "S1-S3"])
def test_a_column_that_sums_the_others_is_no_sample_whatever_its_name(write, name):
    table = read_table(write(table_text(columns={name: [15, 19, 40]} | VALUES)))
    assert stored_cells(table) == clean()
    assert f"the column {name!r} is the sum of the others" in table.notes[0]


@pytest.mark.parametrize(
    "writer",
    [
        writers.biom_json,
        lambda truth: r_writers.rds(r_writers.phyloseq(truth)),
        lambda truth: writers.delimited(writers.long_rows(truth)),
        lambda truth: writers.delimited(writers.shared_rows(truth)),
    ],
)
def test_a_sum_is_no_sample_in_any_format(write, writer):
    values = np.vstack([SMALL.values, SMALL.values.sum(axis=0)])
    table = read_table(
        write(writer(replace(SMALL, samples=[*SMALL.samples, "All"], values=values)))
    )
    assert list(table.sample_ids) == SMALL.samples


def test_a_sum_and_a_mean_are_both_left_out(write):
    columns = VALUES | {"Total": [15, 19, 40], "Mean": [5, 6.33, 13.33]}
    assert stored_cells(read_table(write(table_text(columns=columns)))) == clean()


def test_a_row_that_sums_the_others_is_no_taxon(write):
    table = read_table(write(table_text(below=[["library size", 41, 17, 16]])))
    assert stored_cells(table) == clean()


@pytest.mark.parametrize(
    "columns",
    [
        VALUES | {"All": [1, 2, 3]},
        {"S1": [9000, 800, 70], "copy": [9000, 800, 70], "blank": [1, 0, 0]},
    ],
)
def test_a_sample_that_only_resembles_a_sum_is_kept(write, columns):
    assert read_table(write(table_text(columns=columns))).sample_ids == tuple(columns)


@pytest.mark.parametrize(
    ("taxa", "row"),
    [
        (TAXA, ["disease", 0, 1, 0]),
        (TAXA, ["Responder", 1, 2, 1]),
        (TAXA, ["pH", 7.1, 6.5, 8]),
        (TAXA, ["Location", "gut", "skin", "gut"]),
        (["OTU_1", "OTU_2", "OTU_3"], ["diet", "low", "high", "low"]),
        (["Blautia", "Dorea", "Sarcina"], ["Class", 0, 1, 0]),
    ],
)
def test_a_class_row_is_metadata_and_no_taxon(write, taxa, row):
    path = write(table_text(taxa, above=[row]))
    table = read_table(path)
    assert stored_cells(table) == clean(taxa)
    assert f"not as features: {row[0]!r}" in table.notes[0]
    metadata = read_metadata(path)
    assert [(row[0], row[-1]) for row in metadata.rows] == [
        *zip(VALUES, map(str, row[1:]), strict=True)
    ]


@pytest.mark.parametrize("taxa", [["OTU_1", "OTU_2", "OTU_3"], ["Blautia", "Dorea", "Sarcina"]])
def test_a_row_of_codes_in_many_samples_is_a_class_row_under_any_name(write, taxa):
    columns = {f"S{number}": [number, 9, 30] for number in range(8)}
    table = read_table(write(table_text(taxa, columns, above=[["responder", *[0, 1] * 4]])))
    assert table.feature_ids == tuple(taxa)


def test_a_class_row_below_the_taxa_is_left_out(write):
    assert stored_cells(read_table(write(table_text(below=[["group", 0, 1, 0]])))) == clean()


@pytest.mark.parametrize(
    ("taxa", "name"),
    [
        (TAXA, "Unassigned"),
        (TAXA, "Bacteria"),
        (TAXA, "Viruses"),
        (["OTU1", "OTU2", "OTU3"], "spike"),
    ],
)
def test_a_taxon_with_a_plain_name_is_no_class_row(write, taxa, name):
    assert read_table(write(table_text(taxa, above=[[name, 1, 0, 1]]))).feature_ids[0] == name


def test_lefses_ids_are_in_the_row_that_tells_the_samples_apart(write):
    path = write(reports.LEFSE)
    assert read_table(path).sample_ids == ("m1", "m2", "m3")
    assert read_metadata(path).rows[0] == ("m1", "sick", "m1", "31")


def test_lefses_samples_are_numbered_alike_in_table_and_metadata_where_no_row_does(write):
    path = write(reports.LEFSE.replace("m2", "m1"))
    samples = ("sample1", "sample2", "sample3")
    assert (
        read_table(path).sample_ids == tuple(row[0] for row in read_metadata(path).rows) == samples
    )


@pytest.mark.parametrize(
    ("text", "known"),
    [
        ("S1,S2,taxonomy\n4,1,k__A\n7,2,k__B\n", ()),
        ("gut,skin,taxonomy\n4,1,k__A\n7,2,k__B\n", ("gut", "skin")),
        ("101,102,Kingdom,Phylum\n4,1,A,NA\n7,2,B,NA\n", ()),
        ("S1,S2,taxonomy\n3,1,k__A\n7,2,k__B\n1,0,k__A\n", ()),
    ],
)
def test_a_table_without_ids_keeps_its_first_sample(write, text, known):
    table = read_table(write(text), sample_ids=known)
    assert table.feature_ids == ("k__A", "k__B")
    assert table.values.toarray().tolist() == [[4, 7], [1, 2]]


@pytest.mark.parametrize("text", ["S1,S2\n4,1\n7,2\n", "OTU1,OTU2\n4,1\n7,2\n"])
def test_a_table_with_nothing_to_name_its_rows_is_refused(write, text):
    with pytest.raises(InputError, match="has no column of ids"):
        read_table(write(text))


@pytest.mark.parametrize("corner", ["gg", "taxid", "", "OTU"])
def test_numbers_can_be_feature_ids(write, corner):
    table = read_table(write(f"{corner},S1,S2,taxonomy\n4470,1,2,k__A\n15,3,4,k__B\n"))
    assert table.feature_ids == ("4470", "15")


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("OTU,A,B\nOTU1,0.25,1.0\nOTU2,0.75,\n", [1, 0]),
        ("OTU,A,B\nOTU1,33.3,100\nOTU2,33.3,NA\nOTU3,33.3,NA\n", [100, 0, 0]),
        ("OTU,A,B,C\nOTU1,5,2,9\nOTU2,4,7,\n", [9, 0]),
    ],
)
def test_a_blank_is_zero_where_the_sums_leave_nothing_for_it(write, text, last):
    table = read_table(write(text))
    assert table.values.toarray()[-1].tolist() == last
    assert "blank cells were taken as zero" in table.notes[0]


@pytest.mark.parametrize(
    "text", ["OTU,A,B\nOTU1,0.25,0.95\nOTU2,0.75,\n", "OTU,A,B,C\nOTU1,5,2,8\nOTU2,4,7,\n"]
)
def test_a_blank_that_may_hide_reads_is_refused(write, text):
    with pytest.raises(InputError, match=r"line 3, column .*: the cell is empty"):
        read_table(write(text))


@pytest.mark.parametrize(
    "columns",
    ["Species,Species.1", "Species,Species", "Species...4,Species...5", "Species.x,Species.y"],
)
def test_a_second_column_of_a_rank_fills_its_gaps(write, columns):
    taxonomy = read_taxonomy(write(f"id,Phylum,Genus,{columns}\na,P,G,one,two\nb,P,G,NA,two\n"))
    assert taxonomy.lineages == {"a": "p__P;g__G;s__one", "b": "p__P;g__G;s__two"}
    assert repr(columns.split(",")[1]) in taxonomy.notes[0]


def test_psmelts_layout_is_table_taxonomy_and_metadata(write):
    path = write(reports.LONG)
    table = read_table(path)
    assert stored_cells(table) == {"B": {"OTU2": 9}, "A": {"OTU1": 4}}
    assert table.lineages == {"OTU2": "k__Bacteria;g__Dorea", "OTU1": "k__Bacteria"}
    assert read_metadata(path).rows == (("B", "6.5"), ("A", "7"))


@pytest.mark.parametrize(
    ("header", "feature"),
    [
        ("sample_id,taxon,count", "Dorea"),
        ("SampleID,FeatureID,counts", "Dorea"),
        ("sample,name,reads", "Dorea"),
        ("Sample,Genus,relative_abundance", "g__Dorea"),
    ],
)
def test_a_long_table_is_known_by_its_headings(write, header, feature):
    table = read_table(write(f"{header}\nA,Dorea,1\nA,Blautia,2\nB,Dorea,3\n"))
    assert stored_cells(table)["B"] == {feature: 3}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('"4","OTU1","A",1,7,"Bacteria",NA', "the sample 'A' lists 'OTU1' again"),
        ('"4","OTU1","B",1,7,"Archaea",NA', "the feature 'OTU1' has another lineage"),
        ('"4","OTU1","B",NA,7,"Bacteria",NA', "the cell is missing"),
        ('"4","OTU1","",1,7,"Bacteria",NA', "the sample id is empty"),
    ],
)
def test_a_contradictory_long_table_is_refused(write, row, message):
    with pytest.raises(InputError, match=f"line 5.*: {message}"):
        read_table(write(f"{reports.LONG}{row}\n"))


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("sample,Genus,reads\nA,Mus,900\nB,Mus,800\n", id="a host's genus"),
        pytest.param("sample,taxon_id,n,run\nA,410658,1,x\nA,410658,2,y\n", id="an id twice"),
        pytest.param("sample,OTUs,reads,run\nA,90,900,x\nA,80,800,y\n", id="tallies"),
        pytest.param("name,taxonomy_id,site\nA,410658,x\nB,410658,y\n", id="a metagenome's id"),
        pytest.param("id,age,kg,sex,visit,site\n1,61,58,F,1,gut\n2,70,64,F,1,gut\n", id="codes"),
    ],
)
def test_metadata_that_resembles_a_format_is_metadata(write, text):
    assert len(read_metadata(write(text)).rows) == 2
    assert isinstance(read_any(write(text)), Metadata)


@pytest.mark.parametrize("name", ["read_depth", "Library size", "Shannon"])
def test_a_row_of_depths_or_diversities_is_no_taxon(write, name):
    table = read_table(write(table_text(below=[[name, 900, 750, 820]])))
    assert stored_cells(table) == clean()
    assert f"{name!r} describes the samples" in table.notes[0]
