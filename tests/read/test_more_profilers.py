"""Tables of functions, mOTUs, Kaiju and CAMI, Emu's variants, and the endings of sample ids."""

import pytest

from cotaxa.errors import InputError
from cotaxa.read import read_any, read_table
from cotaxa.read.ids import are_functions, function_id, is_unmapped, motu_id
from cotaxa.taxa.clades import count_reads_once
from cotaxa.taxa.totals import genus_totals
from read import reports
from read.writers import stored_cells


def test_humanns_header_is_no_comment_and_its_strata_are_no_features(write):
    table = count_reads_once(read_table(write(reports.HUMANN), sample_ids=["A", "B"]))
    assert table.sample_ids == ("A", "B")
    assert [*map(function_id, table.feature_ids)] == ["UNMAPPED", "PWY-1", "GLYCOLYSIS", "PWY-2"]
    assert table.values.sum(axis=1).tolist() == [60.75, 52]


def test_a_comment_as_wide_as_the_header_stays_a_comment(write):
    table = read_table(write("# made by us, in 2020, by hand\nOTU,1,2\nOTU1,5,6\nOTU2,0,9\n"))
    assert table.sample_ids == ("1", "2")


@pytest.mark.parametrize(
    "text",
    [
        reports.CONTRIBUTIONS,
        "function\tsequence\tA\tB\nEC:1.1.1.1\tASV1\t6\t0\nEC:1.1.1.1\tASV2\t4\t0\n"
        "EC:2.7.1.2\tASV1\t0\t5\n",
        "function\tdescription\tA\tB\nEC:1.1.1.1\tan oxidase\t10\t0\nEC:2.7.1.2\ta kinase\t0\t5\n",
        ",EC:1.1.1.1,EC:2.7.1.2\nA,10,0\nB,0,5\n",
    ],
)
def test_picrust2s_layouts_give_each_functions_total(write, text):
    table = read_table(write(text))
    assert stored_cells(table) == {"A": {"EC:1.1.1.1": 10}, "B": {"EC:2.7.1.2": 5}}
    assert (table.lineages, table.sequences) == ({}, {})


@pytest.mark.parametrize(
    ("text", "shared"),
    [
        ("1CMET2-PWY: folate transformations", "1CMET2-PWY"),
        ("ko:K00001", "K00001"),
        ("1.1.1.1: Alcohol dehydrogenase", "EC:1.1.1.1"),
        ("UniRef90_A0A015: a protein|unclassified", "UniRef90_A0A015|unclassified"),
    ],
)
def test_a_function_is_known_by_its_id_alone(text, shared):
    assert are_functions([text])
    assert function_id(text) == shared


def test_taxa_are_no_functions():
    assert not any(are_functions([name]) for name in ("OTU_1", "Blautia", "k__A|p__B", "4479946"))


def test_motus_gives_ids_lineages_and_unassigned_reads(write):
    single = read_table(write(reports.MOTUS, "A.motus"))
    assert single.sample_ids == ("A",)
    assert list(single.lineages.values()) == ["s__Blautia obeum", "s__Dorea sp.", ""]
    assert motu_id(single.feature_ids[0]) == "ref_mOTU_v3_00001"
    merged = read_table(write(reports.MOTUS_MERGED))
    assert stored_cells(merged)["B"] == {"meta_mOTU_v25_00002": 5, "unassigned": 3}
    assert merged.lineages["ref_mOTU_v25_00001"] == "k__Bacteria;g__Blautia;s__Blautia obeum"


def test_kaiju_names_samples_by_file_and_taxa_at_its_rank(write):
    table = read_table(write(reports.KAIJU))
    assert (table.sample_ids, table.values.sum(axis=1).tolist()) == (("A", "B"), [10, 4])
    assert genus_totals(table) == {"Blautia": 6, "Dorea": 4}


def test_cami_counts_each_share_once_in_every_sample(write):
    table = count_reads_once(read_table(write(reports.CAMI)))
    assert (table.sample_ids, table.values.sum(axis=1).tolist()) == (("A", "B"), [90, 100])
    assert genus_totals(table) == {"Blautia": 50, "Dorea": 120}
    with pytest.raises(InputError, match="line 12: the sample 'A' has a second profile"):
        read_table(write(reports.CAMI.replace("ID:B", "ID:A")))


@pytest.mark.parametrize(
    ("headings", "names"),
    [
        ("lineage", "Bacteria;Bacillota;Clostridia;Eubacteriales;Lachnospiraceae;Blautia;obeum;"),
        ("superkingdom\tphylum\tgenus", "Bacteria\tBacillota\tBlautia"),
        ("genus\tkingdom", "Blautia\tBacteria"),
    ],
)
def test_emu_has_the_columns_of_its_database(write, headings, names):
    blanks = "\t" * names.count("\t")
    text = f"tax_id\tabundance\t{headings}\testimated counts\n1\t1.0\t{names}\t50.5\n"
    table = read_table(write(text + f"unmapped\t0.0\t{blanks}\t5.0\n", "A_rel-abundance.tsv"))
    assert (table.sample_ids, table.values.sum()) == (("A",), 55.5)
    assert genus_totals(table) == {"Blautia": 50.5}


def test_emus_thresholded_copies_are_no_samples(tmp_path):
    for name in (
        "A_rel-abundance",
        "A_rel-abundance-threshold-0.0001",
        "B_rel-abundance-threshold-1e-05",
    ):
        (tmp_path / f"{name}.tsv").write_text(reports.EMU)
    table = read_table(tmp_path)
    assert table.sample_ids == ("A", "B")
    assert "thresholded copies: 'A_rel-abundance-threshold-0.0001.tsv'" in table.notes[0]
    combined = tmp_path / "combined"
    combined.write_text("species\tA\tA-threshold-0.0001\tB\nX y\t7\t7\t\nX z\t1\t\t4\n\t2\t2\t1\n")
    assert read_table(combined).sample_ids == ("A", "B")


@pytest.mark.parametrize("ending", [".bracken", "_profile", "-RELAB", "_kneaddata_Abundance-RPKs"])
def test_sample_ids_lose_an_ending_only_if_the_metadata_lacks_it(write, ending):
    path = write(f"OTU,A{ending},B{ending}\nOTU1,1,2\nOTU2,5,3\n")
    written = (f"A{ending}", f"B{ending}")
    assert read_table(path, sample_ids=["A", "B"]).sample_ids == ("A", "B")
    assert read_table(path, sample_ids=written).sample_ids == read_table(path).sample_ids == written


@pytest.mark.parametrize("names", ["Firmicutes;Blautia;", "Bacteria;Firmicutes;NA;Blautia;NA;"])
def test_kaijus_chosen_ranks_end_at_the_tables_rank(write, names):
    table = read_table(write(reports.KAIJU.replace("Blautia", names)))
    assert genus_totals(table) == {"Blautia": 6, "Dorea": 4}


def test_a_motus_profile_with_whole_lineages_is_no_metaphlan_profile(write):
    text = "#consensus_taxonomy\tunnamed sample\nk__Bacteria|s__Dorea sp. [ref_mOTU_v3_1]\t4\n"
    table = read_table(write(text, "A.motus"))
    assert (table.sample_ids, [*table.lineages.values()]) == (("A",), ["k__Bacteria;s__Dorea sp."])


@pytest.mark.parametrize(
    "text",
    [
        reports.CONTRIBUTIONS.replace("ASV", "44"),
        "function\tdescription\tsequence\tA\tB\nEC:1.1.1.1\tan oxidase\tASV1\t6\t0\n"
        "EC:1.1.1.1\tan oxidase\tASV2\t4\t0\nEC:2.7.1.2\ta kinase\tASV1\t0\t5\n",
    ],
)
def test_contributions_are_added_beside_descriptions_and_numbered_taxa(write, text):
    assert stored_cells(read_table(write(text))) == {
        "A": {"EC:1.1.1.1": 10},
        "B": {"EC:2.7.1.2": 5},
    }


@pytest.mark.parametrize(("name", "is_kept"), [("PWY-3", True), ("UNMAPPED", True), ("Ges", False)])
def test_a_function_that_equals_the_sum_of_the_others_is_no_total(write, name, is_kept):
    text = f"pathway,A,B,C\nPWY-1,1,2,5\nPWY-2,2,4,1\n{name},3,6.01,6.02\n"
    assert (name in read_table(write(text)).feature_ids) == is_kept


def test_humanns_strata_show_functions_of_any_catalogue(write):
    text = (
        "# Gene Family\tA\tB\nUNMAPPED\t1\t1\nGH13\t5\t7\nGH13|g__Dorea.s__Dorea_sp\t3\t7\n"
        "GH13|unclassified\t2\t0\nGT2\t1\t2\n"
    )
    assert count_reads_once(read_table(write(text))).feature_ids == ("UNMAPPED", "GH13", "GT2")
    assert not are_functions(["ASV1|g__Dorea.s__Dorea_sp"])


def test_reads_of_no_known_gene_family_are_unmapped():
    assert is_unmapped("UniRef90_unknown")
    assert not is_unmapped("UniRef90_A0A015")


def test_functions_as_columns_are_a_table_and_a_run_table_is_surely_metadata(write):
    assert read_any(write("sample,PWY-1,PWY-2\nA,1.5,7\nB,2,3.5\n")).sample_ids == ("A", "B")
    runs = read_any(write("Run,Bases,Organism\nSRR1,500,gut metagenome\nSRR2,70,gut metagenome\n"))
    assert (runs.columns, runs.notes) == (("Run", "Bases", "Organism"), ())
