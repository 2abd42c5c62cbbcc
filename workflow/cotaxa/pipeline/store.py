"""Passes our own dataclasses between jobs as plain arrays and JSON, never as pickles."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from cotaxa.errors import InputError
from cotaxa.files.writing import DAMAGE, whole_file

_PLAIN = (str, int, float, bool, type(None))


def save(path: Path, value: Any, label: Any = None) -> None:
    """Write the value, and beside it a label of plain JSON that can be read by itself."""
    arrays: dict[str, Any] = {}
    for name, content in {"outline": _outline(value, arrays), "label": label}.items():
        arrays[name] = np.frombuffer(json.dumps(content).encode(), dtype=np.uint8)
    with whole_file(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)


def load(path: Path) -> Any:
    with _opened(path) as arrays:
        return _rebuild(json.loads(arrays["outline"].tobytes()), arrays)


def label(path: Path) -> Any:
    with _opened(path) as arrays:
        return json.loads(arrays["label"].tobytes())


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as arrays:
            yield arrays
    except DAMAGE:
        raise InputError(
            f"{path}: this intermediate file is damaged or cannot be read. Run the same command."
        ) from None


def _outline(value: Any, arrays: dict[str, Any]) -> Any:
    """Describe the value in JSON, as itself or as [type, *parts], and move arrays to `arrays`."""
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        name = f"a{len(arrays)}"
        arrays[name] = value
        return ["array", name]
    if isinstance(value, csr_array):
        parts = [(value.data, value.indices, value.indptr), value.shape]
        return ["sparse", *(_outline(part, arrays) for part in parts)]
    kind = f"{type(value).__module__}:{type(value).__name__}"
    if kind not in _CONTAINERS:
        _record_type(kind)  # refuses now what could not be loaded later
    if is_dataclass(value):
        parts = [getattr(value, field.name) for field in fields(value)]
    else:
        parts = list(value.items() if isinstance(value, dict) else value)
    return [kind, *(_outline(part, arrays) for part in parts)]


def _rebuild(outline: Any, arrays: Any) -> Any:
    if not isinstance(outline, list):
        return outline
    kind = outline[0]
    if kind == "array":
        return arrays[outline[1]]
    parts = [_rebuild(part, arrays) if isinstance(part, list) else part for part in outline[1:]]
    if kind == "sparse":
        return csr_array(*parts)
    if kind in _CONTAINERS:
        return _CONTAINERS[kind](parts)
    return _record_type(kind)(*parts)


_CONTAINERS = {"builtins:list": list, "builtins:tuple": tuple, "builtins:dict": dict}


@cache
def _record_type(kind: str) -> Any:
    module, name = kind.split(":")
    found = getattr(import_module(module), name) if module.startswith("cotaxa.") else None
    if not (isinstance(found, type) and (is_dataclass(found) or issubclass(found, tuple))):
        raise TypeError(f"{kind} is not one of cotaxa's records")
    return found
