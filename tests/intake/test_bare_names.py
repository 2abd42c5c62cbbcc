"""A study whose ids are names alone, beside one with lineages."""

import pytest

from cotaxa.intake import place_features
from cotaxa.read import read_table
from intake.project import LACHNO, LINEAGES, OTUS, RUMINO, abundances, common_labels

LABELS = ["Blautia", "Dorea", "Faecalibacterium", "unclassified Ruminococcaceae"]


@pytest.mark.parametrize(
    "ids",
    [
        ["Blautia", "Dorea", "Faecalibacterium", "Ruminococcaceae_unclassified"],
        ["blautia", "DOREA", "Faecalibacterium", "unclassified Ruminococcaceae"],
        ["Blautia", "Dorea", "Faecalibacterium", "Ruminococcaceae"],
        ["g__Blautia", "g__Dorea", "g__Faecalibacterium", "g__norank_f__Ruminococcaceae"],
        ["g__Blautia", "g__Dorea", "g__Faecalibacterium", "Ruminococcaceae_unclassified"],
        ["g_Blautia", "g_Dorea", "g_Faecalibacterium", "f_Ruminococcaceae"],
        ["Blautia spp.", "Dorea sp", "Faecalibacterium_spp", "Ruminococcaceae spp."],
        ["Blautia.obeum", "Dorea.sp.", "Faecalibacterium.prausnitzii", "Ruminococcaceae"],
        [
            f"{name} [ref_mOTU_v3_00{len(name)}]"
            for name in (
                "Blautia obeum",
                "Dorea sp.",
                "Faecalibacterium sp.",
                "Ruminococcaceae sp.",
            )
        ],
        ["Genus:Blautia", "Genus:Dorea", "Genus:Faecalibacterium", "Family:Ruminococcaceae"],
        ["Blautia obeum", "Dorea_longicatena", "Faecalibacterium_unclassified", "Ruminococcaceae"],
    ],
)
def test_names_join_lineages(project, ids):
    intake = project.add("a", ids, None).add("b").load()
    assert (intake.level, common_labels(intake), intake.warnings) == ("genus", LABELS, ())
    assert abundances(intake, 0).keys() == abundances(intake, 1).keys()
    table, taxa = read_table(project.folder / "a.tsv"), list(abundances(intake))
    placed = place_features(intake.matching, "a", taxa, table)
    assert placed.abundances.T.tolist() == list(abundances(intake).values())


def test_names_take_the_ranks_above_them(project):
    project.add("a", LABELS[:3], None).add("b")
    assert common_labels(project.load(taxa={"level": "family"})) == [
        "Lachnospiraceae",
        "Ruminococcaceae",
    ]
    assert len(abundances(project.load(taxa={"exclude": ["Lachnospiraceae"]}))) == 1


def test_names_that_r_respelled_and_names_of_one_study(project):
    lineages = [
        f"{LACHNO};g__{name}"
        for name in ("[Eubacterium] hallii group", "[Ruminococcus]", "CAG-56", "Dorea")
    ]
    ids = ["X.Eubacterium..hallii.group", "Ruminococcus", "CAG.56", "Dorea", "Akkermansia"]
    intake = project.add("a", ids, None).add("b", OTUS, lineages).load()
    assert common_labels(intake) == ["CAG-56", "Dorea", "[Eubacterium] hallii group"]
    assert {"Akkermansia", "Ruminococcus"} < {taxon.label for taxon in intake.dataset.taxa}


def test_a_name_under_several_families_joins_only_its_own(project):
    family = LACHNO.replace("Lachnospiraceae", "Clostridiaceae")
    lineages = [f"{name};g__Clostridium" for name in (family, RUMINO)] + LINEAGES[:2]
    intake = project.add("a", ["Clostridium", "Blautia"], None).add("b", OTUS, lineages).load()
    assert common_labels(intake) == ["Blautia", "Clostridium (Clostridiaceae)"]


def test_auto_says_that_ids_are_genus_names(project):
    ids = [*LABELS[:3], "Ruminococcaceae_unclassified"]
    intake = project.add("a", ids).add("b", ids).load()
    assert intake.level == "feature" and "by the genus names" in intake.level_reason
    counts = project.counts["a"]
    assert intake.unnamed_reads["a"] == pytest.approx(
        (counts[:, 3] / counts.sum(axis=1)).mean(), abs=1e-6
    )


def test_unplaced_ranks_are_warned_of(project):
    odd = "Eukaryota;Alveolata;Aa;Bb;Cc;Dd;Ee;Ff;Gg;Hh"
    intake = project.add(lineages=[*LINEAGES[:3], odd]).load(taxa={"level": "genus"})
    assert "nothing shows which name is the genus in 1 of" in intake.warnings[0]
    assert any(note.startswith("Reads with no name at genus level: 2") for note in intake.notes)


@pytest.mark.parametrize("level", ["auto", "genus"])
@pytest.mark.parametrize("mark", [".", "_", " > "])
def test_lineages_joined_by_a_mark_that_names_may_hold_are_refused(project, mark, level):
    ids = [mark.join(["Bacteria", "Bacillota", genus]) for genus in LABELS[:3]]
    message = project.add("a", ids, None).add("b").refusal(taxa={"level": level})
    assert f"lineages with {mark!r} between the names" in message


def test_a_genus_that_may_have_been_lost_is_warned_of(project):
    intake = project.add("a", OTUS, [*LINEAGES[:3], "Bacteria;Bacillota;Ndongobacter"]).load(
        taxa={"level": "genus"}
    )
    (warning,) = intake.warnings
    assert "'Bacteria;Bacillota;Ndongobacter'" in warning and "may name a genus" in warning


def test_genus_names_with_lineages_match_as_genera_in_a_run_with_classes(project):
    for name in "ab":
        project.add(name, [*LABELS[:3], "Ruminococcaceae_unclassified"], fields={"y": [0, 1] * 5})
    assert project.load().level == "feature"
    intake = project.load(classes={"y": {"positive": 1, "negative": 0}})
    assert (intake.level, common_labels(intake)) == ("genus", LABELS)


def test_a_models_few_taxa_tell_the_orientation_of_a_table_of_many(project):
    names = [f"Genus{letter}{other}" for letter in "abcde" for other in "abcdefgh"]
    rows = [["name", "x", "y"], *([name, 1, 2] for name in names)]
    table = read_table(project.folder / project.write("new.tsv", rows), feature_ids=names[:12])
    assert table.sample_ids == ("x", "y")
