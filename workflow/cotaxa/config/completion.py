"""Fill the defaults that depend on other keys."""

from typing import Any

from cotaxa.data.declared import declared_transform, listed_responses

_FILTERS = ("min_prevalence", "min_abundance", "max_taxa")


def responses_with_classes(config: dict[str, Any]) -> list[str]:
    sections = [config, *config.get("studies", {}).values()]
    return list(dict.fromkeys(name for section in sections for name in section.get("classes", {})))


def with_implied_filters(config: dict[str, Any]) -> dict[str, Any]:
    """Set the filters that follow from other keys, before defaults hide what the user set."""
    taxa = config.get("taxa", {})
    chosen = {key: taxa[key] for key in _FILTERS if taxa.get(key, "auto") != "auto"}
    if responses_with_classes(config):
        taxa = {"min_prevalence": "auto", "min_studies": "auto"} | taxa
    return config | {"taxa": taxa | {"wide_filter": chosen | taxa.get("wide_filter", {})}}


def spread_over_studies(config: dict[str, Any]) -> None:
    """Give each study the classes, detection limits and transforms that hold for it."""
    sections = (*config["studies"].values(), config)
    # A study without the column needs no labels of its own, so any will do for it.
    classes = {name: labels for section in sections for name, labels in section["classes"].items()}
    for study in config["studies"].values():
        study["classes"] = classes | study["classes"]
        study["detection_limits"] = config["detection_limits"] | study["detection_limits"]
        if responses := listed_responses(config):
            settings = study["response_transform"], config["response_transform"]
            study["response_transform"] = {
                name: "none" if name in classes else declared_transform(name, *settings)
                for name in responses
            }
