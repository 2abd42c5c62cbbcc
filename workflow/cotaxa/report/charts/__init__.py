"""The report's figures. matplotlib draws each one, and writes it in every format."""

from cotaxa.report import figure_names
from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import (
    classes,
    coefficients,
    evidence,
    over_time,
    overlap,
    overview,
    predictions,
    scores,
    taxonomy,
    transfer,
    tuning,
)
from cotaxa.report.charts.formats import Chart
from cotaxa.report.charts.style import journal_style

DRAWINGS = {
    "ordination": overview.ordination,
    "variation": overview.variation,
    "performance": scores.performance,
    "comparisons": scores.comparisons,
    "predictions": predictions.observed_and_predicted,
    "roc": classes.roc,
    "calibration": classes.calibration,
    "transfer_by_method": transfer.by_method,
    "own_samples": transfer.own_samples,
    "study_influence": transfer.study_influence,
    "transfer": transfer.signature,
    "associations": evidence.heat_map,
    "forest": evidence.forest_plots,
    "taxonomy": taxonomy.evidence_tree,
    "class_contrasts": evidence.class_contrasts,
    "time_series": over_time.time_series,
    "forecast_skill": over_time.skill,
    "leading_taxa": over_time.leading_taxa,
    "importance": coefficients.importance,
    "common_taxa": coefficients.common_taxa,
    "sparse_group": coefficients.sparse_group,
    "specific_taxa": coefficients.specific_taxa,
    "overlap": overlap.overlap,
    "tuning": tuning.surfaces,
}


def draw_all(analysis: Analysis) -> dict[str, Chart]:
    with journal_style():
        names = figure_names(analysis.config)
        return {name: Chart.of(name, DRAWINGS[name](analysis)) for name in names}
