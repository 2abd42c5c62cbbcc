"""Each answer of verdicts.tsv, and the doubts behind it, on data whose truth is known."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cotaxa
from benchmarks.nulls.designs import NULLS
from benchmarks.nulls.simulation import simulate
from dependent import BINARY, TAXA, of_subjects, reads, study, unrelated

N = 48
VALIDATION = {"folds": 3, "inner_folds": 2, "subsamples": 0}


def analyse(studies, methods=("pooled-lasso",), validation=None, responses=("y",), **settings):
    validation = VALIDATION | (validation or {})
    return cotaxa.analyse(
        studies, responses, methods=methods, validation=validation, associations=False, **settings
    )


def overall(result, question="predicts"):
    table = result.verdicts
    return table[(table["question"] == question) & (table["study"] == "")].iloc[0]


def driven_by(driver, name, rng, depth=8000, **columns):
    """Make a study in which the driver moves five taxa, and the response with some noise."""
    logs = rng.normal(size=(len(driver), TAXA))
    logs[:, :5] += 1.5 * driver[:, None]
    y = driver + rng.normal(0, 0.5, len(driver))
    return study(name, reads(rng, logs, depth), y, **columns)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_real_signal_is_a_yes_with_the_scores_of_the_other_tables(rng):
    studies = {
        name: driven_by(rng.normal(size=N), name, rng, z=rng.normal(size=N)) for name in "ab"
    }
    result = analyse(studies, responses=["y", "z"])
    table = result.verdicts.query("question != 'joining_helps'")
    assert table.groupby("response")["verdict"].unique().map(list).to_dict() == {
        "y": ["yes"],
        "z": ["no"],
    }
    for question, scores in [
        ("predicts", result.performance.query("method != 'mean'")),
        ("carries_over", result.transfer_by_method),
    ]:
        rows = table[(table["question"] == question) & (table["study"] != "")]
        both = rows.merge(scores, on=["study", "response"])
        np.testing.assert_allclose(both[["score", "score_low"]], both[["r2", "r2_low"]])
    mean = result.transfer_summary.iloc[0]
    assert overall(result, "carries_over")["score_low"] == pytest.approx(mean["score_low"])
    assert overall(result, "joining_helps")["verdict"] == "unjudged"
    assert not result.warnings["summary"].any()
    summary = result.response_summary.set_index("response")
    assert summary.loc["y", "q"] < 1e-4 < 0.3 < summary.loc["z", "q"]


def test_depth_is_a_doubt_in_proportions_but_lower_richness_is_not(rng):
    def studies(depth_of_cases, lost):
        for name in "ab":
            cases, logs = np.arange(N) % 2, rng.normal(size=(N, TAXA)) - np.linspace(6, 0, TAXA)
            logs[(rng.random(logs.shape) < lost) & (cases[:, None] == 1)] = -30
            depths = np.where(cases, depth_of_cases, 20000) * np.exp(rng.normal(0, 0.3, N))
            table = reads(rng, logs, depths.astype(int))
            yield name, study(name, table / table.sum(axis=1, keepdims=True), cases)

    shallow = analyse(dict(studies(1000, 0)), **BINARY)
    for question in ("predicts", "carries_over"):
        found = overall(shallow, question)
        assert (found["verdict"], found["causes"]) == ("doubtful", "read depth")
        assert found["rival_score"] > 0.95
    assert shallow.warnings.query("kind == 'depth'")["cause"].tolist() == ["read depth"]
    assert overall(analyse(dict(studies(20000, 0.5)), **BINARY))["verdict"] == "yes"


def test_a_trend_that_explains_a_score_raises_its_pooled_q_also_without_a_yes():
    result = simulate(NULLS["series with trends"], seed=13).analyse()
    (pooled,) = result.response_summary.itertuples()
    assert overall(result)["causes"] == "luck"
    assert pooled.score_low > 0.7
    assert pooled.q > 0.05


def test_a_yes_that_rests_on_one_study_says_that_the_mean_is_no_better(rng):
    clear = driven_by(rng.normal(size=2 * N), "a", rng, day=np.arange(2 * N))
    drifting = study("b", unrelated(rng), np.arange(24.0), day=np.arange(24))
    result = analyse({"a": clear, "b": drifting}, ["lasso"], {"time": "day"})
    assert overall(result)["verdict"] == "yes"
    assert overall(result)["score"] < 0
    assert overall(result)["reason"].count("This holds in 1 of 2 studies") == 1


def test_a_batch_that_only_another_method_learns_raises_that_methods_pooled_q(rng):
    batches, logs = np.arange(90) % 3, rng.normal(0, 0.5, (90, TAXA))
    logs[:, :6] = 0.1 * logs[:, :6] + batches[:, None] - 1
    y = 2.0 * (batches == 1) + rng.normal(0, 0.7, 90)
    data = study("a", reads(rng, logs, 50_000), y, batch=np.array(list("ABC"))[batches])
    result = analyse({"a": data}, ["lasso", "forest"])
    forest = result.response_summary.set_index("method").loc["forest"]
    assert overall(result)["verdict"] == "no"
    assert forest["score_low"] > 0
    assert forest["q"] > 0.05


def test_a_small_gain_is_judged_where_nothing_else_is_known():
    rng = np.random.default_rng(1)  # which gives a study whose halved predictions gain far more
    studies = {"a": driven_by(rng.normal(size=N), "a", rng)}
    for name in "bcdef":
        logs = rng.normal(size=(30, TAXA))
        studies[name] = study(name, reads(rng, logs), 0.6 * logs[:, -1] + rng.normal(size=30))
    assert overall(analyse(studies, ["lasso"]))["verdict"] == "yes"


@pytest.mark.parametrize(("covariates", "expected"), [([], "doubtful"), (["age"], "no")])
def test_taxa_that_add_to_a_better_rival_get_no_yes(rng, covariates, expected):
    driver, age = rng.normal(size=(2, 4 * N))
    data = driven_by(driver, "a", rng, age=age)
    data.metadata["y"] += 3 * (np.abs(age) > 0.7) + 0.3 * age
    found = analyse({"a": data}, covariates=covariates).verdicts.query("study == 'a'").iloc[0]
    assert found["rival_score"] > found["score"] > found["score_low"] > 0
    assert found["verdict"] == expected


@pytest.mark.parametrize(
    ("blur", "ending"), [(0, "which alone scores higher."), (0.1, "so it is not ruled out.")]
)
def test_in_a_new_study_it_is_enough_to_add_to_a_better_rival(rng, blur, ending):
    studies = {
        name: driven_by(rng.normal(size=2 * N), name, rng, age=rng.normal(size=2 * N))
        for name in "abc"
    }
    for name, data in studies.items():
        data.metadata["y"] += 1.5 * data.metadata["age"]
        if blur:  # Such proportions hide the read depth.
            table = data.table * np.exp(rng.normal(0, blur, data.table.shape))
            studies[name] = replace(data, table=table.div(table.sum(axis=1), axis=0))
    verdicts = analyse(studies, covariates=["age"]).verdicts
    found = verdicts.query("question == 'carries_over' and study != '' and verdict == 'yes'")
    assert len(found) >= 2
    assert (found["rival_score"] > found["score"]).all()
    assert found["reason"].str.contains("which alone scores higher.").all()
    assert found["reason"].str.endswith(ending).all()


def test_a_warning_says_when_its_scores_are_of_a_study_left_out():
    questions = set()
    for seed in range(4):
        result = simulate(NULLS["depth follows the response"], seed).analyse()
        message = result.warnings.query("kind == 'depth'")["message"].iloc[0]
        name, score = re.search(r"In '(\w+)'.* against (\S+) with the taxa", message).groups()
        question = "carries_over" if "when that study is left out" in message else "predicts"
        verdict = result.verdicts.set_index(["question", "study"]).loc[question, name]
        assert f"{verdict['score']:.2f}" == score
        questions.add(question)
    assert questions == {"predicts", "carries_over"}


def test_depth_that_rounding_has_blurred_does_not_carry_over():
    data = simulate(NULLS["depth follows the response"], 9, "rounded to 0.01%")
    assert overall(data.analyse(), "carries_over")["causes"] == "read depth"


def test_a_numbered_batch_is_one_doubt_whose_advice_works(rng):
    batches = np.arange(N) % 4
    effect, columns = np.array([-1, 1, -1, 1.0])[batches], {"batch": batches + 1}
    columns["kit"] = np.where(batches % 2, "old", "new")
    studies = {
        name: driven_by(effect, name, rng, age=rng.normal(size=N), **columns) for name in "ab"
    }
    result = analyse(studies)
    assert overall(result)["verdict"] == "doubtful"
    (doubt,) = result.warnings.query("kind == 'confounder'").itertuples()
    assert set(doubt.cause.split("; ")) == {"column batch", "column kit"}
    assert doubt.message.endswith(doubt.advice)
    assert "`categorical: [" in doubt.advice
    for key in ("covariates", "categorical"):
        result = analyse(studies, **{key: ["batch"]})
        assert set(result.verdicts["verdict"]) == {"no", "unjudged"}
        assert result.response_summary["q"].item() > 0.05
        is_advised = result.warnings["advice"].str.contains("`categorical: [batch]`", regex=False)
        assert is_advised.any() == (key == "covariates")


def test_a_curved_covariate_explains_the_score(rng):
    ages = rng.uniform(0.01, 1, (2, N))
    studies = {
        n: driven_by(np.log(age), n, rng, age=age) for n, age in zip("ab", ages, strict=True)
    }
    found = overall(analyse(studies, covariates=["age"]))
    assert found["reason"] == "The taxa do not clearly improve on the covariates."


def test_another_measure_of_the_response_leaves_the_answer(rng):
    first = driven_by(rng.normal(size=80), "a", rng)
    y = first.metadata["y"]
    first.metadata["fahrenheit"], first.metadata["grade"] = 32 + 1.8 * y, np.digitize(y, [-1, 0, 1])
    result = analyse({"a": first})
    assert set(result.verdicts.query("question == 'predicts'")["verdict"]) == {"yes"}
    first.metadata["symptom"] = y + rng.normal(0, 1.2, 80)
    assert overall(analyse({"a": first}))["verdict"] == "yes"


def test_a_column_that_only_cases_have_is_no_doubt(rng):
    first = driven_by(rng.normal(size=80), "a", rng)
    is_case = first.metadata["y"] > -0.3
    first.metadata["y"], first.metadata["stage"] = is_case * 1, first.metadata["y"].where(is_case)
    assert set(analyse({"a": first}, **BINARY).verdicts["verdict"]) == {"yes", "unjudged"}


def test_taxa_that_only_tell_the_time(rng):
    studies = {name: driven_by(np.linspace(-2, 2, N), name, rng, day=range(N)) for name in "ab"}
    result = analyse(studies, validation={"time": "day", "folds": 4})
    assert overall(result)[["verdict", "causes"]].tolist() == ["doubtful", "time"]
    assert result.warnings["kind"].tolist().count("clock") == 1


def test_taxa_that_only_tell_the_season(rng):
    dates = pd.date_range("2020-01-01", periods=78, freq="14D")
    season = 1.5 * np.sin(2 * np.pi * dates.day_of_year.to_numpy() / 365)
    result = analyse({"a": driven_by(season, "a", rng, date=dates)}, validation={"time": "date"})
    assert overall(result)[["verdict", "causes"]].tolist() == ["doubtful", "season"]


def test_undeclared_subjects_allow_no_yes(rng):
    subjects = np.arange(60) // 5
    result = analyse({"a": study("a", *of_subjects(rng, subjects))}, ["pooled-forest"])
    assert overall(result)[["verdict", "causes"]].tolist() == ["doubtful", "dependence"]
    assert "yes" not in set(result.verdicts["verdict"])


def test_linked_reactors_get_the_weaker_test(rng):
    driver = rng.normal(size=N)
    studies = {name: driven_by(driver, name, rng, day=range(N)) for name in "ab"}
    result = analyse(studies, validation={"time": "day", "linked": [["a", "b"]]})
    assert overall(result)["verdict"] == "yes"
    assert overall(result, "carries_over")["causes"] == "one experiment"
    assert result.transfer_by_method["note"].str.contains("weaker test").all()


def test_a_score_ruined_by_covariates_is_explained_and_stays_out_of_means(rng):
    studies = {}
    for name, count in (("a", N), ("b", 13)):
        columns = {f"x{at}": rng.normal(size=count) for at in range(3)}
        studies[name] = driven_by(rng.normal(size=count), name, rng, **columns)
    studies["b"].metadata.iloc[0, 1:] = 30
    result = analyse(studies, ["lasso"], covariates=["x0", "x1", "x2"])
    scores = result.performance.query("method == 'lasso'").set_index("study")["r2"]
    assert scores["b"] < -2
    assert result.verdicts["verdict"][:3].tolist() == ["yes", "yes", "unjudged"]
    for mean in (overall(result)["score"], result.comparisons["r2"][0]):
        assert mean == pytest.approx(scores["a"])
    assert result.response_summary["score"][0] == pytest.approx(scores["a"])
    assert "the covariates are too many" in result.warnings["summary"][0]


def test_a_constant_prediction_and_a_tiny_class_get_notes(rng):
    tables = {name: reads(rng, rng.normal(size=(24, TAXA))) for name in "ab"}
    labels = {"a": np.arange(24) % 2, "b": (np.arange(24) < 4) * 1}
    studies = {name: study(name, tables[name], labels[name]) for name in tables}
    result = analyse(studies, ["lasso"], {"rule": "one-standard-error"}, **BINARY)
    first, second = result.transfer_by_method.itertuples()
    assert (first.auc, "predicts the same for all" in first.note) == (0.5, True)
    assert "too few to judge" in second.note
    assert result.transfer_summary["studies"].tolist() == [1]


def test_joining_helps_small_studies_that_share_a_signal(rng):
    studies = {}
    for name in "abcdef":
        logs = rng.normal(size=(24, TAXA))
        y = logs[:, 10:15].sum(axis=1) + rng.normal(0, 0.3, 24)
        studies[name] = study(name, reads(rng, logs), y)
    assert overall(analyse(studies, ["joint", "lasso"]), "joining_helps")["verdict"] == "yes"


def test_depth_that_cannot_be_known_is_said(rng):
    first = driven_by(rng.normal(size=N), "a", rng)
    table = first.table * np.exp(rng.normal(0, 0.1, first.table.shape))
    result = analyse({"a": replace(first, table=table.div(table.sum(axis=1), axis=0))})
    assert overall(result)["verdict"] == "yes"
    assert "Read depth cannot be known" in overall(result)["reason"]
    assert result.warnings.query("kind == 'depth'")["study"].tolist() == ["a"]


def test_an_auc_far_below_chance_is_explained(rng):
    """Each case has a twin among the controls, so whatever training shows is then reversed."""
    logs = np.repeat(rng.normal(size=(N // 2, TAXA)), 2, axis=0) + rng.normal(0, 0.5, (N, TAXA))
    studies = {"a": study("a", reads(rng, logs), np.arange(N) % 2)}
    result = analyse(studies, ["pooled-forest"], **BINARY)
    assert result.verdicts["reason"][1] == "It does worse than chance."
    assert (
        "AUC is below chance" in result.warnings.query("kind == 'absurd score'")["summary"].item()
    )


def test_three_classes_are_answered_as_a_whole_and_by_pair(rng):
    labels = np.array(["control", "mild", "severe"])[np.arange(60) % 3]
    first = driven_by(2.0 * (labels == "severe"), "a", rng)
    first.metadata["y"] = labels
    levels = {name: name for name in labels[:3].tolist()}
    table = analyse({"a": first}, classes={"y": {"levels": levels}}).verdicts
    rows = table.query("question == 'predicts' and study == ''").set_index("response")
    assert rows["verdict"].tolist() == ["no", "yes", "yes", "yes"]
    assert "2 of 3 pairs" in rows.loc["y", "reason"]
