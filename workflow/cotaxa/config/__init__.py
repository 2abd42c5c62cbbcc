"""Read a config into a plain dict with every default filled and every input path absolute."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cotaxa.config.completion import spread_over_studies, with_implied_filters
from cotaxa.config.consistency import inconsistencies
from cotaxa.config.document import Document, read_document
from cotaxa.config.schema import typed, violations, with_defaults, with_paths
from cotaxa.errors import InputError

__all__ = [
    "Config",
    "input_files",
    "load_config",
    "reading_settings",
    "resolve_config",
    "with_paths",
]

Config = dict[str, Any]

# The keys that reading and matching the inputs depend on.
_READING = (
    *("responses", "studies", "covariates", "categorical", "missing_values", "classes"),
    *("response_transform", "detection_limits"),
)
_READING_SECTIONS = {
    "taxa": ("level", "exclude", "min_reads", "mapping", "merge_suffixes", "transform", "guilds"),
    "validation": ("group", "time", "linked", "separate"),
}


def load_config(
    paths: str | Path | Sequence[str | Path],
    overrides: Mapping[str, Any] | None = None,
    *,
    needs_studies: bool = True,
) -> Config:
    """Read one or more YAML files. Later files override earlier ones, and `overrides` all."""
    files = [paths] if isinstance(paths, str | Path) else paths
    documents = [read_document(Path(path)) for path in files]
    if overrides:
        documents.append(Document(overrides, Path.cwd(), "--config"))
    return _resolve(documents, needs_studies)


def resolve_config(
    mapping: Mapping[str, Any], base_dir: str | Path, source: str, *, needs_studies: bool = True
) -> Config:
    """Check and complete settings that are in memory. `source` names them in messages."""
    return _resolve([Document(mapping, Path(base_dir), source)], needs_studies)


def input_files(config: Config) -> list[str]:
    """Return every file that the config reads, each once."""
    paths: list[str] = []
    with_paths(config, paths.append)
    return list(dict.fromkeys(paths))


def reading_settings(config: Config) -> Config:
    """Return the part of the config that reading and matching the inputs may see."""
    sections = {
        section: {key: config[section][key] for key in keys}
        for section, keys in _READING_SECTIONS.items()
    }
    # Only whether there are horizons matters here, so that changing them refits nothing else.
    sections["forecast"] = {"horizons": bool(config["forecast"]["horizons"])}
    return {key: config[key] for key in _READING} | sections


def _resolve(documents: Sequence[Document], needs_studies: bool) -> Config:
    def locate(keys: Sequence[str | int]) -> tuple[int, str]:
        """Name a key by the last document that holds most of its path."""
        holder = max(reversed(documents), key=lambda document: document.depth(keys))
        return holder.locate(keys)

    merged: Any = {}
    for document in documents:
        merged = _merge(merged, typed(document.values, document.folder.absolute()))
    problems = violations(merged)
    if not problems:
        merged = with_defaults(with_implied_filters(merged))
        merged["covariates"] = list(dict.fromkeys(merged["covariates"] + merged["categorical"]))
        merged["forecast"]["horizons"].sort()
        problems = list(inconsistencies(merged, needs_studies))
    if problems:
        placed = sorted(((*locate(keys), text) for keys, text in problems), key=lambda row: row[0])
        raise InputError.of_all([InputError(f"{place}: {text}") for _, place, text in placed])
    spread_over_studies(merged)
    merged["studies"] = dict(sorted(merged["studies"].items()))
    return dict(merged)


def _merge(earlier: Any, later: Any) -> Any:
    if not (isinstance(earlier, dict) and isinstance(later, dict)):
        return later
    return earlier | {key: _merge(earlier.get(key), value) for key, value in later.items()}
