"""Keep Python's cycle collector from making large inputs cost more than in proportion."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

MANY_ROWS = 2_000


@contextmanager
def collector_paused() -> Iterator[None]:
    """It would otherwise search all the rows, again and again as they are made."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
