"""Valuations that are slow, kept so that a further measure or a recalculation needs no solve."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any

from addin.formulas import positions
from addin.formulas.declaration import Formula, Terms
from pricing import PricingError
from pricing.interface import PAR, StructuredNoteValue

# As many bonds as one call takes.
KEPT_VALUATIONS = 10_000


@cache
def _priced_from(formula: Formula) -> list[str]:
    return [name for name in formula.inputs if name not in positions.NAMES]


class Valuations:
    """When full it drops one at random. A sheet recalculates in the same order each time, so
    dropping the oldest would drop just what is needed next."""

    def __init__(self, size: int) -> None:
        self._size, self._lock, self._random = size, Lock(), random.Random(0)
        self._kept: dict[Any, Any] = {}
        self._keys: list[Any] = []

    def of(self, formula: Formula, terms: Terms) -> Any:
        key = formula, *map(terms.get, _priced_from(formula))
        valued = self._kept.get(key)
        if valued is None:
            try:
                valued = self._valued(formula, terms)
            except PricingError as error:
                valued = error.fresh()
            self._keep(key, valued)
        if isinstance(valued, PricingError):
            raise valued.fresh()
        return valued

    def _valued(self, formula: Formula, terms: Terms) -> Any:
        """A sheet shows a note per 100 and in money, from one solve."""
        if "note" in formula.traits and terms["face"] != PAR:
            per_100 = self.of(formula, {**terms, "face": PAR})
            if isinstance(per_100, StructuredNoteValue):
                return per_100.with_face(terms["face"])
        return formula.value(dict(terms))

    @contextmanager
    def passing(self) -> Iterator[None]:
        """A book is priced once, so what is kept meanwhile is dropped again."""
        before = len(self._keys)
        try:
            yield
        finally:
            with self._lock:
                for key in self._keys[before:]:
                    del self._kept[key]
                del self._keys[before:]

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()
            self._keys.clear()

    def _keep(self, key: Any, valued: Any) -> None:
        with self._lock:
            if key in self._kept:
                return
            if len(self._keys) < self._size:
                self._keys.append(key)
            else:
                place = self._random.randrange(self._size)
                del self._kept[self._keys[place]]
                self._keys[place] = key
            self._kept[key] = valued


VALUATIONS = Valuations(KEPT_VALUATIONS)
