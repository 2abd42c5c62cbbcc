"""Rules that span several keys of a config."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from cotaxa import methods
from cotaxa.config.completion import binary_responses, transform_of
from cotaxa.config.document import Keys
from cotaxa.config.schema import Problem
from cotaxa.data.declared import declared_kind
from cotaxa.errors import suggestion


def inconsistencies(config: dict[str, Any], needs_studies: bool) -> Iterator[Problem]:
    if needs_studies or config["studies"] or config["responses"]:
        if not config["responses"]:
            yield ("responses",), "list the metadata columns to predict, as in `responses: [ph]`."
        if not config["studies"]:
            yield ("studies",), "name at least one study, with its `table` and `metadata`."
    yield from _check_validation(config)
    yield from _check_methods(config)
    yield from _check_names(config)
    yield from _check_classes(config)
    yield from _check_units(config)
    min_studies, count = config["taxa"]["min_studies"], len(config["studies"])
    if isinstance(min_studies, int) and min_studies > count > 0:
        yield ("taxa", "min_studies"), f"there are only {count} studies. Use at most that, or all."


def _check_validation(config: dict[str, Any]) -> Iterator[Problem]:
    validation = config["validation"]
    if validation["group"] and validation["time"]:
        yield ("validation", "time"), "folds follow either `group` or `time`. Remove one."
    if validation["repeats"] > 1 and (validation["time"] or validation["folds"] == "loo"):
        yield (
            ("validation", "repeats"),
            "leave-one-out folds and time blocks are the same in every repeat. Set it to 1.",
        )
    if validation["linked"] and not (validation["group"] or validation["time"]):
        yield (
            ("validation", "linked"),
            "linked studies share subjects or days. Name that column as `group` or `time`.",
        )
    pairs = {}
    for key in ("linked", "separate"):
        pairs[key] = {pair for own in validation[key] for pair in combinations(sorted(own), 2)}
        for named in validation[key]:
            yield from _unknown(("validation", key), named, list(config["studies"]), "study")
    for first, second in sorted(pairs["linked"] & pairs["separate"]):
        yield (
            ("validation", "separate"),
            f"{first!r} and {second!r} are also `linked`. Remove them from one of the two.",
        )


def _check_methods(config: dict[str, Any]) -> Iterator[Problem]:
    yield from _unknown(("methods",), config["methods"], methods.names(), "method")
    if "covariates" in config["methods"] and not config["covariates"]:
        yield ("methods",), "the baseline 'covariates' needs the key `covariates`."
    if "time" in config["methods"] and not config["validation"]["time"]:
        yield ("methods",), "the baseline 'time' needs the key `validation.time`."
    declared = {name: methods.get(name) for name in methods.names()}
    everywhere = {"classes": binary_responses(config)}
    kinds = {declared_kind(everywhere, one): one for one in reversed(config["responses"])}
    for name in filter(declared.__contains__, config["methods"]):
        for kind in sorted(kinds.keys() - declared[name].kinds):
            yield (
                ("methods",),
                f"{name!r} cannot fit the {kind} response {kinds[kind]!r}. Remove it from "
                "`methods`, or fit the other responses in a run of their own.",
            )
    simulated = [
        name
        for name, own in declared.items()
        if not (name in methods.BASELINES or own.reads_profiles)
    ]
    yield from _unknown(
        ("simulation", "methods"), config["simulation"]["methods"], simulated, "method"
    )


def _check_names(config: dict[str, Any]) -> Iterator[Problem]:
    responses, validation = config["responses"], config["validation"]
    for name in config["covariates"]:
        if name in responses:
            yield ("covariates",), f"{name!r} is also a response. Remove it from one list."
    for name in [*config["studies"], *responses, *config["covariates"]]:
        if not name.strip() or any(ord(letter) < 32 for letter in name):
            yield (), f"the name {name!r} is blank or holds a line break or tab. Rename it."
    if isinstance(config["response_transform"], dict):
        given = list(config["response_transform"])
        yield from _unknown(("response_transform",), given, responses, "response")
    for name, study in config["studies"].items():
        if isinstance(study["response_transform"], dict):
            keys = ("studies", name, "response_transform")
            yield from _unknown(keys, list(study["response_transform"]), responses, "response")
        # An entry for a column that is not in use is harmless, unless it is a misspelt one.
        used = [*responses, *config["covariates"], validation["group"], validation["time"]]
        unmapped = [column for column in used if column and column not in study["columns"]]
        for key in study["columns"]:
            advice = suggestion(key, unmapped, cutoff=0.85)
            if key not in used and advice.startswith("Did you mean"):
                yield (
                    ("studies", name, "columns", key),
                    f"{key!r} is no response, covariate, group or time. {advice}",
                )


def _check_classes(config: dict[str, Any]) -> Iterator[Problem]:
    binary = binary_responses(config)
    holders: dict[Keys, Any] = {("studies", name): own for name, own in config["studies"].items()}
    for keys, own in ({(): config} | holders).items():
        yield from _unknown((*keys, "classes"), own["classes"], config["responses"], "response")
        for name, labels in own["classes"].items():
            for label in sorted(set(labels["positive"]) & set(labels["negative"])):
                yield (*keys, "classes", name), f"{label!r} is in both classes. Remove it from one."
        transforms = own["response_transform"]
        for name in binary if isinstance(transforms, dict) else ():
            if transforms.get(name, "none") != "none":
                yield (
                    (*keys, "response_transform", name),
                    f"{name!r} has `classes`, so it is no number to transform. Remove this entry.",
                )
    for keys, own in holders.items():
        for name in binary:
            if name not in config["classes"] | own["classes"] and own["columns"].get(name, name):
                yield (
                    keys,
                    f"{name!r} has `classes` in another study, but not in this one. Give its "
                    "labels here, or at the top level for all studies.",
                )


def _check_units(config: dict[str, Any]) -> Iterator[Problem]:
    keys, overall = ("same_units",), config["response_transform"]
    yield from _unknown(keys, config["same_units"], config["responses"], "response")
    for name in config["same_units"]:
        settings = (study["response_transform"] for study in config["studies"].values())
        if name in binary_responses(config):
            yield keys, f"{name!r} has `classes`, and so no unit. Remove it from this list."
        elif len({transform_of(name, own, overall) for own in settings}) > 1:
            yield keys, f"the studies transform {name!r} differently. Give them one transform."


def _unknown(keys: Keys, given: list[str], known: list[str], kind: str) -> Iterator[Problem]:
    for name in given:
        if name not in known:
            yield keys, f"there is no {kind} {name!r}. {suggestion(name, known)}"
