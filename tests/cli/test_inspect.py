import json

import pytest

from cotaxa.cli.main import main
from read.writers import FROM_R, SMALL, classic_rows, delimited, sample_rows, workbook


@pytest.fixture
def inspect(tmp_path, capsys):
    def run(content, *flags):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        code = main(["inspect", str(path), *flags])
        printed = capsys.readouterr()
        if code:
            assert (code, printed.out) == (2, "")
            return printed.err
        return json.loads(printed.out) if "--json" in flags else printed.out

    return run


def test_json_has_the_promised_keys_and_the_files_order(inspect):
    facts = inspect(delimited(classic_rows(SMALL)), "--json")
    expected = {
        "kind": "table",
        "format": "classic OTU table (text, samples-in-columns)",
        "samples": 3,
        "features": 2,
        "total": 1215,
        "sample_ids": ["S1", "007", "NA"],
        "feature_ids": ["OTU_1", "OTU_2"],
        "has_taxonomy": True,
    }
    assert {key: facts[key] for key in expected} == expected


def test_the_summary_shows_totals_and_notes(inspect):
    text = " ".join(inspect("OTU,A,B\nOTU1,1000,2\nOTU2,3,4\nTotal,1003,6\n").split())
    assert "samples 2 features 2 total 1,009" in text
    assert "the row 'Total' is the sum of the others" in text


@pytest.mark.parametrize(
    ("content", "kind", "key"),
    [
        ("Feature ID\tTaxon\tConfidence\na\tk__A\t0.9\nb\tk__B\t1\n", "taxonomy", "features"),
        ("sample-id\tpH\tcod\nS1\t7.1\t0\nS2\t6\t12\n", "metadata", "samples"),
        ("plot,Species,pH\nP1,Mus musculus,7\nP2,Mus musculus,6\n", "metadata", "samples"),
        ("plot,Class,Order,pH,site\nP1,a,first,7,x\nP2,b,last,6,y\n", "metadata", "samples"),
        ("sample-id,site,pH\nSV1,a,7\nSV2,b,6\n", "metadata", "samples"),
        (">a\nACGT\n>b\nAC\n", "sequences", "features"),
    ],
)
def test_the_kind_is_told_by_content(inspect, content, kind, key):
    facts = inspect(content, "--json")
    assert (facts["kind"], facts[key]) == (kind, 2)


def test_proportions_are_not_taken_for_metadata(inspect):
    assert "--orientation" in inspect("Sample,Blautia,Dorea\nA,0.3,0.7\nB,0.9,0.1\n")


def test_the_kind_can_be_given(inspect):
    assert inspect("plot,a\nP1,7\n", "--kind", "metadata", "--json")["columns"] == ["plot", "a"]


def test_metadata_or_a_flag_settles_the_orientation(inspect, tmp_path):
    table = "Sample,Blautia,Dorea\nA,1,0\nB,3,4\n"
    metadata = tmp_path / "metadata.csv"
    metadata.write_text("site,code\nnorth,B\nnorth,A\n")
    assert "--orientation" in inspect(table)
    assert inspect(table, "--metadata", str(metadata), "--json")["sample_ids"] == ["A", "B"]
    turned = inspect(table, "--orientation", "samples-in-columns", "--json")
    assert turned["sample_ids"] == ["Blautia", "Dorea"]


def test_flags_settle_the_label_and_the_decimal_mark(inspect):
    shared = "label\tGroup\tnumOtus\tOtu1\nunique\tA\t1\t5\n0.03\tA\t1\t1,234\n"
    assert "--label" in inspect(shared)
    assert "--decimal" in inspect(shared, "--label", "0.03")
    assert inspect(shared, "--label", "0.03", "--decimal", "point", "--json")["total"] == 1234


def test_flags_choose_the_sheets(inspect):
    book = workbook(
        counts=sample_rows(SMALL),
        old=[["id", "Taxon"], ["OTU_1", "k__Old"], ["OTU_2", "k__Old"]],
        new=[["id", "Taxon"], ["OTU_1", "k__New"]],
        samples=[["sample", "pH"], ["007", 7]],
    )
    assert "--sheet" in inspect(book)
    assert inspect(book, "--taxonomy-sheet", "new", "--json")["kind"] == "taxonomy"
    assert inspect(book, "--metadata-sheet", "samples", "--json")["kind"] == "metadata"
    flags = ["--sheet", "counts", "--taxonomy-sheet", "new", "--metadata-sheet", "samples"]
    facts = inspect(book, *flags, "--json")
    assert (facts["first_lineage"], facts["samples_named_in_metadata"]) == ("k__New", 1)
    assert [note[-12:] for note in facts["notes"]] == ["sheet 'new'."]


def test_totals_count_each_read_once(inspect):
    clades = ["k__Bacteria", "p__Bacillota", "f__Lachnospiraceae", "g__Blautia", "s__Blautia_obeum"]
    rows = [["|".join(clades[:depth]), 90, 70, 40] for depth in range(1, 6)]
    facts = inspect(delimited([["clade_name", "A", "B", "C"], *rows]), "--json")
    assert (facts["total"], facts["genus_totals"]) == (200, {"Blautia": 200})


def test_flags_choose_the_object_and_admit_logs(inspect):
    content = (FROM_R / "list.rds").read_bytes()
    assert "--object" in inspect(content)
    assert inspect(content, "--object", "first", "--json")["format"] == "phyloseq (R)"
    assert "--values" in inspect("OTU,A\nOTU1,-1.5\nOTU2,2.5\n")
    assert inspect("OTU,A\nOTU1,-1.5\nOTU2,2.5\n", "--values", "clr", "--json")["total"] == 1


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("Run,Bases,BioSample,env\nSRR1,90,SAMN1,Gut;Feces\nSRR2,70,SAMN2,Gut;Ileum\n", "metadata"),
        (
            "feature-id\tage\tunits\tcage\tdiet\n1.a\t14\twk\t7\tHFD\n1.b\t9\twk\t6\tRC\n",
            "metadata",
        ),
        ("species\tA\tB\nBlautia obeum\t7.5\t1\nDorea longicatena\t2\t4.25\n", "table"),
        ("pathway\tdescription\tA\tB\nPWY-1\ta route\t7.5\t1\nPWY-2\tanother\t2\t4\n", "table"),
    ],
)
def test_the_kind_of_a_public_layout_needs_no_flag(inspect, content, kind):
    facts = inspect(content, "--json")
    assert (facts["kind"], facts["samples"]) == (kind, 2)


@pytest.mark.parametrize("corner", ["sample", "plot"])
def test_a_doubtful_kind_is_called_so(inspect, corner):
    content = f"{corner},pH,cod\nA,7.1,900\nB,6.5,350\n"
    assert "cannot tell for sure what this file is" in inspect(content)
    assert "--kind" not in inspect(content, "--kind", "metadata")
