"""Checksums of the inputs and of cotaxa's code. As params, they tell Snakemake of a change."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

from cotaxa.errors import InputError
from cotaxa.files.bundled import PACKAGE

# The code that only some rules run. Every other file counts for all rules, so none is overlooked.
_WRITING = ("gather", "write_report")
RULES_THAT_RUN = {
    "report": ("write_report",),
    "results": _WRITING,
    "model": _WRITING,
    "pipeline/computing.py": _WRITING,
    "pipeline/gathering.py": _WRITING,
    "associations": ("test_taxa", *_WRITING),
    "overview": ("describe_studies", *_WRITING),
    **dict.fromkeys(["api.py", "cli/check.py", "cli/inspect.py", "cli/predict.py"], ()),
    "simulate": ("simulate_scenario", "gather_simulation"),
}


def digest(value: Any) -> str:
    """Return a short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file, or of the names and contents of a folder's visible files."""
    try:
        if path.is_dir():
            visible = (file for file in sorted(path.glob("[!.]*")) if file.is_file())
            listing = json.dumps({file.name: checksum(file) for file in visible})
            return "sha256:" + hashlib.sha256(listing.encode()).hexdigest()
        with path.open("rb") as file:
            return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check its rights.") from None


def code_checksum(rule: str) -> str:
    """Return a hash of the code that this rule's jobs may run."""
    unused = tuple(part for part, rules in RULES_THAT_RUN.items() if rule not in rules)
    return digest({name: value for name, value in _code().items() if not name.startswith(unused)})


@cache
def _code() -> dict[str, str]:
    files = {file.relative_to(PACKAGE): file for file in PACKAGE.rglob("[!.]*") if file.is_file()}
    return {
        name.as_posix(): checksum(file)
        for name, file in files.items()
        if not {"__pycache__", "bundled"}.intersection(name.parts)
    }
