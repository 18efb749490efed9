"""Keep Python's cycle collector from making large inputs cost more than in proportion."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_ROWS = 2_000


@contextmanager
def collector_paused(rows: int) -> Iterator[None]:
    """It would otherwise search all the rows, again and again as they are made."""
    pausing = rows > _MANY_ROWS and gc.isenabled()
    if pausing:
        gc.disable()
    try:
        yield
    finally:
        if pausing:
            gc.enable()
