"""This module parses R's serialization format with rdata. That builds data and runs nothing.

rdata stops at some types that real files hold, such as the raw vectors of a DNAStringSet, and
trusts the lengths that a file declares. This module adds those types and checks those lengths.
"""

import re
import struct
import warnings
from contextlib import suppress
from typing import Any

from rdata.parser import RObject, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import BYTECODE_SPECIAL_SET, Parser, parse_r_object_info
from rdata.parser._xdr import ParserXDR

from cotaxa.errors import InputError
from cotaxa.read import limits
from cotaxa.read.containers.source import Source, damaged
from cotaxa.read.containers.text import decode_cell

# The codes of R's serialize.c.
_PAIRLIST, _STRINGS, _LIST, _WEAK_REFERENCE, _RAW, _NULL = 2, 16, 19, 23, 24, 254
_NAMED_ENVIRONMENTS = (247, 248)  # a persistent name, a package
_BARE_MARKERS = (250, 252)  # the base namespace, an unbound value
_TEXT = 9
# The bytes of each element of a text or a vector. Those of a list are objects in their own right.
_ELEMENT_BYTES = {_TEXT: 1, 10: 4, 13: 4, 14: 8, 15: 16, _RAW: 1, _STRINGS: 0, _LIST: 0}
_WITHOUT_LENGTH = {1, _PAIRLIST, 6, 25, 238, _NULL, 255}  # and symbol, call, S4, ALTREP, reference
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN_1 = 1 << 9, 1 << 10, 1 << 14
_IN_BYTECODE = {kind.value for kind in BYTECODE_SPECIAL_SET}
_HEADER = re.compile(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n")


def parse(source: Source) -> RObject:
    """Return the file's object. Strings come as a list of text, and a pairlist as (tag, value)."""
    limits.check_limit(
        source.name, source.size, limits.MAX_BYTES_IN_MEMORY, "bytes after decompression"
    )
    header = _HEADER.match(source.start)
    if header is None:
        raise damaged(source.name, "its header is not R's")
    with source.open() as stream:
        stream.read(header.end())
        data = stream.read()
    if header[2] == b"X" and len(data) > 4 * limits.MAX_R_OBJECTS:
        limits.check_limit(source.name, _count_objects(data), limits.MAX_R_OBJECTS, "R objects")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about tags that it skips
            parser = _PARSERS[header[2]](source.name, data)
            parsed = parser.parse_all()
            parser.check_complete()
    except InputError:
        raise
    except Exception as error:  # rdata lets through whatever a wrong byte causes
        raise damaged(source.name, error) from None
    return parsed.object


def _count_objects(data: bytes) -> int:
    """Count the objects in R's default format, far faster than they can be parsed.

    The count stops once it passes the limit, or at a rarer type, from which the parser counts on.
    """
    read_two = struct.Struct(">ii").unpack_from
    count = 0
    with suppress(struct.error):  # the data has ended
        # Three versions come first, and in format 3 the name of an encoding.
        at = 12 if data[3] == 2 else 16 + max(read_two(data, 12)[0], 0)
        while count <= limits.MAX_R_OBJECTS:
            flags, length = read_two(data, at)
            kind = flags & 0xFF
            if kind in _ELEMENT_BYTES:
                at += 8 + (length * _ELEMENT_BYTES[kind] if length > 0 else 0)
            elif kind in _WITHOUT_LENGTH:
                at += 4
            else:
                break
            count += kind != _TEXT and kind != _PAIRLIST
    return count


class _Extended(Parser):
    """Adds the missing types and the limits to each of rdata's three parsers."""

    def __init__(self, name: str, data: Any) -> None:
        # Expanded at once, the few bytes of 1:1e9 would fill the memory.
        super().__init__(data, expand_altrep=False, altrep_constructor_dict={})  # type: ignore[misc]
        self._name, self._size = name, len(data)
        self._objects = self._strings = 0
        self._peeked: int | None = None  # flags that rdata's parser must read again

    def parse_int(self) -> int:
        peeked, self._peeked = self._peeked, None
        return self._next_int() if peeked is None else peeked

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        references = [] if reference_list is None else reference_list
        self._objects += 1
        limits.check_limit(self._name, self._objects, limits.MAX_R_OBJECTS, "R objects")
        if info_int in _IN_BYTECODE:
            return super().parse_R_object(references, bytecode_rep_list, info_int)
        flags = self.parse_int()
        kind = flags & 0xFF
        if kind == _PAIRLIST:
            return self._pairlist(flags, references)
        if kind in (_STRINGS, _RAW):
            length = self._length()
            value = self._texts(length) if kind == _STRINGS else self._raw(length)
            node = RObject(parse_r_object_info(flags), value, None)
        elif kind == _LIST:
            node = RObject(parse_r_object_info(flags), self._elements(references), None)
        elif kind in (_WEAK_REFERENCE, *_NAMED_ENVIRONMENTS, *_BARE_MARKERS):
            node = RObject(parse_r_object_info(_NULL), None, None)
            if kind in _NAMED_ENVIRONMENTS:
                self.parse_int()
                self._texts(self._length())
            if kind not in _BARE_MARKERS:
                references.append(node)
        else:
            self._peeked = flags
            # Bytecode within a constant starts a list of repeats of its own.
            return super().parse_R_object(references, None)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = self.parse_R_object(references)
        return node

    def _elements(self, references: list[RObject]) -> list[RObject]:
        """Parse a list's elements, unless their declared number already passes the limit."""
        length = self._length()
        limits.check_limit(self._name, self._objects + length, limits.MAX_R_OBJECTS, "R objects")
        return [self.parse_R_object(references) for _ in range(length)]

    def _pairlist(self, flags: int, references: list[RObject]) -> RObject:
        """Parse a pairlist in a loop. Recursion would overflow on a few hundred objects."""
        node = RObject(parse_r_object_info(_PAIRLIST), [], None)
        while flags & 0xFF == _PAIRLIST:
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(references)
            tag = self.parse_R_object(references) if flags & _HAS_TAG else None
            node.value.append((tag, self.parse_R_object(references)))
            flags = self.parse_int()
        self._peeked = flags
        if (tail := self.parse_R_object(references)).info.type is not RObjectType.NILVALUE:
            node.value.append((None, tail))
        return node

    def _parse_array(self, dtype: Any) -> Any:
        """Override rdata's method, to check the declared length."""
        length = self._length()
        values = self._parse_array_values(dtype, length)
        if len(values) != length:
            raise EOFError("it ends inside a vector")
        return values

    def _length(self) -> int:
        length = self.parse_int()
        if not 0 <= length <= self._size:
            raise EOFError(f"it cannot hold the {length:,} values that it declares")
        return length

    def _texts(self, count: int) -> list[str]:
        """Parse a vector of strings, in which NA becomes ""."""
        self._strings += count
        limits.check_limit(self._name, self._strings, limits.MAX_TEXT_CELLS, "cells of text")
        texts = []
        for _ in range(count):
            flags, length = self._next_int(), self._next_int()
            data = b"" if length == -1 else self._bytes(length)
            texts.append(data.decode("latin-1") if flags & _IS_LATIN_1 else decode_cell(data))
        return texts

    def _bytes(self, length: int) -> bytes:
        data = self.parse_string(length)
        if len(data) != length:
            raise EOFError("it ends inside a text")
        return data

    def _raw(self, length: int) -> bytes:
        return self._bytes(length)

    def _next_int(self) -> int:
        return super().parse_int()


class _Xdr(_Extended, ParserXDR):
    def _next_int(self) -> int:
        if len(data := self.file.read(4)) < 4:
            raise EOFError("it ends inside an object")
        return struct.unpack(">i", data)[0]


class _Ascii(_Extended, ParserASCII):
    def _raw(self, length: int) -> bytes:
        return bytes(int(self._readline(), 16) for _ in range(length))


class _Native(_Extended, ParserBinary):
    pass


_PARSERS: dict[bytes, Any] = {b"X": _Xdr, b"A": _Ascii, b"B": _Native}
