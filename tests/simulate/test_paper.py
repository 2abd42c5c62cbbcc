import numpy as np
import pandas as pd
import pytest

from cotaxa.config import resolve_config
from cotaxa.simulate.paper import draw, run_repeat, true_coefficients
from cotaxa.simulate.scenarios import Scenario, scenarios
from cotaxa.simulate.summary import findings, summary


def test_the_default_is_the_papers_64_scenarios():
    settings = resolve_config({}, ".", "test", needs_studies=False)["simulation"]
    assert (len(set(scenarios(settings))), settings["repeats"], len(settings["methods"])) == (
        64,
        100,
        5,
    )
    assert all(Scenario.named(scenario.name) == scenario for scenario in scenarios(settings))


def test_the_data_follow_the_design():
    scenario = Scenario(3, 15, 5, 0.9, 0.4)
    block = draw(scenario, 2, 40_000, np.random.default_rng(0))
    truth = true_coefficients(scenario, 2)
    assert truth[15:25, 0].tolist() == [0, 0, 0, 1, 1, 1, 1, 0.5, 0.5, 0.5]
    assert truth[15:25, 1].tolist() == [1, 1, 1, 0.5, 0.5, 0.5, 0.5, 0, 0, 0]
    np.testing.assert_allclose(
        np.cov((block.Y - block.taxa @ truth).T), [[1, 0.4], [0.4, 1]], atol=0.03
    )
    np.testing.assert_allclose(
        np.cov(block.taxa.T)[0, [0, 1, 2, 10, 15]], [1, 0.9, 0.81, 0, 0], atol=0.03
    )


def test_with_many_samples_the_error_is_the_noise_and_nothing_is_missed():
    scores, certificate = run_repeat(Scenario(2, 400, 5, 0.1, 0.1), 1, ["joint", "mean"], seed=1)
    means = pd.DataFrame(scores).groupby("method")[["mse", "fpr", "fnr"]].mean()
    assert means.loc["joint", "mse"] == pytest.approx(1.05, abs=0.1)
    assert means.loc["joint", "fnr"] == 0 < means.loc["joint", "fpr"] < 1
    assert means.loc["mean", ["fpr", "fnr"]].tolist() == [0, 1]
    assert certificate.largest_gap <= 1e-6


def test_errors_are_over_repeats_and_differences_are_paired():
    rows = [
        (2, 15, 5, 0.1, 0.1, repeat, method, study, 1, repeat + offset, 0, 0)
        for repeat in (1, 2, 3)
        for method, offset in [("joint", 0), ("lasso", 0.5)]
        for study in (1, 2)
    ]
    columns = [*Scenario._fields, "repeat", "method", "study", "response", "mse", "fpr", "fnr"]
    scores = pd.DataFrame(rows, columns=columns)
    assert summary(scores).loc[0, ["mse", "mse_se"]].tolist() == [2, pytest.approx(1 / np.sqrt(3))]
    first = findings(scores).iloc[0]
    assert first[["method", "difference", "se", "higher"]].tolist() == ["lasso", 0.5, 0, 1]
