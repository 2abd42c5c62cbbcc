"""Put half the limit of detection in place of the values below it, for `log-lod`."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.read.cells import parse_numbers

_STATED_LIMIT = re.compile(r"^[<≤]=?\s*(?=[\d.,])")
_UNDETECTED = re.compile(
    r"n\.?d\.?|b(dl|ld|lod|loq|ql)|(<|below)\s*(l?lo[dq]|m?dl|detection( limit)?)"
    r"|(not |un)detected",
    re.IGNORECASE,
)


def is_below_detection(text: str) -> bool:
    return bool(_STATED_LIMIT.match(text) or _UNDETECTED.fullmatch(text))


def parse_with_limit(cells: Sequence[str], *, limit: float | None, **options: Any) -> Floats:
    """Read numbers as `parse_numbers` does, with half the limit for those below detection.

    A cell such as "<0.05" states a limit for itself. Zeros and words such as "ND" take `limit`, and
    are left at zero if there is none.
    """
    texts = ["0" if _UNDETECTED.fullmatch(text) else _STATED_LIMIT.sub("", text) for text in cells]
    values = parse_numbers(texts, **options)
    is_stated = np.array([bool(_STATED_LIMIT.match(text)) for text in cells], dtype=bool)
    detected = values if limit is None else np.where(values < limit, limit / 2, values)
    return np.where(is_stated, values / 2, detected)
