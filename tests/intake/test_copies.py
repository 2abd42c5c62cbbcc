"""The same specimen twice is found from its profile, and separate specimens never are."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from cotaxa.config import load_config
from cotaxa.intake import load_studies
from cotaxa.intake.copies import StudyProfiles, find_copies
from cotaxa.intake.specimens import as_reads
from dependent import TAXA, of_subjects, procedure_of, rarefied, reads, study, unrelated

CHANGES = {
    "renamed": lambda rng, table: table,
    "rarefied": rarefied,
    "proportions": lambda rng, table: table / table.sum(axis=1, keepdims=True),
    "rounded percentages": lambda rng, table: (table / 80.0).round(1),
    "rarefied, then proportions": lambda rng, table: rarefied(rng, table) / 1500,
    "Hellinger": lambda rng, table: np.sqrt(table / 8000).round(4),
    "sequenced again": lambda rng, table: rng.multinomial(20_000, table / 8000),
    "fewer taxa": lambda rng, table: table * (np.arange(TAXA) % 4 > 0),
    "a few taxa counted otherwise": lambda rng, table: table * np.r_[2, 0.5, np.ones(TAXA - 2)],
}


def copies(**studies):
    dataset = procedure_of(studies, taxa={"level": "genus"}).dataset
    return [tuple(sample for _, sample in specimen) for specimen in dataset.copies]


def profiles(table):
    return StudyProfiles(csr_array(table * 1.0), np.arange(table.shape[1]), np.arange(len(table)))


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
@pytest.mark.parametrize("shared", [3, 20])
def test_copies_in_another_study(change, shared):
    rng = np.random.default_rng(0)
    table, rows = unrelated(rng), rng.permutation(24)[:shared]
    second = change(rng, np.vstack([table[rows], unrelated(rng, 10)]))
    expected = sorted((f"a{row:03d}", f"b{at:03d}") for at, row in enumerate(rows))
    assert copies(a=study("a", table), b=study("b", second)) == expected


def test_copies_at_another_level():
    genera = np.arange(3 * TAXA) // 3
    table = reads(np.random.default_rng(0), np.random.default_rng(1).normal(size=(12, 3 * TAXA)))
    summed = table.reshape(12, TAXA, 3).sum(axis=2)
    assert len(copies(a=study("a", table, genera=genera), b=study("b", summed))) == 12


def test_a_specimen_three_times_in_one_study():
    rng = np.random.default_rng(0)
    table = unrelated(rng)
    table = np.vstack([table, table[[5]], rarefied(rng, table[[5, 9]])])
    assert copies(a=study("a", table)) == [("a005", "a024", "a025"), ("a009", "a026")]


def test_a_profile_that_is_there_a_dozen_times():
    table = unrelated(np.random.default_rng(0))
    (specimen,) = copies(a=study("a", np.vstack([table, table[[0] * 11]])))
    assert len(specimen) == 12


def test_a_rarefied_copy_is_told_from_its_neighbours_in_a_dense_series():
    rng = np.random.default_rng(0)
    weights = np.exp(2.5 * rng.normal(size=4000) + np.cumsum(rng.normal(0, 0.03, (20, 4000)), 0))
    table = rng.multinomial(20_000, weights / weights.sum(axis=1, keepdims=True))
    series = profiles(table)
    assert not find_copies(series, series)
    assert find_copies(series, profiles(rarefied(rng, table, 2000))) == [(i, i) for i in range(20)]


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: of_subjects(rng, np.arange(90) // 3)[0],
        lambda rng: of_subjects(rng, np.arange(90) // 3)[0] / 8000,
        lambda rng: reads(rng, np.zeros((600, 10))),
        lambda rng: reads(rng, 4 * rng.normal(size=(2000, 8)), depth=300),
        lambda rng: np.exp(rng.normal(size=(100, 12))),
    ],
    ids=["subjects", "subjects as proportions", "one community", "dominated", "never counts"],
)
def test_separate_specimens_are_no_copies(draw):
    table = draw(np.random.default_rng(0))
    whole = profiles(table)
    assert not find_copies(whole, whole)
    assert not find_copies(profiles(table[::2]), profiles(table[1::2]))


@pytest.mark.parametrize("scale", [1, 7, 1 / 1531, 1e-200, 1e200])
def test_reads_are_recovered_from_any_scale(scale):
    counts = np.array([[303.0, 31, 738, 0, 459]])
    np.testing.assert_allclose(as_reads(csr_array(counts * scale)).toarray(), counts)


@pytest.mark.parametrize(
    "name", ["activated-sludge", "copenhagen-sludge", "gut-metabolites", "ibd", "infant-age"]
)
def test_public_collections_have_no_copies(shared, name):
    dataset = load_studies(load_config(shared / "data" / name / "config.yaml")).dataset
    assert not dataset.cautions
    assert all(data.dependence_ids is None for data in dataset.studies)
