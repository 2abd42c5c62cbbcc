"""This module reads a file as lines of text."""

import io
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from cotaxa.errors import InputError
from cotaxa.files.decoding import decode
from cotaxa.read import limits
from cotaxa.read.containers.source import Source, damaged


def first_character(source: Source) -> str:
    return source.start.decode(source.encoding, "ignore").lstrip("\ufeff \t\r\n")[:1]


@contextmanager
def open_text(source: Source) -> Iterator[TextIO]:
    try:
        with source.open() as stream, io.TextIOWrapper(stream, source.encoding) as text:
            yield text
    except UnicodeError as error:
        raise damaged(source.name, error) from None


def decode_cell(data: bytes) -> str:
    """Return one string of a binary file as text. There may be millions, nearly all in ASCII."""
    return data.decode() if data.isascii() else normalised(decode(data))


def normalised(text: str) -> str:
    """Make ids that look alike equal: compose accents, and drop marks of no width."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "")


def check_line_count(source: Source) -> None:
    """Refuse a text of too many lines at once. Reading as far as the limit takes far longer."""
    if source.size > limits.MAX_LINES:
        limits.check_limit(source.name, source.line_ends, limits.MAX_LINES, "lines")


def numbered_lines(source: Source) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, from 1. All but perhaps the last end in a line feed."""
    longest = limits.MAX_LINE_CHARACTERS
    with open_text(source) as text:
        for number, line in enumerate(iter(lambda: text.readline(longest + 1), ""), 1):
            if len(line) > longest or number > limits.MAX_LINES:
                limits.check_limit(source.name, len(line), longest, "characters on one line")
                limits.check_limit(source.name, number, limits.MAX_LINES, "lines")
            if "\0" in line:
                raise InputError(
                    f"{source.name}, line {number}: this is binary data, so the file is damaged "
                    "or in a format that cotaxa does not read. Give a text table, BIOM, a QIIME 2 "
                    "artifact, an R file or an .xlsx file."
                )
            yield number, normalised(line).removesuffix("\x1a")  # DOS's end-of-file mark
