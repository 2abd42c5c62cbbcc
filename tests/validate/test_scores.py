import numpy as np
import pytest
from sklearn.metrics import mean_squared_error, r2_score, root_mean_squared_error

from cotaxa.validate.intervals import Bootstrap, estimate, mean_over_studies
from cotaxa.validate.scores import Squares
from synthetic import changed, every_study, make_dataset, make_procedure


def test_scores_equal_scikit_learn_averaged_over_repeats():
    rng = np.random.default_rng(0)
    observed = 1e6 + rng.normal(size=(20, 2))
    observed[:3, 1] = np.nan
    dataset = changed(make_dataset((20,)), 0, responses=observed)
    pooled = {name: np.nan_to_num(observed) + rng.normal(size=(2, 20, 2)) for name in ("a", "mean")}
    weights = rng.integers(0, 3, (1, 20)).astype(float)

    def expected(score, **keys):
        return np.mean([score(observed[3:, 1], row[3:, 1], **keys) for row in pooled["a"]])

    squares = Squares.of(dataset, pooled)
    assert squares.n().tolist() == [[[20, 17]]]
    assert squares.r2("a")[0, 0, 1] == pytest.approx(expected(r2_score))
    assert squares.rmse("a")[0, 0, 1] == pytest.approx(expected(root_mean_squared_error))
    errors = {name: np.nansum((pooled[name] - observed) ** 2, axis=1)[:, 1] for name in pooled}
    against_mean = np.mean(1 - errors["a"] / errors["mean"])
    assert squares.r2_against("a", "mean")[0, 0, 1] == pytest.approx(against_mean)
    resampled = Squares.of(dataset, pooled, [weights]).r2("a")[0, 0, 1]
    variance = np.average((observed[3:, 1] - observed[3:, 1].mean()) ** 2, weights=weights[0, 3:])
    error = expected(mean_squared_error, sample_weight=weights[0, 3:])
    assert resampled == pytest.approx(1 - error / variance)


def test_the_bootstrap_takes_whole_groups_and_time_blocks_in_all_linked_studies():
    dataset = make_dataset((27, 27))
    for fields in (
        {"groups": tuple(str(row // 3) for row in range(27))},
        {"times": np.arange(27.0)},
    ):
        linked = every_study(dataset, lambda _, fields=fields: fields | {"link": "one"})
        bootstrap = Bootstrap(make_procedure(linked))
        first, second = bootstrap.weights
        assert bootstrap.units.tolist() == [[9, 9], [9, 9]]
        np.testing.assert_array_equal(first, second)
        np.testing.assert_array_equal(first, np.repeat(first[:, ::3], 3, axis=1))
        assert first.std(axis=0).min() > 0.8


def test_intervals_cover_the_true_r2():
    rng, dataset = np.random.default_rng(0), make_dataset((25,))
    draws = Bootstrap(make_procedure(dataset)).weights
    predicted, noise = rng.normal(size=(2, 25, 300))
    dataset = changed(dataset, 0, responses=predicted + noise)
    scores = Squares.of(dataset, {"a": predicted[None]}, draws).r2("a")[:, 0]
    _, low, high = np.transpose([estimate(resampled, 25) for resampled in scores.T])
    assert 0.9 <= np.mean((low <= 0.5) & (high >= 0.5)) <= 0.99


def test_too_few_units_give_no_interval():
    assert np.isnan(estimate(np.arange(100.0), 4)[1:]).all()


def test_the_mean_of_left_out_studies_allows_for_their_training_each_other():
    """On noise, a linear model's scores are all made of the same products of two studies."""
    rng, means, widths = np.random.default_rng(0), [], []
    weights = np.vstack([np.ones(30), rng.multinomial(30, np.full(30, 1 / 30), 300)])
    for _ in range(300):
        evidence = rng.normal(size=(3, 30, 20)) * rng.normal(size=(3, 30, 1))
        learned = evidence.sum(axis=(0, 1)) - evidence.sum(axis=1)
        scores = [weights @ (study @ model) for study, model in zip(evidence, learned, strict=True)]
        mean, low, high = mean_over_studies(scores, 90, left_out=True)
        means.append(mean)
        widths.append((high - low) / 3.92)
    assert np.std(means) / np.mean(widths) == pytest.approx(1, abs=0.12)


def test_a_difference_in_r2_is_not_magnified_by_draws_that_miss_a_peak():
    dataset = make_dataset((30,))
    responses = dataset.studies[0].responses.copy()
    responses[0] += 100
    dataset = changed(dataset, 0, responses=responses)
    pooled = {"exact": responses[None], "off by one": responses[None] + 1}
    draws = Bootstrap(make_procedure(dataset)).weights
    whole, drawn = Squares.of(dataset, pooled), Squares.of(dataset, pooled, draws)
    exact, off = (drawn.r2_in_variance_of(whole, name) for name in pooled)
    np.testing.assert_allclose((exact - off)[:, 0] * responses.var(axis=0), 1)


def test_a_draw_of_one_unit_sets_no_limit():
    groups = tuple(map(str, [0, *np.arange(2, 22) // 2]))
    dataset = changed(make_dataset((21,)), 0, groups=groups)
    dataset.studies[0].responses[9:, 0] = np.nan  # five groups are left, the first of one sample
    bootstrap = Bootstrap(make_procedure(dataset))
    (draws,), is_informative = bootstrap.weights, bootstrap.is_informative[:, 0]
    held = np.count_nonzero(draws[:, 0:9:2], axis=1)
    assert (held == 1).any()
    np.testing.assert_array_equal(is_informative[:, 0], held >= 2)
    assert is_informative[:, 1].all()
