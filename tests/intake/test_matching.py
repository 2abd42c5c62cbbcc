import numpy as np
import pytest

from cotaxa.taxa.sequences import reverse_complement
from intake.project import (
    LACHNO,
    LINEAGES,
    OTUS,
    RUMINO,
    abundances,
    common,
    common_labels,
    md5,
    sequence,
)

GENERA = ["Blautia", "Dorea", "Faecalibacterium", "unclassified Ruminococcaceae"]
SEQUENCES = [sequence(seed) for seed in range(4)]
NUMBERS = ["4401", "4402", "4403", "4404"]
FEATURE = {"level": "feature"}


def test_one_study_keeps_its_features(project):
    intake = project.add().load()
    assert intake.level == "feature"
    assert abundances(intake) == dict(zip(OTUS, project.counts["a"].T.tolist(), strict=True))
    assert intake.dataset.taxa[3].label == "unclassified Ruminococcaceae (OTU_4)"


def test_run_local_ids_match_by_lineage_and_are_summed(project):
    project.add("a").add("b", [*OTUS, "OTU_5"], [*LINEAGES[::-1], f"{LACHNO};g__Blautia;s__obeum"])
    intake = project.load()
    assert intake.level == "genus"
    assert common_labels(intake) == GENERA
    blautia = (
        "d__Bacteria;p__Bacillota;c__Clostridia;o__Clostridiales;f__Lachnospiraceae;g__Blautia"
    )
    assert abundances(intake, 1)[blautia] == project.counts["b"][:, 3:].sum(axis=1).tolist()
    assert intake.warnings == ()


@pytest.mark.parametrize("features", [OTUS, ["1", "2", "3", "4"], ["t1", "t2", "t3", "t4"]])
@pytest.mark.parametrize("level", ["auto", "feature"])
def test_run_local_ids_alone_are_refused(project, features, level):
    project.add("a", features, None).add("b", features, None)
    message = project.refusal(taxa={"level": level})
    assert "run-local" in message and "`taxonomy`" in message


def test_run_local_ids_stay_apart_beside_matched_sequences(project):
    project.add("a", [*SEQUENCES, "OTU_1", "OTU_2"], None).add("b", [*SEQUENCES, "OTU_1"], None)
    dataset = project.load().dataset
    local = {taxon.id for taxon, ok in zip(dataset.taxa, dataset.shareable, strict=True) if not ok}
    assert local == {"a:OTU_1", "b:OTU_1", "OTU_2"}


def test_sequences_match_hashes_and_fasta(project):
    project.add("a", [text.lower() for text in SEQUENCES], None)
    project.add("b", list(map(md5, SEQUENCES)), None)
    project.add("c", OTUS, None, fasta=SEQUENCES[::-1])
    intake = project.load()
    assert (intake.level, len(common(intake))) == ("feature", 4)
    assert abundances(intake, 2)[SEQUENCES[0].lower()] == project.counts["c"][:, 3].tolist()


def test_trimmed_sequences_match_where_unambiguous(project):
    longer = [sequence(seed, 200) for seed in range(4)] + [SEQUENCES[3] + "ACGTACGT"]
    intake = project.add("a", SEQUENCES, None).add("b", longer, None).load()
    assert {taxon.id for taxon in common(intake)} == set(SEQUENCES[:3])
    assert any("more than one" in note for note in intake.notes)


def test_the_opposite_strand_is_named_as_the_cause(project):
    project.add("a", SEQUENCES, None).add("b", list(map(reverse_complement, SEQUENCES)), None)
    assert "opposite strand" in project.refusal()


def test_other_regions_fall_back_to_genus(project):
    intake = project.add("a", SEQUENCES).add("b", [sequence(seed) for seed in range(4, 8)]).load()
    assert intake.level == "genus"
    assert "0% at feature level" in intake.level_reason


def test_little_overlap_is_warned_of(project):
    project.add("a", [sequence(seed) for seed in range(8)], None)
    project.add("b", [sequence(seed, 120 if seed == 7 else 90) for seed in range(7, 15)], None)
    (warning,) = project.load().warnings
    assert "suspiciously little" in warning and "120 in 'a', 90 in 'b'" in warning


def test_reference_numbers_match_when_lineages_agree(project):
    intake = project.add("a", NUMBERS).add("b", NUMBERS).load()
    assert [taxon.id for taxon in common(intake)] == NUMBERS


def test_numbers_that_agree_by_chance_do_not_match(project):
    project.add("a", NUMBERS).add("b", NUMBERS, [LINEAGES[0], *LINEAGES[:0:-1]])
    assert project.load().level == "genus"
    assert "no taxa in common" in project.refusal(taxa=FEATURE)


def test_tables_of_bare_names_match(project):
    project.add("a", ["Blautia", "Dorea", "Roseburia", "Prevotella_9", "Other"], None)
    project.add("b", ["blautia", "Dorea", "Alistipes", "Prevotella 9", "Other"], None)
    assert common_labels(project.load()) == ["Blautia", "Dorea", "Prevotella 9"]


def test_no_lineage_is_never_common(project):
    lineages = [*LINEAGES[:3], "Unassigned"]
    intake = project.add("a", lineages=lineages).add("b", lineages=lineages).load()
    assert common_labels(intake) == GENERA[:3]
    assert abundances(intake)["Unassigned"] == project.counts["a"][:, 3].tolist()


def test_a_genus_under_two_families_is_keyed_by_family(project):
    project.add(
        "a", lineages=[*LINEAGES[:2], f"{LACHNO};g__Clostridium", f"{RUMINO};g__Clostridium"]
    )
    project.add("b", lineages=[*LINEAGES[:3], f"{RUMINO};g__Clostridium"])
    assert common_labels(project.load()) == ["Blautia", "Clostridium (Ruminococcaceae)", "Dorea"]


def test_moved_genera_match_with_warnings(project):
    silva = "D_0__Bacteria;D_1__Bacillota;D_4__Oscillospiraceae;D_5__Faecalibacterium"
    intake = project.add("a").add("b", lineages=[*LINEAGES[:2], silva, "D_0__Bacteria"]).load()
    assert common_labels(intake) == GENERA[:3]
    databases, parents = intake.warnings
    assert "Faecalibacterium (Oscillospiraceae or Ruminococcaceae)" in parents
    assert "Greengenes in 'a', SILVA in 'b'" in databases


@pytest.mark.parametrize(
    ("ours", "theirs", "level"),
    [
        (";g__Blautia;s__obeum", ";g__Blautia;s__Blautia obeum", "species"),
        (";g__Blautia;s__obeum", ";g__Blautia;s__producta", "genus"),
        (";g__Blautia", ";g__Dorea", "family"),
        (";g__Blautia", "", "family"),
    ],
)
def test_auto_takes_the_finest_comparable_rank(project, ours, theirs, level):
    project.add("a", lineages=[LACHNO + ours] * 4).add("b", lineages=[LACHNO + theirs] * 4)
    assert project.load().level == level


def test_auto_does_not_retreat_to_phyla(project):
    project.add("a", lineages=[f"{LACHNO};g__Blautia"] * 4)
    project.add("b", lineages=[f"{RUMINO};g__Gemmiger"] * 4)
    assert "no taxa in common with the others at genus level" in project.refusal()


@pytest.mark.parametrize(
    ("lineages", "cause"),
    [
        (None, "has no lineages"),
        ([LACHNO] * 4, "no lineage names a genus"),
        (["A1;B;C"] * 4, "ranks"),
    ],
)
def test_a_rank_needs_lineages_that_reach_it(project, lineages, cause):
    message = project.add("a").add("b", lineages=lineages).refusal(taxa={"level": "genus"})
    assert message.startswith("Study 'b'") and cause in message


def test_a_stray_lineage_without_a_domain_is_warned_of(project):
    project.add(lineages=[*LINEAGES[:3], "Gram positive;Rods"])
    assert "start with 'Gram positive'" in project.load(taxa={"level": "genus"}).warnings[0]


def test_a_taxonomy_of_other_features_is_refused(project):
    project.add("a").add("b", SEQUENCES)
    project.studies["a"]["taxonomy"] = "b.taxa.tsv"
    assert "b.taxa.tsv has none of the features" in project.refusal()


def test_a_taxonomy_keyed_by_hash_serves_a_table_of_sequences(project):
    project.add("a", SEQUENCES)
    rows = zip(map(md5, SEQUENCES[:3]), LINEAGES, strict=False)
    project.write("a.taxa.tsv", [["Feature ID", "Taxon"], *rows])
    intake = project.load(taxa={"level": "genus"})
    assert sorted(taxon.label for taxon in intake.dataset.taxa) == [*GENERA[:3], "unassigned"]
    assert intake.warnings[0].startswith("1 of the 4 features of a.tsv are not in a.taxa.tsv")


@pytest.mark.parametrize(
    ("entry", "gone"),
    [
        ("blautia", ["OTU_1"]),
        ("f__Ruminococcaceae", ["OTU_3", "OTU_4"]),
        ("f__Ruminococcaceae;g__", ["OTU_4"]),
        ("OTU_2", ["OTU_2"]),
    ],
)
def test_exclusion(project, entry, gone):
    intake = project.add().load(taxa={"exclude": [entry, "Chloroplast"]})
    assert [row.taxon.id for row in intake.excluded_taxa] == gone
    assert set(abundances(intake)) == set(OTUS) - set(gone)
    assert intake.dataset.studies[0].depths.tolist() == project.counts["a"].sum(axis=1).tolist()
    assert intake.warnings == ("`taxa.exclude` names 'Chloroplast', found in no lineage.",)


def test_a_feature_without_reads_is_listed(project):
    counts = np.full((10, 4), 100)
    counts[1:, 2] = 0
    intake = project.add(counts=counts, exclude_samples=["s00"]).load()
    assert [(row.taxon.id, row.reason) for row in intake.excluded_taxa] == [
        ("OTU_3", "no reads in the samples used")
    ]
    assert "OTU_3" not in abundances(intake)


def test_gtdb_suffixes_merge_on_request(project):
    project.add("a").add("b", lineages=[f"{LACHNO};g__Blautia_A", *LINEAGES[1:]])
    assert common_labels(project.load()) == GENERA[1:]
    assert common_labels(project.load(taxa={"merge_suffixes": True})) == GENERA


def test_mapping_renames_a_taxon_and_reclassifies_a_feature(project):
    project.add("a").add("b", lineages=[f"{LACHNO};g__Newname", "Unassigned", *LINEAGES[2:]])
    rows = [["Newname", "Blautia", ""], ["OTU_2", LINEAGES[1], "b"], ["Nosuch", "Dorea", ""]]
    intake = project.load(
        taxa={"mapping": project.write("m.tsv", [["from", "to", "study"], *rows])}
    )
    assert common_labels(intake) == GENERA
    assert intake.warnings == ("m.tsv maps 'Nosuch', found in no table.",)


def test_mapping_moves_a_genus_and_keeps_its_higher_ranks(project):
    mapping = project.write("m.tsv", [["from", "to"], ["g__Dorea", "f__Newaceae;g__Nova"]])
    taxon = project.add().load(taxa={"mapping": mapping}).dataset.taxa[1]
    assert taxon.lineage.endswith("c__Clostridia;o__Clostridiales;f__Newaceae;g__Nova")


def test_mapping_matches_run_local_ids(project):
    project.add("a", lineages=None).add("b", lineages=None)
    rows = [["OTU_1", "X1", "a"], ["OTU_2", "X1", "b"], ["OTU_3", "X1", "b"]]
    mapping = project.write("m.tsv", [["from", "to", "study"], *rows])
    intake = project.load(taxa={"mapping": mapping})
    assert common_labels(intake) == ["X1"]
    assert abundances(intake, 1)["X1"] == project.counts["b"][:, 1:3].sum(axis=1).tolist()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["old", "new"], ["Dorea", "Blautia"]], "needs the columns 'from' and 'to'"),
        ([["from", "to"], ["OTU_1", "Blautia"]], "Say which is meant"),
        ([["from", "to"], ["Dorea", "X"], ["Dorea", "Y"]], "line 3: 'Dorea' maps to 'Y' here"),
        ([["from", "to", "study"], ["Dorea", "X", "c"]], "there is no study 'c'"),
    ],
)
def test_a_bad_mapping_is_refused(project, rows, cause):
    project.add("a").add("b")
    assert cause in project.refusal(taxa={"mapping": project.write("m.tsv", rows)})


def test_guilds_come_from_a_file_or_a_map(project):
    rows = [["Taxon", "Guild"], ["Dorea", "gas"], ["Blautia", "gas"], ["Dorea", "acid"], ["X", ""]]
    expected = {"acid": ("Dorea",), "gas": ("Blautia", "Dorea")}
    for guilds in (project.write("g.tsv", rows), {"gas": ["Dorea", "Blautia"], "acid": "Dorea"}):
        assert project.add().load(taxa={"guilds": guilds}).dataset.guilds == expected
    assert "needs the columns 'taxon' and 'guild'" in project.refusal(taxa={"guilds": "a.taxa.tsv"})


@pytest.mark.parametrize("next_rank", ["g__unclassified", "unclassified"])
def test_a_large_bin_is_read_once_its_next_rank_is_named(project, next_rank):
    counts = np.random.default_rng(0).integers(100, 200, (10, 4)) * [1, 1, 1, 50]
    project.add(features=[*LINEAGES[:3], LACHNO], lineages=None, counts=counts)
    assert "name its next rank 'unclassified'" in project.refusal()
    project.add(features=[*LINEAGES[:3], f"{LACHNO};{next_rank}"], lineages=None, counts=counts)
    intake = project.load(taxa={"level": "genus"})
    assert "unclassified Lachnospiraceae" in common_labels(intake)
    assert sorted(abundances(intake).values()) == sorted(counts.T.tolist())
