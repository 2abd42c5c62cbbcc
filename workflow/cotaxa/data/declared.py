"""What a config declares about its responses. Configs are read where numpy may be absent."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

Config = Mapping[str, Any]


def listed_responses(config: Config) -> list[str]:
    """Return the responses that the config names: none if the response tables decide them."""
    return config["responses"] if isinstance(config["responses"], list) else []


def declared_kind(section: Config, response: str) -> str:
    """Return a response's kind, from any study's section of a resolved config."""
    return "binary" if response in section["classes"] else "numeric"


def declared_transform(response: str, *settings: str | Mapping[str, str] | None) -> str:
    """Return the transform from the first `response_transform` that covers this response."""
    names = (
        setting.get(response) if isinstance(setting, Mapping) else setting for setting in settings
    )
    return next(filter(None, names), "none")


def declared_levels(config: Config) -> dict[str, tuple[str, ...]]:
    """Return the classes of each response with `levels`, the reference first.

    They are those of the top level, or else of the first study that lists the most.
    """
    levels: dict[str, tuple[str, ...]] = {}
    for section in [*(config["studies"][name] for name in sorted(config["studies"])), config]:
        for response, entry in section["classes"].items():
            classes = tuple(entry.get("levels", ()))
            if len(classes) > (0 if section is config else len(levels.get(response, ()))):
                levels[response] = classes
    return levels


def class_pairs(response: str, classes: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Name the binary response of each two classes, and give its negative and positive class."""
    return {
        f"{response}: {positive} vs {negative}": (negative, positive)
        for negative, positive in combinations(classes, 2)
    }
