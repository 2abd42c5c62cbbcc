import json
from functools import partial

import numpy as np
import pandas as pd
import pytest

import cotaxa
from synthetic import analyse, make_frames, make_studies

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def studies():
    studies = make_studies("abc", n=30)
    for study in studies.values():
        study.metadata["y2"] = np.exp(study.metadata["y2"] / 5)
    return studies


@pytest.fixture(scope="module")
def result(studies):
    return analyse(studies, ["joint", "consensus"], response_transform={"y2": "log"})


@pytest.fixture(scope="module")
def unseen():
    table, metadata, taxonomy = make_frames("a", 40, seed=9)
    return table, metadata.assign(y2=np.exp(metadata["y2"] / 5)), taxonomy


def wide(predicted):
    return predicted.pivot(index="sample", columns="response", values="predicted")


def test_new_samples_are_predicted_in_their_own_units_with_the_nested_error(result, unseen):
    table, metadata, taxonomy = unseen
    predicted = result.models["joint"].predict(table, "a", taxonomy=taxonomy)
    actual = np.sqrt(((wide(predicted) - metadata) ** 2).mean())
    stated = predicted.groupby("response")["rmse"].first()
    assert (actual < 0.7 * metadata.std()).all()
    np.testing.assert_allclose(stated, actual, rtol=0.4)
    nested = result.performance.query("method == 'joint' and study == 'a' and response == 'y1'")
    assert stated["y1"] == pytest.approx(nested["rmse"].item())


def test_the_saved_model_is_the_one_in_the_coefficients(studies, result):
    study = studies["b"]
    proportions = study.table.div(study.table.sum(axis=1), axis=0)
    logs = np.log(proportions.replace(0, proportions[proportions > 0].min(axis=None) / 2))
    columns = logs.sub(logs.mean(axis=1), axis=0).rename(columns=study.taxonomy)
    rows = result.coefficients.query("method == 'joint' and study == 'b' and response == 'y1'")
    score = ((columns - columns.mean()) / columns.std(ddof=0))[rows["term"]] @ rows[
        "coefficient"
    ].to_numpy()
    expected = study.metadata["y1"].mean() + study.metadata["y1"].std(ddof=0) * score
    predicted = result.models["joint"].predict(study.table, "b", taxonomy=study.taxonomy)
    np.testing.assert_allclose(wide(predicted)["y1"], expected)


def test_one_sample_gets_the_value_that_it_has_in_a_batch(result, unseen, tmp_path):
    table, _, taxonomy = unseen
    result.models["consensus"].save(tmp_path / "model.json")
    model = cotaxa.load_model(tmp_path / "model.json")
    batch = wide(result.models["consensus"].predict(table, "a", taxonomy=taxonomy))
    alone = table.iloc[[7]].loc[:, lambda row: row.any()]
    predicted = model.predict(
        alone.assign(OTU_99=0), "a", taxonomy={**taxonomy, "OTU_99": "d__Archaea"}
    )
    np.testing.assert_array_equal(wide(predicted), batch.iloc[[7]])
    assert predicted.attrs["missing_taxa"] == 16 - alone.shape[1] > 0


def test_odd_samples_are_flagged(result, unseen):
    table, _, taxonomy = unseen
    table = table.iloc[:4].assign(OTU_99=[0, 1e6, 0, 0]).mul([1, 1, 0.01, 0], axis=0).round()
    with pytest.warns(UserWarning, match="1 of 4 samples"):
        predicted = result.models["joint"].predict(
            table, "a", taxonomy={**taxonomy, "OTU_99": "d__Archaea;p__X;c__X;o__X;f__X;g__New"}
        )
    first = predicted[predicted["response"] == "y1"]
    assert first["warning"].tolist() == [
        "",
        "unlike the training data",
        "under 100 reads",
        "no reads",
    ]
    assert first["predicted"].isna().tolist() == [False, False, False, True]
    assert predicted.attrs["extra_taxa"] == 1


def test_a_model_that_did_not_beat_the_mean_says_so():
    studies = make_studies(signal=0)
    result, study = analyse(studies, ["lasso"]), studies["a"]
    with pytest.warns(UserWarning, match="did not beat the mean"):
        predicted = result.models["lasso"].predict(study.table, "a", taxonomy=study.taxonomy)
    scores = result.performance.query("method == 'lasso' and study == 'a'")
    assert (predicted["warning"][:2] != "").tolist() == (scores["r2_vs_mean"] <= 0).tolist()


def test_a_new_study_gets_what_the_transfer_table_validated(studies, result):
    others = {name: studies[name] for name in "ab"}
    model = analyse(others, ["consensus"], response_transform={"y2": "log"}).models["consensus"]
    new = studies["c"]
    predicted = model.predict(new.table, taxonomy=new.taxonomy, new_study=True)
    observed = (new.metadata["y1"] - new.metadata["y1"].mean()) / new.metadata["y1"].std(ddof=0)
    validated = result.transfer.query("study == 'c' and response == 'y1'")["r2"].item()
    assert 1 - ((wide(predicted)["y1"] - observed) ** 2).mean() == pytest.approx(validated)
    assert set(predicted["unit"]) == {"standard deviations"}


def test_covariates_are_needed_and_used():
    studies = make_studies("a")
    study = studies["a"]
    study.metadata["site"] = ["north", "south"] * 12
    study.metadata["y1"] += [0, 20] * 12
    model = analyse(studies, ["lasso"], covariates=["site"]).models["lasso"]
    north, south = (
        wide(
            model.predict(
                study.table, taxonomy=study.taxonomy, metadata=study.metadata.assign(site=site)
            )
        )
        for site in ("north", "south")
    )
    np.testing.assert_allclose(south["y1"] - north["y1"], 20, atol=0.6)
    with pytest.raises(cotaxa.InputError, match="needs the new samples' metadata"):
        model.predict(study.table, taxonomy=study.taxonomy)


def test_a_sample_without_a_covariate_does_not_stop_the_others():
    study = make_studies("a")["a"]
    study.metadata["age"] = np.arange(24.0)
    model = analyse({"a": study}, ["lasso"], covariates=["age"]).models["lasso"]
    predict = partial(model.predict, study.table, taxonomy=study.taxonomy)
    whole, gaps = predict(metadata=study.metadata), study.metadata.drop("a01")
    gaps.loc["a00", "age"] = np.nan
    with pytest.warns(UserWarning, match="2 of 24 samples: the covariate age is missing"):
        found = predict(metadata=gaps)
    assert found["predicted"][:4].isna().all()
    pd.testing.assert_frame_equal(found[4:], whole[4:])
    with pytest.raises(cotaxa.InputError, match="missing for every sample"):
        predict(metadata=gaps.assign(age=np.nan))


def test_a_covariate_far_from_training_is_flagged():
    study = make_studies("a")["a"]
    study.metadata["age"] = np.arange(24.0)
    model = analyse({"a": study}, ["lasso"], covariates=["age"]).models["lasso"]
    study.metadata.loc[["a00", "a01"], "age"] = 2300, 26
    with pytest.warns(
        UserWarning, match=r"1 of 24 samples: unlike the training data in age \('a00"
    ):
        model.predict(study.table, taxonomy=study.taxonomy, metadata=study.metadata)


def test_a_transposed_frame_or_a_study_both_known_and_new_is_refused(result, unseen):
    table, _, taxonomy = unseen
    with pytest.raises(cotaxa.InputError, match=r"Pass `table\.T`"):
        result.models["joint"].predict(table.T, "a", taxonomy=taxonomy)
    with pytest.raises(cotaxa.InputError, match="one of --study and --new-study"):
        result.models["joint"].predict(table, "a", taxonomy=taxonomy, new_study=True)


def test_a_wrong_study_or_foreign_table_is_refused(result, unseen):
    table, _, taxonomy = unseen
    with pytest.raises(cotaxa.InputError, match=r"no study 'd'.*--new-study"):
        result.models["joint"].predict(table, "d", taxonomy=taxonomy)
    foreign = pd.Series("d__Archaea;p__X;c__X;o__X;f__X;g__New", table.columns)
    with pytest.raises(cotaxa.InputError, match="none of the model's 16 taxa"):
        result.models["joint"].predict(table, "a", taxonomy=foreign)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda model: model.update(format_version=4), "Upgrade cotaxa"),
        (lambda model: model.pop("format"), "not a cotaxa model"),
        (lambda model: model.pop("studies"), "damaged at"),
        (lambda model: model["matching"].update(level="strain"), r"damaged at \$.matching.level"),
        (lambda model: model["matching"].update(level="feature"), r"damaged at \$.matching"),
        (lambda model: model["studies"]["a"]["means"].pop(), "differ in number"),
        (lambda model: model["studies"]["a"].update(zero_replacement=np.nan), "not a finite"),
    ],
)
def test_a_damaged_model_is_refused_by_name(result, tmp_path, damage, message):
    path = tmp_path / "model.json"
    result.models["joint"].save(path)
    document = json.loads(path.read_text())
    damage(document)
    path.write_text(json.dumps(document))
    with pytest.raises(cotaxa.InputError, match=f"model.json: .*{message}"):
        cotaxa.load_model(path)
