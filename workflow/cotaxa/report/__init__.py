"""The report page and its figures, made from the result files alone."""

from collections.abc import Mapping
from typing import Any

from cotaxa.data.declared import declared_levels

FIGURE_FORMATS: tuple[str, ...] = ("svg", "pdf", "png")
_ALWAYS = (
    *("ordination", "variation", "performance", "comparisons", "predictions", "transfer"),
    *("common_taxa", "specific_taxa", "overlap", "tuning"),
)


def figure_names(config: Mapping[str, Any]) -> list[str]:
    """List the figures that an analysis with this config has."""
    validation, taxa, has_others = config["validation"], config["taxa"], len(config["studies"]) > 1
    classes = any(section["classes"] for section in (config, *config["studies"].values()))
    is_wanted = {
        "roc": classes,
        "calibration": classes,
        "transfer_by_method": has_others,
        "own_samples": has_others and any(validation["own_samples"]),
        "study_influence": has_others and validation["study_influence"],
        "associations": config["associations"],
        "forest": config["associations"],
        "taxonomy": config["associations"] and (taxa["also_test"] or taxa["guilds"]),
        "class_contrasts": config["associations"] and declared_levels(config),
        "time_series": validation["time"],
        "forecast_skill": config["forecast"]["horizons"],
        "leading_taxa": config["forecast"]["horizons"],
        "importance": "ensemble" in config["methods"],
        "sparse_group": "sparse-group" in config["methods"],
    }
    return [*_ALWAYS, *(name for name, wanted in is_wanted.items() if wanted)]
