"""Functions and mOTUs have ids that mean the same in every study."""

import pytest

from cotaxa.errors import InputError
from intake.project import LINEAGES, OTUS, Project
from intake.test_place import place

DESCRIBED = ["PWY-1: first route", "PWY-2: second route", "GLYCOLYSIS: sugar", "1CMET2-PWY: folate"]
BARE = [name.partition(":")[0] for name in DESCRIBED]
SPECIES = ["Blautia obeum", "Dorea longicatena", "Dorea longicatena", "Clostridiales sp."]
MOTUS = [f"ref_mOTU_v3_0000{number}" for number in range(4)]
TAGGED = [f"{name} [{motu}]" for name, motu in zip(SPECIES, MOTUS, strict=True)]


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def common(intake):
    first, second = (set(study.taxa) for study in intake.dataset.studies)
    return {intake.dataset.taxa[at].id for at in first & second if intake.dataset.shareable[at]}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (DESCRIBED, BARE),
        (DESCRIBED, ["PWY.1", "PWY.2", "GLYCOLYSIS", "X1CMET2.PWY"]),
        (["1.1.1.11: first", "1.1.11.1: second"], ["EC:1.1.1.11", "EC:1.1.11.1"]),
        (["K00001: first", "K00002: second"], ["K00001", "ko:K00002"]),
        (TAGGED, MOTUS),
    ],
)
def test_ids_match_with_or_without_their_descriptions(project, first, second):
    project.add("a", first, None)
    project.add("b", second, None)
    assert common(project.load()) == set(first)


def test_unmapped_reads_are_no_feature_in_training_or_in_a_new_table(project):
    project.add("a", [*DESCRIBED, "UNMAPPED", "UNINTEGRATED"], None)
    project.add("b", BARE, None)
    intake = project.load()
    assert {taxon.id for taxon in intake.dataset.taxa} == set(DESCRIBED)
    assert {row.taxon.id for row in intake.excluded_taxa} == {"UNMAPPED", "UNINTEGRATED"}
    for study in ("a", None):
        values, placed = place(intake, study, ["GLYCOLYSIS", "UNMAPPED", "PWY-2"])
        assert values == {"GLYCOLYSIS: sugar": 1, "PWY-2: second route": 4}
        assert not placed.warnings


def test_a_model_from_before_functions_keeps_its_unmapped_feature(project):
    project.add("a", [*BARE, "unmapped_1"], None)
    intake = project.load()
    del intake.matching["functions"]
    intake.matching["keys"].clear()
    intake.matching["tables"][0]["ids"] = {"PWY-1": "PWY-1", "UNMAPPED": "unmapped_1"}
    assert place(intake, "a", ["PWY-1", "UNMAPPED"])[0] == {"PWY-1": 1, "unmapped_1": 2}


@pytest.mark.parametrize(
    ("second", "taxa", "message"),
    [
        ((OTUS, LINEAGES), {}, "'a' holds functions.*that of 'b' does not"),
        ((BARE, None), {"level": "genus"}, "have no genus"),
        ((["K00001", "K00002"], None), {}, "different catalogues"),
    ],
)
def test_functions_that_cannot_be_matched_are_refused(project, second, taxa, message):
    project.add("a", DESCRIBED, None)
    project.add("b", *second)
    with pytest.raises(InputError, match=message):
        project.load(taxa=taxa)
