"""The forms that the name of one of our functions takes in the text of a formula."""

from __future__ import annotations

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from .settings import FUNCTIONS, SERVICE

_NAMES = "|".join(FUNCTIONS)
_LONG = rf"{re.escape(SERVICE)}\.Functions\."

ANY_CALL = re.compile(rf"(?:{_NAMES}) *\(", re.IGNORECASE)
LONG_CALL = re.compile(_LONG, re.IGNORECASE)
# Excel puts a link to the add-in, as it was on another machine, before the name.
_WORD = re.compile(rf"(?:.*!|_xludf\.|{_LONG})?({_NAMES})", re.IGNORECASE)
_PREFIX = re.compile(rf"(?:\[\d+\]!|_xludf\.|{_LONG})(?=(?:{_NAMES}) *\()", re.IGNORECASE)
# Text, a quoted sheet name, or the brackets of a table reference.
_LITERAL = re.compile(r"""("[^"]*"|'[^']*'|\[(?:[^][]|\[[^][]*])*])""")
_PLAIN_CALL = re.compile(rf"=(?:{_NAMES})\([^(){{}}!]*\)", re.IGNORECASE)


def bare_name(word: object) -> str:
    """Empty if the word is not one of our functions."""
    match = _WORD.fullmatch(word) if isinstance(word, str) else None
    return match.group(1).upper() if match else ""


def with_bare_names(formula: str, quote: str = '"') -> str:
    parts = formula.split(quote)
    # The odd parts are the user's text.
    parts[::2] = [_PREFIX.sub("", part) for part in parts[::2]]
    return quote.join(parts)


def array_in_english(formula: str) -> str:
    """Calc shows an array formula in the user's notation, but takes it back only in its own.

    Empty unless it is one plain call, for which the two differ in nothing but punctuation.
    """
    pieces = _LITERAL.split(with_bare_names(formula)[1:-1])
    code = "".join(pieces[::2])
    if not _PLAIN_CALL.fullmatch(code):
        return ""
    # Where arguments are parted by semicolons, a comma is the decimal mark.
    pieces[::2] = [piece.replace(",", "." if ";" in code else ";") for piece in pieces[::2]]
    return "".join(pieces)


def names_of_other_files(path: Path) -> set[str]:
    """Those of our functions' names that an .xlsx calls in another file, as a desk's own may be."""
    found: set[str] = set()
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as book:
        for part in book.namelist():
            if link := re.fullmatch(r"(xl/externalLinks)/(\w+\.xml)", part):
                targets = book.read(f"{link[1]}/_rels/{link[2]}.rels").decode(errors="replace")
                if not re.search(r'["/\\]xlcredit\.xlam"', targets, re.IGNORECASE):
                    names = re.findall(r'name="(\w+)"', book.read(part).decode(errors="replace"))
                    found.update(filter(None, map(bare_name, names)))
    return found
