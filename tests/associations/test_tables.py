"""The tables, as a user gets them."""

import numpy as np
import pandas as pd
import pytest

import cotaxa
from benchmarks.nulls.designs import NULLS
from benchmarks.nulls.simulation import simulate
from benchmarks.public_data import load
from cotaxa.associations.evidence import weigh_evidence
from cotaxa.associations.pooling import pool, q_values
from cotaxa.associations.tables import pooled_table
from synthetic import analyse, make_frames


def study(name, seed):
    """Shared6 is rare, and Shared3 to Shared5 are blurred copies of Shared2, which y2 follows."""
    table, metadata, taxonomy = make_frames(name, 60, seed)
    blur = np.random.default_rng(seed + 9).normal(0, 0.5, (60, 3))
    table.iloc[:, 3:6] = np.rint(table[["OTU_3"]].to_numpy() * np.exp(blur))
    metadata += np.random.default_rng(seed + 20).normal(0, 1.5, metadata.shape)
    table["OTU_7"] = np.where(metadata["y1"].rank() > 50, 300.0, 0.0)
    return cotaxa.Study(table, metadata, taxonomy)


@pytest.fixture(scope="module")
def studies():
    return {name: study(name, seed) for seed, name in enumerate("abc")}


@pytest.fixture(scope="module")
def result(studies):
    return analyse(
        studies, ["lasso", "joint"], {"rule": "one-standard-error"}, taxa={"min_prevalence": 0.3}
    )


def test_the_pooled_table_follows_from_the_table_by_study(result):
    table = result.associations.set_index(["response", "taxon"])
    for key, rows in result.associations_by_study.groupby(["response", "taxon"]):
        row, pooled = table.loc[key], pool(rows[["effect"]].values, rows[["se"]].values ** 2)
        assert row[["effect", "p"]].tolist() == pytest.approx([*pooled.effect, *pooled.p])
        agree = (rows["effect"] * row["effect"] > 0).sum()
        assert row[["n_studies", "n_agree", "n"]].tolist() == [len(rows), agree, 60 * len(rows)]
    for _, rows in table.groupby("response"):
        assert rows["q"].tolist() == pytest.approx(q_values(rows["p"].to_numpy()))
        assert rows["p"].is_monotonic_increasing


def test_each_taxon_says_what_the_joint_model_made_of_it(result):
    table = result.associations.set_index(["response", "label"])
    copies = table.loc["y2"].loc[["Shared3", "Shared4", "Shared5"]]
    copy = copies.query("selection != 'selected'").index[0]
    rows = table.loc[[("y2", "Shared2"), ("y2", copy), ("y1", "Shared6")]]
    assert rows["selection"].tolist() == ["selected", "correlate", "filtered"]
    assert rows["stand_in"].str[:10].tolist() == ["", "Shared2 (0", ""]
    assert rows["n_kept"].tolist() == [3, 3, 0]
    assert rows["survives"].all()
    chosen = result.coefficients.query("method == 'joint'").set_index(["response", "label"]).index
    assert set(table.query("selection == 'selected'").index) == set(chosen)


@pytest.mark.parametrize(("methods", "model"), [(["lasso"], "lasso"), (["mean"], "")])
def test_without_joint_another_model_or_none_is_compared(studies, methods, model):
    table = analyse({"a": studies["a"]}, methods).associations
    assert set(table["model"]) == {model}
    assert ("selected" in set(table["selection"])) == bool(model)
    assert table[["tau2", "new_study_low", "survives"]].isna().all(axis=None)


def test_switched_off_the_tables_keep_their_columns(studies, result):
    off = analyse({"a": studies["a"]}, ["mean"], associations=False)
    for name in ("associations", "associations_by_study", "associations_by_clade"):
        assert getattr(off, name).empty
        assert list(getattr(off, name)) == list(getattr(result, name))


def findings(shared, name):
    _, dataset = load(shared / "data", name)
    return pooled_table(dataset, weigh_evidence(dataset)).query("q < 0.05")


def test_the_known_markers_of_colorectal_cancer_lead(shared):
    leading = findings(shared, "crc-16s").head(5)
    markers = {"Fusobacterium", "Parvimonas", "Peptostreptococcus", "Porphyromonas"}
    assert set(leading["label"]) == markers | {"Escherichia/Shigella"}
    assert (leading["effect_low"] > 0).all()


def test_body_mass_has_next_to_no_findings(shared):
    assert len(findings(shared, "bmi-16s")) <= 3


def test_a_short_series_of_subjects_is_withheld_until_they_are_declared():
    simulated = simulate(NULLS["short series of subjects"], seed=1)
    simulated.settings["methods"] = ["mean"]
    result = simulated.analyse()
    assert result.associations.empty
    assert result.warnings["message"].str.contains("not tested one by one").any()
    simulated.settings["validation"]["group"] = "subject"
    assert simulated.analyse().associations["n_studies"].max() == 2


def test_three_classes_with_families_and_a_guild(studies):
    def graded(study):
        grades = pd.qcut(study.metadata["y2"], 3, labels=["low", "mid", "high"]).astype(str)
        return cotaxa.Study(study.table, grades.to_frame("grade"), study.taxonomy)

    result = cotaxa.analyse(
        {name: graded(study) for name, study in studies.items()},
        ["grade"],
        methods=["mean"],
        classes={"grade": {"levels": {name: name for name in ("low", "mid", "high")}}},
        taxa={"also_test": ["family"], "guilds": {"twins": ["Shared2", "Shared3", "Nobody"]}},
        evidence={"min_studies": 3},
        validation={"folds": 3, "inner_folds": 3, "subsamples": 0},
    )
    clades = result.associations_by_clade.query("response == 'grade: high vs low'")
    assert set(clades["label"]) == {"twins", "F0", "F1", "F2", "F3"}
    twins = clades.set_index("label").loc["twins"]
    assert (twins["q"] < 0.001, twins["members_missing"]) == (True, "Nobody")
    contrast = result.class_contrasts.set_index("label").loc["Shared2"]
    assert contrast[["response", "class", "other_class"]].tolist() == ["grade", "high", "mid"]
    assert contrast["class_effect"] > contrast["other_class_effect"] > 0
    assert result.associations.dropna(subset="q_replicated")["n_studies"].min() == 3
