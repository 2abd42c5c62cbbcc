"""Writes report.html, and each figure with its data."""

from functools import partial
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cotaxa import methods
from cotaxa.files.output import Layout
from cotaxa.files.tsv import write_tsv
from cotaxa.files.writing import whole_file, write_text
from cotaxa.report import dropped, findings, markup, wording
from cotaxa.report.analysis import FIRM, MIN_FREQUENCY, MIN_SIGN_CONSISTENCY, Analysis
from cotaxa.report.answers import cautions, evidence, headline, questions
from cotaxa.report.answers.advice import things_to_try
from cotaxa.report.charts import draw_all
from cotaxa.report.charts.formats import Chart
from cotaxa.report.manuscript import methods_paragraphs
from cotaxa.report.manuscript.models import resampled_unit
from cotaxa.report.references import cited_in
from cotaxa.report.tables import of_groups, of_scores, of_taxa

# Beyond these, the scores are summed up by response.
MOST_TILED_RESPONSES, MOST_TILES = 8, 60


def write_page(layout: Layout) -> None:
    analysis = Analysis(layout)
    charts = draw_all(analysis)
    for name, chart in charts.items():
        for suffix, content in chart.files.items():
            with whole_file(layout.figure(name, suffix)) as path:
                path.write_bytes(content)
        data = chart.data.replace({"response": analysis.response_ids})
        write_tsv(layout.figure(name, "tsv"), data)
    data_files = {name: layout.figure(name, "tsv").read_bytes() for name in charts}
    write_text(layout.report, render(analysis, charts, data_files))


def render(analysis: Analysis, charts: dict[str, Chart], data_files: dict[str, bytes]) -> str:
    environment, paragraphs = _environment(analysis), methods_paragraphs(analysis)
    environment.globals |= {"analysis": analysis, "charts": charts, "data_files": data_files}
    return environment.get_template("page.html").render(
        **_answers(analysis),
        **_tables(analysis),
        resampled_unit=resampled_unit(analysis),
        paragraphs=paragraphs,
        references=cited_in(" ".join(paragraphs)),
    )


def _environment(analysis: Analysis) -> Environment:
    environment = Environment(
        loader=PackageLoader("cotaxa.report"),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters["with_code"] = markup.with_code
    environment.filters["worded"] = lambda html: Markup(analysis.worded(str(html)))
    helpers = (
        *(wording.number, wording.span, wording.counted, wording.listed, wording.percent),
        *(wording.brief, markup.rows_link, markup.embedded, headline.grade, headline.tile_words),
    )
    environment.globals |= {helper.__name__: helper for helper in helpers}
    environment.globals |= {"FIRM": FIRM, "declared": methods.get, "questions": questions}
    return environment


def _answers(analysis: Analysis) -> dict[str, Any]:
    verdicts = analysis.response_verdicts("predicts")
    scores = analysis.scores(analysis.lead)[["study", "response", "n", "p_value", "p_adjusted"]]
    tiles = analysis.by_study("predicts").merge(scores).itertuples()
    found = cautions.cautions(analysis)
    has_result = {"yes", "doubtful"} & {*verdicts.values()} or analysis.config["forecast"][
        "horizons"
    ]
    return {
        "headline": headline.headline(analysis),
        "tiles": {(row.study, row.response): row for row in tiles},
        "to_try": [] if has_result else list(things_to_try(analysis)),
        "unpredicted": [name for name in analysis.responses if verdicts[name] != "yes"],
        "firm": evidence.firm_evidence(analysis),
        "firm_taxa": findings.by_response(analysis, findings.leading(analysis.firm)),
        "firm_clades": list(findings.leading(analysis.clades).itertuples()),
        "unreplicated": evidence.unreplicated(analysis),
        "direction": evidence.direction(analysis),
        "selected_taxa": partial(evidence.SelectedTaxa.of, analysis),
        "stable_rule": (MIN_FREQUENCY, MIN_SIGN_CONSISTENCY),
        "cautions": cautions.by_heading(found),
        "doubts": [caution for caution in found if caution.summary],
        "confusions": dict(of_scores.confusion_matrices(analysis)),
    }


def _tables(analysis: Analysis) -> dict[str, Any]:
    samples, taxa = dropped.dropped_samples(analysis), dropped.dropped_taxa(analysis)
    missing = dropped.missing_responses(analysis)
    tables = [
        of_scores.verdict_table(analysis),
        of_scores.score_table(analysis),
        of_scores.sample_table(pd.concat([samples, missing])),
        of_taxa.evidence_table(analysis),
        of_taxa.coefficient_table(analysis),
        of_taxa.taxon_table(analysis, taxa),
    ]
    responses, tiles = len(analysis.responses), len(analysis.scores(analysis.lead))
    if responses > MOST_TILED_RESPONSES or (tiles > MOST_TILES and responses > 1):
        tables.append(of_scores.response_table(analysis))
    if len(analysis.clades):
        tables.append(of_groups.clade_table(analysis))
    if analysis.levels and len(analysis.contrasts):
        tables.append(of_groups.contrast_table(analysis))
    if analysis.config["forecast"]["horizons"]:
        tables.append(of_scores.forecast_table(analysis))
    return {
        "tables": {table.id: table for table in tables},
        "script_facts": {
            "renamed": of_taxa.renamed(analysis),
            "studies": analysis.studies,
            "effects": {name: analysis.effect_unit(name) for name in analysis.responses},
            "unfilteredMethods": wording.listed(analysis.unfiltered_methods),
            "hasMapping": bool(analysis.config["taxa"]["mapping"]),
        },
        "study_counts": dropped.study_counts(analysis, samples),
        "label_counts": list(dropped.label_counts(analysis)),
        "samples_dropped": len(samples),
        "sample_reasons": dropped.reasons(samples),
        "response_reasons": dropped.reasons(missing),
        "taxon_reasons": dropped.reasons(taxa),
        "ALTOGETHER": dropped.ALTOGETHER,
        "IN_PART": dropped.IN_PART,
    }
