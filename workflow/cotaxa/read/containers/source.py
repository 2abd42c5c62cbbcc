"""This module opens a file as a stream of bytes, with any compression undone."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from cotaxa.errors import InputError
from cotaxa.files.decoding import encoding_of
from cotaxa.read import limits

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_DECOMPRESSORS: dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}
_MOST_LAYERS = 3
_START_BYTES = 4096
# zipfile raises RuntimeError for a password or an unknown method, ValueError for a bad offset.
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV",
    b"%PDF-": "is a PDF document. Give the table itself",
    b"\x28\xb5\x2f\xfd": "is compressed with zstd. Decompress it, or use gzip",
    b"version https://git-lfs": "is a Git LFS pointer, not the data. Run `git lfs pull`",
    b"<!DOCTYPE html": "is a web page, not the data. Download the raw file",
    b"<!doctype html": "is a web page, not the data. Download the raw file",
}


@dataclass(frozen=True)
class Source:
    """A source is a stream of bytes that can be opened again and again."""

    name: str
    open: Opener  # each call starts at the first byte
    size: int
    start: bytes
    path: Path | None = None  # where these very bytes lie on disk, if they do

    @property
    def is_zip(self) -> bool:
        return self.start.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    @cached_property
    def line_ends(self) -> int:
        ending = b"\r" if b"\r" in self.start and b"\n" not in self.start else b"\n"
        with self.open() as stream:
            return sum(block.count(ending) for block in iter(lambda: stream.read(1 << 20), b""))

    @cached_property
    def encoding(self) -> str:
        # Later blocks of plain ASCII say nothing about it, so a large table is never held whole.
        with self.open() as stream:
            start = stream.read(_START_BYTES)
            later = iter(lambda: stream.read(_START_BYTES), b"")
            return encoding_of(start + b"".join(block for block in later if not block.isascii()))

    def seekable(self) -> IO[bytes]:
        """Open the bytes for a library that jumps about in them. Some would go by a path's name."""
        if self.path is not None:
            return self.path.open("rb")
        limits.check_limit(
            self.name, self.size, limits.MAX_BYTES_IN_MEMORY, "bytes after decompression"
        )
        with self.open() as stream:
            return io.BytesIO(stream.read())


def open_file(location: str | os.PathLike[str]) -> Source:
    path = Path(location)
    name = str(path)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{name} is a pipe or a device. Save the data to a file first.")
        with path.open("rb") as stream:
            start = stream.read(_START_BYTES)
        size = path.stat().st_size
    except FileNotFoundError:
        raise InputError(f"{name}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{name} cannot be opened: {error.strerror}. Check the path and its permissions."
        ) from None
    limits.check_limit(name, size, limits.MAX_BYTES, "bytes")
    return _decompressed(Source(name, lambda: path.open("rb"), size, start, path), size)


def list_members(archive: Source) -> list[zipfile.ZipInfo]:
    with (
        _reporting_damage(archive.name),
        archive.seekable() as file,
        zipfile.ZipFile(file) as opened,
    ):
        return [member for member in opened.infolist() if not member.filename.endswith("/")]


def open_member(archive: Source, member: zipfile.ZipInfo) -> Source:
    """Open a file of a zip archive where it lies, without unpacking it to disk."""

    @contextmanager
    def opener() -> Iterator[IO[bytes]]:
        with (
            archive.seekable() as file,
            zipfile.ZipFile(file) as opened,
            opened.open(member) as stream,
        ):
            yield stream

    limits.check_expansion(archive.name, archive.size, member.file_size)
    return _decompressed(_measured(archive.name, opener, archive.size), archive.size)


def damaged(name: str, cause: object) -> InputError:
    return InputError(
        f"{name} is damaged or cut short ({str(cause)[:200] or type(cause).__name__}). "
        "Copy or export it again."
    )


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise damaged(name, error) from None


def _decompressed(source: Source, packed_size: int) -> Source:
    for _ in range(_MOST_LAYERS + 1):
        for signatures, decompressor in _DECOMPRESSORS.items():
            if source.start.startswith(signatures):
                source = _measured(source.name, _through(source.open, decompressor), packed_size)
                break
        else:
            _refuse_unreadable(source)
            return source
    raise InputError(f"{source.name} is compressed many times over. Decompress it first.")


def _through(inner: Opener, decompressor: Callable[[IO[bytes]], Any]) -> Opener:
    @contextmanager
    def opener() -> Iterator[IO[bytes]]:
        with inner() as packed, decompressor(packed) as stream:
            yield stream

    return opener


def _measured(name: str, opener: Opener, packed_size: int) -> Source:
    """Run through the stream once, so that a bomb or a bad checksum is found before parsing."""
    with _reporting_damage(name), opener() as stream:
        start = stream.read(_START_BYTES)
        size = len(start)
        while block := stream.read(1 << 20):
            size += len(block)
            limits.check_expansion(name, packed_size, size)
    return Source(name, opener, size, start)


def _refuse_unreadable(source: Source) -> None:
    if source.size == 0:
        raise InputError(f"{source.name} is empty. Copy or export it again.")
    if source.start[257:263] in (b"ustar\x00", b"ustar "):
        raise InputError(f"{source.name} is a tar archive. Unpack it and name the file in it.")
    for signature, verdict in _UNREADABLE.items():
        if source.start.lstrip().startswith(signature):
            raise InputError(f"{source.name} {verdict}.")
