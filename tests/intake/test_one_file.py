"""What a file declares or holds beyond its table reaches the analysis."""

import numpy as np
import pandas as pd
import pytest

from cotaxa.config import resolve_config
from cotaxa.data.dataset import Covariate
from cotaxa.intake import Study, load_studies, studies_from_frames
from cotaxa.read.containers import r_parser
from read import r_writers as r
from read import writers

SAMPLES = [f"s{number}" for number in range(9)]
BATCHES = [1, 2, 3] * 3
LEVELS = tuple(Covariate("batch", level) for level in "123")


def truth(seed):
    values = np.random.default_rng(seed).integers(1000, 9000, (len(SAMPLES), 2)).astype(float)
    return writers.Truth(
        SAMPLES, ["OTU_1", "OTU_2"], values, ["k__Bacteria;p__A", "k__Bacteria;p__B"]
    )


def config_of(folder, studies):
    settings = {"responses": ["y"], "covariates": ["batch"], "taxa": {"level": "phylum"}}
    return resolve_config(settings | {"studies": studies}, folder, "config")


def test_an_r_file_is_parsed_once_for_all_its_studies_and_roles(tmp_path, monkeypatch):
    columns = [r.doubles(range(9)), r.integers(BATCHES, levels=r.texts("123"))]
    frame = r.listed(columns, names=r.texts(["y", "batch"]), **{"row.names": r.texts(SAMPLES)})
    objects = {"a": r.phyloseq(truth(0), sam_data=frame), "b": r.phyloseq(truth(1), sam_data=frame)}
    (tmp_path / "all.RData").write_bytes(r.rdata(**objects))
    parsed, parse = [], r_parser.parse
    monkeypatch.setattr(r_parser, "parse", lambda source: parsed.append(source) or parse(source))
    roles = dict.fromkeys(("table", "taxonomy", "metadata"), "all.RData")
    intake = load_studies(config_of(tmp_path, {name: roles | {"object": name} for name in "ab"}))
    assert len(parsed) == 1
    for seed, study in enumerate(intake.dataset.studies):
        np.testing.assert_array_equal(study.abundances.toarray(), truth(seed).values)
        assert study.covariate_columns == LEVELS


@pytest.mark.parametrize(
    ("declared", "expected"), [("Categorical", LEVELS), ("numeric", (Covariate("batch"),))]
)
def test_qiimes_types_row_decides_a_column_of_numbers(tmp_path, declared, expected):
    rows = [["id", "y", "batch"], ["#q2:types", "numeric", declared]]
    rows += zip(SAMPLES, range(9), BATCHES, strict=True)
    (tmp_path / "samples").write_text(writers.delimited(rows))
    (tmp_path / "table").write_text(writers.delimited(writers.classic_rows(truth(0))))
    intake = load_studies(config_of(tmp_path, {"a": {"table": "table", "metadata": "samples"}}))
    assert intake.dataset.studies[0].covariate_columns == expected


def test_a_pandas_category_of_numbers_is_a_number(tmp_path):
    table = pd.DataFrame(truth(0).values, SAMPLES, truth(0).lineages)
    metadata = pd.DataFrame({"y": range(9), "batch": pd.Categorical(BATCHES)}, SAMPLES)
    config = config_of(tmp_path, {"a": {"table": "a", "metadata": "a"}})
    intake = studies_from_frames({"a": Study(table, metadata)}, config)
    assert intake.dataset.studies[0].covariate_columns == (Covariate("batch"),)
