"""The ordination and the shares of variation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from cotaxa.config import resolve_config
from cotaxa.intake import studies_from_frames
from cotaxa.overview import variation
from cotaxa.overview.distances import even_subsample
from synthetic import make_studies

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def described(studies, **validation):
    entries = {name: {"table": name, "metadata": name} for name in studies}
    settings = {"studies": entries, "responses": ["y1", "y2"], "validation": validation}
    dataset = studies_from_frames(studies, resolve_config(settings, ".", "a test")).dataset
    return map(pd.DataFrame, variation.overview(dataset, np.random.default_rng(1)))


def distances(*studies):
    by_genus = [study.table.rename(columns=study.taxonomy) for study in studies]
    table = pd.concat(by_genus).fillna(0).to_numpy(float)
    return squareform(pdist(table / table.sum(axis=1, keepdims=True), "braycurtis"))


def share_between(square, groups):
    """PERMANOVA's R², from its definition."""

    def squares(rows):
        return (square[np.ix_(rows, rows)] ** 2).sum() / (2 * rows.sum())

    within = sum(squares(groups == group) for group in np.unique(groups))
    return 1 - within / squares(np.full(len(groups), True))


def test_the_shares_follow_their_definition():
    studies = make_studies(n=30)
    points, shares = described(studies)
    shares = shares.set_index(["source", "study", "response"])
    square = distances(*studies.values())
    between = shares.loc["study", "", ""]
    assert between["share"] == pytest.approx(share_between(square, np.repeat([0, 1], 30)), abs=1e-6)
    assert between["by_chance"] == 1 / 59
    thirds = pd.qcut(studies["b"].metadata["y1"], 3, labels=False).to_numpy()
    expected = share_between(distances(studies["b"]), thirds)
    assert shares.loc[("response", "b", "y1"), "share"] == pytest.approx(expected, abs=1e-6)
    explained = (points["axis1"] ** 2).sum() / ((square**2).sum() / (2 * 60))
    assert shares.loc[("axis1", "", ""), "share"] == pytest.approx(explained, abs=1e-5)


def test_samples_that_belong_together_get_no_p_value():
    studies = make_studies(n=30)
    assert list(described(studies))[1].query("source == 'response'")["p_value"].notna().all()
    for name, study in studies.items():
        subjects = [f"{name}{row // 3}" for row in range(30)]
        studies[name] = replace(study, metadata=study.metadata.assign(subject=subjects))
    assert list(described(studies, group="subject"))[1]["p_value"].isna().all()


def test_a_large_analysis_is_subsampled(monkeypatch):
    monkeypatch.setattr(variation, "MOST_ORDINATED", 20)
    monkeypatch.setattr(variation, "MOST_PER_STUDY", 15)
    points, shares = described(make_studies(n=30))
    assert points["study"].value_counts().tolist() == [10, 10]
    assert set(shares.query("source == 'response'")["n"]) == {15}


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [([10, 500, 900], [10, 45, 45]), ([40, 60], [40, 60]), ([9] * 80, [2] * 80)],
)
def test_the_largest_studies_give_way_first(sizes, expected):
    rows = even_subsample(sizes, 100, np.random.default_rng(1))
    assert [len(set(chosen)) for chosen in rows] == expected
