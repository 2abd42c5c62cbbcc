"""The files that `write_page` leaves, and the page's text."""

import html
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from PIL import Image

from cotaxa import methods
from cotaxa.files.tsv import read_tsv
from cotaxa.report import FIGURE_FORMATS, dropped, figure_names
from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import DRAWINGS
from cotaxa.report.page import render
from cotaxa.report.tables import packing
from cotaxa.report.tables.of_taxa import coefficient_table, evidence_table, taxon_table
from report.folders import (
    HOSTILE,
    NAN,
    SCORE,
    Folder,
    case_control,
    over_time,
    three_classes,
    with_taxa,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
REDRAW = """
import pathlib, sys
from cotaxa.files.output import Layout
from cotaxa.report import charts, page
from cotaxa.report.analysis import Analysis
charts.figure_names = lambda config: ["associations", "roc"]
analysis = Analysis(Layout(pathlib.Path(sys.argv[1])))
pathlib.Path("page").write_text(page.render(analysis, {}, {}), encoding="utf-8")
for name, chart in charts.draw_all(analysis).items():
    for suffix, content in chart.files.items():
        pathlib.Path(f"{name}.{suffix}").write_bytes(content)
"""


def words(page, start='<div id="summary">', end="<nav"):
    """The text that a reader sees between two places."""
    part = page[page.index(start) :]
    part = re.sub(r"<script.*?</script>", "", part[: part.index(end)], flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", part)).split())


def test_every_figure_is_written_in_every_format_at_a_journals_width(full_report):
    files = {path.name for path in (full_report.output / "figures").iterdir()}
    names = set(DRAWINGS) - {"class_contrasts"}
    assert files == {f"{name}.{suffix}" for name in names for suffix in (*FIGURE_FORMATS, "tsv")}
    for name in names:
        with Image.open(full_report.figure(name, "png")) as image:
            assert round(image.width / 300 * 25.4) in (89, 183) and image.height / 300 * 25.4 < 247
            assert image.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
        pdf = full_report.figure(name, "pdf").read_bytes()
        assert round(float(re.search(rb"MediaBox \[ 0 0 (\S+)", pdf)[1]) / 72 * 25.4) in (89, 183)
        assert b"/FontFile2" in pdf  # Journals want the font embedded, and not as Type 3.
        assert b"/Type3" not in pdf


def test_the_released_figures_are_always_there():
    config = Folder(("north",), settings={"associations": False}).config
    assert set(figure_names(config)) - {"ordination", "variation"} == {
        *("performance", "comparisons", "predictions", "common_taxa", "specific_taxa"),
        *("overlap", "transfer", "tuning"),
    }


def test_the_files_do_not_depend_on_the_run_or_the_users_matplotlibrc(full_report, tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nlines.markeredgecolor: red\n")
    command = [sys.executable, "-c", REDRAW, full_report.output]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": "7"}, check=True)
    assert (tmp_path / "page").read_text("utf-8") == render(Analysis(full_report), {}, {})
    redrawn = list(tmp_path.glob("*.*"))
    assert len(redrawn) == 2 * len(FIGURE_FORMATS)
    for path in redrawn:
        assert path.read_bytes() == full_report.figure(*path.name.split(".")).read_bytes()


def test_names_stay_text_in_figure_files(full_report):
    shown = " ".join(
        ElementTree.parse(full_report.figure("common_taxa", "svg")).getroot().itertext()
    )
    assert {name for name in HOSTILE if name not in shown} <= {*HOSTILE[5:7]}  # these are shortened
    path = full_report.figure("common_taxa", "tsv")
    assert set(read_tsv(path, ["label"])["label"]) == set(HOSTILE)
    assert "\t'=1+1\t" in path.read_text() and "\t=1+1" not in path.read_text()


def test_the_first_screen_has_no_method_names_or_greek(tmp_path):
    folder = case_control("age", covariates=["sex"]).associate("Fusobacterium", 0.5)
    folder.warn("grid edge", "joint chose the largest γ/λ").warn("gap", "lasso missed its gap")
    folder.warn("depth", "Predictions follow depth for consensus", "Depth may explain it.")
    text = words(folder.page(tmp_path))
    assert text.count("?") == 5 and "Did joining the studies help? Not clearly." in text
    assert "AUC, cancer vs control" in text and "24 samples scored, none left out" in text
    assert not re.search("[α-ω]", text)
    names = set(methods.names()) - set(methods.BASELINES)
    assert not names & set(re.findall(r"[\w-]+", text))


def test_dependence_stands_before_any_verdict(tmp_path):
    folder = Folder().associate("a", 0.5)
    page = folder.warn("dependence", "Rows repeat.", "Subjects recur.", "Add `group: x`.").page(
        tmp_path
    )
    text = words(page)
    assert text.index("Subjects recur.") < text.index("Does it predict?")
    assert "if the samples are independent" in text and "group: x" not in text
    assert '<p>Rows repeat.</p><p class="advice">Add <code>group: x</code>.</p>' in page


def test_the_strongest_doubts_stand_whole_and_in_order(tmp_path):
    folder, long = Folder().warn("input", "No threat."), "Age " + "really " * 50 + "predicts it."
    for summary in (long, "Sex predicts it.", "Depth predicts it.", "A class is small."):
        folder.warn("confounder", "Details.", summary, "Add `covariates`.")
    text = words(folder.page(tmp_path))
    assert f"doubt this? {long} Sex predicts it. Depth predicts it. 1 weaker doubt" in text
    assert "covariates" not in text


@pytest.mark.parametrize(
    ("label", "shown"),
    [
        ("Parvimonas (Parvimonas)", "Parvimonas"),
        ("unclassified Clostridia (ahn:Clostridia_unclassified)", "unclassified Clostridia (ahn)"),
        ("unclassified Clostridia (Clostridia_unclassified)", "unclassified Clostridia"),
        ("Parvimonas (ASV7)", "Parvimonas (ASV7)"),
        ("Paraprevotella (prevotella)", "Paraprevotella (prevotella)"),
    ],
)
def test_a_label_does_not_say_its_name_twice(tmp_path, label, shown):
    assert Folder().associate(label, 0.5).analysis(tmp_path).firm["label"].tolist() == [shown]


def test_where_nothing_predicts_it_advises_and_the_coefficients_are_flagged(tmp_path):
    page = with_taxa(1).judge("predicts", "no").page(tmp_path)
    assert "What to try" in words(page)
    assert "may be chance correlates" in words(page, "<h3>Coefficients", "<form")
    assert "What to try" not in (page := with_taxa(1).page(tmp_path))
    assert "chance correlates" not in page


def test_a_binary_response_comes_with_its_labels_and_what_a_probability_is_not(tmp_path):
    page = case_control().page(tmp_path)
    assert "diagnosis cancer: 6 control: 6 polyp: 3" in words(
        page.replace("<td>", " "), 'id="classes"', "</table>"
    )
    assert "A probability here is not a risk" in page
    assert "not a risk" not in Folder().page(tmp_path)


def test_the_overview_gives_the_unnamed_reads(tmp_path):
    assert (
        words(Folder().page(tmp_path), '<table class="plain" id="intake"', "</table>").count(
            "12.5%"
        )
        == 2
    )


def test_a_page_is_written_when_nothing_could_be_scored(tmp_path):
    folder = Folder(settings={"methods": ["mean"]}).judge("predicts", "unjudged")
    folder.score("mean", **dict.fromkeys(SCORE, NAN) | {"n": 0})
    page = folder.page(tmp_path, predictions=folder.tables()["predictions"].iloc[:0])
    assert words(page).count("cannot be judged") == 5


def test_a_response_may_be_missing_from_a_study(tmp_path):
    folder = Folder().select("a", 0.5, ["north"], "nitrate")
    folder.places = [place for place in folder.places if place[1:] != ("south", "nitrate")]
    folder.scores = {place: folder.scores[place] for place in folder.places}
    text = words(folder.page(tmp_path))
    assert "both responses in every study that has the data." in text
    assert text.count("south not measured") == 1


@pytest.mark.parametrize(
    "limit", [("MOST_ROWS", 4), ("MOST_ID_LETTERS", len("id of Genus0id of b"))]
)
def test_a_full_table_keeps_the_short_list_then_the_largest(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(packing, *limit)
    folder = with_taxa(1).select("a", 0.1, method="consensus").select("b", -0.9, method="consensus")
    page = folder.page(tmp_path)
    assert "holds 4 of 6 rows. coefficients.tsv" in page
    assert '"coefficient":[0.001,0.001,-0.9,-0.9]' in page


def test_a_full_table_of_taxa_keeps_rows_for_every_reason(tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "MOST_ROWS", 3)
    folder = Folder(("north",))
    for label, reason in {"a": "rare", "b": "rare", "c": "rare", "d": "absent"}.items():
        folder.keep(label, "north", "dropped", reason)
    analysis = folder.analysis(tmp_path)
    rows = taxon_table(analysis, dropped.dropped_taxa(analysis)).held
    assert rows["label"].tolist() == ["idle", "a", "d"]


def test_no_response_vanishes_from_a_full_table_of_evidence(tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "MOST_ROWS", 4)
    folder = with_taxa(5).associate("weak", 0.1, 0.9, "nitrate")
    held = evidence_table(folder.analysis(tmp_path)).held
    assert held["label"].tolist() == ["Genus4", "Genus3", "Genus2", "weak"]


def test_with_no_firm_taxon_there_is_nothing_to_report(tmp_path):
    page = Folder().associate("a", 0.5, 0.2).page(tmp_path)
    assert "no finding to report" in page and "as your findings" not in page
    assert "as your findings" in with_taxa(1).page(tmp_path)


def test_the_filter_is_not_said_to_bind_the_ensemble(tmp_path):
    folder = Folder(settings={"methods": ["ensemble", "joint"]}).judge("predicts", "no")
    page = folder.associate("rare", 0.5, selection="filtered").page(tmp_path)
    assert "too rare for joint, though a wider filter applies to ensemble" in page
    assert "ensemble leans on it (rank 1)" in page
    assert "What to try" in page and "min_prevalence" not in words(page)


def test_a_doubtful_tile_names_its_cause(tmp_path):
    folder = Folder().judge("predicts", "doubtful", "nitrate", "south", causes="column age; depth")
    assert words(folder.page(tmp_path)).count("doubtful: age") == 1


def test_a_response_from_a_table_has_its_heading_everywhere_but_in_a_figures_data(
    tmp_path, monkeypatch
):
    folder = Folder(responses=("HMDB0000251",)).associate("Alistipes", 0.5).select("Blautia", 0.2)
    folder.sample("north", "x", missing='["HMDB0000251"]')
    folder.config["studies"]["north"]["response_table"] = {"file": "mtb.tsv"}
    folder.provenance["response_columns"] = {"north": {"HMDB0000251": "taurine"}}
    monkeypatch.setattr("cotaxa.report.charts.figure_names", lambda config: ["performance"])
    layout = folder.report(tmp_path)
    page = layout.report.read_text(encoding="utf-8")
    assert "taurine (HMDB0000251)" in layout.figure("performance", "svg").read_text()
    assert "taurine (HMDB0000251)" in words(page) and not re.search(
        r"(?<!taurine )(?<![(8])HMDB", page
    )
    assert set(read_tsv(layout.figure("performance", "tsv"), ["response"])["response"]) == {
        "HMDB0000251"
    }


def test_a_doubtful_score_is_not_called_unclear_beside_its_coefficients(tmp_path):
    folder = Folder().judge("predicts", "doubtful").select("Blautia", 0.2)
    assert set(coefficient_table(folder.analysis(tmp_path)).rows["doubt"]) == {"doubtful here"}


def test_a_contrast_from_one_study_names_it(tmp_path):
    folder = three_classes().contrast(
        "CAG-83", "unclear", (0.1, 1), (0.5, 0.01), only_study="north"
    )
    assert "Only north compared them" in folder.page(tmp_path)


def test_responses_are_ranked_by_their_pooled_score(tmp_path):
    text = words(
        Folder().score("consensus", response="nitrate", r2=0.9).page(tmp_path), 'id="tiles"'
    )
    assert text.index("nitrate") < text.index("ammonia")


def test_time_without_forecasts_says_that_its_scores_are_none(tmp_path):
    page = over_time().page(tmp_path)
    assert "These scores are not forecasts" in words(page) and "warn of what comes?" not in page
    text = words(over_time(14).judge("predicts", "no").page(tmp_path))
    assert text.index("warn of what comes? Yes.") < text.index("Does it predict? Not clearly.")
    assert "What to try" not in text and "have a skill of 0.24" in text


def test_three_classes_get_a_confusion_matrix_and_each_pairs_auc(tmp_path):
    page = three_classes().page(tmp_path)
    matrix = words(page.replace("<td", " <td"), '<table class="plain confusion"', "</table>")
    assert matrix.endswith("control 0 0 0 CD 0 10 0 UC 0 4 0")
    assert "1 response" in words(page) and "diagnosis: UC vs CD AUC" in words(page)


def test_a_guild_names_its_members_and_says_what_its_evidence_rests_on(tmp_path):
    members = {"members_found": "Microthrix; Gordonia", "members_missing": "Thiothrix"}
    leader = {"leading_member": "Microthrix", "beyond_leader": False}
    page = (
        Folder()
        .associate("a", 0.1, 0.9)
        .clade("guild", "filaments", 0.3, q_replicated=0.9, **members, **leader)
        .page(tmp_path)
    )
    assert "1 guild or clade. Guilds and clades ↑ filaments" in words(page)
    for text in ("Found: Microthrix; Gordonia", "Not found: Thiothrix", "May rest on Microthrix"):
        assert text in page


def test_a_function_is_not_called_a_taxon(tmp_path):
    folder = with_taxa(2).warn("input", "Few taxa pass `taxa.min_prevalence`; see taxa.tsv.")
    folder.provenance["features"] = "functions"
    text = words(folder.page(tmp_path), end="</main>")
    assert "Few functions pass taxa.min_prevalence; see taxa.tsv." in text
    assert not re.search(r"(?i)\btax(on|a)\b(?!\.\w)", text)


@pytest.mark.parametrize(
    "folder",
    [
        Folder(responses=("rare taxa count",)),
        Folder(studies=("north", "Taxa Lab")),
        Folder().select("unknown taxon pathway", 0.5),
        Folder().warn("confounder", "The column 'taxa seen' may explain the score."),
    ],
)
def test_a_users_name_that_holds_the_word_taxa_is_not_reworded(tmp_path, folder):
    folder.provenance["features"] = "functions"
    assert not re.search(
        "rare functions c|Functions Lab|function pathway|functions seen", folder.page(tmp_path)
    )


def test_what_was_dropped_is_counted_by_reason(tmp_path):
    folder = Folder()
    for index in range(20):
        folder.sample("north", f"x{index}", f"under 100 reads: {index}")
    folder.sample("south", "x0", "not in the table", belongs=False)
    for index in range(1010):
        folder.keep(f"t{index}", "south", "dropped", "rare" if index < 1000 else f"why {index}")
    analysis = folder.analysis(tmp_path)
    samples = dropped.dropped_samples(analysis)
    counts = [row[:-1] for row in dropped.study_counts(analysis, samples)]
    assert counts == [("north", 12, 20, 1, 0, 0), ("south", 12, 0, 1, 0, 1010)]
    assert dropped.reasons(samples) == [("under 100 reads", {"north": 20})]
    found = dropped.reasons(dropped.dropped_taxa(analysis))
    reasons = [(row.cause, row.by_study["south"]) for row in found]
    assert (reasons[0], reasons[-1]) == (("rare", 1000), ("other reasons", 3))
    assert sum(total for _, total in reasons) == 1010


def test_losses_for_one_response_are_counted_apart(tmp_path):
    folder = Folder().sample("north", "x", missing='["nitrate"]').sample("north", "y", "no reads")
    page = folder.page(tmp_path)
    assert "1 left out" in words(page)
    assert "no value or class of nitrate north: 1" in words(page, 'id="dropped"', "<details")
