"""Writes files whole or not at all."""

import json
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from cotaxa.errors import InputError

# What reading a cut or overwritten archive or JSON file can raise.
DAMAGE = (BadZipFile, EOFError, KeyError, OSError, RuntimeError, ValueError, zlib.error)


def cannot_write(path: object, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot write this file ({error.strerror}). Check that the folder can be "
        "written to and that the disk has room."
    )


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which takes the place of `path` on success."""
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def file_stems(names: list[str]) -> dict[str, str]:
    """Map each name to a file name. An unsafe name is altered, and a hash keeps it unique."""
    folded = [name.casefold() for name in names]
    stems = {}
    for name in names:
        stem = re.sub(r"[^\w \-.+(),=]|^[. \-]", "_", name).encode()[:100].decode(errors="ignore")
        is_plain = stem == name and folded.count(name.casefold()) == 1
        stems[name] = stem if is_plain else f"{stem}-{sha256(name.encode()).hexdigest()[:8]}"
    return stems
