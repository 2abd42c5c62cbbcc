"""Finds the config, however Snakemake was started.

Files are read again by our own loader, since Snakemake's turns some text into numbers and booleans.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import yaml

from cotaxa.config import Config, load_config, resolve_config, with_paths
from cotaxa.config.document import read_document
from cotaxa.files.bundled import EXAMPLE_DATA, ROOT, SNAKEFILE

# `cotaxa run` names its config here, since --configfile takes only what Snakemake can parse.
RUN_CONFIG = "COTAXA_RUN_CONFIG"


def announce(config: Path) -> None:
    """Tell the Snakefile of the config, percent-encoded as it may end up in a job's script."""
    os.environ[RUN_CONFIG] = quote(str(config.absolute()), errors="surrogateescape")


@dataclass(frozen=True)
class ConfigFiles:
    """The config of a run of our own Snakefile."""

    paths: list[Path]
    overrides: Mapping[str, Any]

    @property
    def name(self) -> str:
        return str(self.paths[-1])

    def load(self, needs_studies: bool) -> Config:
        return load_config(self.paths, self.overrides, needs_studies=needs_studies)


@dataclass(frozen=True)
class ModuleConfig:
    """The config that another workflow gives to ours as a module."""

    values: Mapping[str, Any]
    folder: Path
    name: str

    def load(self, needs_studies: bool) -> Config:
        config = resolve_config(self.values, self.folder, self.name, needs_studies=needs_studies)
        return dict(with_paths(config, lambda path: str(_or_bundled(Path(path)))))


def _or_bundled(path: Path) -> Path:
    """Find an example file in the package, as snakedeploy copies our config but not its data."""
    bundled = EXAMPLE_DATA / path.name
    is_example = path.parent.match("resources/example") and bundled.is_file()
    return bundled if is_example and not path.exists() else path


def is_module(workflow: Any) -> bool:
    return Path(workflow.main_snakefile).resolve() not in (SNAKEFILE, ROOT / "Snakefile")


def is_config_given(workflow: Any) -> bool:
    return bool(workflow.configfiles) or RUN_CONFIG in os.environ or is_module(workflow)


def find_config(workflow: Any, config: Mapping[str, Any]) -> ConfigFiles | ModuleConfig:
    paths = [Path(file) for file in workflow.configfiles]
    if is_module(workflow):
        return _module_config(paths, config)
    if RUN_CONFIG in os.environ:
        paths.insert(0, Path(unquote(os.environ[RUN_CONFIG], errors="surrogateescape")))
    return ConfigFiles(paths, workflow.config_settings.config)


def _module_config(files: list[Path], config: Mapping[str, Any]) -> ModuleConfig:
    """Find the file that names the studies, if one does, since input paths are relative to it."""
    for file in reversed(files):
        for parsed, as_text in _maps(_as_snakemake_reads(file), read_document(file).values):
            if "studies" in parsed and _inputs(parsed) == _inputs(config):
                return ModuleConfig(
                    _unchanged_as_text(config, parsed, as_text), file.parent, str(file)
                )
    return ModuleConfig(config, Path.cwd(), "the module's config")


def _as_snakemake_reads(file: Path) -> Any:
    with suppress(ValueError):
        return json.loads(file.read_bytes())
    return yaml.safe_load(file.read_bytes())


def _inputs(config: Mapping[str, Any]) -> list[Any]:
    studies = config.get("studies")
    entries = studies.values() if isinstance(studies, Mapping) else []
    return [study.get("table") for study in entries if isinstance(study, Mapping)]


def _maps(parsed: Any, as_text: Any) -> Iterator[tuple[Any, Any]]:
    """Yield every map of one file twice: as Snakemake read it, and as we did."""
    if isinstance(parsed, Mapping) and isinstance(as_text, Mapping):
        yield parsed, as_text
        for key in parsed:
            yield from _maps(parsed[key], as_text.get(key))


def _unchanged_as_text(given: Any, parsed: Any, as_text: Any) -> Any:
    """Take our reading of the file wherever the other workflow passed a value on unchanged."""
    if given == parsed:
        return as_text
    if not all(isinstance(part, Mapping) for part in (given, parsed, as_text)):
        return given
    return {
        key: _unchanged_as_text(value, parsed[key], as_text[key])
        if key in parsed and key in as_text
        else value
        for key, value in given.items()
    }
