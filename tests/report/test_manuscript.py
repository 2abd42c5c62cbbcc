"""The methods paragraphs say what was done, and nothing else."""

import re

import pytest

from cotaxa import methods
from cotaxa.methods.pooled import columns
from cotaxa.report.manuscript import methods_paragraphs
from cotaxa.report.references import CITE, cited_in
from report.folders import Folder, case_control, over_time, three_classes


def text_of(folder, output):
    return " ".join(methods_paragraphs(folder.analysis(output))).replace("\u00a0", " ")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return text_of(Folder(("a", "b", "c")), tmp_path_factory.mktemp("plain"))


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ({"taxa": {"min_prevalence": 0.35}}, "present in at least 35% of its samples"),
        ({"taxa": {"min_prevalence": "auto"}}, "present in at least 5% of its samples"),
        ({"taxa": {"min_abundance": 0.001}}, "mean proportion of at least 0.1%"),
        ({"taxa": {"min_studies": "auto"}}, "kept in at least 2 of the studies"),
        ({"taxa": {"exclude": ["Chloroplast"]}}, "matching Chloroplast were removed"),
        ({"taxa": {"transform": "relative"}}, "taken as proportions"),
        ({"scale_responses": False}, "responses were not scaled"),
        (
            {"response_transform": {"nitrate": "log"}},
            "We modelled and scored the logarithm of nitrate.",
        ),
        ({"response_transform": "log1p"}, "logarithm of one plus ammonia and nitrate"),
        ({"covariates": ["ph", "age"]}, "Covariates (ph and age)"),
        ({"covariates": ["ph", "age"]}, "needed a value of ph and age"),
        ({"validation": {"folds": "loo"}}, "nested leave-one-out"),
        ({"validation": {"repeats": 3}}, "repeated 3 times"),
        ({"validation": {"group": "subject"}}, "holding out whole “subject” groups"),
        ({"validation": {"linked": [["a", "b"]], "time": "day"}}, "a and b were treated as"),
        ({"validation": {"time": "day"}}, "these scores are not forecasts"),
        (over_time(14, 56).settings, "Forecasts for 14 and 56 days ahead"),
        ({"response_transform": "log-lod"}, "set to half of the limit"),
        ({"validation": {"rule": "one-standard-error"}}, "one-standard-error rule"),
        ({"validation": {"permutations": 99}}, "99 permutations of the responses"),
        ({"validation": {"permutations": 9, "time": "day"}}, "9 cyclic shifts"),
        ({"validation": {"permutations": 9}, "covariates": ["ph"]}, "Freedman and Lane"),
        ({"validation": {"transfer_folds": 2}}, "leaving out the studies in 2 sets"),
        ({"validation": {"own_samples": [10, 20]}}, "with 10 and 20 of that study's samples"),
    ],
)
def test_the_text_follows_the_settings(tmp_path, plain, settings, phrase):
    assert phrase in text_of(Folder(("a", "b", "c"), settings=settings), tmp_path)
    assert phrase not in plain


def test_every_selection_of_samples_is_stated(tmp_path):
    folder = Folder(("a", "b", "c"))
    for name in "ab":
        folder.config["studies"][name]["where"] = {"site": ["gut", "colon"], "week": ["0"]}
    folder.config["studies"]["c"]["exclude_samples"] = ["x", "y"]
    text = text_of(folder, tmp_path)
    assert (
        "In the studies “a” and “b”, we used only the samples whose site was “gut” or “colon” and "
        "whose week was “0”."
    ) in text
    assert "In the study “c”, we excluded 2 samples by name." in text


def test_tables_of_logs_are_owned_up_to(tmp_path):
    folder = Folder()
    folder.config["studies"]["south"]["values"] = "clr"
    assert "“south”, abundances came as logarithms, which we undid." in text_of(folder, tmp_path)


def test_n_is_the_number_of_samples_scored(tmp_path):
    folder = Folder().score("consensus", "north", n=7).score("consensus", "south", "nitrate", n=9)
    text = text_of(folder, tmp_path)
    assert "north (n = 7) and south (n = 9 to 12)" in text and "depends on the response" in text


def test_classes_and_the_labels_left_out_are_counted(tmp_path):
    text = text_of(case_control(), tmp_path)
    assert (
        "“cancer” (n = 12) with “control” (n = 12), and left out 6 samples labelled “polyp”" in text
    )
    assert "logistic" in text and "AUC" in text and "R²" not in text


def test_studies_without_groups_are_named(tmp_path):
    folder = Folder(settings={"validation": {"group": "subject"}})
    folder.config["studies"]["south"]["columns"]["subject"] = None
    text = text_of(folder, tmp_path)
    assert "In south, with no subject recorded" in text
    assert "In the study “north”, a sample needed a value of subject." in text
    assert text.count("needed a value") == 1


def test_each_method_is_given_its_filter(tmp_path):
    text = text_of(Folder(settings={"methods": ["ensemble", "joint"]}), tmp_path)
    assert "For “joint”, each study kept the taxa that were present in at least 20%" in text
    assert (
        f"For “ensemble”, we kept up to {columns.MOST_TAXA:,} taxa that were present in at least "
        f"{columns.FEWEST_SAMPLES} samples, and in {columns.SHARE_OF_ALL:.0%} of all samples or "
        f"{columns.SHARE_OF_ONE:.0%} of one study's."
    ) in text
    assert "study kept" not in text_of(Folder(settings={"methods": ["ensemble"]}), tmp_path)


def test_only_a_convex_fit_is_said_to_reach_a_duality_gap(tmp_path):
    folder = Folder(settings={"methods": ["joint", "joint-mcp", "joint-scad"]})
    folder.provenance["fits"] = {"joint-scad": {"missed": 1}}
    text = text_of(folder, tmp_path)
    assert "All fits of “joint” reached a relative duality gap of 1e-6." in text
    assert "Not all fits of “joint-mcp” and “joint-scad” reached a stationarity measure" in text


def test_the_tests_of_single_taxa_are_described_as_they_ran(tmp_path, plain):
    folder = Folder(settings={"covariates": ["ph"], "validation": {"time": "day"}})
    text = text_of(folder.associate("a", 0.5), tmp_path)
    assert "for ph and a trend in time, with standard errors that allow for serial" in text
    assert "Effects were pooled" in text and "tested alone" not in plain
    assert "DerSimonian" not in text_of(Folder(("north",)).associate("a", 0.5), tmp_path)


def test_replication_guilds_and_three_classes_are_described(tmp_path):
    folder = three_classes().associate("a", 0.5).clade("guild", "nitrifiers", 0.2)
    text = text_of(folder, tmp_path)
    assert "We modelled diagnosis from" in text and "probabilities that sum to one" in text
    assert "at least 2 independent studies tested." in text and "also tested the guilds" in text


def test_only_what_was_used_is_cited(tmp_path):
    settings = {"methods": ["forest"], "taxa": {"transform": "log"}}
    text = text_of(Folder(("north",), settings=settings), tmp_path)
    authors = [work.cited_as.split()[0] for work in cited_in(text)]
    assert authors == ["Anderson", "Breiman", "Hesterberg", "Mölder"]
    assert not re.search("stable|Transfer|Penalties|common", text)


@pytest.mark.parametrize("name", methods.names())
def test_a_methods_sentence_cites_only_known_works(name):
    assert set(re.findall(r"{(\w+)}", methods.get(name).sentence)) <= CITE.keys()
