"""Taxonomy, sequences and metadata."""

import gzip
import json

import pytest

from cotaxa.errors import InputError
from cotaxa.files.decoding import decode
from cotaxa.read import read_metadata, read_sequences, read_sheet, read_table, read_taxonomy
from read import writers


@pytest.mark.parametrize(
    ("text", "lineage"),
    [
        ("Feature ID\tTaxon\n#q2:types\tcategorical\nf\td__A; p__[B]; c__\n", "d__A;p__[B];c__"),
        ('OTU\tSize\tTaxonomy\nf\t9\t"Bact(100);Firm(97);"\n', "Bact;Firm"),
        ('OTU\tSize\tTaxonomy\nf\t9\t"Bact"(100);"Firm"(97);\n', "Bact;Firm"),
        ("f\tBact;SAR11(Marine_B);\n", "Bact;SAR11(Marine_B)"),
        ("f\td:A(1.0),p:B(0.6),c:C(0.2)\t+\td:A,p:B\n", "d__A;p__B"),
        ("f;size=9;\td:A(1.0),p:B(0.80),c:C(0.79),o:D(0.9)\t+\n", "d__A;p__B"),
        ('"","Kingdom","Phylum","Class","Order"\n"f","A",NA,"C",NA\n', "k__A;p__;c__C"),
        ("id,Genus,Domain,Supergroup,Division\nf,G,D,S,P\n", "d__D;p__P;g__G"),
        ("id,tax.Kingdom,tax.Phylum,boot.Kingdom\nf,A,p__B,100\n", "k__A;p__B"),
        ("Title\nf\tk__A;p__B\t0.9\n", "k__A;p__B"),
        ("Title\nf,k__A;p__B,0.9\n", "k__A;p__B"),
        ("Table S1\nf ;k__A ;0,95\n", "k__A"),
        ("id,Rank2,Rank1\nf,B,A\n", "A;B"),
        ("#OTU ID\tS1\ttaxonomy\nf\t3\t['k__A', 'p__B']\n", "k__A;p__B"),
        ("id\tbest hit\nf\tk__A|p__B\n", "k__A;p__B"),
    ],
)
def test_a_lineage_comes_in_one_syntax(write, text, lineage):
    assert read_taxonomy(write(text)).lineages == {"f": lineage}


def test_lineages_that_r_mangled_in_a_header_are_split(write):
    taxonomy = read_taxonomy(write("sample,k__A.p__B,k__A..p__C.D\nS1,1,2\n"))
    assert list(taxonomy.lineages.values()) == ["k__A;p__B", "k__A;p__C.D"]


def test_sintax_keeps_features_that_no_rank_of_passed(write):
    text = "Results\nASV1\t\t\t\nASV2\td:A(0.85)\t+\t\nASV3\td:B(0.95)\t+\td:B\n"
    assert read_taxonomy(write(text)).lineages == {"ASV1": "", "ASV2": "", "ASV3": "d__B"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id\tTaxon\nf\tk__A\nf\tk__B\n", "line 3: duplicate feature id 'f'"),
        ("id\tTaxon\nf\t\n", "every lineage is empty"),
        ("id;Taxon\nf;k__A;p__B\n", "line 2 has 3 cells.*quotes"),
        ("ASV1;k__A;p__B\nASV2;k__A;p__C\n", "line 1: the lineage is split"),
        ("sample\tpH\nS1\t7\n", "holds no lineages"),
    ],
)
def test_a_bad_taxonomy_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_taxonomy(write(text))


def test_a_taxonomy_artifact_is_read(write):
    path = write(writers.artifact("taxonomy.tsv", "Feature ID\tTaxon\nf\tk__A\n"))
    assert read_taxonomy(path).lineages == {"f": "k__A"}


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lambda text: writers.artifact("dna-sequences.fasta", text)]
)
def test_fasta_is_read(write, pack):
    text = b"\n>Otu1;size=12;\r\nACGT\r\nac\r\n\r\n>b a note\n..G-G..\n"
    assert read_sequences(write(pack(text))) == {"Otu1": "ACGTAC", "b": "GG"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">a\nAC\n>a\nGT\n", "line 3: duplicate sequence id"),
        (">a\nAC\n>b\n", "line 3: 'b' has no sequence"),
        (">a\nMKLE\n", "line 2: 'L' is not a nucleotide"),
        ("@read\nACGT\n+\nIIII\n", "not FASTA"),
    ],
)
def test_bad_fasta_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_sequences(write(text))


def test_metadata_skips_directives_and_comments_and_keeps_line_numbers(write):
    text = (
        "# made in May\n#SampleID\tpH\tnote\n#q2:types\tnumeric\tcategorical\n"
        '007\t7\t"two\nlines"\n# redo\n\nNA\t 6.5 \n#3\t8\t5" deep\n'
    )
    metadata = read_metadata(write(text))
    assert metadata.columns == ("#SampleID", "pH", "note")
    assert metadata.rows == (("007", "7", "two\nlines"), ("NA", "6.5", ""), ("#3", "8", '5" deep'))
    assert metadata.lines == (4, 8, 9)
    assert metadata.categorical == {"note"}
    assert metadata.notes == (
        f"{metadata.source}, line 8 is short, so its last cells were taken as empty.",
    )


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Subject\tDay\nF3D0\t3\t0\nF3D1\t3\t\n", ("", "Subject", "Day")),
        ("sample pH\n1 S1 7\n2 S2 6\n", ("", "sample", "pH")),
        ("plot,pH,\nS1,7,redo\nS2,6,\n", ("plot", "pH", "")),
        ("Sample;pH, mean\nS1;7,1\nS2;6,5\n", ("Sample", "pH, mean")),
        ("Sample ID,soil pH\nPlot 1,7\nPlot 2,6\n", ("Sample ID", "soil pH")),
        ("#16S rerun\n#SampleID\tpH\n#3\t7\nS2\t6\n", ("#SampleID", "pH")),
        ("#16S rerun, plate 2\nplot,site\nS1,a\nS2,b\n", ("plot", "site")),
        ("#plot\tpH\nS1\t7\n", ("#plot", "pH")),
    ],
)
def test_the_header_is_aligned_with_the_cells(write, text, columns):
    assert read_metadata(write(text)).columns == columns


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample:pH\nS1:7\n", "no column of sample data beside 'sample:pH'"),
        ("sample,pH\nS1,7,1\nS2,6,5\n", "line 2 has 3 cells"),
        ("sample,pH,cod\nS1,7.1,900\nS2,6", "line 3 has 2 of the header's 3 cells"),
        ('id\tpH\tnote\nS1\t7\t"\nS2\t6\t"\nS3\t5\tx\n', "line 2: a quote"),
    ],
)
def test_metadata_that_would_lose_or_shift_cells_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_metadata(write(text))


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        *[(name, ["Avedøre", "µg °C"]) for name in ("utf-8", "utf-8-sig", "latin-1", "utf-32")],
        *[(name, ["Damhusåen", "小"]) for name in ("utf-16", "utf-16-le", "utf-16-be")],
        ("utf-8", ["℃", "μg"]),
        ("cp1252", ["µ", "São–Süd"]),
        ("shift_jis", ["小", "混"]),
    ],
)
def test_every_format_decodes_alike(write, encoding, labels):
    # The labels stand far down, after more plain text than one block holds.
    sites = ["plain"] * 600 + labels
    text = "id,site\n" + "".join(f"S{number},{site}\n" for number, site in enumerate(sites))
    assert [row[1] for row in read_metadata(write(text.encode(encoding))).rows] == sites
    assert decode(text.encode(encoding)) == text
    document = {"rows": [{"id": "OTU_1"}], "columns": [{"id": name} for name in labels]}
    biom = json.dumps(document | {"data": [[0, 0, 5]]}, ensure_ascii=False)
    assert list(read_table(write(biom.encode(encoding))).sample_ids) == labels


def test_ids_that_look_alike_are_equal(write):
    assert read_metadata(write("id,pH\nO\u0308l\u200b,7\n")).rows == (("\u00d6l", "7"),)


def test_a_mapping_table_keeps_lineages_whole(write):
    sheet = read_sheet(write("from,to\nk__A;p__B,k__A;p__C\nk__A;p__D,k__A;p__C\n"))
    assert sheet.rows[0] == ("k__A;p__B", "k__A;p__C")
