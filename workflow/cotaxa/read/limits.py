"""These limits say how large an input may be. docs/inputs.md states the same figures."""

from cotaxa.errors import InputError

MAX_BYTES = 4_000_000_000  # of a streamed file, after decompression
MAX_BYTES_IN_MEMORY = 1_000_000_000  # of what cannot be streamed
MAX_LINE_CHARACTERS = 250_000_000  # a DADA2 header holds every sequence
MAX_LINES = 20_000_000
MAX_COLUMNS = 2_000_000  # of text, beside the first
MAX_SAMPLES = 100_000
MAX_FEATURES = 2_000_000
MAX_VALUES = 100_000_000  # that are not zero
MAX_TEXT_CELLS = 20_000_000  # of metadata or an Excel sheet, which are held whole
MAX_R_OBJECTS = 2_000_000  # vectors, lists and the like, in one R file

# Deflate peaks near 1,030 to 1, on a file that repeats itself. Sparse tables stay far below.
MAX_COMPRESSION_RATIO = 700
RATIO_APPLIES_FROM_BYTES = 50_000_000


def check_limit(source: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{source} has more than {limit:,} {what}, which is cotaxa's limit. "
            "Check that it is the right file; if it is, filter or split it."
        )


def check_shape(source: str, samples: int, features: int) -> None:
    check_limit(source, samples, MAX_SAMPLES, "samples")
    check_limit(source, features, MAX_FEATURES, "features")


def check_expansion(source: str, packed: int, unpacked: int) -> None:
    check_limit(source, unpacked, MAX_BYTES, "bytes after decompression")
    if unpacked > max(RATIO_APPLIES_FROM_BYTES, packed * MAX_COMPRESSION_RATIO):
        raise InputError(
            f"{source} expands to more than {MAX_COMPRESSION_RATIO} times its size, which is "
            "cotaxa's limit. If it really is your data, decompress it first."
        )
