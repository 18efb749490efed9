"""Everything that stops a term sheet, so that a user need not find it one fault at a time."""

from collections.abc import Iterator
from contextlib import contextmanager

from addin.cells.errors import CellError
from addin.engine.completion import is_missing, missing_inputs
from addin.formulas.declaration import Formula, Terms
from pricing import PricingError, TermsError


class Faults:
    __slots__ = "_refused", "errors"

    def __init__(self) -> None:
        self.errors: list[PricingError] = []
        self._refused: list[str] = []

    @contextmanager
    def noted(self, name: str) -> Iterator[None]:
        """An input whose row is refused is not missing as well."""
        try:
            yield
        except PricingError as error:
            self.errors.append(error)
            self._refused.append(name)

    def add_question(self, text: str) -> None:
        self.errors.append(
            TermsError(
                f"an open question stands; settle it in the terms, and delete its row: {text}"
            )
        )

    def add_missing(self, formula: Formula, values: Terms) -> None:
        missing = missing_inputs(formula, formula.with_inferred(values))
        wanted = [parameter for parameter in missing if parameter.name not in self._refused]
        self.errors += [is_missing(wanted[number:]) for number in range(len(wanted))]

    def messages(self) -> list[str]:
        return list(
            dict.fromkeys(str(error).partition(". Also missing: ")[0] for error in self.errors)
        )

    def first(self) -> CellError:
        error, more = self.errors[0], len(self.messages()) - 1
        return CellError.of(
            error, str(error) + f" ({more} more in the measure faults)" * bool(more)
        )
