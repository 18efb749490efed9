"""Our calls and the references in a formula, as Excel, Calc and OpenDocument write it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from addin.formulas import FUNCTIONS
from addin.formulas.declaration import Function

LAST_ROW, LAST_COLUMN = 2**20 - 1, 2**14 - 1
_FUNCTIONS = {function.name: function for function in FUNCTIONS}
_TEXT = re.compile(r"""('(?:[^']|'')*')|"(?:[^"]|"")*\"""")
_CALL = re.compile(
    r"(\[\d+\]!|'(?:[^']|'')*'!|[\w.]+!|_xludf\.|[\w.]*\.Functions\.)?"
    rf"(?<!\w)({'|'.join(_FUNCTIONS)}) *\(",
    re.IGNORECASE,
)
_PIECE = re.compile(r"'(?:[^']|'')*'|[][(){},;]")
_SHEET = r"\$?(?:'(?:[^']|'')*'|\w*)\.|(?:'(?:[^']|'')*'|[\w.]+)!"
_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_REFERENCE = re.compile(
    rf"(?<![\w.$\]#!])(?:(?P<sheet>{_SHEET})?(?P<first>{_CELL}|\$?[A-Z]{{1,3}}(?=:)|\$?\d+(?=:))"
    rf"(?::(?:{_SHEET})?(?P<last>{_CELL}|\$?[A-Z]{{1,3}}|\$?\d+))?(?![\w(.!])"
    r"|(?P<name>[^\W\d][\w.]*)(?![\w.(!])(?P<part>\[(?:[^][]|\[[^][]*])*])?)",
    re.IGNORECASE,
)


class Area(NamedTuple):
    """Rows and columns count from 0."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @property
    def is_one_cell(self) -> bool:
        return (self.top, self.left) == (self.bottom, self.right)


class Named(NamedTuple):
    """A defined name, or a table with the part of it in brackets."""

    name: str
    part: str


class Call(NamedTuple):
    function: Function
    link: str
    arguments: list[str]


def without_text(formula: str) -> str:
    return _TEXT.sub(lambda found: found[1] or '""', formula)


def calls(formula: str) -> Iterator[Call]:
    code = without_text(formula)
    for found in _CALL.finditer(code):
        yield Call(_FUNCTIONS[found[2].upper()], found[1] or "", _arguments(code, found.end()))


def references(code: str, sheet: str) -> Iterator[Area | Named]:
    """`code` has no text in it. A reference that names no sheet is to `sheet`."""
    for found in _REFERENCE.finditer(code):
        if found["name"]:
            yield Named(found["name"].lower(), found["part"] or "")
            continue
        named = (found["sheet"] or ".")[:-1].removeprefix("$")
        if named.startswith("'"):
            named = named[1:-1].replace("''", "'")
        top, left = _place(found["first"], 0, 0)
        bottom, right = _place(found["last"] or found["first"], LAST_ROW, LAST_COLUMN)
        yield Area(named or sheet, top, left, bottom, right)


def _place(text: str, any_row: int, any_column: int) -> tuple[int, int]:
    text = text.replace("$", "").upper()
    letters, column = text.rstrip("0123456789"), 0
    for letter in letters:
        column = 26 * column + ord(letter) - 64
    digits = text[len(letters) :]
    return int(digits) - 1 if digits else any_row, column - 1 if letters else any_column


def _arguments(code: str, start: int) -> list[str]:
    arguments, depth = [], 0
    for piece in _PIECE.finditer(code, start):
        mark = piece[0]
        if not depth and mark in ",;)":
            arguments.append(code[start : piece.start()].strip())
            start = piece.end()
            if mark == ")":
                break
        else:
            depth += (mark in "([{") - (mark in ")]}")
    return arguments
