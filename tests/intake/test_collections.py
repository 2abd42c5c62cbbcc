"""Public collections, against the figures of their own descriptions."""

import numpy as np

from cotaxa.config import load_config
from cotaxa.intake import load_studies, place_features, trim_matching
from cotaxa.read import read_table
from intake.project import common, dropped


def load(shared, name):
    return load_studies(load_config(shared / "data" / name / "config.yaml"))


def shapes(intake):
    return {study.name: study.abundances.shape for study in intake.dataset.studies}


def test_soils(shared):
    intake = load(shared, "soils")
    assert list(dropped(intake)) == ["103.BB1"]
    assert len(common(intake)) == 325
    prevalent = [
        set(study.taxa[(study.abundances > 0).sum(axis=0) >= 0.2 * len(study.samples)])
        for study in intake.dataset.studies
    ]
    taxa = [intake.dataset.taxa[at] for at in set.intersection(*prevalent)]
    bins = [taxon for taxon in taxa if taxon.label.startswith("unclassified ")]
    assert (len(bins), len(taxa)) == (110, 165)
    assert bins == [taxon for taxon in taxa if taxon.id.endswith("g__")]


def test_gut_metabolites(shared):
    intake = load(shared, "gut-metabolites")
    assert intake.level == "genus"
    assert shapes(intake) == {"kim": (240, 499), "poyet": (164, 353), "sinha": (131, 86)}
    assert len(common(intake)) == 45 - 1  # `Unclassified` is in all three, and is no taxon
    assert len(set(intake.dataset.studies[1].groups)) == 83


def test_activated_sludge(shared):
    intake = load(shared, "activated-sludge")
    observed = [(~np.isnan(data.responses)).sum(axis=0).tolist() for data in intake.dataset.studies]
    assert observed == [[15, 15, 13, 13], [32, 26, 33, 33]]
    assert dropped(intake)["T30"] == "not in the table table_dada2.qza"


def test_digesters(shared):
    intake = load(shared, "digesters")
    study = intake.dataset.studies[0]
    assert (intake.level, {data.link for data in intake.dataset.studies}) == (
        "feature",
        {study.name},
    )
    assert sorted(study.times) == list(range(1, 30))
    spike = [row for row in intake.excluded_taxa if row.reason.endswith("Acinetobacter")]
    assert len(spike) == 4 * 109
    taxa = [intake.dataset.taxa[at].id for at in study.taxa[:50]]
    table = read_table(shared / "data" / "digesters" / "feature-table.biom")
    placed = place_features(trim_matching(intake.matching, taxa), study.name, taxa, table)
    rows = [table.sample_ids.index(sample) for sample in study.samples]
    np.testing.assert_array_equal(placed.abundances[rows], study.abundances[:, :50].toarray())
    np.testing.assert_array_equal(placed.totals[rows], study.abundances.sum(axis=1))
