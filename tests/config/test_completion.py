from pathlib import Path

import pytest

from cotaxa.config import input_files, load_config, resolve_config
from cotaxa.errors import InputError

STUDIES = {"a": {"table": "a.tsv", "metadata": "a.tsv"}}
CLASSES = {"y": {"positive": "yes", "negative": "no"}}
LEVELS = {"y": {"levels": {"z": "no", "a": "CD", "b": "UC"}}}
WITH_FILES = {
    "a": STUDIES["a"] | {"measurements": ["x.txt", {"file": "y.txt"}], "response_table": "m"}
}


def resolved(**settings):
    return resolve_config({"responses": ["y"], "studies": STUDIES} | settings, ".", "a test")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, (0.2, "all")),
        ({"classes": CLASSES}, ("auto", "auto")),
        ({"studies": {"a": STUDIES["a"] | {"classes": CLASSES}}}, ("auto", "auto")),
        ({"classes": CLASSES, "taxa": {"min_prevalence": 0.2}}, (0.2, "auto")),
    ],
)
def test_classes_widen_the_default_filter(settings, expected):
    taxa = resolved(**settings)["taxa"]
    assert (taxa["min_prevalence"], taxa["min_studies"]) == expected


def test_only_a_filter_that_the_user_set_binds_the_pooled_methods():
    unset = {"min_prevalence": None, "min_abundance": None, "max_taxa": None}
    assert resolved(taxa={"min_prevalence": "auto"})["taxa"]["wide_filter"] == unset
    wide = resolved(taxa={"min_prevalence": 0.2})["taxa"]["wide_filter"]
    assert wide == unset | {"min_prevalence": 0.2}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"classes": CLASSES, "response_transform": "log"},
        {"classes": LEVELS, "categorical": "batch", "taxa": {"guilds": "guilds.tsv"}},
        {"responses": {"min_studies": 1}, "studies": WITH_FILES, "validation": {"time": "day"}},
    ],
)
def test_a_resolved_config_resolves_to_itself(settings):
    config = resolved(**settings)
    assert resolved(**config) == config


def test_no_break_spaces_read_as_spaces_and_labels_stay_text(tmp_path):
    text = """responses: [y]  # it's pasted
classes:
  y: {positive: [1, 010], negative: no}
covariates:
  - age
studies:
  a: {table: a.tsv, metadata: a.tsv, columns: {age: 'in,_years', y: case_status}}
"""
    configs = []
    for space in (" ", "\u00a0"):
        (tmp_path / "c.yaml").write_text(text.replace(" ", space).replace("_", "\u00a0"), "utf-8")
        configs.append(load_config(tmp_path / "c.yaml"))
    assert configs[0] == configs[1]
    assert configs[0]["classes"] == {"y": {"positive": ["1", "010"], "negative": ["no"]}}
    assert configs[0]["studies"]["a"]["columns"] == {
        "age": "in,\u00a0years",
        "y": "case\u00a0status",
    }


def test_the_same_units_need_a_number_with_one_transform():
    with pytest.raises(InputError, match="'y' has `classes`, and so no unit"):
        resolved(same_units="y", classes=CLASSES)
    studies = STUDIES | {"b": STUDIES["a"] | {"response_transform": "log"}}
    with pytest.raises(InputError, match="the studies transform 'y' differently"):
        resolved(same_units="y", studies=studies)
    assert resolved(same_units="y", studies=studies, response_transform="log")["same_units"] == [
        "y"
    ]


def test_every_input_file_is_found():
    config = resolved(studies=WITH_FILES, validation={"time": "day"}, taxa={"guilds": "g"})
    names = sorted(Path(path).name for path in input_files(config))
    assert names == ["a.tsv", "g", "m", "x.txt", "y.txt"]
