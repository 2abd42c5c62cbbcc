"""This module gives the objects of an .rds, .rda or .RData file as plain data."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from cotaxa.errors import InputError
from cotaxa.read import limits
from cotaxa.read.containers.excel import cell_text
from cotaxa.read.containers.source import Source, damaged
from cotaxa.read.containers.text import decode_cell

_SIGNATURE = re.compile(
    rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n"
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SECONDS_PER_UNIT = {"Date": 86_400, "POSIXct": 1}


def is_r_file(source: Source) -> bool:
    return bool(_SIGNATURE.match(source.start))


@contextmanager
def reporting_bad_structure(name: str) -> Iterator[None]:
    """Report as damaged a file that parses, but whose parts do not fit together."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise damaged(name, "the parts of an R object in it do not fit together") from None


class RFile:
    def __init__(self, source: Source) -> None:
        from cotaxa.read.containers.r_parser import parse  # rdata is slow to import

        self.name = source.name
        with reporting_bad_structure(self.name):
            top = RValue(self.name, parse(source))
            named = top.named_items() if source.start.startswith(b"RD") else {"": top}
            found: dict[str, RValue] = {}
            for title, value in named.items():
                inner = value.named_items() if value.type == "VEC" and not value.classes else {}
                found |= {f"{title}${key}".lstrip("$"): item for key, item in inner.items()}
                found |= {} if inner else {title: value}
        self.objects = found  # a plain list with names counts as several
        if len(found) > 1:
            for title, value in found.items():
                value.name = f"{self.name}, object {title!r}"


class RValue:
    """Wraps an R value. A part that is absent is a value too: NULL, which is false."""

    def __init__(self, name: str, node: Any) -> None:
        self.name = name
        self._node = node.referenced_object if node and node.referenced_object else node
        self.type: str = self._node.info.type.name if self._node else "NILVALUE"

    def __bool__(self) -> bool:
        return self.type not in ("NILVALUE", "NIL", "SYM")  # an empty slot holds a symbol

    def __getitem__(self, attribute: str) -> "RValue":
        """Return an attribute, or the slot of an S4 object."""
        return self._attributes.get(attribute) or self._part(None)

    @cached_property
    def _attributes(self) -> dict[str, "RValue"]:
        if self.type == "ALTREP":
            return self._part(self._node.value[2]).named_items()
        return self._part(self._node.attributes).named_items() if self else {}

    @property
    def classes(self) -> list[str]:
        return self["class"].texts()

    @property
    def description(self) -> str:
        kinds = {"CLO": "function", "VEC": "list", "ENV": "environment"}
        return (self.classes or [kinds.get(self.type, "array" if self["dim"] else "vector")])[0]

    def items(self) -> list["RValue"]:
        """Return the elements of a list, or the two values behind an external pointer."""
        return [self._part(node) for node in self._vector()] if self else []

    def named_items(self) -> dict[str, "RValue"]:
        """Return the named elements of a list, a pairlist or an environment."""
        if self.type == "ENV":
            chains = [self._part(self._node.value.frame)]
            chains += self._part(self._node.value.hash_table).items()
            return {key: item for chain in chains for key, item in chain.named_items().items()}
        if self.type == "LIST":
            pairs = [(self._part(tag), node) for tag, node in self._node.value if tag]
            return {tag._symbol(): self._part(node) for tag, node in pairs}
        return dict(zip(self["names"].texts(), self.items(), strict=False)) if self else {}

    def element(self, name: str) -> "RValue":
        """Return the element of a list that R calls list$name."""
        return self.named_items().get(name) or self._part(None)

    @property
    def is_numeric(self) -> bool:
        values = self._vector()
        return isinstance(values, np.ndarray) and values.dtype.kind in "if" and not self["levels"]

    def numbers(self) -> np.ndarray:
        """Return the values as floats, with NaN for NA."""
        if "integer64" in self.classes:
            return np.ma.filled(self._integer64().astype(np.float64), np.nan)
        return np.ma.filled(self._vector().astype(np.float64, copy=False), np.nan)

    def integers(self) -> np.ndarray:
        return np.asarray(self._vector(), dtype=np.int64)

    def raw(self) -> bytes:
        return bytes(memoryview(self._vector()))

    def texts(self) -> list[str]:
        """Return the values as text: a factor's labels, dates in ISO form, and "" for NA."""
        values = self._vector() if self else []
        if not isinstance(values, np.ndarray):
            return [text.strip() if isinstance(text, str) else "" for text in values or []]
        limits.check_limit(self.name, len(values), limits.MAX_TEXT_CELLS, "cells")
        values = self._integer64() if "integer64" in self.classes else values
        cells = [None if cell != cell else cell for cell in values.tolist()]
        if levels := self["levels"].texts():
            labels = dict(enumerate(levels, 1)) | {None: ""}
            return [labels[code] for code in cells]
        for unit in _SECONDS_PER_UNIT.keys() & self.classes:
            step, zone = timedelta(seconds=_SECONDS_PER_UNIT[unit]), self._time_zone()
            moments = (None if cell is None else _EPOCH + cell * step for cell in cells)
            cells = [moment and moment.astimezone(zone).replace(tzinfo=None) for moment in moments]
        return [cell_text(cell) for cell in cells]

    def _integer64(self) -> np.ma.MaskedArray:
        """bit64 keeps its integers in the bits of doubles, and the smallest stands for NA."""
        bits = np.ma.getdata(self._vector()).astype(np.float64).view(np.int64)
        return np.ma.masked_equal(bits, np.iinfo(np.int64).min)

    def _time_zone(self) -> tzinfo:
        """Return the zone in which R shows the times, or UTC if the file names no known one."""
        try:
            return ZoneInfo(self["tzone"].texts()[0])
        except (LookupError, ValueError, OSError):
            return UTC

    def _vector(self) -> Any:
        """Return the values, with R's compact forms expanded."""
        if self.type != "ALTREP":
            return self._node.value if self else None
        kind, state = (self._part(node) for node in self._node.value[:2])
        name = self._part(kind._node.value[0][1])._symbol()
        if name.startswith("compact_"):
            count, start, step = state.numbers()
            limits.check_limit(self.name, count, limits.MAX_TEXT_CELLS, "cells")
            return start + step * np.arange(int(count))
        inner = state.items()[0] if state.type == "VEC" else self._part(state._node.value[0][1])
        if name == "deferred_string":
            return [_as_r_writes(number) for number in inner.numbers().tolist()]
        return inner._vector()

    def _symbol(self) -> str:
        return decode_cell(self._node.value.value)

    def _part(self, node: Any) -> "RValue":
        return RValue(self.name, node)


def _as_r_writes(number: float) -> str:
    """Do as R's as.character() does: write fifteen digits, in the shorter notation."""
    if number != number:
        return ""
    rounded = float(f"{number:.15g}")
    notations = (np.format_float_positional, np.format_float_scientific)
    return min((write(rounded, trim="-") for write in notations), key=len)
