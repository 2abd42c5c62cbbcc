"""The result tables.

`TABLES` is their only list. The workflow writes NAME.tsv for each, a `cotaxa.Result` has a frame of
that name, and the report reads it back. Snakemake's own Python reads the list and may lack pandas,
so it names modules and imports none.
"""

# Each table's name, and the module here whose function NAME_table(outcomes) makes it.
TABLES = {
    "performance": "performance",
    "comparisons": "performance",
    "r2_by_method": "performance",
    "predictions": "performance",
    "transfer": "transfer",
    "coefficients": "coefficients",
    "stability": "stability",
    "tuning": "coefficients",
    "taxa": "inputs",
    "samples": "inputs",
    "warnings": "cautions",
    "verdicts": "verdicts",
    "response_summary": "response_summary",
    "importance": "importance",
    "transfer_by_method": "transfer",
    "transfer_summary": "transfer",
    "study_influence": "transfer",
    "associations": "associations",
    "associations_by_study": "associations",
    "associations_by_clade": "associations",
    "class_contrasts": "associations",
    "class_predictions": "classes",
    "confusion": "classes",
    "ordination": "overview",
    "variation": "overview",
    "forecasts": "forecasts",
    "forecast_scores": "forecasts",
    "forecast_taxa": "forecasts",
}
