"""The kinds of response. Each is one object, which knows all that depends on the kind."""

from collections.abc import Sequence

import numpy as np

from cotaxa.arrays import Ints
from cotaxa.kinds.base import Kind
from cotaxa.kinds.binary import Binary
from cotaxa.kinds.numeric import Numeric

NUMERIC, BINARY = Numeric(), Binary()
KINDS: dict[str, Kind] = {kind.name: kind for kind in (NUMERIC, BINARY)}


def by_kind(names: Sequence[str]) -> list[tuple[Kind, Ints]]:
    """Given each response's kind by name, return the kinds with their responses' positions."""
    return [
        (kind, np.flatnonzero(np.array(names) == kind.name))
        for kind in KINDS.values()
        if kind.name in names
    ]
