"""Taxa are found by their clade, or by a name as a user writes it."""

import pytest

from cotaxa.data.dataset import Taxon
from cotaxa.taxa.lookup import find_by_name, group_by_rank
from cotaxa.taxa.phyla import other_phylum_names

LINEAGES = [
    "d__Bacteria;p__Nitrospirota;c__Nitrospira;o__;f__Nitrospiraceae;g__Nitrospira",
    "d__Bacteria;p__Nitrospirota;c__Nitrospiria;o__;f__nitrospiraceae;g__Nitrospira_A",
    "d__Bacteria;p__Nitrospirota;c__Nitrospira;o__;f__;g__Thermodesulfovibrio",
    "d__Bacteria;p__Actinomycetota;c__;o__;f__;g__Candidatus Microthrix;s__midas_s_2",
    "d__Bacteria;p__Bacillota;c__Bacilli;o__Bacillales;f__Family XI;g__Gemella",
    "d__Bacteria;p__Bacillota;c__Clostridia;o__Clostridiales;f__Family XI;g__Parvimonas",
]
TAXA = [Taxon(text, text.rpartition("__")[2], text) for text in LINEAGES]
TAXA.append(Taxon("PWY-1: a route", "PWY-1: a route", ""))


def test_a_clade_is_told_by_its_name_and_a_serial_one_by_its_parent():
    families = {clade.label: found for clade, found in group_by_rank(TAXA, "family").items()}
    assert {label.casefold(): found for label, found in families.items()} == {
        "nitrospiraceae": [0, 1],
        "family xi (bacillales)": [4],
        "family xi (clostridiales)": [5],
    }


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Nitrospira", [0, 1]),
        ("Nitrospira_A", [1]),
        ("c__Nitrospira", [0, 2]),
        ("Ca_Microthrix", [3]),
        ("microthrix", [3]),
        ("midas_s_2", [3]),
        ("Firmicutes", [4, 5]),
        ("k__Bacteria;p__Firmicutes;c__Bacilli", [4]),
        ("PWY-1", [6]),
        ("Nitrobacter", []),
        ("", []),
    ],
)
def test_a_name_finds_the_taxa_in_its_clade(name, expected):
    assert find_by_name(TAXA, [name]) == {name: expected}


def test_a_renamed_phylum_gives_its_former_names():
    assert other_phylum_names("Bacillota") == ["Firmicutes"]
    assert other_phylum_names("Bacillota_A") == ["Firmicutes_A"]
    assert other_phylum_names("Myxococcota") == other_phylum_names("") == []
