"""The replicated evidence, the clades and guilds, and the contrasts between classes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import false_discovery_control

from benchmarks.nulls.designs import NULLS
from benchmarks.nulls.drawing import draw
from benchmarks.nulls.simulation import Design
from cotaxa.associations.clades import clades_of
from cotaxa.associations.contrasts import contrasts_table
from cotaxa.associations.evidence import weigh_evidence
from cotaxa.associations.tables import Replication, by_clade_table, pooled_table
from cotaxa.data.declared import class_pairs
from synthetic import changed, every_study


def in_one_study_less(dataset, index, taxa):
    study = dataset.studies[index]
    return changed(dataset, index, taxa=study.taxa[:-taxa], abundances=study.abundances[:, :-taxa])


@pytest.mark.parametrize(("studies", "abundance"), [(2, 0), (3, 0), (2, 0.005)])
def test_q_replicated_is_over_the_taxa_that_pass_and_q_over_all(studies, abundance):
    dataset = in_one_study_less(in_one_study_less(draw(Design(planted=0.5)), 0, 20), 1, 10)
    table = pooled_table(dataset, weigh_evidence(dataset), Replication(studies, abundance))
    passes = (table["n_studies"] >= studies) & (table["abundance"] >= abundance)
    assert 0 < passes.sum() < len(table)
    assert table["q_replicated"].notna().equals(passes)
    family = table[passes]
    assert family["q_replicated"].tolist() == pytest.approx(false_discovery_control(family["p"]))
    assert table["q"].tolist() == pytest.approx(false_discovery_control(table["p"]))
    assert set(table.query("taxon >= 'Genus070'")["only_study"]) == {"study02"}
    assert set(table.query("n_studies > 1")["only_study"]) == {""}


@pytest.mark.parametrize(
    ("null", "independent"),
    [("linked by days", 1), ("linked by subjects", 1), ("repeated subjects", 3)],
)
def test_studies_replicate_each_other_unless_they_share_subjects_or_days(null, independent):
    dataset = every_study(draw(NULLS[null]), lambda study: {"link": "one table"})
    table = pooled_table(dataset, weigh_evidence(dataset))
    assert table["n_independent"].max() == independent
    assert table["q_replicated"].isna().all() == (independent == 1)


def with_shifts(dataset, shifts):
    """Redraw the reads, with each study's log abundances shifted by `shifts(study)`."""
    rng = np.random.default_rng(0)

    def redrawn(study):
        logs = rng.normal(size=study.abundances.shape) + shifts(study)
        return {"abundances": csr_array(rng.poisson(200 * np.exp(logs)).astype(float))}

    return every_study(dataset, redrawn)


@pytest.fixture(scope="module")
def by_clade():
    """All of family F1 follows the response weakly, and one member of F3 strongly."""
    slopes = np.zeros(80)
    slopes[1:6], slopes[12] = 0.2, 1.2
    dataset = with_shifts(draw(Design(samples=60)), lambda study: study.responses * slopes)
    guilds = {"weak": ("F1", "Genus001", "Nitrospira"), "one": ("Genus012",), "absent": ("Nobody",)}
    dataset = replace(dataset, guilds=guilds)
    evidence = weigh_evidence(dataset, ["family"])
    plain = replace(dataset, guilds={})
    taxa = pooled_table(dataset, evidence)
    assert taxa.equals(pooled_table(plain, weigh_evidence(plain)))
    table = by_clade_table(dataset, evidence, clades_of(dataset, ["family"]))
    return table.set_index("label"), taxa.set_index("label")


def test_a_clade_says_whether_it_is_more_than_its_leading_member(by_clade):
    clades, _ = by_clade
    found = clades.query("rank == 'family' and q < 0.01")
    assert found["beyond_leader"].to_dict() == {"F1": True, "F3": False}
    assert found.loc["F3", "leading_member"] == "Genus012"


def test_each_rank_and_the_guilds_are_a_family_of_tests(by_clade):
    tested = by_clade[0].dropna(subset="p")
    assert set(tested["family"]) == {"guilds: 2", "clades of rank family: 17"}
    for _, family in tested.groupby("family"):
        assert family["q"].tolist() == pytest.approx(false_discovery_control(family["p"]))


def test_a_guild_is_the_sum_of_the_members_that_were_found(by_clade):
    clades, taxa = by_clade
    columns = ["n_members", "members_found", "members_missing"]
    assert clades.loc["weak", columns].tolist() == [5, "F1; Genus001", "Nitrospira"]
    assert clades.loc["absent", [*columns, "n_studies"]].tolist() == [0, "", "Nobody", 0]
    assert clades.loc["weak", "effect"] == pytest.approx(clades.loc["F1", "effect"])
    assert clades.loc["one", "p"] == pytest.approx(taxa.loc["Genus012", "p"])


def test_specific_needs_a_difference_between_the_two_classes():
    levels, shifts = {"dx": ("control", "a", "b")}, np.zeros((3, 80))
    shifts[1:, 1:5] = [[1, 1, 0, 1], [1, 0, -1, -1]]
    # Class b is too small to show this shift, but it does not differ from class a either.
    shifts[1:, 5] = 0.4
    classes = np.repeat([0, 1, 2], [150, 150, 20])
    dataset = with_shifts(draw(Design(studies=1, samples=320)), lambda study: shifts[classes] * 1.3)
    pairs = [(0, 1), (0, 2), (1, 2)]
    responses = np.column_stack(
        [np.select([classes == k for k in p], [0, 1], np.nan) for p in pairs]
    )
    names = tuple(class_pairs("dx", levels["dx"]))
    dataset = replace(
        changed(dataset, 0, responses=responses), responses=names, kinds=("binary",) * 3
    )
    table = contrasts_table(pooled_table(dataset, weigh_evidence(dataset)), levels)
    rows = table.set_index("taxon").sort_index().iloc[1:6]
    assert rows["pattern"].tolist() == ["shared", "specific", "specific", "opposite", "unclear"]
    assert rows["specific_to"].tolist() == ["", "a", "b", "", ""]
    assert rows["other_class_q"].iloc[4] < 0.05 < rows["class_q"].iloc[4]
    assert rows.iloc[1][["response", "class", "other_class"]].tolist() == ["dx", "b", "a"]
    assert rows["effect"].iloc[1] < 0
