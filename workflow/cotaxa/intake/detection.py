"""Put half the limit of detection in place of the values below it, for `log-lod`."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.errors import InputError
from cotaxa.read.cells import parse_numbers

_STATED_LIMIT = re.compile(r"^[<≤]=?\s*(?=[\d.,])")
_UNDETECTED = re.compile(
    r"n\.?d\.?|b(dl|ld|lod|loq|ql)|(<|below)\s*(l?lo[dq]|m?dl|detection( limit)?)"
    r"|(not |un)detected",
    re.IGNORECASE,
)


def is_below_detection(text: str) -> bool:
    return bool(_STATED_LIMIT.match(text) or _UNDETECTED.fullmatch(text))


def parse_with_limit(
    cells: Sequence[str],
    *,
    limit: float | None,
    may_estimate: bool,
    where: Callable[[int], str],
    **options: Any,
) -> Floats:
    """Read numbers as `parse_numbers` does, with half the limit for those below detection.

    A cell such as "<0.05" states its own limit. For zeros and words such as "ND" it is `limit`, or
    else the smallest value that was detected. That value describes the assay: it is taken from the
    response alone, and says nothing of which samples lie high or low.
    """
    texts = ["0" if _UNDETECTED.fullmatch(text) else _STATED_LIMIT.sub("", text) for text in cells]
    values = parse_numbers(texts, where=where, **options)
    is_stated = np.array([bool(_STATED_LIMIT.match(text)) for text in cells], dtype=bool)
    is_below = (values == 0) if limit is None else (values < limit) & ~is_stated
    if limit is None and is_below.any():
        if not (may_estimate and (values > 0).any()):
            cause = "No value was detected" if may_estimate else "A forecast may not look ahead"
            raise InputError(
                f"{where(int(is_below.argmax()))}: this value is below detection. {cause} to "
                "estimate the limit, so give it under `detection_limits`."
            )
        limit = float(values[values > 0].min())
    return np.select([is_below, is_stated], [(limit or 0) / 2, values / 2], values)
