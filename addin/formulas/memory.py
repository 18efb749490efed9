"""Results that are kept between calls, so that a sheet's cells and its edits share them."""

import pickle
from collections.abc import Callable
from functools import lru_cache
from hashlib import blake2b
from io import BytesIO
from threading import Lock
from typing import Any, TypeVar

from pricing import PricingError

_Result = TypeVar("_Result")
_KEPT_FITS = 1024
_CLEARERS: list[Callable[[], None]] = []


def kept(work: Callable[..., _Result]) -> Callable[..., _Result]:
    """Like `lru_cache`, which would repeat a fit that fails for every trade."""

    @lru_cache(maxsize=_KEPT_FITS)
    def outcome(*args: Any) -> _Result | PricingError:
        try:
            return work(*args)
        except PricingError as error:
            return error.fresh()

    def result(*args: Any) -> _Result:
        if isinstance(found := outcome(*args), PricingError):
            raise found.fresh()
        return found

    _CLEARERS.append(outcome.cache_clear)
    return result


def kept_by_content(
    read: Callable[..., _Result], size: int, is_small: Callable[[_Result], bool] = lambda _: True
) -> Callable[..., _Result]:
    """For cells, which cannot be hashed. A copy is read, since the caller may change its own."""
    results: dict[bytes, _Result] = {}
    lock = Lock()

    def result(*args: Any) -> _Result:
        if (packed := _packed(args)) is None:
            return read(*args)
        key = blake2b(packed).digest()
        with lock:
            if key in results:
                return results.setdefault(key, results.pop(key))
        found = read(*pickle.loads(packed))
        with lock:
            if is_small(found):
                results[key] = found
            if len(results) > size:
                del results[next(iter(results))]
        return found

    _CLEARERS.append(results.clear)
    return result


def _packed(value: Any) -> bytes | None:
    pickler = pickle.Pickler(buffer := BytesIO())
    # Equal cells then give equal bytes, whichever of them are one object.
    pickler.fast = True
    try:
        pickler.dump(value)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, RecursionError):
        return None
    return buffer.getvalue()


def forget() -> None:
    for clear in _CLEARERS:
        clear()
