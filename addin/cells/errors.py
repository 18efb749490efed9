"""Cell errors, as values in a result and as the exception of a single cell."""

from typing import Self

from pricing import PricingError, TermsError

VALUE, NUM, NOT_AVAILABLE = "#VALUE!", "#NUM!", "#N/A"
# As in Excel's CVErr.
ERROR_NUMBERS = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    VALUE: 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    NUM: 2036,
    NOT_AVAILABLE: 2042,
    "#GETTING_DATA": 2043,
    "#SPILL!": 2045,
    "#CONNECT!": 2046,
    "#BLOCKED!": 2047,
    "#UNKNOWN!": 2048,
    "#FIELD!": 2049,
    "#CALC!": 2050,
    "#BUSY!": 2051,
}
# Excel turns a whole array into #VALUE! if one of its texts is longer.
LONGEST_TEXT = 255


def fitted(text: str) -> str:
    """Cut in the middle, since a message names its cause first and its mend last."""
    half = (LONGEST_TEXT - 5) // 2
    return text if len(text) <= LONGEST_TEXT else f"{text[:half]} ... {text[-half:]}"


class FormulaError(PricingError):
    """Raised where a cell would show an error. `code` is that error, such as `#NUM!`."""

    def __init__(self, message: str, code: str = VALUE) -> None:
        super().__init__(fitted(message))
        self.code = code


class CellError(str):
    """An error inside an array result. It reads as its code and holds its `message`."""

    message: str

    def __new__(cls, code: str, message: str = "") -> Self:
        error = super().__new__(cls, code)
        error.message = fitted(message)
        return error

    @classmethod
    def of(cls, error: PricingError, message: str | None = None) -> Self:
        if isinstance(error, FormulaError):
            return cls(error.code, message or str(error))
        return cls(VALUE if isinstance(error, TermsError) else NUM, message or str(error))

    def exception(self) -> FormulaError:
        return FormulaError(self.message, str(self))


def pass_on_error(name: str, cell: object) -> None:
    """An error in an input cell stays that error."""
    if isinstance(cell, str) and (code := cell.strip()) in ERROR_NUMBERS:
        reason = getattr(cell, "message", "") or f"holds the error {code}; mend that cell first"
        raise FormulaError(f"{name} {reason}", code)
