"""The report page and its figures, made from the result files alone."""

from collections.abc import Mapping
from typing import Any

FIGURE_FORMATS: tuple[str, ...] = ("svg", "pdf", "png")
_ALWAYS = (
    *("ordination", "variation", "performance", "comparisons", "predictions", "transfer"),
    *("common_taxa", "specific_taxa", "overlap", "tuning"),
)


def figure_names(config: Mapping[str, Any]) -> list[str]:
    """Lists the figures that an analysis with this config has."""
    validation, has_others = config["validation"], len(config["studies"]) > 1
    classes = [
        labels
        for settings in (config, *config["studies"].values())
        for labels in settings["classes"].values()
    ]
    is_wanted = {
        "roc": classes,
        "calibration": classes,
        "transfer_by_method": has_others,
        "own_samples": has_others and any(validation["own_samples"]),
        "study_influence": has_others and validation["study_influence"],
        "associations": config["associations"],
        "forest": config["associations"],
        "importance": "ensemble" in config["methods"],
        "sparse_group": "sparse-group" in config["methods"],
    }
    return [*_ALWAYS, *(name for name, wanted in is_wanted.items() if wanted)]
