"""The ways in which pricing refuses."""

import copy
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np


class PricingError(ValueError):
    """A refusal whose message names the input, its value and the mend.

    When only some elements of an array are at fault, `elements` maps the flat index of each
    to its own message, so that a caller can price the rest.
    """

    def __init__(self, message: str, elements: Mapping[int, str] | None = None) -> None:
        super().__init__(message)
        self.elements = elements

    def fresh(self) -> Self:
        """A copy with no traceback, whose frames would keep whole grids alive."""
        return copy.copy(self)


class TermsError(PricingError):
    """An input is missing, of the wrong type, unknown, or of no use with the others."""


class OutOfRangeError(PricingError):
    """An input lies outside the model's domain, or the result does not exist there."""


class ConvergenceError(PricingError):
    """A numerical method could not reach its stated accuracy."""


def refuse_where(bad: Any, describe: Callable[..., str], *values: Any) -> None:
    """Raise OutOfRangeError if any of `bad` holds; `describe` words one element of `values`."""
    if bad is False or not np.count_nonzero(bad):
        return
    bad, *columns = np.broadcast_arrays(bad, *values)
    messages = {
        int(index): describe(*(column.flat[index] for column in columns))
        for index in np.flatnonzero(bad)
    }
    raise OutOfRangeError(next(iter(messages.values())), messages if bad.ndim else None)


def require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise TermsError(f"{name} is {value!r}; use one of {', '.join(map(str, choices))}")
