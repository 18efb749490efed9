"""The add-in object, whose methods are the formulas."""

from __future__ import annotations

import struct
from typing import Any, ClassVar

import uno
import unohelper
from com.sun.star.lang import Locale, XServiceName
from com.sun.star.sheet import LocalizedName, XAddIn, XCompatibilityNames

from .client import WorkerError
from .settings import FUNCTIONS, SERVICE, SETTINGS, WORKER

_FIRST_SERIAL = SETTINGS["first_serial"]
_ENGLISH = Locale("en", "US", "")
ERROR_NUMBERS = {
    **{"#NUM!": 503, "#VALUE!": 519, "#NULL!": 521, "#REF!": 524},
    **{"#NAME?": 525, "#DIV/0!": 532, "#N/A": 0x7FFF},
}
# Calc keeps an error as a NaN with the error's number in its low bits, in arrays too.
_ERRORS = {
    code: struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | number))[0]
    for code, number in ERROR_NUMBERS.items()
}


class Functions(
    unohelper.Base,  # type: ignore[misc]
    XAddIn,  # type: ignore[misc]
    XServiceName,  # type: ignore[misc]
    XCompatibilityNames,  # type: ignore[misc]
    uno.getClass(f"{SERVICE}.XFunctions"),  # type: ignore[misc]
):
    # The errors of the latest call, as (row, column, code, message), for the menu to explain.
    latest_errors: ClassVar[list[tuple[int, int, str, str]]] = []

    def __init__(self, context: Any) -> None:
        self._locale = _ENGLISH

    def getServiceName(self) -> str:
        return f"{SERVICE}.Functions"

    def setLocale(self, locale: Any) -> None:
        self._locale = locale

    def getLocale(self) -> Any:
        return self._locale

    def getProgrammaticFuntionName(self, display_name: str) -> str:
        return display_name

    def getDisplayFunctionName(self, name: str) -> str:
        return name

    def getFunctionDescription(self, name: str) -> str:
        return FUNCTIONS[name][0] if name in FUNCTIONS else ""

    def getDisplayArgumentName(self, name: str, index: int) -> str:
        return _argument(name, index)[0]

    def getArgumentDescription(self, name: str, index: int) -> str:
        return _argument(name, index)[1]

    def getProgrammaticCategoryName(self, name: str) -> str:
        return "Financial"

    getDisplayCategoryName = getProgrammaticCategoryName

    def getCompatibilityNames(self, name: str) -> tuple[Any, ...]:
        return (LocalizedName(_ENGLISH, name),)


def null_date(document: Any) -> tuple[int, int, int]:
    day = document.getPropertyValue("NullDate")
    return day.Year, day.Month, day.Day


def _argument(name: str, index: int) -> tuple[str, str]:
    """Index 0 is the document, which Calc passes unseen."""
    return FUNCTIONS[name][1][index - 1] if name in FUNCTIONS and index else ("", "")


def _formula(name: str) -> Any:
    def method(self: Functions, document: Any, *args: Any) -> Any:
        # Asking the document takes a fifth of a quick formula's time, and only dates need it.
        undated = all(arg is None or (type(arg) is float and arg < _FIRST_SERIAL) for arg in args)
        try:
            rows, errors = WORKER.ask("call", name, args, None if undated else null_date(document))
        except WorkerError as error:
            rows, errors = [[0.0]], [(0, 0, "#N/A", str(error))]
        for row, column, code, _ in errors:
            rows[row][column] = _ERRORS.get(code, _ERRORS["#VALUE!"])
        Functions.latest_errors = errors
        return tuple(map(tuple, rows))

    return method


for _name in FUNCTIONS:
    setattr(Functions, _name, _formula(_name))
