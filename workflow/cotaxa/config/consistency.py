"""Check the rules that span several keys of a config."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from cotaxa import methods
from cotaxa.config.completion import responses_with_classes
from cotaxa.config.document import Keys
from cotaxa.config.schema import Problem
from cotaxa.data.declared import (
    declared_kind,
    declared_levels,
    declared_transform,
    listed_responses,
)
from cotaxa.errors import examples, is_misspelling, name_suggestion, suggestion


def inconsistencies(config: dict[str, Any], needs_studies: bool) -> Iterator[Problem]:
    if needs_studies or config["studies"] or config["responses"]:
        if not config["responses"]:
            yield ("responses",), "list the metadata columns to predict, as in `responses: [ph]`."
        if not config["studies"]:
            yield ("studies",), "name at least one study, with its `table` and `metadata`."
    yield from _check_validation(config)
    yield from _check_time(config)
    yield from _check_methods(config)
    yield from _check_solver(config)
    yield from _check_names(config)
    yield from _check_response_tables(config)
    yield from _check_classes(config)
    yield from _check_levels(config)
    yield from _check_units(config)
    min_studies, count = config["taxa"]["min_studies"], len(config["studies"])
    if isinstance(min_studies, int) and min_studies > count > 0:
        yield ("taxa", "min_studies"), f"there are only {count} studies. Use at most that, or all."


def _sections(config: dict[str, Any]) -> dict[Keys, Any]:
    """Return the top level and each study, by the keys that lead to them."""
    return {(): config} | {("studies", name): study for name, study in config["studies"].items()}


def _check_validation(config: dict[str, Any]) -> Iterator[Problem]:
    validation = config["validation"]
    has_time_blocks = validation["time"] and not validation["group"]
    if validation["repeats"] > 1 and (has_time_blocks or validation["folds"] == "loo"):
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
        pairs[key] = {pair for names in validation[key] for pair in combinations(sorted(names), 2)}
        for named in validation[key]:
            yield from _unknown(("validation", key), named, list(config["studies"]), "study")
    for first, second in sorted(pairs["linked"] & pairs["separate"]):
        yield (
            ("validation", "separate"),
            f"{first!r} and {second!r} are also `linked`. Remove them from one of the two.",
        )


def _check_time(config: dict[str, Any]) -> Iterator[Problem]:
    time = config["validation"]["time"]
    advice = "Name the metadata's column of dates or days as `validation.time`."
    if config["forecast"]["horizons"] and not time:
        yield ("forecast", "horizons"), f"a forecast needs each sample's time. {advice}"
    for name, study in config["studies"].items():
        if study["measurements"] and not (time and study["columns"].get(time, time)):
            keys = ("studies", name, "measurements")
            yield keys, f"a log is joined to the samples by their time. {advice}"


def _check_methods(config: dict[str, Any]) -> Iterator[Problem]:
    yield from _unknown(("methods",), config["methods"], methods.names(), "method")
    if "covariates" in config["methods"] and not config["covariates"]:
        yield ("methods",), "the baseline 'covariates' needs the key `covariates`."
    if "time" in config["methods"] and not config["validation"]["time"]:
        yield ("methods",), "the baseline 'time' needs the key `validation.time`."
    declared = {name: methods.get(name) for name in methods.names()}
    everywhere = {"classes": responses_with_classes(config)}
    responses = listed_responses(config) or ["of the response tables"]
    kinds = {declared_kind(everywhere, response): response for response in reversed(responses)}
    for name in filter(declared.__contains__, config["methods"]):
        for kind in sorted(kinds.keys() - declared[name].kinds):
            yield (
                ("methods",),
                f"{name!r} cannot fit the {kind} response {kinds[kind]!r}. Remove it from "
                "`methods`, or fit the other responses in a run of their own.",
            )
    simulated = [
        name
        for name, method in declared.items()
        if not (name in methods.BASELINES or method.reads_profiles)
    ]
    yield from _unknown(
        ("simulation", "methods"), config["simulation"]["methods"], simulated, "method"
    )


def _check_solver(config: dict[str, Any]) -> Iterator[Problem]:
    if config["solver"]["algorithm"] != "paper":
        return
    keys = ("solver", "algorithm")
    if with_classes := responses_with_classes(config):
        yield (
            keys,
            "Algorithm 1 minimises a squared error, so it cannot fit the classes of "
            f"{examples(with_classes)}. Remove `solver`, or that response.",
        )
    from_paper = [name for name in methods.names() if methods.get(name).is_from_paper]
    if set(from_paper).isdisjoint(config["methods"]):
        yield (
            keys,
            f"Algorithm 1 fits only {examples(from_paper)}, and `methods` has none of them. Add "
            "one, or remove `solver`.",
        )


def _check_names(config: dict[str, Any]) -> Iterator[Problem]:
    responses, validation = listed_responses(config), config["validation"]
    for name in config["covariates"]:
        if name in responses:
            yield ("covariates",), f"{name!r} is also a response. Remove it from one list."
    for name in [*config["studies"], *responses, *config["covariates"]]:
        if not name.strip() or any(ord(letter) < 32 for letter in name):
            yield (), f"the name {name!r} is blank or holds a line break or tab. Rename it."
    for keys, section in _sections(config).items():
        for key in ("response_transform", "detection_limits"):
            if isinstance(section[key], dict) and responses:
                yield from _unknown((*keys, key), list(section[key]), responses, "response")
    for name, study in config["studies"].items():
        # An entry for a column that is not in use is harmless, unless it is a misspelt one.
        used = [*responses, *config["covariates"], validation["group"], validation["time"]]
        unmapped = [column for column in used if column and column not in study["columns"]]
        for key in study["columns"]:
            if key not in used and any(is_misspelling(key, column) for column in unmapped):
                advice = name_suggestion(key, unmapped)
                yield (
                    ("studies", name, "columns", key),
                    f"{key!r} is no response, covariate, group or time. {advice}",
                )


def _check_response_tables(config: dict[str, Any]) -> Iterator[Problem]:
    if isinstance(config["responses"], dict):
        count = sum(bool(study["response_table"]) for study in config["studies"].values())
        if config["responses"]["min_studies"] > count:
            yield (
                ("responses", "min_studies"),
                f"only {count} of the studies have a `response_table` to choose responses from. "
                "Give each study its table, or lower this number.",
            )


def _check_classes(config: dict[str, Any]) -> Iterator[Problem]:
    with_classes, responses = responses_with_classes(config), listed_responses(config)
    for keys, section in _sections(config).items():
        yield from _unknown((*keys, "classes"), section["classes"], responses, "response")
        for name, entry in section["classes"].items():
            labels = entry.get("levels", entry)
            for first, second in combinations(labels, 2):
                for label in sorted(set(labels[first]) & set(labels[second])):
                    problem = f"{label!r} is in both classes, {first} and {second}. Keep one."
                    yield (*keys, "classes", name), problem
        for name in with_classes:
            transforms = section["response_transform"]
            if isinstance(transforms, dict) and transforms.get(name, "none") != "none":
                yield (
                    (*keys, "response_transform", name),
                    f"{name!r} has `classes`, so it is no number to transform. Remove this entry.",
                )
            has_labels = name in config["classes"] | section["classes"]
            if keys and not has_labels and section["columns"].get(name, name):
                yield (
                    keys,
                    f"{name!r} has `classes` in another study, but not in this one. Give its "
                    "labels here, or at the top level for all studies.",
                )


def _check_levels(config: dict[str, Any]) -> Iterator[Problem]:
    for name, classes in declared_levels(config).items():
        for keys, section in _sections(config).items():
            if name not in section["classes"]:
                continue
            place, given = (*keys, "classes", name), section["classes"][name].get("levels")
            if given is None:
                yield place, f"{name!r} has `levels` elsewhere: {examples(classes)}. Use them here."
            elif len(classes) < 3:
                yield place, "`levels` takes three or more. For two, use `positive` and `negative`."
            else:
                yield from _unknown(place, list(given), list(classes), "class")
                if not all(level.strip() and level.isprintable() for level in given):
                    yield place, "a class's name is blank or holds a line break or tab. Rename it."


def _check_units(config: dict[str, Any]) -> Iterator[Problem]:
    keys, overall = ("same_units",), config["response_transform"]
    if responses := listed_responses(config):
        yield from _unknown(keys, config["same_units"], responses, "response")
    elif config["same_units"]:
        yield keys, "this needs `responses` to be a list. List them, or remove this key."
    for name in config["same_units"]:
        transforms = {
            declared_transform(name, study["response_transform"], overall).removesuffix("-lod")
            for study in config["studies"].values()
        }
        if name in responses_with_classes(config):
            yield keys, f"{name!r} has `classes`, and so no unit. Remove it from this list."
        elif len(transforms) > 1:
            yield keys, f"the studies transform {name!r} differently. Give them one transform."


def _unknown(keys: Keys, given: list[str], known: list[str], kind: str) -> Iterator[Problem]:
    suggest = name_suggestion if kind == "response" else suggestion
    for name in given:
        if name not in known:
            yield keys, f"there is no {kind} {name!r}. {suggest(name, known)}".strip()
