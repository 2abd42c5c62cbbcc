"""Every saved form: its intervals, probabilities and units, and what damage it refuses."""

import json
from dataclasses import replace
from pathlib import Path
from string import ascii_lowercase

import numpy as np
import pandas as pd
import pytest

import cotaxa
from cotaxa.cli.main import main
from cotaxa.kinds.auc import auc
from cotaxa.model.estimates import in_new_study, with_classes_joined
from cotaxa.model.file import read_model
from cotaxa.model.forms import opened
from cotaxa.results.prediction_errors import margin
from synthetic import make_frames

STORED = Path(__file__).parent / "format-2"
METHODS = ("consensus", "ensemble")
RESPONSES = ("y1", "amount", "case")
pytestmark = pytest.mark.filterwarnings("error")


def make_study(name, n, seed):
    """y1 is a number, amount needs log1p, and case is yes or no."""
    table, metadata, taxonomy = make_frames(name, n, seed)
    metadata["amount"] = np.expm1(metadata["y2"] / 4)
    metadata["case"] = np.where(metadata["y2"] > 11, "yes", "no")
    return cotaxa.Study(table, metadata, taxonomy)


def analyse(names):
    return cotaxa.analyse(
        {name: make_study(name, 50, seed) for seed, name in enumerate(names)},
        RESPONSES,
        methods=METHODS,
        classes={"case": {"positive": "yes", "negative": "no"}},
        response_transform={"amount": "log1p"},
        same_units=["amount"],
        validation={"folds": 3, "inner_folds": 3, "subsamples": 0},
    )


@pytest.fixture(scope="module", autouse=True)
def small_forests():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cotaxa.methods.pooled.members.MOST_TREES", 30)
        yield


@pytest.fixture(scope="module")
def result():
    return analyse("abc")


@pytest.fixture(scope="module", params=METHODS)
def model(request, result, tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "model.json"
    result.models[request.param].save(path)
    return cotaxa.load_model(path)


def predict(model, study, name=None, rows=slice(None)):
    found = model.predict(study.table[rows], name, taxonomy=study.taxonomy, new_study=name is None)
    return {response: rows.set_index("sample") for response, rows in found.groupby("response")}


def covered(rows, observed):
    return ((rows["lower"] <= observed) & (observed <= rows["upper"])).mean()


@pytest.mark.filterwarnings("ignore:.*unlike the training data")
def test_intervals_hold_nine_tenths_of_fresh_samples(model):
    fresh = make_study("a", 600, seed=20)
    known, new, observed = predict(model, fresh, "a"), predict(model, fresh), fresh.metadata
    deviations = (observed["y1"] - observed["y1"].mean()) / observed["y1"].std()
    shares = [covered(known[name], observed[name]) for name in ("y1", "amount")]
    shares += [covered(new["y1"], deviations), covered(new["amount"], observed["amount"])]
    assert all(0.8 < share < 0.99 for share in shares), shares
    assert [new[name]["unit"].iloc[0] for name in RESPONSES] == [
        *("standard deviations", "original", "probability")
    ]
    assert np.corrcoef(new["amount"]["predicted"], observed["amount"])[0, 1] > 0.8


def test_a_margin_holds_nine_tenths_however_few_errors_it_saw():
    errors = np.random.default_rng(0).normal(size=(2000, 16))
    assert np.mean([abs(row[0]) <= margin([row[1:]]) for row in errors]) == pytest.approx(0.9, 0.02)


@pytest.mark.parametrize("name", ["a", None])
def test_a_probability_ranks_and_says_what_it_is_not(model, name):
    fresh = make_study("a", 300, seed=21)
    rows = predict(model, fresh, name)["case"]
    assert (
        auc((fresh.metadata["case"] == "yes").to_numpy(float), rows["predicted"].to_numpy()) > 0.85
    )
    assert rows["predicted"].between(0, 1).all()
    assert rows[["lower", "upper"]].isna().all(axis=None)
    assert "probability of 'yes' and not 'no'" in rows.attrs["notes"][1]
    assert "not anyone's risk" in rows.attrs["notes"][1]


def test_a_new_study_may_be_one_sample(model):
    fresh = make_study("z", 70, seed=22)
    few = pd.concat(predict(model, fresh, rows=slice(at, at + 7))["y1"] for at in range(0, 28, 7))
    single = predict(model, fresh, rows=slice(3, 4))["y1"]
    assert single["predicted"].item() == few["predicted"].iloc[3]
    assert single["lower"].item() < single["predicted"].item() < single["upper"].item()
    assert np.corrcoef(few["predicted"], fresh.metadata["y1"][:28])[0, 1] > 0.75
    assert "under 8 usable samples" in single.attrs["notes"][-1]


def test_a_doubt_about_single_samples_says_so_for_each_pair_of_classes():
    document = read_model(STORED.with_name("format-3") / "ensemble.json")
    for saved in document["signature"]["responses"].values():
        saved["r2_vs_mean"], saved["alone"]["r2_vs_mean"] = 0.2, -0.1
    form = opened(document)
    values = np.random.default_rng(0).uniform(size=(10, len(form.taxa(None))))

    def doubts(in_batch):
        by_response = in_new_study(form, values, values.sum(axis=1), in_batch)
        return [row.doubt for row in with_classes_joined(document, by_response)]

    assert not any(doubts(in_batch=True))
    assert all(doubt.count("one at a time") == 1 for doubt in doubts(in_batch=False))
    positive_first = ", ".join(name.split(": ")[1] for name in document["classes"] if ": " in name)
    assert doubts(in_batch=False)[-1].startswith(f"for {positive_first}, on studies left out")


@pytest.mark.filterwarnings("ignore:.*did not beat the mean")
def test_a_saved_model_gives_a_new_study_what_was_validated(result):
    new = make_study("c", 50, seed=2)
    y1, amount = new.metadata["y1"], np.log1p(new.metadata["amount"])
    for method, model in analyse("ab").models.items():
        found = predict(model, new)
        rows = result.transfer_by_method.query(f"method == '{method}' and study == 'c'")
        errors = found["y1"]["predicted"] - (y1 - y1.mean()) / y1.std(ddof=0)
        assert 1 - (errors**2).mean() == pytest.approx(rows["r2"].iloc[0])
        errors = np.log1p(found["amount"]["predicted"]) - amount
        in_units = 1 - (errors**2).mean() / amount.var(ddof=0)
        assert in_units == pytest.approx(rows["r2_same_units"].iloc[1])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("flag", "kind"), [("--study=a", "known"), ("--new-study", "new-study")])
@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_model_still_gives_its_predictions(version, method, flag, kind, tmp_path):
    folder = STORED.with_name(f"format-{version}")
    files = [folder / f"{method}.json", "--table", folder / "table.tsv", "--output", tmp_path / "p"]
    assert main(["predict", *map(str, files), flag]) == 0
    found, stored = (
        pd.read_csv(path, sep="\t") for path in (tmp_path / "p", folder / f"{method}.{kind}.tsv")
    )
    pd.testing.assert_frame_equal(found[stored.columns], stored, rtol=1e-9)


def test_rare_taxa_and_those_of_other_studies_are_not_counted_as_missing(model):
    assert predict(model, make_study("a", 50, seed=0), "a")["y1"].attrs["missing_taxa"] == 0


def replaced(*path, by):
    def damage(part):
        for key in path[:-1]:
            part = part[key]
        part[path[-1]] = by

    return damage


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (replaced("trees", "y1", "skips", 0, by=0), "a branch leads nowhere"),
        (replaced("trees", "y1", "skips", 0, by=10**30), "a branch leads nowhere"),
        (replaced("trees", "y1", "taxa", 0, by=99), "a branch leads nowhere"),
        (replaced("trees", "y1", "roots", 1, by=0), "a branch leads nowhere"),
        (replaced("trees", "y1", "values", 0, by="1"), "a branch leads nowhere"),
        (replaced("same_units", "trees", "amount", "values", by=[]), "a branch leads nowhere"),
        (replaced("trees", by={}), "not the model's"),
        (replaced("signature", "responses", "y1", "coefficients", 0, by=None), "for each taxon"),
        (replaced("signature", "responses", "case", "mean", by=1), "between 0 and 1"),
        (replaced("signature", "responses", "y1", "spread_power", by=2), "spread_power"),
        (replaced("studies", "a", "usual", by=[-1]), "not among the taxa"),
        (replaced("studies", "a", "zero_replacement", by=10**400), "not a finite"),
        (replaced("form", by="os.system"), r"\$\.form"),
        (replaced("form", by="linear"), "damaged at"),
    ],
)
def test_a_damaged_pooled_model_is_refused(damage, message, tmp_path):
    document = json.loads((STORED / "ensemble.json").read_text())
    damage(document)
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(cotaxa.InputError, match=message):
        cotaxa.load_model(tmp_path / "model.json")


def test_every_row_of_a_foreign_study_says_so(model):
    fresh = make_study("a", 30, seed=21)
    assert not predict(model, fresh, None)["y1"]["warning"].str.contains("unlike").any()
    foreign = replace(fresh, table=fresh.table.iloc[:, :3] + 200)
    with pytest.warns(UserWarning, match="The table lacks"):
        rows = predict(model, foreign, None)["y1"]
    assert rows["warning"].str.contains("unlike").all()


def test_the_command_finds_the_samples_of_a_table_of_bare_genus_names(tmp_path):
    study, names = make_study("a", 20, seed=21), [f"Genus{letter}" for letter in ascii_lowercase]
    table = study.table.iloc[:, :12].set_axis(names[:12], axis=1)
    lineages = {name: f"d__Bacteria;p__Bacillota;c__C;o__O;f__F;g__{name}" for name in table}
    study = replace(study, table=table, taxonomy=pd.Series(lineages))
    settings = {"taxa": {"level": "genus"}, "validation": {"folds": 2, "subsamples": 0}}
    model = cotaxa.analyse({"a": study}, ["y1"], methods=["joint"], **settings).models["joint"]
    model.save(tmp_path / "model.json")
    table.T.rename_axis("name").to_csv(tmp_path / "new.tsv", sep="\t")
    flags = [f"--table={tmp_path / 'new.tsv'}", f"--output={tmp_path / 'out.tsv'}"]
    assert main(["predict", str(tmp_path / "model.json"), *flags]) == 0
    found = pd.read_csv(tmp_path / "out.tsv", sep="\t")
    np.testing.assert_allclose(found["predicted"], predict(model, study, "a")["y1"]["predicted"])


@pytest.mark.parametrize("name", ["a", None])
@pytest.mark.parametrize("taxon", [0, 15])
def test_a_sample_with_all_its_reads_in_one_taxon_is_flagged(model, name, taxon):
    fresh = make_study("a", 20, seed=21)
    fresh.table.iloc[0] = 5000 * (np.arange(16) == taxon)
    with pytest.warns(UserWarning, match=r"1 of 20 samples: unlike the training data \('a00'\)"):
        rows = predict(model, fresh, name)["case"]
    assert rows["warning"].str.contains("unlike").tolist() == [True] + [False] * 19
