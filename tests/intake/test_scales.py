"""What the numbers of a table are, in training and when a model meets new samples."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from cotaxa.errors import InputError
from cotaxa.intake import Study, place_features, studies_from_frames
from cotaxa.intake.logarithms import fit_logs
from cotaxa.intake.values import guess_values
from cotaxa.read import read_table
from intake.project import LACHNO, SAMPLES, abundances, dropped

IDS = [f"{LACHNO};g__Genus{letter}" for letter in "abcdefghijkl"]
_RNG = np.random.default_rng(0)
COUNTS = _RNG.lognormal(5, 1.6, (10, 12)).round() * (_RNG.random((10, 12)) > 0.2)
SHARES = COUNTS / COUNTS.sum(axis=1, keepdims=True)
CLR = np.log(COUNTS + 0.5) - np.log(COUNTS + 0.5).mean(axis=1, keepdims=True)
LOGS_OF_COUNTS = [
    np.log1p(COUNTS),
    np.log2(COUNTS + 1).round(5),
    np.log10(COUNTS + 1).round(6),
    np.log(COUNTS + 0.5),
]


def matrix(intake):
    return intake.dataset.studies[0].abundances.toarray()


def centred(values):
    return values - values.mean(axis=0)


def load(project, values, declared="auto", **taxa):
    return project.add("a", IDS, None, counts=values, values=declared).load(taxa=taxa)


def place(project, intake, new, study="a", **options):
    table = read_table(project.folder / "a.tsv", allow_negative=True)
    table = replace(table, sample_ids=table.sample_ids[: len(new)], values=csr_array(new))
    matching = json.loads(json.dumps(intake.matching))
    return place_features(matching, study, list(abundances(intake)), table, **options)


@pytest.mark.parametrize(
    ("values", "guess"),
    [
        (COUNTS, "counts"),
        (COUNTS * 1.37, "counts"),
        (SHARES, "proportions"),
        (SHARES[:, :6], "proportions"),
        ((100 * SHARES).round(2), "proportions"),
        (1e6 * SHARES, "proportions"),
        (100 * SHARES[:, :6], "unknown"),
        *[(logs, "log") for logs in LOGS_OF_COUNTS],
        (np.log2(1e6 * SHARES + 1), "log"),
        (np.log1p(100 * SHARES), "log"),
        (np.tile(np.log2(COUNTS * _RNG.uniform(0.5, 2, (10, 1)) + 1), 30), "unknown"),
        (CLR, "log"),
        (np.log2(5000 * SHARES + 1).round(2), "log"),
        ((100 * SHARES).round(), "proportions"),
        (np.sqrt(SHARES + 0.01), "unknown"),
    ],
)
def test_what_can_be_detected(values, guess):
    assert guess_values(csr_array(values)) == guess


def test_fractional_counts_have_a_least_depth(project):
    values = COUNTS * 1.37
    values[3] /= 1000
    assert list(dropped(load(project, values))) == ["s03"]
    assert dropped(load(project, values, "proportions")) == {}
    assert list(dropped(load(project, values / 10, "counts", min_reads=10))) == ["s03"]


@pytest.mark.parametrize("logs", LOGS_OF_COUNTS)
def test_logs_of_counts_are_refused_until_declared_and_then_undone(project, logs):
    with pytest.raises(InputError, match="`values: log`"):
        load(project, logs)
    intake = load(project, logs, "log")
    np.testing.assert_array_equal(matrix(intake), COUNTS)
    np.testing.assert_array_equal(intake.dataset.studies[0].depths, COUNTS.sum(axis=1))
    for new in (logs[:1], COUNTS[:1]):
        np.testing.assert_array_equal(place(project, intake, new).abundances, COUNTS[:1])


@pytest.mark.parametrize("logs", [np.log10(SHARES + 1e-6), np.log2(1e6 * SHARES + 1)])
def test_logs_of_proportions_are_undone(project, logs):
    undone = matrix(load(project, logs, "log"))
    np.testing.assert_allclose(undone / undone.sum(axis=1, keepdims=True), SHARES, rtol=1e-9)


def test_logs_that_cannot_be_proved_are_warned_of(project):
    logs = np.log2(COUNTS * _RNG.uniform(0.5, 2, (10, 1)) + 1)
    assert "`values: log`" in load(project, logs).warnings[0]
    assert load(project, logs, "proportions").warnings == ()


def test_logs_of_a_rarefied_table_show_their_base(project):
    undone = matrix(load(project, np.log2(5000 * SHARES + 1).round(2), "log"))
    np.testing.assert_allclose(undone, 5000 * SHARES, rtol=0.01)


@pytest.mark.parametrize(
    ("values", "declared", "doubt"),
    [(np.sqrt(SHARES).round(3), "auto", "Hellinger"), (SHARES, "log", "as proportions do")],
)
def test_values_that_are_not_what_they_are_taken_for(project, values, declared, doubt):
    assert doubt in load(project, values, declared).warnings[0]
    assert load(project, values, "proportions").warnings == ()


def test_a_table_of_presence_is_pointed_to_the_key(project):
    with pytest.raises(InputError, match="If the table does not hold reads, set `values: prop"):
        load(project, (COUNTS > 0) * 1)


def test_clr_values_are_transformed_once(project):
    intake = load(project, CLR, "clr")
    np.testing.assert_allclose(np.log(matrix(intake)), CLR, atol=1e-12)
    np.testing.assert_array_equal(place(project, intake, CLR[:1]).abundances, matrix(intake)[:1])


@pytest.mark.parametrize(
    ("values", "declared"), [(CLR, "clr"), (LOGS_OF_COUNTS[3], "log"), (np.log1p(COUNTS), "auto")]
)
def test_without_a_transform_logs_are_modelled_as_given(project, values, declared):
    intake = load(project, values, declared, transform="none")
    np.testing.assert_allclose(centred(matrix(intake)), centred(values), atol=1e-9)
    placed = place(project, intake, values[:1])
    np.testing.assert_allclose(placed.abundances, matrix(intake)[:1])
    np.testing.assert_allclose(placed.totals, matrix(intake)[:1].sum(axis=1))


def test_new_samples_in_logs_need_saying_so(project):
    intake = load(project, COUNTS)
    for study in ("a", None):
        for logs in (np.log1p(COUNTS), CLR):
            with pytest.raises(InputError, match="--values"):
                place(project, intake, logs, study)
        placed = place(project, intake, np.log1p(COUNTS), study, values="log")
        np.testing.assert_array_equal(placed.abundances, COUNTS)


@pytest.mark.parametrize(
    ("values", "declared", "cause"),
    [(COUNTS, "log", "too large to be the log"), (SHARES, "counts", "adds up to more than 1")],
)
def test_a_declaration_that_cannot_be_true_is_refused(project, values, declared, cause):
    with pytest.raises(InputError, match=cause):
        load(project, values, declared)


def test_data_frames_take_the_same_path(project):
    config = project.add(values="log").config(taxa={"level": "genus"})
    nested = np.column_stack([COUNTS, COUNTS.sum(axis=1)])
    table = pd.DataFrame(
        np.log1p(nested), SAMPLES, [lineage.replace(";", "|") for lineage in (*IDS, LACHNO)]
    )
    study = Study(table, pd.DataFrame({"y": np.arange(10.0)}, SAMPLES), values="log")
    np.testing.assert_array_equal(matrix(studies_from_frames({"a": study}, config)), COUNTS)


@pytest.mark.parametrize("pseudocount", [1e-4, 1.0])
def test_one_stray_cell_does_not_change_how_other_samples_logs_are_read(pseudocount):
    logs = np.log(COUNTS * np.linspace(0.3, 3.1, 10)[:, None] + pseudocount)
    stray = logs.copy()
    stray[0, 0] = logs.min() - 0.01
    clean, found = (
        fit_logs(csr_array(values), False, False).undo(csr_array(logs)) for values in (logs, stray)
    )
    np.testing.assert_array_equal(found.toarray(), clean.toarray())
    assert found.nnz == np.count_nonzero(COUNTS)
