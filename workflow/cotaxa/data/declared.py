"""Which kind of response a config declares. It needs no numpy, as configs are read without."""

from collections.abc import Mapping
from typing import Any


def declared_kind(section: Mapping[str, Any], response: str) -> str:
    """`section` is a study's part of a resolved config. All studies agree on this."""
    return "binary" if response in section["classes"] else "numeric"
