"""Turning bytes into text, in the same way for the config and for every input format."""

import json

# They are tried in this order, after Unicode. Statistical detectors were tried too, but they took
# about one in fifty small tables with a single "µ" or "°" for another encoding.
_LEGACY_ENCODINGS = ("cp1252", "cp932", "latin-1")


def encoding_of(data: bytes) -> str:
    """Return the first usual encoding in which all the bytes are valid. Latin-1 always is."""
    from bs4 import UnicodeDammit  # slow to import, and most jobs read no text

    candidates = [json.detect_encoding(data), *_LEGACY_ENCODINGS]
    return UnicodeDammit(data, user_encodings=candidates).original_encoding or "utf-8"


def decode(data: bytes) -> str:
    """Return the text without its byte-order mark."""
    return data.decode(encoding_of(data)).removeprefix("\ufeff")
