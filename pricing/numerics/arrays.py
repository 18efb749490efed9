"""Array types, and the step from broadcast inputs to flat rows and back."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pricing.errors import TermsError

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
# In single or in double precision.
Floats: TypeAlias = NDArray[Any]
Numbers: TypeAlias = float | Array

_LEAST_SHARED_CHUNKS = 4
_UNCHANGING = frozenset({float, int, bool, str, date, type(None)})


def as_rows(*values: Numbers) -> tuple[Array, tuple[int, ...]]:
    """Broadcast `values` and stack them flat, one input a line; also return their shape."""
    if not any(isinstance(value, np.ndarray) for value in values):
        return np.array(values, dtype=float)[:, None], ()
    columns = np.broadcast_arrays(*values)
    return np.array(columns, dtype=float).reshape(len(values), -1), columns[0].shape


def shaped(flat: Array, shape: tuple[int, ...]) -> Numbers:
    return flat.reshape(shape) if shape else float(flat[0])


def in_chunks(kernel: Callable[[Array], Array], rows: Array, size: int) -> Array:
    """Run `kernel` on `size` columns of `rows` at a time, which bounds its working memory."""
    if rows.shape[1] <= size:
        return kernel(rows)
    parts = [kernel(rows[:, start : start + size]) for start in range(0, rows.shape[1], size)]
    return np.concatenate(parts, axis=-1)


def on_all_cores(kernel: Callable[[Array], Array], rows: Array, size: int) -> Array:
    """`in_chunks`, on threads if there are chunks enough: numpy works outside Python's lock."""
    if rows.shape[1] < _LEAST_SHARED_CHUNKS * size or cores() == 1:
        return in_chunks(kernel, rows, size)
    chunks = (rows[:, start : start + size] for start in range(0, rows.shape[1], size))
    with ThreadPoolExecutor(cores()) as threads:
        return np.concatenate(list(threads.map(kernel, chunks)), axis=-1)


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def store_arrays(terms: Any) -> None:
    """Give a frozen dataclass of numbers float arrays of its own for any lists and series.

    Measures are worked out lazily, so a caller's later change in place would alter them.
    """
    for name, value in vars(terms).items():
        if type(value) not in _UNCHANGING and not isinstance(value, str) and _is_array(value):
            object.__setattr__(terms, name, own_numbers(value))


def own_numbers(value: Any) -> Numbers:
    """A float, or an array that nobody else holds and nobody can change."""
    if type(value) is float:
        return value
    array = np.array(value, dtype=float)
    array.flags.writeable = False
    return array if array.ndim else float(array)


def store_copies(terms: Any) -> None:
    """The same for a dataclass of one trade, whose lists are schedules and become tuples."""
    for name, value in vars(terms).items():
        if type(value) not in _UNCHANGING:
            object.__setattr__(terms, name, _copied(value))


def _is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) or bool(np.ndim(value))


def _copied(value: Any) -> Any:
    if type(value) is not tuple:
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if isinstance(value, str) or not isinstance(value, Iterable):
            return value
    return tuple([item if type(item) in _UNCHANGING else _copied(item) for item in value])


def require_single(*terms: object) -> None:
    for each in terms:
        for name, value in getattr(each, "__dict__", {"rate": each}).items():
            if np.ndim(value):
                raise TermsError(f"{name} is an array, and this method values one option at a time")


def larger(a: Any, b: Any) -> Any:
    """As np.maximum, which takes ten times as long on two plain numbers."""
    return np.maximum(a, b) if type(a) is np.ndarray or type(b) is np.ndarray else max(a, b)


def smaller(a: Any, b: Any) -> Any:
    return np.minimum(a, b) if type(a) is np.ndarray or type(b) is np.ndarray else min(a, b)
