"""Small studies that each differ from a clean one by one twist in their lineages or values."""

import numpy as np
import pytest

from cotaxa.config import load_config
from cotaxa.errors import InputError
from cotaxa.intake import load_studies
from intake.project import abundances, common, common_labels, dropped


def load(shared, case, **settings_of_a):
    config = load_config(shared / "cases" / case / "config.yaml")
    config["studies"]["a"].update(settings_of_a)
    return load_studies(config)


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("extra-rank", {}),
        ("padded-rank", {}),
        ("domain-and-kingdom-prefixes", {}),
        ("bars-without-prefixes", {}),
        ("plain-genus-names", {}),
        ("every-rank", {}),
        ("every-rank-without-top", {}),
        ("log-table", {"values": "log"}),
    ],
)
def test_reads_as_the_clean_case(shared, case, settings):
    clean, twisted = load(shared, "clean"), load(shared, case, **settings)
    assert len(common(twisted)) == 13
    assert twisted.dataset.taxa == clean.dataset.taxa
    assert abundances(twisted) == abundances(clean)
    assert twisted.warnings == clean.warnings


def test_a_filler_names_no_genus(shared):
    intake = load(shared, "filled-in-genus")
    bins = [label for label in common_labels(intake) if " " in label or "norank" in label]
    assert len(bins) == 2 and all(label.startswith("unclassified ") for label in bins)
    assert 0.05 < intake.unnamed_reads["a"] < 0.4


def test_fractional_counts_have_a_depth(shared):
    intake = load(shared, "fractional-counts")
    assert list(dropped(intake)) == ["a03"]
    assert np.isfinite(intake.dataset.studies[0].depths).all()


def test_undeclared_logs_are_refused_by_the_key(shared):
    with pytest.raises(InputError, match="`values: log`"):
        load(shared, "log-table")


def test_silva_with_a_genome_name_is_silva(shared):
    assert not any(
        "databases" in warning for warning in load(shared, "silva-genus-like-gtdb").warnings
    )


def test_a_renamed_phylum_is_common(shared):
    assert len(common(load(shared, "renamed-phylum"))) == 4
