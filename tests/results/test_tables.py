import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score

import cotaxa
from cotaxa.files.tsv import read_tsv, write_tsv
from synthetic import analyse, make_frames, make_studies

PLANTED = {("y1", "Shared0"): 1, ("y1", "Shared1"): -1, ("y2", "Shared2"): 1}


@pytest.fixture(scope="module")
def result():
    studies = make_studies("abc", n=30)
    studies["a"].metadata.iloc[0, :] = np.nan
    studies["a"].metadata.iloc[1, 0] = np.nan
    studies["a"].table.iloc[2:, -1] = 0
    validation = {"repeats": 2, "subsamples": 20, "optimistic": True}
    return analyse(studies, validation=validation)


def of(table, **wanted):
    return table[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)]


def test_performance_follows_from_the_predictions(result):
    assert list(result.performance["method"].unique()) == ["joint", "lasso", "mean"]
    for row in result.performance.itertuples():
        rows = of(result.predictions, method=row.method, study=row.study, response=row.response)
        scores = [
            r2_score(part["observed"], part["predicted"]) for _, part in rows.groupby("repeat")
        ]
        assert (row.n * 2, row.r2) == (len(rows), pytest.approx(np.mean(scores)))
        assert row.r2_low < row.r2 < row.r2_high or row.method == "mean"
    assert of(result.performance, method="joint", study="a")["n"].tolist() == [28, 29]


def test_differences_are_paired_with_the_lasso(result):
    joint, lasso = (
        of(result.performance, method=name).reset_index() for name in ("joint", "lasso")
    )
    np.testing.assert_allclose(joint["r2_minus_lasso"], joint["r2"] - lasso["r2"])
    widths = [
        (joint[f"{name}_high"] - joint[f"{name}_low"]).mean() for name in ("r2_minus_lasso", "r2")
    ]
    assert widths[0] < widths[1]
    overall = of(result.comparisons, method="joint", reference="lasso").iloc[0]
    assert overall["difference"] == pytest.approx(joint["r2_minus_lasso"].mean())
    assert of(result.comparisons, method="joint", reference="mean")["difference_low"].item() > 0


def test_the_optimistic_r2_is_labelled_and_apart(result):
    wide, joint = result.r2_by_method, of(result.performance, method="joint")
    np.testing.assert_array_equal(of(wide, validation="nested")["joint"], joint["r2"])
    np.testing.assert_array_equal(
        of(wide, validation="optimistic")["joint"], joint["r2_optimistic"]
    )
    assert joint["r2_optimistic"].mean() > joint["r2"].mean()


def test_without_a_penalised_method_the_optimistic_r2_is_empty():
    found = analyse(make_studies("ab"), methods=["mean"], validation={"optimistic": True})
    assert found.performance["r2"].notna().all()
    assert found.performance["r2_optimistic"].isna().all()


def test_planted_taxa_are_stable_and_noise_is_not(result):
    table = of(result.stability, method="joint")
    is_planted = np.array(
        [key in PLANTED for key in zip(table["response"], table["label"], strict=True)]
    )
    planted = table[is_planted]
    assert len(planted) == 9
    assert (planted[["frequency", "sign_consistency"]] == 1).all(axis=None)
    assert planted["signs_agree"].all()
    for row in planted.itertuples():
        assert np.sign(row.coefficient) == PLANTED[row.response, row.label]
    assert table[~is_planted]["frequency"].median() < 0.6


def test_opposite_signs_and_stand_ins_are_reported():
    studies = make_studies()
    studies["b"].metadata["y2"] *= -1
    for study in studies.values():
        study.table["OTU_5"] = study.table["OTU_3"] + 1
    table = of(analyse(studies, ["joint"]).stability, response="y2", study="a")
    top = table.iloc[table["coefficient"].abs().argmax()]
    assert {top["label"], top["correlates"]} in (
        {"Shared2", "Shared4 (1.00)"},
        {"Shared4", "Shared2 (1.00)"},
    )
    assert top["signs_agree"] is False or top["signs_agree"] is np.False_


def test_everything_dropped_has_a_reason(result):
    dropped = result.samples[~result.samples["used"]]
    assert dropped["sample"].tolist() == ["a00"]
    assert "response" in dropped["reason"].item()
    taxon = of(result.taxa, role="dropped").iloc[0]
    assert (taxon["label"], taxon["n_studies"]) == ("Owna3", 0)
    assert "reads" in taxon["reason"] or "min_prevalence" in taxon["reason"]
    assert of(result.taxa, label="Shared0")["n_studies"].tolist() == [3, 3, 3]


def test_tuning_marks_the_smallest_error(result):
    for _, grid in result.tuning.groupby(["method", "study", "response"]):
        assert grid.loc[grid["chosen"], "cv_error"].item() == pytest.approx(grid["cv_error"].min())
    assert set(of(result.tuning, method="joint")["study"]) == {""}


def test_a_shared_signature_transfers_and_a_reversed_one_does_not(result):
    assert result.transfer["r2"].min() > 0.5
    studies = make_studies("abc", n=30)
    before = analyse(studies, ["lasso"]).transfer
    studies["c"].metadata[:] = 1000 - 7 * studies["c"].metadata
    after = of(analyse(studies, ["lasso"]).transfer, study="c")
    # Exactly reversed: the study's responses reached the score and nothing else.
    np.testing.assert_allclose(after["correlation"], -of(before, study="c")["correlation"])
    assert after["r2"].max() < 0


def test_permutations_find_signal_and_not_noise():
    studies = make_studies()
    for seed, study in enumerate(studies.values()):
        study.metadata["y2"] = np.random.default_rng(seed).normal(size=24)
    table = analyse(studies, ["lasso"], {"permutations": 19}).performance
    assert of(table, method="lasso", response="y1")["p_adjusted"].tolist() == [0.05, 0.05]
    assert of(table, method="lasso", response="y2")["p_adjusted"].min() > 0.2
    assert of(table, method="mean")["p_value"].isna().all()


def test_covariates_get_coefficients_and_a_baseline():
    studies = make_studies()
    studies["a"].metadata["site"] = ["north", "south"] * 12
    studies["a"].metadata["y1"] += [0, 20] * 12
    studies["b"].metadata["site"] = "west"
    result = analyse(studies, covariates=["site"])
    terms = of(result.coefficients, method="joint", role="covariate", response="y1")
    assert terms[["study", "term"]].to_numpy().tolist() == [["a", "site=south"]]
    assert terms["coefficient"].item() == pytest.approx(2, abs=0.1)  # 20, over an SD of 10
    assert of(result.performance, method="covariates", study="a", response="y1")["r2"].item() > 0.9


def test_one_day_is_held_out_in_all_studies_of_one_table():
    table, metadata, taxonomy = make_frames("s", 40, 0)
    metadata = metadata.assign(day=np.arange(40) // 2, reactor=["A", "B"] * 20)
    table["OTU_7"] = table["OTU_8"] = table["OTU_9"] = np.exp(metadata["day"] / 3).round()
    metadata["y2"] += metadata["day"]
    studies = {
        name: cotaxa.Study(table, metadata, taxonomy, where={"reactor": name}) for name in "AB"
    }
    result = analyse(studies, ["lasso"], {"time": "day", "folds": 4, "permutations": 1})
    predictions = result.predictions.join(metadata["day"], on="sample")
    np.testing.assert_array_equal(predictions["fold"], predictions["day"] // 5 + 1)
    assert of(result.performance, method="time", response="y2")["r2"].min() > 0.8
    assert {"one experiment", "clock", "transfer"} <= set(result.warnings["kind"])
    assert set(of(result.warnings, kind="trend")["response"]) == {"y2"}


def test_plain_studies_raise_no_doubt(result):
    assert not {"depth", "clock", "one experiment", "transfer", "gap"} & set(
        result.warnings["kind"]
    )


def test_a_missed_tolerance_shows_in_the_results(monkeypatch):
    monkeypatch.setattr("cotaxa.methods.base.TOLERANCE", 1e-30)
    result = analyse(make_studies(), ["joint"])
    assert "fits of joint missed" in " ".join(of(result.warnings, kind="gap")["message"])


def test_text_is_never_a_formula_and_reads_back(tmp_path):
    texts = ["=1+1", "-x", "+1", "@a", "'q", 'a"\tb\nc', "NA", "007", "", " =1"]
    table = pd.DataFrame({"=name": -1.5, "text": texts})
    write_tsv(tmp_path / "t.tsv", table)
    lines = (tmp_path / "t.tsv").read_text().splitlines()
    assert lines[:3] == ["'=name\ttext", "-1.5\t'=1+1", "-1.5\t'-x"]
    pd.testing.assert_frame_equal(read_tsv(tmp_path / "t.tsv", ["text"]), table)


def test_a_response_with_few_values_gets_no_interval_and_no_transfer_score():
    studies = make_studies("abc")
    studies["a"].metadata.iloc[4:, 0] = np.nan
    studies["b"].metadata.iloc[1:, 0] = np.nan
    result = analyse(studies, ["lasso"])
    scores = of(result.performance, method="lasso", study="a")
    assert scores["r2_low"].isna().tolist() == [True, False]
    assert of(result.transfer, study="b")["r2"].isna().tolist() == [True, False]
    assert result.level == "genus"


def test_a_categorys_coefficient_is_its_difference_from_the_first_level():
    studies = make_studies("a")
    studies["a"].metadata["site"] = ["north", "north", "south"] * 8
    studies["a"].metadata["y1"] += [0, 0, 100] * 8
    table = analyse(studies, ["lasso"], covariates=["site"], scale_responses=False).coefficients
    found = of(table, response="y1", term="site=south")["coefficient"].item()
    assert found == pytest.approx(100, abs=1)


def test_a_code_for_missing_and_crowding_categories_get_warnings():
    studies = make_studies()
    assert of(analyse(studies, ["lasso"]).warnings, kind="design").empty
    studies["a"].metadata.iloc[[3, 5], 0] = -999
    studies["a"].metadata["date"] = "2024-01-01"
    studies["b"].metadata["date"] = [f"2024-01-{day // 2 + 10}" for day in range(24)]
    code, dates = of(
        analyse(studies, ["lasso"], covariates=["date"]).warnings, kind="design"
    ).message
    assert "'y1' is the value -999 ('a03', 'a05')" in code
    assert "'date' is read as 12 categories" in dates
