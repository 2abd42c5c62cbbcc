"""The first screen's other answers: a new study, the taxa, and the doubts."""

import pytest

from cotaxa.report.answers.carry_over import carry_over, influence
from cotaxa.report.answers.cautions import cautions, doubts
from cotaxa.report.answers.evidence import SelectedTaxa, firm_evidence
from cotaxa.report.findings import by_response
from report.folders import CLASSES, Folder, case_control

THREE = ("a", "b", "c")


@pytest.mark.parametrize(
    ("scores", "answer"),
    [
        ((0.75, 0.65, 0.85), "Yes."),
        ((0.6, 0.55, 0.65), "Yes, though weakly."),
        ((0.6, 0.5, 0.7), "Not clearly."),
    ],
)
def test_carrying_over_takes_an_interval_above_chance(tmp_path, scores, answer):
    folder = case_control(studies=THREE)
    folder.carried["diagnosis"] = scores
    short, details = carry_over(folder.analysis(tmp_path))
    assert short == answer
    assert f"mean AUC {scores[0]:.2f}" in details[1]


def test_carrying_over_to_some_studies_or_responses(tmp_path):
    folder = Folder(THREE)
    summary = folder.tables()["transfer_summary"].assign(studies_above_chance=2)
    short, details = carry_over(folder.analysis(tmp_path, transfer_summary=summary))
    assert short == "On average, but not clearly to every study."
    assert "2 of 3 studies" in details[1]
    folder.carried["nitrate"] = 0.1, -0.1, 0.3
    assert carry_over(folder.analysis(tmp_path)).short == "For 1 of 2 responses."


def test_among_many_responses_a_few_pass_by_luck(tmp_path):
    folder = Folder(responses=tuple(f"r{i}" for i in range(40)), settings={"methods": ["joint"]})
    folder.carried = dict.fromkeys(folder.responses, (0.0, -0.1, 0.1)) | {"r7": (0.11, 0.01, 0.2)}
    analysis = folder.associate("a", 0.5).analysis(tmp_path)
    short, details = carry_over(analysis)
    assert short == "Not clearly." and "for r7." in details[1] and "could be luck" in details[-1]
    assert "about 2 responses" in firm_evidence(analysis).details[-1]


def test_carrying_over_is_judged_on_the_method_fixed_in_advance(tmp_path):
    folder = Folder(THREE)
    summary = folder.tables()["transfer_summary"]
    summary.loc[summary["method"] == "consensus", "score_low"] = -0.1
    assert carry_over(folder.analysis(tmp_path, transfer_summary=summary)).short == "Not clearly."


def test_own_samples_are_compared_over_the_same_studies(tmp_path):
    folder = case_control(studies=THREE, validation={"own_samples": [10, 20]})
    assert "20 samples" in (said := carry_over(folder.analysis(tmp_path)).details[-1])
    assert "from 0.75 to 0.77" in said
    summary = folder.tables()["transfer_summary"]
    summary.loc[summary["own_samples"] == 20, "studies"] = 2
    details = carry_over(folder.analysis(tmp_path, transfer_summary=summary)).details
    assert "0.77" not in " ".join(details)


@pytest.mark.parametrize(
    ("folder", "why"),
    [
        (Folder(("north",)), "a second study"),
        (Folder(settings={"methods": ["forest"]}), "None of the methods"),
    ],
)
def test_it_says_why_carrying_over_was_not_tested(tmp_path, folder, why):
    short, [detail] = carry_over(folder.analysis(tmp_path))
    assert short == "Not tested." and why in detail


def test_a_study_harms_if_the_score_rises_without_it(tmp_path):
    folder = Folder(THREE)
    folder.influences = [
        ("consensus", "a", "c", "ammonia", 0.1, 0.05, 0.2),
        ("consensus", "c", "b", "ammonia", -0.1, -0.2, -0.05),
        ("consensus", "b", "a", "ammonia", 0.3, -0.1, 0.6),
    ]
    assert list(influence(folder.analysis(tmp_path))) == [
        "Training on c clearly harms a prediction in a.",
        "Training on b clearly helps a prediction in c.",
    ]


def test_firm_evidence_counts_each_taxon_once(tmp_path):
    folder = Folder().associate("a", 0.5, 0.04).associate("b", 0.9, 0.05)
    folder.associate("a", 0.2, 0.01, "nitrate").associate("c", -0.3, 0.001, "nitrate")
    analysis = folder.analysis(tmp_path)
    assert firm_evidence(analysis).short == "2 of 3 taxa tested."
    found = [
        (name, [row.label for row in rows])
        for name, rows in by_response(analysis, analysis.firm).items()
    ]
    assert found == [("nitrate", ["c", "a"]), ("ammonia", ["a"])]


def test_no_firm_evidence_differs_from_no_test(tmp_path):
    assert firm_evidence(Folder().associate("a", 0.5, 0.2).analysis(tmp_path)).short == "None."
    switched_off = Folder(settings={"associations": False})
    assert firm_evidence(switched_off.analysis(tmp_path)).short == "Not tested."


def test_stable_takes_frequency_sign_and_the_short_list(tmp_path):
    folder = Folder().select("borderline", 0.1, frequency=0.8, sign_consistency=0.9)
    folder.select("seldom", 0.9, frequency=0.78).select("wavering", 0.9, sign_consistency=0.88)
    folder.select("dense", 0.9, method="consensus")
    analysis = folder.analysis(tmp_path)
    assert SelectedTaxa.of(analysis, "joint", "common") == (3, 1)
    assert SelectedTaxa.of(analysis, "consensus", "common") == (1, 0)


def test_cautions_are_grouped_with_the_urgent_first(tmp_path):
    folder = Folder().score("consensus", p_value=0.2, p_smallest=0.2)
    folder.warn("specific", "a").warn("new kind", "b").warn("depth", "c", "north").warn("gap", "d")
    folder.warn("depth", "e", "south").warn("dependence", "f").warn("confounder", "g")
    found = {own.kind: own for own in cautions(folder.analysis(tmp_path))}
    assert list(found) == [
        *("dependence", "gap", "confounder", "depth", "permutations", "new kind", "specific"),
    ]
    assert [own.kind for own in doubts(list(found.values()))] == list(found)[1:-1]
    assert found["depth"].messages == ["c", "e"] and "in north and south" in found["depth"].gist
    assert "no p-value can fall below 0.2" in found["permutations"].messages[0]


def test_small_classes_and_unnamed_reads_raise_a_doubt(tmp_path):
    folder = case_control("age").score("consensus", "north", n=100, n_positive=96)
    folder.score("consensus", "south", n=100, n_positive=10)
    folder.score("consensus", response="age", n_positive=float("nan"))
    folder.provenance["unnamed_reads"] = {"north": 0.49, "south": 0.62}
    small, unnamed = (own.messages for own in cautions(folder.analysis(tmp_path)))
    assert len(small) == 1 and "north" in small[0] and "only 4 of 100" in small[0]
    assert unnamed == ["In south, 62% of the reads have no name at genus level."]


def test_a_reason_for_no_transfer_names_its_study(tmp_path):
    tables = (folder := Folder()).tables()
    analysis = folder.analysis(
        tmp_path,
        transfer_summary=tables["transfer_summary"].head(0),
        transfer_by_method=tables["transfer_by_method"].assign(note="This study is too small."),
    )
    assert carry_over(analysis).details[0].endswith("north as an example. This study is too small.")


def test_the_direction_names_the_positive_label_where_there_is_one(tmp_path):
    page = case_control().associate("a", 0.5).page(tmp_path)
    assert "of the taxon in “cancer”." in page
    classes = dict.fromkeys(("x", "y"), CLASSES)
    folder = Folder(responses=("x", "y", "z"), settings={"classes": classes}).associate("a", 0.5)
    assert "with a higher value, or in the class named first" in folder.page(tmp_path)


def test_taxa_that_one_study_tested_come_last_and_the_robust_are_counted(tmp_path):
    folder = Folder().associate("lone", 0.9, 1e-9, studies=["north"], survives=False)
    folder.associate("frail", 0.3, 0.04, survives=False).associate("robust", 0.5)
    analysis = folder.analysis(tmp_path)
    labels = [row.label for row in by_response(analysis, analysis.firm)["ammonia"]]
    assert labels == ["robust", "frail", "lone"]
    assert "1 stays firm without each of the studies in turn." in firm_evidence(analysis).details


def test_the_score_in_a_responses_own_units_stands_beside_the_usual_one(tmp_path):
    folder = Folder(THREE)
    table = folder.tables()["transfer_by_method"]
    table["r2_same_units"] = table["study"].map({"a": -2.0, "b": 0.3, "c": 0.5})
    said = " ".join(carry_over(folder.analysis(tmp_path, transfer_by_method=table)).details)
    assert "a mean R² of −0.40, and −2.00 in the worst study" in said
