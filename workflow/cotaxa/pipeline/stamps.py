"""Short texts that change when a file, a setting or our own source does."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from cotaxa.errors import InputError
from cotaxa.files.bundled import PACKAGE

_CATALOG = PACKAGE / "methods" / "catalog"


def digest(settings: Any) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:16]


def checksum(path: Path) -> str:
    """Of a file's content, or of the names and contents of the files that a folder shows."""
    try:
        if path.is_dir():
            shown = (file for file in sorted(path.glob("[!.]*")) if file.is_file())
            listed = json.dumps({file.name: checksum(file) for file in shown})
            return "sha256:" + hashlib.sha256(listed.encode()).hexdigest()
        with path.open("rb") as file:
            return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check its rights.") from None


def source_files(part: str) -> list[Path]:
    """Of a file, a pattern or a folder of the package. A folder leaves out the methods' catalog."""
    if not (PACKAGE / part).is_dir():
        return sorted(PACKAGE.glob(part))
    inside = (file for file in (PACKAGE / part).rglob("[!.]*") if file.is_file())
    return sorted(file for file in inside if file.parent.name not in ("__pycache__", _CATALOG.name))


def source_digest(*parts: str) -> str:
    """Snakemake cannot see that the package was edited or upgraded."""
    return digest(list(map(source_checksums, parts)))


@cache
def source_checksums(part: str) -> list[str]:
    return list(map(checksum, source_files(part)))


def method_digest(name: str) -> str:
    """Of the method's own file, and of every other method's that it mentions."""
    stems = [name.replace("-", "_")]
    for stem in stems:
        words = re.findall(r"\w+", (_CATALOG / f"{stem}.py").read_text("utf-8").replace("-", "_"))
        stems += sorted({file.stem for file in _CATALOG.glob("*.py")} & {*words} - {*stems})
    return source_digest(*(f"methods/catalog/{stem}.py" for stem in stems))
