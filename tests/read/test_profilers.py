"""The reports of shotgun and long-read profilers, alone and in folders."""

import gzip

import pytest

from cotaxa.errors import InputError
from cotaxa.read import read_metadata, read_table, read_taxonomy
from read import reports
from read.reports import KRAKEN, KRAKEN_READS
from read.writers import stored_cells


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(KRAKEN, id="Kraken 2"),
        pytest.param(KRAKEN.replace("\tD\t", "\tR2\t"), id="a domain with a minor code"),
        pytest.param(reports.kraken(lambda *c: [*c[:3], "90", "9", *c[3:]]), id="minimizers"),
        pytest.param(
            reports.kraken(lambda *c: [*c[:3], c[3] if c[3] in "UDPOGS" else "-", *c[4:]]),
            id="Kraken 1",
        ),
        pytest.param(reports.KRAKENUNIQ, id="KrakenUniq"),
    ],
)
def test_a_kraken_report_counts_each_read_at_its_nearest_main_rank(write, text):
    table = read_table(write(text, "S-1.kraken2.report.txt"))
    assert stored_cells(table) == {"S-1": KRAKEN_READS}
    assert (table.counted_once, table.notes) == (True, ())


def test_combined_kraken_reports_are_named_by_their_files(write):
    table = read_table(write(reports.KRAKEN_COMBINED))
    assert stored_cells(table) == {"A": KRAKEN_READS, "B": KRAKEN_READS}


def test_a_kraken_report_that_lacks_rows_keeps_its_total_and_says_so(write):
    table = read_table(write("".join(KRAKEN.splitlines(keepends=True)[:8])))
    assert table.values.sum() == 100
    assert "lacks the rows of 57 reads" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (reports.kraken(lambda *cells: map(str.strip, cells)), "lost their indentation"),
        (KRAKEN.replace("70\t20", "700\t20"), "line 7: the taxon holds fewer reads"),
        (KRAKEN * 2, "line 12: the taxon '0' is listed twice"),
        (KRAKEN[:-40], "line 11 has .* cells"),
        (reports.MOTHUR_SUMMARY.replace("\t4\t5", "\t40\t5"), "line 3: the taxon holds fewer"),
        (reports.MOTHUR_COMPRESSED.replace("2,120", "2,12"), "line 4: the groups and counts"),
        (reports.MOTHUR_COMPRESSED.replace("2,3", "7,3"), "line 5: the groups and counts"),
        (
            reports.MOTHUR_COMPRESSED.replace("\tA\t", "\tC\t"),
            "line 2: the groups that are numbered",
        ),
        (reports.EMU_COMBINED.replace("70.5", "#REF!"), "line 2, column 'A': '#REF!'"),
        (reports.METAPHLAN_2.replace("87.5", "many"), "line 2, column 2: 'many' is not"),
        (reports.BRACKEN_COMBINED.replace("\t5\t", "\t\t"), "line 3, column 'B_num_num'.*empty"),
        (reports.TAXPASTA + "2\t\t\t\t1\t1\n", "line 6: duplicate feature id '2'"),
    ],
    ids=lambda value: value[:30] if "\t" not in value else "",
)
def test_a_report_that_does_not_add_up_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_table(write(text))


EMU_BLAUTIA = "d__Bacteria;p__Bacillota;g__Blautia"
CLADES = {"k__Bacteria": 87.5, "k__Bacteria|p__Bacillota": 87.5}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (reports.BRACKEN, {"S1": {"Blautia": 70, "Dorea": 30}}),
        (reports.BRACKEN_COMBINED, {"A": {"Blautia": 70, "Dorea": 30}, "B_num": {"Dorea": 5}}),
        (reports.BRACKEN + "Total\t\t\t85\t15\t100\t1\n", {"S1": {"Blautia": 70, "Dorea": 30}}),
        (reports.BRACKEN.upper(), {"S1": {"BLAUTIA": 70, "DOREA": 30}}),
        (reports.METAPHLAN_4, {"S1": {"UNCLASSIFIED": 12.5, **CLADES}}),
        (reports.METAPHLAN_2, {"S1": CLADES}),
        (reports.METAPHLAN_2.replace("Metaphlan2_Analysis", "mine"), {"mine": CLADES}),
        (reports.METAPHLAN_2.partition("\n")[2], {"S1": CLADES}),
        (reports.METAPHLAN_MERGED, {"A": dict.fromkeys(CLADES, 100), "B": {"k__Bacteria": 100}}),
        (reports.EMU, {"S1": {f"{EMU_BLAUTIA};s__Blautia obeum": 70.5, "unmapped": 3}}),
        (
            reports.EMU_COMBINED,
            {"A": {EMU_BLAUTIA: 70.5, "unassigned": 3}, "B": {f"{EMU_BLAUTIA[:-7]}Dorea": 5}},
        ),
        (
            reports.TAXPASTA,
            {"A": {"0": 10, "2": 2, "1783272": 3, "572511": 70}, "B": {"0": 1, "572511": 5}},
        ),
        ("taxonomy_id\tcount\n2\t5\n9\t6\n", {"S1": {"2": 5, "9": 6}}),
        ("taxonomy_id\tcount\tsample\n2\t5\tA\n9\t6\tB\n", {"A": {"2": 5}, "B": {"9": 6}}),
        (
            reports.MOTHUR_SUMMARY,
            {
                "A": {"Bacteria;Bacteroidetes": 4, "Bacteria;Firmicutes;Bacilli": 10, "unknown": 1},
                "B": {"Bacteria": 1, "Bacteria;Bacteroidetes": 5},
            },
        ),
        (
            "taxonomy\ttotal\tA\tB\nRoot\t10\t4\t6\nBacteria;X;\t3\t1\t2\nBacteria;Y;\t7\t3\t4\n",
            {"A": {"Bacteria;X;": 1, "Bacteria;Y;": 3}, "B": {"Bacteria;X;": 2, "Bacteria;Y;": 4}},
        ),
        (reports.MOTHUR_COMPRESSED, {"A": {"read1": 120, "read2": 3}, "B": {"read1": 5}}),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_report_gives_its_samples_and_values(write, text, expected):
    assert stored_cells(read_table(write(text, "S1_profile.tsv"))) == expected


@pytest.mark.parametrize(
    ("text", "lineage"),
    [
        (reports.BRACKEN, "g__Dorea"),
        (reports.METAPHLAN_4, "k__Bacteria;p__Bacillota"),
        ("k_Bacteria\t9\nk_Bacteria|p_Bacillota_A\t9\n", "k__Bacteria;p__Bacillota_A"),
        ("Genus\tA\nBacteria;Bacillota;Dorea\t1\n", "Bacteria;Bacillota;Dorea"),
        (reports.LEFSE, "Bacteria;Bacteroidota"),
        (reports.TAXPASTA, "d__Bacteria;g__Blautia"),
        ("taxonomy_id\tname\trank\tA\n9\tBlautia\tgenus\t1\n", "g__Blautia"),
        ("taxonomy_id\tlineage\tA\n9\tBlautia;Bacteria;root\t1\n", "Bacteria;Blautia"),
        (
            "taxonomy_id\tlineage\trank_lineage\tA\n9\tBacteria;FCB;Dorea\tdomain;clade;genus\t1\n",
            "d__Bacteria;g__Dorea",
        ),
    ],
    ids=lambda value: value[:12],
)
def test_a_lineage_has_the_ranks_that_its_format_knows(write, text, lineage):
    assert list(read_taxonomy(write(text)).lineages.values())[-1] == lineage


def test_emus_split_taxonomy_is_keyed_by_its_first_column(write):
    text = "genus\tphylum\tsuperkingdom\nBlautia\tBacillota\tBacteria\nunassigned\t\t\n"
    assert read_taxonomy(write(text)).lineages == {"Blautia": EMU_BLAUTIA, "unassigned": ""}


def test_two_taxa_of_one_name_are_added_with_a_note(write):
    table = read_table(write(reports.BRACKEN + "Dorea\t5\tG\t1\t0\t1\t0.0\n", "S1"))
    assert stored_cells(table) == {"S1": {"Blautia": 70, "Dorea": 31}}
    assert "added: 'Dorea'" in table.notes[0]


@pytest.fixture
def folder(tmp_path):
    def fill(files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path

    return fill


@pytest.mark.parametrize("name", reports.ONE_SAMPLE)
def test_a_folder_has_each_report_as_a_sample(folder, name):
    text = reports.ONE_SAMPLE[name]
    path = folder({"B.1.tsv.gz": gzip.compress(text.encode()), "A_report.tsv": text, ".x": b"\0"})
    alone = stored_cells(read_table(path / "A_report.tsv"))["A"]
    table = read_table(path)
    assert (stored_cells(table), table.notes) == ({"A": alone, "B.1": alone}, ())


def test_a_taxon_that_a_report_lacks_is_zero_there(folder):
    table = read_table(folder({"A": reports.BRACKEN, "B": reports.BRACKEN.replace("Blautia", "X")}))
    assert stored_cells(table) == {"A": {"Blautia": 70, "Dorea": 30}, "B": {"X": 70, "Dorea": 30}}
    assert table.lineages["X"] == "g__X"


def test_the_metadata_shows_where_the_ids_end(folder):
    path = folder({"A_1_db2.txt": KRAKEN, "B_1_db2.txt": KRAKEN})
    assert read_table(path).sample_ids == ("A_1_db2", "B_1_db2")
    assert read_table(path, sample_ids=["A_1", "B_1"]).sample_ids == ("A_1", "B_1")


def test_other_files_in_a_folder_are_named_and_left_out(folder):
    others = {"samples.txt": "id\tpH\nA\t7\n", "all.txt": reports.KRAKEN_COMBINED, "a.png": b"\0"}
    table = read_table(folder({"A.txt": KRAKEN, **others}))
    assert table.sample_ids == ("A",)
    assert table.notes[0].endswith("'a.png', 'all.txt', 'samples.txt'.")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"A.txt": "OTU,A\nOTU1,1\n"}, "folder with no profiler's one-sample"),
        ({"A.txt": KRAKEN, "B.txt": ""}, "B.txt is empty"),
        ({"A.txt": KRAKEN, "B.txt": KRAKEN[:-40]}, "B.txt, line 11"),
        ({"A.txt": KRAKEN, "B.txt": reports.BRACKEN}, "two kinds: 'A.txt' is Kraken"),
        ({"A": reports.BRACKEN, "B": reports.BRACKEN.replace("\tG\t", "\tS\t")}, "at rank S"),
        ({"A.report": KRAKEN, "A.txt": KRAKEN}, "A.txt: duplicate sample id 'A'"),
    ],
)
def test_a_doubtful_folder_is_refused_by_its_file(folder, files, message):
    with pytest.raises(InputError, match=message):
        read_table(folder(files))


def test_a_folder_is_no_metadata(folder):
    with pytest.raises(InputError, match="is a folder, with no sample metadata"):
        read_metadata(folder({"A": KRAKEN}))


@pytest.mark.parametrize(
    ("count", "above", "separator"), [(150, "\t", "\t"), (150, ",", ","), (2, "\t", ",")]
)
def test_a_combined_kraken_report_names_any_number_of_samples(write, count, above, separator):
    numbers = range(1, count + 1)
    files = "".join(f"#S{number}{above}run/X{number}.kreport\n" for number in numbers)
    columns = "".join(f"{number}_all\t{number}_lvl\t" for number in numbers)
    body = reports.kraken(
        lambda p, *cells: [
            p,
            *(str(count * int(n)) for n in cells[:2]),
            *cells[:2] * count,
            *cells[2:],
        ],
        f"#perc\ttot_all\ttot_lvl\t{columns}lvl_type\ttaxid\tname\n",
    )
    text = f"#Number of Samples: {count}\n{files}" + body.replace("\t", separator)
    assert stored_cells(read_table(write(text))) == {f"X{n}": KRAKEN_READS for n in numbers}


def test_empty_cells_are_zero_in_emus_split_counts_only(write):
    text = "genus\tA\tB\nBlautia\t70.5\t\nDorea\t\t12.25\n"
    assert stored_cells(read_table(write(text + "unassigned\t3.0\t0.0\n"))) == {
        "A": {"Blautia": 70.5, "unassigned": 3},
        "B": {"Dorea": 12.25},
    }
    with pytest.raises(InputError, match="empty"):
        read_table(write(text), orientation="samples-in-columns")
