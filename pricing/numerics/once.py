"""A lazy attribute that remembers a refusal as it does a result."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from pricing.errors import PricingError

Result = TypeVar("Result")


class solved_once(Generic[Result]):
    """Like `cached_property`, which would repeat a failed solve for every measure that needs it."""

    def __init__(self, solve: Callable[[Any], Result]) -> None:
        self._solve, self.__doc__ = solve, solve.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name, self._refusal = name, f"{name}_refusal"

    def __get__(self, instance: Any, owner: type | None = None) -> Result:
        if instance is None:
            return self  # type: ignore[return-value]
        kept = vars(instance)
        if self._refusal not in kept:
            try:
                kept[self._name] = result = self._solve(instance)
            except PricingError as error:
                kept[self._refusal] = error.fresh()
            else:
                return result
        raise kept[self._refusal].fresh()


def offers(value: Any, measure: str) -> bool:
    """Whether a valuation has a measure, found without working it out."""
    if hasattr(type(value), "offers"):
        return bool(value.offers(measure))
    return hasattr(type(value), measure) or measure in vars(value)
