import re

import pytest

from cotaxa.config import load_config
from cotaxa.config.schema import schema
from cotaxa.errors import InputError
from cotaxa.files.bundled import ROOT

BASE = """\
responses: [ph, carbon]
studies:
  a: {table: a.biom, metadata: a.tsv}
  b: {table: b.biom, metadata: [b.tsv, c.tsv]}
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **keys):
        path = tmp_path / "my.yaml"
        path.write_text(text, encoding=encoding)
        return load_config(path, **keys)

    return load


def test_defaults_and_paths(load, tmp_path):
    config = load(BASE)
    assert config["methods"] == ["joint", "consensus", "lasso", "ensemble"]
    assert config["taxa"]["min_prevalence"] == 0.2
    assert config["validation"]["folds"] == 10
    assert config["output"] == "results"
    assert config["studies"]["a"]["metadata"] == [str(tmp_path / "a.tsv")]


def test_text_stays_text_and_numbers_are_numbers(load):
    config = load(
        "responses: [no, 1e5]\n"
        "studies:\n"
        "  2020: {table: t, metadata: m, label: 0.10, where: {run: 010, day: [2021-03-04, on]}}\n"
        "taxa: {min_abundance: 1e-6, max_taxa: null, level: Genus}\n"
        "scale_responses: no\n"
        "seed: 010\n"
    )
    assert config["responses"] == ["no", "1e5"]
    assert config["studies"]["2020"]["where"] == {"run": ["010"], "day": ["2021-03-04", "on"]}
    assert config["studies"]["2020"]["label"] == "0.10"
    assert (config["taxa"]["min_abundance"], config["taxa"]["max_taxa"]) == (1e-6, None)
    assert (config["taxa"]["level"], config["scale_responses"], config["seed"]) == (
        "genus",
        False,
        10,
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings(load, encoding):
    assert load(BASE.replace("carbon", "µg"), encoding)["responses"] == ["ph", "µg"]


def test_a_study_overrides_the_response_transform(load):
    text = BASE.replace("a.tsv}", "a.tsv, response_transform: {carbon: none, ph: log}}")
    studies = load(text + "response_transform: {carbon: log}")["studies"]
    assert studies["a"]["response_transform"] == {"ph": "log", "carbon": "none"}
    assert studies["b"]["response_transform"] == {"ph": "none", "carbon": "log"}


def test_an_empty_section_takes_its_defaults_and_overrides_merge(load):
    config = load(BASE + "taxa:\nvalidation: {folds: 4}", overrides={"validation": {"repeats": 2}})
    assert config["taxa"]["transform"] == "clr"
    assert (config["validation"]["folds"], config["validation"]["repeats"]) == (4, 2)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("metods: [joint]", "line 5, metods: unknown key 'metods'. Did you mean 'methods'?"),
        ("taxa:\n  min_prevalance: 0.1", "line 6, taxa.min_prevalance: unknown key"),
        ("folds: 5", "It belongs under `validation`"),
        ("taxa: {min_prevalence: 20}", "a share from 0 to 1 (0.2 for 20%), not 20"),
        ("taxa: {min_prevalence: .nan}", "a share from 0 to 1"),
        ("taxa: {level: genera}", "'genera' is not a choice here"),
        ("taxa: {min_studies: 3}", "there are only 2 studies"),
        ("methods: [Joint]", "Did you mean 'joint'?"),
        ("methods: []", "a list of names"),
        ("methods: [time]", "needs the key `validation.time`"),
        ("validation: {folds: 1}", "a whole number from 2, or loo"),
        ("validation: {folds: 2.5}", "a whole number from 2, or loo"),
        ("methods: ensemble\nsolver: {algorithm: paper}", "`methods` has none of them"),
        ("classes: {ph: {positive: a, negative: b}}\nsolver: {algorithm: paper}", "squared error"),
        ("forecast: {horizons: 14}", "a forecast needs each sample's time"),
        ("  c: {table: t, metadata: m, measurements: log.txt}", "joined to the samples by their"),
        ("classes: {ph: {levels: {a: a, b: b}}}", "For two, use `positive` and `negative`"),
        ("classes: {ph: {levels: {a: a, b: b, c: a}}}", "'a' is in both classes, a and c"),
        ("classes: {ph: {positive: a}}", "the key 'negative' is missing"),
        ("validation: {folds: loo, repeats: 2}", "the same in every repeat"),
        ("validation: {time: t, repeats: 2}", "the same in every repeat"),
        ("validation: {time: t, linked: [[a, c]]}", "there is no study 'c'"),
        ("validation: {time: t, linked: [a, b]}", "linked: [[plant_a, plant_b]]"),
        ("covariates: [ph]", "'ph' is also a response"),
        ("response_transform: {pH: log}", "Did you mean 'ph'?"),
        ("  c: {table: c.biom}", "studies.c: the key 'metadata' is missing"),
        ("  c: {table: t, metadata: m, columns: {Carbon: C}}", "Did you mean 'carbon'?"),
        ("  a: {table: t, metadata: m}", "line 5: the key 'a' is already on line 3"),
        ("taxa:\n\tlevel: genus", "line 6: this is not valid YAML"),
        ("seed: !!python/object/apply:os.getpid []", "line 5: this is not valid YAML"),
        ("covariates: &a [*a]", "too large once its aliases are expanded"),
    ],
)
def test_errors_name_the_file_place_and_fix(load, extra, message):
    with pytest.raises(InputError, match=r"my\.yaml.*" + re.escape(message)):
        load(BASE + extra)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "empty"), ("- a", "a map of keys"), ("seed: 1", "at least one study")],
)
def test_files_that_are_no_config(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_every_key_is_documented():
    def keys(node):
        study = node.get("additionalProperties")
        children = node.get("properties") or (study.get("properties", {}) if study else {})
        for key, child in children.items():
            yield key
            yield from keys(child)

    manual = (ROOT / "config" / "README.md").read_text()
    assert [key for key in keys(schema()) if f"`{key}`" not in manual] == []


def test_problems_are_listed_by_line(load):
    with pytest.raises(InputError) as caught:
        load("validation: {folds: x}\nforecast: {horizons: [2 weeks]}\ncolour: red\n" + BASE)
    assert re.findall(r"line (\d)", str(caught.value)) == ["1", "2", "3"]
    assert "(of days if the times are dates), not '2 weeks'" in str(caught.value)
