"""The report reads what the analysis really writes."""

import html
from dataclasses import replace

import numpy as np
import pytest

from cotaxa.config import resolve_config
from cotaxa.files.output import Layout
from cotaxa.files.tsv import write_tsv
from cotaxa.files.writing import write_json
from cotaxa.intake import studies_from_frames
from cotaxa.pipeline.computing import result_tables, run_stages
from cotaxa.report import figure_names
from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import DRAWINGS
from cotaxa.report.charts.style import journal_style
from cotaxa.report.page import render
from cotaxa.report.wording import number
from cotaxa.results.provenance import provenance
from synthetic import make_studies

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUICK = {"folds": 3, "inner_folds": 3, "subsamples": 10}


def reported(output, studies, validation=None, **settings):
    """Return the analysis, its drawings, and the page without them."""
    entries = {name: {"table": name, "metadata": name} for name in studies}
    settings |= {"studies": entries, "responses": ["y1", "y2"]}
    config = resolve_config(settings | {"validation": QUICK | (validation or {})}, ".", "a test")
    outcomes = run_stages(config, studies_from_frames(studies, config), "a test")
    layout = Layout(output)
    for name, table in result_tables(outcomes).items():
        write_tsv(layout.table(name), table)
    write_json(layout.provenance, provenance(outcomes, {}))
    analysis = Analysis(layout)
    with journal_style():
        drawings = {name: DRAWINGS[name](analysis) for name in figure_names(config)}
    return analysis, drawings, html.unescape(render(analysis, {}, {}))


def test_a_planted_signal_is_reported_for_both_kinds(tmp_path):
    studies = make_studies(n=50)
    for name, study in studies.items():
        labels = np.where(study.metadata["y2"] > study.metadata["y2"].median(), "ill", "well")
        studies[name] = replace(study, metadata=study.metadata.assign(y2=labels))
    classes = {"y2": {"positive": "ill", "negative": "well"}}
    analysis, drawings, page = reported(tmp_path, studies, methods=["joint"], classes=classes)
    assert "The taxa predict both responses in every study." in page
    for row in analysis.scores("joint").itertuples():
        assert f"<b>{number(row.auc if row.response == 'y2' else row.r2)}</b>" in page
    assert f'title="{analysis.associations["label"].iloc[0]}"' in page
    for row in analysis.scores("joint").query("response == 'y2'").itertuples():
        curve = drawings["roc"].data.query(f"study == '{row.study}'")
        area = np.trapezoid(curve["true_positive_rate"], curve["false_positive_rate"])
        assert area == pytest.approx(row.auc, abs=0.05)
    assert drawings["tuning"].data["weight"].sum() == 2


def test_noise_is_reported_as_noise(tmp_path):
    _, drawings, page = reported(tmp_path, make_studies(signal=0.0), methods=["consensus", "joint"])
    assert "The taxa do not clearly predict any response." in page
    assert "Not clearly." in page and "may be chance correlates" in page
    assert drawings["forest"].is_empty


def test_one_study_with_the_other_options(tmp_path):
    validation = {"permutations": 2, "optimistic": True, "repeats": 2, "subsamples": 0}
    studies, settings = make_studies("a"), {"methods": ["lasso"], "scale_responses": False}
    *_, page = reported(tmp_path, studies, validation, **settings)
    assert "p = 0.33" in page
    assert "Optimistic R²" in page and "units of the response" in page
    assert "Set <code>validation.subsamples</code> above 0" in page
    assert "That takes a second study." in page
