"""The bundled example, with every default."""

import re
import zipfile
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest

from cotaxa.cli.main import main
from workflow.harness import (
    REPOSITORY,
    SNAKEMAKE,
    jobs,
    read,
    run,
)

START = (*SNAKEMAKE, "--snakefile", REPOSITORY / "Snakefile", "--cores", "2")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    return folder, run(folder, *START)


def test_joint_selects_the_planted_taxa_with_their_signs(example):
    truth = pd.read_csv(REPOSITORY / "resources/example/truth.tsv", sep="\t")
    joint = read(example[0] / "results", "coefficients").query("method == 'joint'")
    found = truth.merge(joint, how="left", on=["study", "response", "label", "role"])
    assert len(found) == len(truth) > 0
    assert (found.effect * found.coefficient > 0).all(), found


def test_the_terminal_shows_progress_and_ends_with_the_report(example):
    folder, shown = example
    lines = shown.splitlines()
    assert jobs(shown)["fit_fold"] == 10
    assert sum("steps done: fit_fold" in line for line in lines) == 10
    assert lines[-1] == "Results are in results. Open results/report.html"
    assert "cotaxa-work" not in shown
    (log,) = (folder / ".snakemake/log").iterdir()
    assert "cotaxa-work/folds/1-10.npz" in log.read_text()


def test_the_readmes_graph_is_part_of_the_workflows(example):
    graph = run(example[0], *START, "--rulegraph")
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(rules[start], rules[end]) for start, end in re.findall(r"(\d+) -> (\d+)", graph)}
    drawn = re.findall(r"(\w+) --> (?=(\w+))", (REPOSITORY / "README.md").read_text())
    assert len(drawn) > 10
    assert set(drawn) <= edges


def test_snakemakes_own_report_holds_the_results(example, tmp_path):
    run(example[0], *START, "--report", tmp_path / "all.zip")
    names = {Path(name).name for name in zipfile.ZipFile(tmp_path / "all.zip").namelist()}
    assert {"performance.tsv", "performance.svg", "joint.json", "provenance.json"} <= names


def test_the_walkthrough_tells_what_the_example_gives(example, capsys):
    results, page = example[0] / "results", (REPOSITORY / "docs/walkthrough.md").read_text()
    with chdir(example[0]):
        assert main(["check", str(REPOSITORY / "config/config.yaml")]) == 0
    assert page.partition("```text\n")[2].partition("```")[0] in capsys.readouterr().out

    report = (results / "report.html").read_text()
    assert "The taxa predict all 3 responses in every study." in report
    assert "A class has under 10 samples in" in report
    overall = read(results, "verdicts").query("study.isna() and response == 'ammonia_removal'")
    answers = {"predicts": "yes", "carries_over": "yes", "joining_helps": "no"}
    assert dict(overall[["question", "verdict"]].to_numpy()) == answers

    scores = read(results, "performance").query("method == 'ensemble'").set_index("response")
    ammonia = scores.query("study == 'plant_a'").loc["ammonia_removal", ["r2", "r2_low", "r2_high"]]
    carried = read(results, "transfer_summary").query("method == 'ensemble' and metric == 'auc'")
    quoted = re.findall(r"(?:about|(?<=\d) to) (0\.\d)", page)
    assert list(map(float, quoted)) == pytest.approx([*ammonia, *carried.score], abs=0.07)
    assert scores.auc["foaming"].min() > 0.9

    def genera(table, response):
        return {int(label[-3:]) for label in table.label[table.response == response]}

    firm = read(results, "associations").query("q_replicated < 0.05")
    stable = read(results, "stability").query("method == 'joint' and frequency >= 0.8")
    assert genera(firm, "ammonia_removal") == {1, 2, 3, 43}
    assert genera(stable, "ammonia_removal") == {1, 2, 3, 61}
    assert genera(firm, "foaming") == {22, 36, 54}
