"""Writes, reads and checks a model file. It is plain JSON, so opening one runs no code."""

import json
import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import yaml
from jsonschema import Draft202012Validator

from cotaxa.data.declared import class_pairs
from cotaxa.errors import InputError
from cotaxa.files.bundled import MODEL_SCHEMA
from cotaxa.files.writing import write_json, write_text
from cotaxa.kinds import KINDS, NUMERIC, Kind
from cotaxa.model.forms import Document, opened

FORMAT, FORMAT_VERSION = "cotaxa-model", 3
FORECAST_FORMAT = "cotaxa-forecast"  # so that a release without forecasts refuses such a file
MAX_BYTES = 500_000_000
_FIX = "Use an unedited file from the `models` folder of a cotaxa run."


def write_model(path: Path, document: Document) -> None:
    if "trees" in document:  # a line for each of their numbers would triple the size
        text = json.dumps(document, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
        write_text(path, text + "\n")
    else:
        write_json(path, document)


def in_same_units(document: Document) -> Document | None:
    """Return the further model of the `same_units` responses, whose one study is all studies."""
    return document | document["same_units"] if "same_units" in document else None


def kind_of(document: Document, response: str) -> Kind:
    return KINDS[document["kinds"][response]] if "kinds" in document else NUMERIC  # as in format 1


def read_model(path: Path) -> Document:
    """Read a model of any format version so far, and refuse one that is damaged."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: over {MAX_BYTES:,} bytes is too large for a model. {_FIX}")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the model ({error.strerror}). {_FIX}") from None
    try:
        document = json.loads(
            content, parse_float=_finite, parse_constant=_finite, parse_int=_whole
        )
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not a whole JSON file ({error}). {_FIX}") from None
    if not isinstance(document, dict) or document.get("format") not in (FORMAT, FORECAST_FORMAT):
        raise InputError(f"{path}: this is not a cotaxa model. {_FIX}")
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: this model has format version {version}, and this cotaxa reads up to "
            f"{FORMAT_VERSION}. Upgrade cotaxa."
        )
    if problem := next(_problems(document), None):
        raise InputError(f"{path}: the model is damaged at {problem}. {_FIX}")
    return document


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number


def _whole(text: str) -> int:
    _finite(text)
    return int(text)


@cache
def _schema() -> Draft202012Validator:
    return Draft202012Validator(yaml.safe_load(MODEL_SCHEMA.read_text(encoding="utf-8")))


def _problems(document: Document) -> Iterator[str]:
    """Yield what is damaged. Each check relies on those before, so take only the first problem."""
    for error in _schema().iter_errors(document):
        yield f"{error.json_path} ({error.message[:100]})"
    yield from _disagreeing_names(document)
    for model in filter(None, [document, in_same_units(document)]):
        yield from _mismatches(model)
        yield from opened(model).problems()


def _disagreeing_names(model: Document) -> Iterator[str]:
    """Check that the fields which list the responses, or the studies, all list the same."""
    responses, kinds = set(model["responses"]), model.get("kinds", model["responses"])
    listed = {"kinds": kinds, "signature": model["signature"]["responses"]}
    for field, names in (listed | {"forecast": model.get("forecast", responses)}).items():
        if set(names) != responses:
            yield f"{field!r} (its responses are not the model's)"
    with_classes = {name for name in responses if kind_of(model, name).has_classes}
    if model.get("classes", {}).keys() != with_classes:
        yield "'classes' (its responses are not the model's binary ones)"
    for response, classes in model.get("levels", {}).items():
        if not class_pairs(response, classes).keys() <= with_classes:
            yield f"'levels', {response!r} (a pair of its classes is not among the responses)"
    matched = {study for table in model["matching"]["tables"] for study in table["studies"]}
    if matched != model["studies"].keys():
        yield "'studies' (they are not those of 'matching')"


def _mismatches(model: Document) -> Iterator[str]:
    """Check that the lists and responses of each study, and of the signature, fit together."""
    form, signature = opened(model), model["signature"]
    for name, part in [*model["studies"].items(), (None, signature)]:
        place, width = repr(name or "signature"), len(form.taxa(name))
        if any(len(part[key]) != width for key in ("means", "spreads") if key in part):
            yield f"{place} (its taxa, means and spreads differ in number)"
        if len(set(form.taxa(name))) != width:
            yield f"{place} (a taxon is listed twice)"
        for response, saved in part["responses"].items():
            if response not in signature["responses"] or response not in model["responses"]:
                yield f"{place}, {response!r} (this is not one of the model's responses)"
            if len(saved.get("covariates", [])) != len(part.get("covariates", [])):
                yield f"{place}, {response!r} (the covariates differ in number)"
            if kind_of(model, response).has_classes and not 0 < saved.get("mean", 0) < 1:
                yield f"{place}, {response!r} (its share of positives is not between 0 and 1)"
