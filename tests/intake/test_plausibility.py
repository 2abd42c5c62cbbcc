"""Warnings of values that cannot be right, and suggestions that are not another thing."""

import numpy as np
import pytest

from cotaxa.errors import is_misspelling
from cotaxa.intake.plausibility import unit_warnings
from intake.project import SAMPLES

BMI = np.array([27.0, 28, 22.8, 24.8, 25.1, 28.6, 27.1, 21.3, 26.4, 31.4])


@pytest.mark.parametrize("factor", [0.01, 0.1, 10, 100])
@pytest.mark.parametrize("role", ["response", "covariate"])
def test_a_lost_decimal_point_is_named(project, factor, role):
    values = BMI * np.where(np.isin(range(10), [2, 7]), factor, 1)
    project.add(fields={"bmi": values})
    (warning,) = project.load(**{f"{role}s": ["bmi"]}).warnings
    assert f"the {role} 'bmi' lies between 24.8 and 31.4, except for 's02 = " in warning
    assert "'s07 = " in warning


@pytest.mark.parametrize("lowest", [1, 1e-6])
def test_a_skewed_response_draws_no_warning(project, lowest):
    project.add(fields={"y": [lowest, 2, 3, 5, 9, 20, 35, 80, 200, 900]})
    assert not project.load().warnings


def test_counts_that_were_split_between_functions_are_not_taken_for_logs(project):
    rng = np.random.default_rng(0)
    values = rng.uniform(1, 4, (10, 4)).round(4)
    assert "may hold logs" in project.add(counts=values).load().warnings[0]
    values[:, :2] = values[:, :2].round()
    assert "logs" not in " ".join(project.add(counts=values).load().warnings)


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [(BMI, 88 * BMI, 1), (BMI, BMI + 273, 1), (BMI - 26, 100 * (BMI - 26), 1), (BMI, BMI + 15, 0)],
)
def test_unlike_units(project, first, second, count):
    intake = project.add("a", fields={"y": first}).add("b", fields={"y": second}).load()
    assert len(list(unit_warnings(intake.dataset, ["y"]))) == count


def test_copies_with_different_labels_are_named(project):
    counts = np.random.default_rng(0).integers(100, 90_000, (10, 4))
    project.add("a", counts=counts, fields={"y": "ppppnnnnnn"})
    project.add(
        "b", samples=[f"b{name}" for name in SAMPLES], counts=counts, fields={"y": "pppppnnnnn"}
    )
    (warning,) = project.load(classes={"y": {"positive": "p", "negative": "n"}}).warnings
    assert "different class labels for 'y': 's04 = bs04'. " in warning


@pytest.mark.parametrize("whole", [1, 100])
def test_proportions_far_short_of_a_whole(project, whole):
    shares = np.random.default_rng(0).dirichlet([9, 9, 9, 0.001, 63], 10)[:, :4].round(5)
    intake = project.add(counts=whole * shares).load(taxa={"level": "genus"})
    assert "a.tsv was read as proportions, but a typical sample" in " ".join(intake.warnings)
    assert intake.unnamed_reads["a"] == pytest.approx(1 - np.median(shares.sum(axis=1)), abs=0.01)


@pytest.mark.parametrize(
    "names",
    [
        *("adenine alanine", "nitrate nitrite", "cystine cysteine", "ethanol methanol"),
        *("alanine beta-alanine", "C16:0 C18:0", "svi dsvi", "NO2 NO3", "week1 week11"),
        "svi_line_a dsvi_line_a",
    ],
)
def test_another_compound_is_no_misspelling(names):
    assert not is_misspelling(*names.split())


@pytest.mark.parametrize(
    "names",
    ["butyrat butyrate", "buytrate Butyrate", "nh4n NH4_N_[mg/l]", "temprature temperature"],
)
def test_slips_of_typing(names):
    assert is_misspelling(*names.split())


def test_another_response_is_never_suggested(project):
    project.add(fields={"week": BMI})
    assert "'week'" not in project.refusal(responses=["weeks", "week"])


def test_a_logged_response_needs_a_wider_gap(project):
    project.add(fields={"y": [*BMI[:8], 31.4, 150]})
    assert project.load().warnings
    assert not project.load(response_transform="log").warnings
    project.add(fields={"y": [*BMI[:9], 314]})
    assert "'s09 = 314'" in project.load(response_transform="log").warnings[0]


def test_a_zero_is_named_only_far_below_the_rest(project):
    project.add(fields={"y": [*BMI[:9], 0]})
    assert "except for 's09 = 0'" in project.load().warnings[0]
    project.add(fields={"y": range(10), "smokes": [0, *[1] * 9]})
    assert not project.load(covariates=["smokes"]).warnings


def test_many_responses_that_are_logs_already_are_one_problem(project):
    fields = {f"m{number}": np.arange(10) - 3.5 - number for number in range(6)}
    settings = {"responses": list(fields), "response_transform": "log-lod"}
    message = project.add(fields=fields).refusal(**settings)
    assert message.startswith("Study 'a': 6 responses are refused")
    assert "set `response_transform: none` under this study" in message
    intake = project.add(fields=fields, response_transform="none").load(**settings)
    assert intake.dataset.studies[0].responses[:, 0].tolist() == fields["m0"].tolist()
