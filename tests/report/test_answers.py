"""The first screen words the verdicts, the evidence and the doubts, and judges nothing itself."""

import pytest

from cotaxa.report.answers import questions
from cotaxa.report.answers.advice import things_to_try
from cotaxa.report.answers.evidence import SelectedTaxa, firm_evidence, unreplicated
from cotaxa.report.answers.headline import grade, headline
from cotaxa.report.findings import by_response
from cotaxa.report.wording import span
from report.folders import CLASSES, Folder, case_control, over_time, three_classes

THREE = ("a", "b", "c")


@pytest.mark.parametrize(
    ("folder", "claim"),
    [
        (Folder(), "The taxa predict both responses in every study."),
        (Folder().score("consensus", r2=0.1), "The taxa weakly predict both responses in every"),
        (Folder().judge("predicts", "no", "nitrate"), "The taxa predict 1 of 2 responses."),
        (Folder().judge("predicts", "no", "nitrate", "south"), "both responses, though not every"),
        (case_control(studies=THREE).judge("predicts", "no", study="a"), "diagnosis in 2 of 3"),
        (case_control().judge("predicts", "no").judge("predicts", "yes", study=""), "on average"),
        (
            case_control().judge("predicts", "doubtful"),
            "doubtful whether the taxa predict diagnosis",
        ),
        (Folder().judge("predicts", "no"), "The taxa do not clearly predict any response."),
        (Folder().judge("predicts", "unjudged"), "It cannot be judged"),
        (three_classes(), "The taxa predict diagnosis in every study."),
    ],
)
def test_the_headline_follows_the_verdicts_whatever_the_scores(tmp_path, folder, claim):
    assert claim in headline(folder.analysis(tmp_path)).short


def test_the_headline_gives_the_judged_scores_and_those_without_taxa(tmp_path):
    folder = case_control("age").score("consensus", "north", "age", r2=-8.6)
    folder.judge("predicts", "unjudged", "age", "north")
    folder.judge("predicts", "doubtful", "diagnosis", rival_score=0.8)
    scores, doubt = headline(folder.analysis(tmp_path)).details
    assert "AUC is 0.85, and 0.80 without taxa" in scores and "R² is 0.60." in scores
    assert doubt == "For 1 more response, the answer is doubtful."


def test_scores_are_graded_by_their_kind(tmp_path):
    analysis = case_control("age").analysis(tmp_path)
    assert [grade(0.69, analysis.words(name)) for name in analysis.responses] == ["weakly", "well"]


def test_an_interval_shows_its_side_of_zero():
    assert span(0.0004, 0.2) == "0.0004 to 0.2000" and span(-0.004, 0.2) == "−0.004 to 0.200"


@pytest.mark.parametrize(
    ("run", "lead", "short_list"),
    [
        (["lasso", "joint", "consensus"], "consensus", "joint"),
        (["mean", "forest", "lasso"], "forest", "lasso"),
        (["consensus"], "consensus", None),
        (["mean"], "mean", None),
    ],
)
def test_methods_are_fixed_in_advance(tmp_path, run, lead, short_list):
    analysis = Folder(settings={"methods": run}).score("lasso", r2=0.99).analysis(tmp_path)
    assert (analysis.lead, analysis.short_list) == (lead, short_list)


def test_the_advice_leaves_out_what_the_run_has_tried(tmp_path):
    assert "`auto`" in " ".join(things_to_try(Folder().analysis(tmp_path)))
    assert "`auto`" not in " ".join(things_to_try(case_control().analysis(tmp_path)))


@pytest.mark.parametrize(
    ("folder", "asked"),
    [
        (Folder(("north",)), []),
        (Folder(), ["carries_over", "joining_helps"]),
        (Folder().judge("joining_helps", "unjudged"), ["carries_over"]),
        (over_time(14), ["predicts", "carries_over", "joining_helps"]),
    ],
)
def test_the_first_screen_has_the_questions_that_can_be_answered(tmp_path, folder, asked):
    assert list(questions.further_answers(folder.analysis(tmp_path))) == asked


@pytest.mark.parametrize(
    ("folder", "short", "detail"),
    [
        (Folder(), "Yes.", "the mean R² is 0.75."),
        (Folder().judge("carries_over", "no", study="south"), "Yes, on average.", "0.75"),
        (Folder().judge("carries_over", "doubtful", "nitrate"), "Yes for ammonia.", "0.75"),
        (Folder().judge("carries_over", "doubtful"), "Doubtful.", "Why doubtful."),
        (Folder().judge("carries_over", "no"), "Not clearly.", "Why no."),
        (
            three_classes().judge("carries_over", "no", "diagnosis: UC vs CD"),
            "Yes, for some classes.",
            "Why yes.",
        ),
        (Folder(("north",)), "Not tested.", "Why unjudged."),
    ],
)
def test_a_question_is_summed_up_over_the_responses(tmp_path, folder, short, detail):
    given = questions.answer(folder.analysis(tmp_path), "carries_over")
    assert given.short == short and detail in " ".join(given.details)


def test_harm_from_joining_is_a_plain_no(tmp_path):
    folder = Folder().judge("joining_helps", "no", score=-0.1, score_low=-0.2, score_high=-0.05)
    assert questions.answer(folder.analysis(tmp_path), "joining_helps").short == "No."


def test_the_weaker_test_of_linked_studies_is_labelled_whatever_its_outcome(tmp_path):
    folder = Folder().judge("carries_over", "no")
    folder.provenance["transfer_within_experiment"] = True
    given = questions.answer(folder.analysis(tmp_path), "carries_over")
    assert "a weaker test" in given.details[-1]


def test_studies_that_fail_for_different_reasons_share_a_sentence(tmp_path):
    folder = (
        case_control()
        .judge("carries_over", "no")
        .judge("carries_over", "no", study="south", reason="Worse.")
    )
    (sentence,) = questions.failing_studies(folder.analysis(tmp_path))
    assert "north" in sentence and "south" in sentence


def test_the_studies_that_fail_are_named(tmp_path):
    folder = case_control(studies=THREE).judge("carries_over", "no", study="b", score=0.52)
    folder.judge("carries_over", "doubtful", study="c")
    assert list(questions.failing_studies(folder.analysis(tmp_path))) == [
        "For diagnosis, it does not clearly carry over to b (AUC 0.52).",
        "For diagnosis, it may carry over to c (AUC 0.75), but that is doubtful. Why doubtful.",
    ]


def test_a_new_studys_samples_are_compared_over_the_same_studies(tmp_path):
    folder = case_control(studies=THREE, validation={"own_samples": [10, 20]})
    [said] = questions.with_local_samples(folder.analysis(tmp_path))
    assert "20 samples" in said and "from 0.75 to 0.77" in said
    summary = folder.tables()["transfer_summary"]
    summary.loc[summary["own_samples"] == 20, "studies"] = 2
    analysis = folder.analysis(tmp_path, transfer_summary=summary)
    assert not list(questions.with_local_samples(analysis))


def test_the_score_in_a_responses_units_is_given(tmp_path):
    folder = Folder(THREE)
    table = folder.tables()["transfer_by_method"]
    table["r2_same_units"] = table["study"].map({"a": -2.0, "b": 0.3, "c": 0.5})
    said = " ".join(questions.in_same_units(folder.analysis(tmp_path, transfer_by_method=table)))
    assert "a mean R² of −0.40, and −2.00 in the worst study" in said


def test_a_study_harms_if_the_score_rises_without_it(tmp_path):
    folder = Folder(THREE)
    folder.influences = [
        ("consensus", "a", "c", "ammonia", 0.1, 0.05, 0.2),
        ("consensus", "c", "b", "ammonia", -0.1, -0.2, -0.05),
        ("consensus", "b", "a", "ammonia", 0.3, -0.1, 0.6),
    ]
    assert list(questions.influence(folder.analysis(tmp_path))) == [
        "Training on c clearly harms a prediction in a.",
        "Training on b clearly helps a prediction in c.",
    ]


def test_firm_evidence_counts_each_taxon_once(tmp_path):
    folder = Folder().associate("a", 0.5, 0.04).associate("b", 0.9, 0.05)
    folder.associate("a", 0.2, 0.01, "nitrate").associate("c", -0.3, 0.001, "nitrate")
    analysis = folder.analysis(tmp_path)
    assert firm_evidence(analysis).short == "2 of 3 taxa tested in 2 or more studies."
    grouped = by_response(analysis, analysis.firm)
    found = [(name, [row.label for row in rows]) for name, rows in grouped.items()]
    assert found == [("nitrate", ["c", "a"]), ("ammonia", ["a"])]


def test_replicated_findings_lead_and_those_of_one_study_stand_apart(tmp_path):
    folder = Folder().associate("lone", 0.9, 1e-9, studies=["north"])
    analysis = folder.associate("buried", 0.3, 0.2, q_replicated=0.01).analysis(tmp_path)
    assert analysis.firm["label"].tolist() == ["buried", "lone"]
    assert firm_evidence(analysis).short == "1 of 1 taxon tested in 2 or more studies."
    assert unreplicated(analysis) == "1 further finding is not replicated: 1 from north alone."


def test_without_independent_studies_every_finding_counts(tmp_path):
    analysis = Folder().associate("a", 0.5, q_replicated=None).analysis(tmp_path)
    short, details = firm_evidence(analysis)
    assert short == "1 of 1 taxon tested." and "to replicate" in details[1]
    assert not unreplicated(analysis)


def test_no_firm_evidence_differs_from_no_test(tmp_path):
    analysis = Folder().associate("a", 0.5, 0.2).analysis(tmp_path)
    assert firm_evidence(analysis).short.startswith("None of 1")
    switched_off = Folder(settings={"associations": False})
    assert firm_evidence(switched_off.analysis(tmp_path)).short == "Not tested."


def test_stable_takes_frequency_sign_and_the_short_list(tmp_path):
    folder = Folder().select("borderline", 0.1, frequency=0.8, sign_consistency=0.9)
    folder.select("seldom", 0.9, frequency=0.78).select("wavering", 0.9, sign_consistency=0.88)
    folder.select("dense", 0.9, method="consensus")
    analysis = folder.analysis(tmp_path)
    assert SelectedTaxa.of(analysis, "joint", "common") == (3, 1)
    assert SelectedTaxa.of(analysis, "consensus", "common") == (1, 0)


def test_the_direction_names_the_positive_label_where_there_is_one(tmp_path):
    assert "of it in “cancer”." in case_control().associate("a", 0.5).page(tmp_path)
    classes = dict.fromkeys(("x", "y"), CLASSES)
    folder = Folder(responses=("x", "y", "z"), settings={"classes": classes}).associate("a", 0.5)
    assert "with a higher value, or in the class named first" in folder.page(tmp_path)
