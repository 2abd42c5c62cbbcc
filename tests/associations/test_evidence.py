"""Each trap is set so strongly that one data set shows it. Error rates are in the benchmark."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from benchmarks.nulls.designs import NULLS, NULLS_OF_ASSOCIATIONS
from benchmarks.nulls.drawing import KINDS, declares_all, draw
from benchmarks.nulls.simulation import Design, simulate
from cotaxa.associations.evidence import weigh_evidence
from cotaxa.associations.tables import by_study_table, pooled_table
from cotaxa.data.dataset import Covariate
from synthetic import changed, every_study

PLANTED = {f"Genus{taxon:03d}" for taxon in range(1, 11)}
DECLARED = {name: design for name, design in NULLS.items() if declares_all(design)}
DECLARED |= {"one bloom": NULLS_OF_ASSOCIATIONS["one bloom"]}


def pooled(dataset):
    return pooled_table(dataset, weigh_evidence(dataset)).set_index("taxon").sort_index()


def by_study(dataset):
    return by_study_table(dataset, weigh_evidence(dataset))


def spread_of_z(datasets):
    """Return about 1 if the standard errors are right. Taxon 0 may bloom, and is left out."""
    z = np.concatenate([pooled(dataset).eval("effect / se").iloc[1:] for dataset in datasets])
    return np.sqrt(np.mean(z**2))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("null", DECLARED)
def test_standard_errors_hold_under_each_null(null, kind):
    assert 0.65 < spread_of_z(draw(DECLARED[null], kind, seed) for seed in range(3)) < 1.1


@pytest.mark.parametrize(
    ("null", "forget"),
    [
        ("repeated subjects", lambda study: {"groups": None}),
        ("series that drift slowly", lambda study: {"times": None}),
        ("linked by subjects", lambda study: {"link": study.name}),
        ("linked by days", lambda study: {"link": study.name}),
        ("a straight covariate", lambda study: {"covariates": study.covariates[:, :0]}),
    ],
)
def test_the_nulls_mislead_when_their_design_is_not_declared(null, forget):
    design = replace(NULLS[null], studies=4 if NULLS[null].linked else 1)
    assert spread_of_z(every_study(draw(design, seed=s), forget) for s in range(8)) > 1.25


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "trap",
    [
        {},
        {"studies": 1, "samples": 160},
        {"depth": 1.0},
        {"bloom": 2.0},
        {"dependence": "visits", "declared": ("subject",)},
        {"dependence": "series", "declared": ("day",)},
        {"confounder": "line", "declared": ("other",), "samples": 120},
    ],
    ids=str,
)
def test_planted_taxa_are_found_with_their_sign(trap, kind):
    table = pooled(
        draw(replace(Design(studies=4, samples=60, taxa=100, planted=1.0), **trap), kind)
    )
    found = set(table.query("q < 0.02").index) - {"Genus000"}
    assert len(found & PLANTED) >= 8
    assert len(found - PLANTED) <= 2
    assert (table.loc[sorted(found & PLANTED), "effect"] > 0).all()


def test_the_other_taxa_do_not_seem_to_fall_when_a_third_rise():
    table = pooled(draw(Design(samples=300, taxa=30, planted=1.0)))
    assert set(table.query("q < 0.01").index) == PLANTED


def test_contaminants_are_adjusted_for_depth():
    table = pooled(draw(Design(samples=200, depth=0.6, contaminants=5), "binary")).tail(5)
    assert table["depth_adjusted"].all()
    assert table["q"].min() > 0.05


def with_one_effect(response, slope):
    """A large deep study whose taxon 1 has noise of deviation 1, and this slope."""
    dataset, rng = draw(Design(studies=1, samples=len(response))), np.random.default_rng(1)
    logs = rng.normal(size=(len(response), 80))
    logs[:, 1] += slope * response
    counts = rng.poisson(1e4 * np.exp(logs)).astype(float)
    return changed(dataset, 0, abundances=csr_array(counts), responses=response[:, None])


def test_a_numeric_effect_is_fishers_z():
    dataset = with_one_effect(np.random.default_rng(2).normal(size=4000), 0.5)
    effect, se = pooled(dataset).loc["Genus001", ["effect", "se"]]
    assert effect == pytest.approx(np.arctanh(0.5 / np.sqrt(1.25)), abs=0.04)
    assert se == pytest.approx(1 / np.sqrt(4000 - 3), rel=0.01)


@pytest.mark.parametrize("every", [2, 10])
def test_a_binary_effect_is_in_deviations_whatever_the_share_of_cases(every):
    dataset = with_one_effect((np.arange(4000) % every == 0).astype(float), 0.6)
    effect = pooled(replace(dataset, kinds=("binary",))).loc["Genus001", "effect"]
    assert effect == pytest.approx(0.6, abs=0.1)


def test_a_linked_copy_of_a_study_adds_nothing():
    alone = draw(replace(NULLS["repeated subjects"], studies=1, samples=100, planted=1.0))
    twice = replace(alone, studies=(alone.studies[0], replace(alone.studies[0], name="copy")))
    assert by_study(twice)["overlap"].to_numpy() == pytest.approx(2)
    assert pooled(twice)["se"].to_numpy() == pytest.approx(pooled(alone)["se"], rel=0.03)
    assert pooled(twice)["new_study_low"].isna().all()


def test_a_response_that_is_time_is_still_tested():
    dataset = draw(NULLS["series with trends"])
    table = pooled(every_study(dataset, lambda study: {"responses": study.times[:, None] / 7}))
    assert len(table) > 70


@pytest.mark.parametrize("form", ["proportions", "counts per million", "size factors", "CLR"])
def test_a_processed_table_gives_what_its_counts_give(form):
    design = NULLS["depth follows the response"]
    counts, processed = (simulate(design, 1, name).read()[1].dataset for name in ("counts", form))
    assert pooled(processed)["p"].to_numpy() == pytest.approx(pooled(counts)["p"], rel=1e-6)


def test_removed_counts_do_not_make_taxa_follow_depth():
    design = Design(samples=100, depth=-0.95)
    datasets = [draw(design, "binary", seed, "under 5 removed") for seed in range(3)]
    assert spread_of_z(datasets) < 1.1
    families = [weigh_evidence(dataset, ["family"])[0].clades.pooled().z for dataset in datasets]
    assert abs(np.mean(families)) < 0.3


def test_a_shared_trend_is_no_association_in_subjects_followed_over_time():
    def followed(study):
        return {"groups": tuple(str(row % 4) for row in range(40))}

    datasets = (draw(NULLS["series with trends"], seed=seed) for seed in range(2))
    assert spread_of_z(every_study(dataset, followed) for dataset in datasets) < 1.5


@pytest.mark.parametrize(
    "null", ["a straight covariate", "linked by days", "visits that drift within subjects"]
)
def test_no_order_or_unit_changes_a_result(null):
    dataset, rng = draw(NULLS[null]), np.random.default_rng(0)
    order = rng.permutation(len(dataset.taxa))
    moved = every_study(
        replace(dataset, taxa=tuple(dataset.taxa[taxon] for taxon in order)),
        lambda study: {
            "abundances": csr_array(study.abundances.toarray()[:, order]),
            "responses": 1e6 + 50 * study.responses,
            "covariates": study.covariates / 1e9,
            "times": None if study.times is None else 20_000 + 7 * study.times,
        },
    )
    moved = moved.with_rows([rng.permutation(len(study.samples)) for study in moved.studies])
    moved = replace(moved, studies=moved.studies[::-1])
    assert pooled(moved)["p"].to_numpy() == pytest.approx(pooled(dataset)["p"], rel=1e-5)


def test_a_missing_value_drops_the_sample_for_that_response_alone():
    whole = draw(Design(planted=1.0))
    is_missing = np.arange(40) < 9
    both = every_study(
        replace(whole, responses=("y", "part"), kinds=("numeric",) * 2),
        lambda s: {"responses": np.where(np.outer(is_missing, [0, 1]), np.nan, s.responses)},
    )
    table = by_study(both).set_index("response")
    for name, alone in {"y": whole, "part": whole.with_rows([np.arange(9, 40)] * 3)}.items():
        expected = by_study(alone)[["n", "effect", "se"]]
        assert table.loc[name, expected.columns].to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(
    "values", [np.full(40, np.nan), np.ones(40), np.eye(40)[0]], ids=["none", "alike", "one case"]
)
def test_a_study_with_nothing_to_compare_is_left_out(values):
    dataset = changed(draw(Design(), "binary"), 1, responses=values[:, None])
    assert set(by_study(dataset)["study"]) == {"study00", "study02"}


def test_a_response_that_is_a_covariate_gives_empty_tables():
    dataset = every_study(draw(Design()), lambda study: {"covariates": study.responses})
    assert pooled(dataset).empty
    assert by_study(dataset).empty


def test_unnamed_reads_are_not_pooled():
    dataset = draw(Design())
    assert (
        "Genus000" not in pooled(replace(dataset, shareable=(False, *dataset.shareable[1:]))).index
    )


@given(
    st.integers(0, 10**6),
    st.sampled_from(KINDS),
    st.sampled_from(["", "groups", "times"]),
    st.integers(1, 12),
    st.integers(2, 8),
    st.integers(0, 3),
)
def test_odd_small_designs_give_finite_numbers(seed, kind, dependence, units, taxa, covariates):
    rng = np.random.default_rng(seed)

    def odd(study):
        labels = rng.integers(units, size=12)
        counts = rng.poisson(rng.choice([0.3, 3, 3000], taxa), (12, taxa)).astype(float)
        counts[counts.sum(axis=1) == 0, 0] = 1
        return {
            "taxa": np.arange(taxa),
            "abundances": csr_array(counts),
            "depths": counts.sum(axis=1),
            "responses": np.where(rng.random((12, 1)) < 0.15, np.nan, study.responses),
            "covariate_columns": (Covariate("c"),) * covariates,
            "covariates": rng.integers(2, size=(12, covariates)).astype(float),
            "groups": tuple(map(str, labels)) if dependence == "groups" else None,
            "times": labels.astype(float) if dependence == "times" else None,
        }

    design = Design(studies=2, samples=12, taxa=12, linked=True)
    with np.errstate(all="raise", under="ignore"):
        table = pooled(every_study(draw(design, kind, seed), odd))
    assert np.isfinite(table[["effect", "se", "p", "q"]].to_numpy(float)).all()
    assert ((table["se"] > 0) & (table["p"] <= table["q"] + 1e-12) & (table["q"] <= 1)).all()


def test_core_taxa_do_not_seem_to_rise_when_cases_lose_many_patchy_ones():
    dataset, rng = draw(Design(studies=1, samples=120), "binary"), np.random.default_rng(1)
    counts, is_case = rng.lognormal(7, 1, (120, 80)).round(), dataset.studies[0].responses > 0
    counts[:, 20:] *= rng.random((120, 60)) < np.where(is_case, 0.35, 0.5)
    table = pooled(changed(dataset, 0, abundances=csr_array(counts), depths=counts.sum(axis=1)))
    assert abs(table["effect"][:20].mean()) < 0.1
    assert table["effect"][20:].mean() < -0.2


def test_a_shared_season_is_allowed_for_where_times_are_dates():
    days, rng = 14.0 * np.arange(104), np.random.default_rng(0)
    season = np.sin(2 * np.pi * (days + 50) / 365.25)[:, None]

    def seasonal(study):
        logs = rng.normal(size=(104, 80)) + 1.5 * season * (np.arange(80) < 3)
        counts = csr_array(rng.poisson(100 * np.exp(logs)).astype(float))
        return {"abundances": counts, "responses": study.responses + 2 * season, "times": days}

    dataset = every_study(draw(Design(samples=104)), seasonal)
    assert pooled(dataset)["q"][:3].min() < 0.001
    assert pooled(every_study(dataset, lambda study: {"has_dates": True}))["q"][:3].min() > 0.05
