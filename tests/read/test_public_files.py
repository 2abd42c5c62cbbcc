"""Real files from public repositories, against values that were worked out independently."""

import json

import pytest

from cotaxa.cli.main import main
from cotaxa.errors import InputError
from cotaxa.read import read_metadata, read_table, read_taxonomy
from cotaxa.taxa.clades import count_reads_once

CHOICES = {
    "mothur_multilabel.shared.gz": {"label": "0.03"},
    "workbook.xlsx": {"sheet": "OTU matrix"},
}


@pytest.mark.parametrize("folder", ["formats", "formats-more", "formats-next"])
def test_every_file_reads_to_its_expected_values(shared, capsys, folder):
    for name, expected in json.loads((shared / folder / "expected.json").read_text()).items():
        assert (expected.pop("ambiguous", None) is not None) == (name in CHOICES)
        flags = [f"--{key}={value}" for key, value in CHOICES.get(name, {}).items()]
        assert main(["inspect", str(shared / folder / name), "--json", *flags]) == 0
        facts = json.loads(capsys.readouterr().out)
        facts["first_sample"] = facts.get("sample_ids", [None])[0]
        facts |= facts.pop("genus_totals", {})
        expected |= expected.pop("genus_totals", {})
        found = {key: facts.get(key) for key in expected}
        assert found == pytest.approx(expected, abs=1e-3), name


@pytest.mark.parametrize("name", CHOICES)
def test_an_ambiguous_file_is_refused_with_the_key_and_the_flag(shared, name):
    ((key, value),) = CHOICES[name].items()
    with pytest.raises(InputError, match=f"{name}.*'{value}'.*`{key}: .*--{key}"):
        read_table(shared / "formats" / name)


@pytest.mark.parametrize(
    ("table", "taxonomy"),
    [
        ("qiime2_table.qza", "qiime2_taxonomy.qza"),
        ("dada2_seqtab_write_table.txt", "dada2_taxa_write_csv.csv"),
        ("ampliseq_DADA2_table.tsv", "ampliseq_ASV_tax.tsv"),
        ("mothur.shared", "mothur.cons.taxonomy"),
        ("usearch_otutab.tsv", "usearch.sintax"),
    ],
)
def test_a_taxonomy_names_the_features_of_its_table(shared, table, taxonomy):
    features = read_table(shared / "formats" / table).feature_ids
    assert set(features) == set(read_taxonomy(shared / "formats" / taxonomy).lineages)


def test_two_exports_of_one_r_object_agree_in_every_cell(shared):
    text = read_table(shared / "formats/dada2_seqtab_write_table.txt")
    biom = read_table(shared / "formats/biom1_r_biomformat.biom")
    assert (text.sample_ids, text.feature_ids) == (biom.sample_ids, biom.feature_ids)
    assert (text.values != biom.values).nnz == 0


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("activated-sludge/table_dada2.qza", (62, 8251)),
        ("digesters/feature-table.biom", (118, 22310)),
        ("gut-metabolites/kim/genera.counts.tsv", (240, 499)),
        ("gut-metabolites/poyet/genera.counts.tsv", (164, 353)),
        ("gut-metabolites/sinha/genera.tsv", (131, 86)),
        ("soils/88soils/238_otu_table.biom", (89, 7396)),
        ("soils/central-park/otu_table.tsv.gz", (580, 3379)),
    ],
)
def test_a_published_study_has_its_published_shape(shared, name, shape):
    assert read_table(shared / "data" / name).values.shape == shape


def test_a_bar_plot_export_gives_its_metadata_columns(shared):
    metadata = read_metadata(shared / "formats/qiime2_level-2.csv")
    assert metadata.columns == ("index", "Soil_type", "Condition", "Treatment", "Replicate")


@pytest.mark.parametrize(
    ("name", "samples", "total"),
    [
        ("gtdb-unnamed-species", 2, 200),
        ("one-phylum-profile/profile.txt", 1, 80),
        ("stratified-functions/a.tsv", 12, 38_038.05),
        ("emu-thresholded", 2, 2014),
        ("emu-lineage-column", 2, 2014),
        ("integer64/int64.rds", 2, 2742),
    ],
)
def test_a_case_with_a_twist_counts_each_read_once(shared, name, samples, total):
    table = count_reads_once(read_table(shared / "cases-more" / name))
    assert (len(table.sample_ids), table.values.sum()) == (samples, pytest.approx(total))
