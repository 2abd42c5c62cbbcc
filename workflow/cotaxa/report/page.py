"""Writes report.html, and each figure with its data."""

from functools import partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cotaxa import methods
from cotaxa.files.output import Layout
from cotaxa.files.tsv import write_tsv
from cotaxa.files.writing import whole_file, write_text
from cotaxa.report import dropped, findings, markup, wording
from cotaxa.report.analysis import FIRM, MIN_FREQUENCY, MIN_SIGN_CONSISTENCY, Analysis
from cotaxa.report.answers import carry_over, cautions, contrasts, evidence
from cotaxa.report.answers.advice import things_to_try
from cotaxa.report.answers.headline import headline
from cotaxa.report.answers.verdicts import Verdicts, judge, predicted_responses
from cotaxa.report.charts import draw_all
from cotaxa.report.charts.formats import Chart
from cotaxa.report.manuscript import methods_paragraphs
from cotaxa.report.manuscript.models import resampled_unit
from cotaxa.report.references import cited_in
from cotaxa.report.tables import of_scores, of_taxa

# Beyond these, the scores are summed up by response.
MOST_TILED_RESPONSES, MOST_TILES = 8, 60


def write_page(layout: Layout, threads: int = 1) -> None:
    analysis = Analysis(layout)
    charts = draw_all(analysis)
    for name, chart in charts.items():
        for suffix, content in chart.files.items():
            with whole_file(layout.figure(name, suffix)) as path:
                path.write_bytes(content)
        write_tsv(layout.figure(name, "tsv"), chart.data)
    data_files = {name: layout.figure(name, "tsv").read_bytes() for name in charts}
    write_text(layout.report, render(analysis, charts, data_files))


def render(analysis: Analysis, charts: dict[str, Chart], data_files: dict[str, bytes]) -> str:
    verdicts, paragraphs = judge(analysis), methods_paragraphs(analysis)
    shared = {"analysis": analysis, "charts": charts, "data_files": data_files}
    template = _environment(shared).get_template("page.html")
    return template.render(
        **_answers(analysis, verdicts),
        **_tables(analysis, verdicts),
        resampled_unit=resampled_unit(analysis),
        paragraphs=paragraphs,
        references=cited_in(" ".join(paragraphs)),
    )


def _environment(shared: dict[str, Any]) -> Environment:
    environment = Environment(
        loader=PackageLoader("cotaxa.report"),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters["with_code"] = markup.with_code
    environment.filters["worded"] = lambda text: Markup(shared["analysis"].worded(str(text)))
    helpers = (
        *(wording.number, wording.span, wording.counted, wording.listed, wording.percent),
        *(wording.brief, markup.rows_link, markup.embedded),
    )
    environment.globals |= shared | {helper.__name__: helper for helper in helpers}
    environment.globals |= {"FIRM": FIRM, "declared": methods.get}
    return environment


def _answers(analysis: Analysis, verdicts: Verdicts) -> dict[str, Any]:
    found, predicted = cautions.cautions(analysis), predicted_responses(verdicts)
    return {
        "verdicts": verdicts,
        "headline": headline(analysis, verdicts),
        "to_try": [] if predicted else list(things_to_try(analysis)),
        "unpredicted": [name for name in analysis.responses if name not in predicted],
        "carry_over": carry_over.carry_over(analysis),
        "influence": list(carry_over.influence(analysis)),
        "firm": evidence.firm_evidence(analysis),
        "firm_taxa": findings.by_response(analysis, analysis.firm),
        "direction": evidence.direction(analysis),
        "selected_taxa": partial(evidence.SelectedTaxa.of, analysis),
        "stable_rule": (MIN_FREQUENCY, MIN_SIGN_CONSISTENCY),
        "joining": contrasts.joining(analysis),
        "baselines": contrasts.baseline_contrasts(analysis),
        "cautions": found,
        "doubts": cautions.doubts(found),
    }


def _tables(analysis: Analysis, verdicts: Verdicts) -> dict[str, Any]:
    samples, taxa = dropped.dropped_samples(analysis), dropped.dropped_taxa(analysis)
    tables = [
        of_scores.score_table(analysis, verdicts),
        of_scores.sample_table(samples),
        of_taxa.evidence_table(analysis),
        of_taxa.coefficient_table(analysis, verdicts),
        of_taxa.taxon_table(analysis, taxa),
    ]
    is_many = len(analysis.responses) > MOST_TILED_RESPONSES or len(verdicts) > MOST_TILES
    if is_many and len(analysis.responses) > 1:
        tables.append(of_scores.response_table(analysis, verdicts))
    return {
        "tables": {table.id: table for table in tables},
        "script_facts": {
            "renamed": of_taxa.renamed(analysis),
            "studies": analysis.studies,
            "effects": {
                name: ", ".join(filter(None, [analysis.words(name).effect, analysis.scale(name)]))
                for name in analysis.responses
            },
            "unfilteredMethods": wording.listed(analysis.unfiltered_methods),
            "hasMapping": bool(analysis.config["taxa"]["mapping"]),
        },
        "study_counts": dropped.study_counts(analysis, samples),
        "label_counts": list(dropped.label_counts(analysis)),
        "sample_reasons": dropped.reasons(samples),
        "taxon_reasons": dropped.reasons(taxa),
    }
