import numpy as np
import pytest

from cotaxa.data.dataset import Covariate
from cotaxa.validate.permutations import p_values, permuted, smallest_p, unswappable
from synthetic import changed, every_study, make_dataset

ROWS = np.arange(12.0)
# Each response holds its own row number, so a permutation can be read off.
NUMBERED = every_study(make_dataset((12, 12)), lambda _: {"responses": np.c_[ROWS, -ROWS]})


def sources(dataset, seed):
    studies = permuted(dataset, np.random.default_rng(seed)).studies
    for study in studies:
        np.testing.assert_array_equal(study.responses[:, 0], -study.responses[:, 1])
        assert sorted(study.responses[:, 0]) == list(ROWS)
    return [study.responses[:, 0].astype(int) for study in studies]


def test_samples_are_permuted_within_each_study():
    first, second = sources(NUMBERED, 0)
    assert first.tolist() != second.tolist() != list(range(12))


def test_groups_swap_whole_with_equals_and_alike_in_linked_studies():
    groups = np.array(list("aabbccdddeee"))
    dataset = every_study(NUMBERED, lambda _: {"groups": tuple(groups), "link": "one"})
    swaps = set()
    for seed in range(60):
        first, second = sources(dataset, seed)
        np.testing.assert_array_equal(groups[first], groups[second])
        pairs = set(zip(groups, groups[first], strict=True))
        assert len(pairs) == 5
        swaps |= pairs
    assert swaps == {(x, y) for equals in ("abc", "de") for x in equals for y in equals}


def test_time_shifts_cyclically_within_stretches_of_the_same_studies():
    dataset = changed(NUMBERED, 0, times=ROWS, link="one")
    dataset = changed(dataset, 1, times=ROWS + 4, link="one")
    shifts = set()
    for seed in range(40):
        first, second = sources(dataset, seed)
        np.testing.assert_array_equal(first[:4], np.roll(np.arange(4), -first[0]))
        np.testing.assert_array_equal(second[:8], np.roll(np.arange(8), -second[0]))
        np.testing.assert_array_equal(first[4:] - 4, second[:8])
        shifts.add(second[0])
    assert shifts == set(range(8))


def test_what_covariates_explain_stays_in_place():
    noise = np.random.default_rng(0).normal(size=(12, 2))
    fields = {"covariate_columns": (Covariate("age"),), "covariates": ROWS[:, None]}
    dataset = changed(NUMBERED, 0, responses=100 * ROWS[:, None] + noise, **fields)
    moved = permuted(dataset, np.random.default_rng(0)).studies[0].responses
    assert 0.1 < np.abs(moved - dataset.studies[0].responses).max() < 8


def test_the_smallest_p_is_bounded_by_the_design():
    dataset = changed(NUMBERED, 0, times=ROWS)
    assert smallest_p(dataset, 99).tolist() == [[1 / 12] * 2, [1 / 100] * 2]


def test_a_subjects_own_trait_cannot_be_tested_in_groups_of_unequal_size():
    subjects = np.repeat([0, 1, 2], [3, 4, 5])
    fields = {"groups": tuple(map(str, subjects)), "responses": np.c_[subjects, ROWS]}
    dataset = changed(NUMBERED, 0, **fields)
    assert smallest_p(dataset, 99)[0].tolist() == [1, 1 / 100]
    assert list(unswappable(dataset)) == [0]
    assert list(unswappable(changed(dataset, 0, groups=tuple("aaabbbcccddd")))) == []


def test_p_counts_ties_and_the_observed_value():
    null = np.array([[0.1, 0.5], [0.2, 0.3], [0.0, 0.1], [-0.1, 0.2]])[:, None]
    p = p_values(np.array([[0.9, 0.3]]), null, np.full((1, 2), 0.2))
    assert p["p_value"].tolist() == [[1 / 5, 3 / 5]]
    assert p["p_adjusted"].tolist() == [[1 / 5, 3 / 5]]


def test_adjusted_p_holds_the_family_wise_level():
    rng = np.random.default_rng(0)
    scales = np.geomspace(0.1, 10, 12).reshape(3, 4)
    draws = rng.normal(size=(1500, 20, 3, 4)) * scales
    found = [p_values(draw[0], draw[1:], np.full((3, 4), 0.05)) for draw in draws]
    assert np.mean([p["p_value"].min() <= 0.05 for p in found]) > 0.35
    assert np.mean([p["p_adjusted"].min() <= 0.05 for p in found]) == pytest.approx(0.05, abs=0.015)
