"""Give values the types that the schema asks for, check them, and fill defaults."""

import copy
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from cotaxa.config.document import Keys
from cotaxa.errors import suggestion
from cotaxa.files.bundled import SCHEMA

Node = Mapping[str, Any]
Problem = tuple[Keys, str]
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@cache
def schema() -> Node:
    return dict(yaml.safe_load(SCHEMA.read_text(encoding="utf-8")))


def typed(value: Any, folder: Path, node: Node | None = None) -> Any:
    """Convert text to the types in the schema. What cannot be is left for `violations`."""
    node = schema() if node is None else node
    types = node.get("type", [])
    types = [types] if isinstance(types, str) else types
    if isinstance(value, Mapping):
        if types == ["array"] and "shorthand" in node["items"]:
            return [typed(value, folder, node["items"])]
        return {
            str(key): typed(item, folder, _child(node, str(key))) for key, item in value.items()
        }
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [typed(item, folder, node.get("items", {})) for item in value]
    if value is None:
        # A heading with nothing under it, as is left when its lines are commented out.
        return copy.deepcopy(node["default"]) if node.get("default") in ([], {}) else None
    if "array" in types:
        return [typed(value, folder, node["items"])]
    if "shorthand" in node:
        return typed({node["shorthand"]: value}, folder, node)
    return _typed_scalar(value, folder, node, types)


def _typed_scalar(value: Any, folder: Path, node: Node, types: list[str]) -> Any:
    text = str(value).strip()
    if node.get("format") == "path" and text:
        return os.path.normpath(folder / os.path.expanduser(str(value)))  # noqa: PTH111
    if "boolean" in types:
        return _BOOLEANS.get(text.casefold(), text)
    if ("integer" in types or "number" in types) and (number := _number(value)) is not None:
        return int(number) if "integer" in types and number == int(number) else number
    return text.casefold() if "enum" in node or "pattern" in node else text


def _number(value: Any) -> float | None:
    if isinstance(value, bool) or not isinstance(value, str | Real):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _child(node: Node, key: str) -> Node:
    return node.get("properties", {}).get(key) or node.get("additionalProperties") or {}


def with_defaults(value: Any, node: Node | None = None) -> Any:
    node = schema() if node is None else node
    if isinstance(value, list):
        return [with_defaults(item, node.get("items", {})) for item in value]
    if not isinstance(value, dict):
        return value
    properties = node.get("properties", {}).items()
    defaults = {key: child["default"] for key, child in properties if "default" in child}
    filled = copy.deepcopy(defaults) | value
    return {key: with_defaults(item, _child(node, key)) for key, item in filled.items()}


def with_paths(value: Any, change: Callable[[str], Any], node: Node | None = None) -> Any:
    """Return a copy of a resolved config in which every input path has been changed."""
    node = schema() if node is None else node
    if isinstance(value, dict):
        return {key: with_paths(item, change, _child(node, key)) for key, item in value.items()}
    if isinstance(value, list):
        return [with_paths(item, change, node.get("items", {})) for item in value]
    return change(value) if value and node.get("format") == "path" else value


def violations(values: Any) -> list[Problem]:
    errors = Draft202012Validator(schema()).iter_errors(values)
    return [problem for error in errors for problem in _explain(error)]


def _explain(error: ValidationError) -> Iterator[Problem]:
    keys, value = tuple(error.absolute_path), error.instance
    node: Any = error.schema
    if error.validator == "additionalProperties":
        for key in value:
            if key not in node["properties"]:
                yield (*keys, key), f"unknown key {key!r}. {_advice(key, node)}"
    elif error.validator == "required":
        for key in node["required"]:
            if key not in value:
                yield keys, f"the key {key!r} is missing. Add {node['properties'][key]['expects']}."
    elif error.validator == "oneOf" and _has_one_class(value):
        lacking = "negative" if "positive" in value else "positive"
        yield keys, f"the key {lacking!r} is missing. Add {node['properties'][lacking]['expects']}."
    elif "enum" in node:
        choices = [choice for choice in node["enum"] if choice]
        yield keys, f"{_shown(value)} is not a choice here. {suggestion(str(value), choices)}"
    else:
        yield keys, f"this must be {node['expects']}, not {_shown(value)}."


def _has_one_class(entry: Any) -> bool:
    return isinstance(entry, dict) and list(entry) in (["positive"], ["negative"])


def _advice(key: str, node: Node) -> str:
    """Name the section that a known key belongs in, or else the nearest key."""
    sections = schema()["properties"]
    homes = {
        "under `taxa`": sections["taxa"],
        "under `validation`": sections["validation"],
        "under `forecast`": sections["forecast"],
        "under a study": sections["studies"]["additionalProperties"],
        "at the top level, without indentation": schema(),
    }
    for place, home in homes.items():
        if key in home["properties"]:
            return f"It belongs {place}."
    return suggestion(key, node["properties"])


def _shown(value: Any) -> str:
    text = "empty" if value is None else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."
