"""Tie a document's formulas to the add-in by their bare names.

Calc loads a bare name from an .xlsx as an unknown word, and would save a typed one under the
add-in's long service name. But a token that holds just the bare name both calculates and is saved
as it stands. So tokens are mended in memory, after loading and before saving.

Tokens cannot carry a table reference or an error constant. Such a formula is entered again as
text, which gives it the long name, and that is mended in the file after saving.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import unohelper
from com.sun.star.sheet import CellFlags, ExternalReference, FormulaToken
from com.sun.star.sheet.FormulaLanguage import ENGLISH
from com.sun.star.sheet.FormulaMapGroup import SPECIAL
from com.sun.star.sheet.FormulaMapGroupSpecialOffset import EXTERNAL, PUSH, SPACES

from .names import (
    ANY_CALL,
    LONG_CALL,
    array_in_english,
    bare_name,
    names_of_other_files,
    with_bare_names,
)


def relink(document: Any, *, everything: bool) -> int:
    """Mend every formula of ours, or just those with the long name. Return how many."""
    wanted, count = ANY_CALL if everything else LONG_CALL, 0
    mender = _Mender(document)
    mended = mender.mended
    with unnoticed(document):
        for owner in (document, *document.Sheets):
            for name in owner.NamedRanges:
                if wanted.search(name.Content) and not mender.is_foreign(name.getTokens()):
                    count += 1
                    if tokens := mended(name.getTokens()):
                        name.setTokens(tokens)
                    elif everything:
                        name.Content = with_bare_names(name.Content)
        for sheet in document.Sheets:
            singles = []
            for cells, is_array in _formulas(sheet, wanted):
                tokens = cells.getArrayTokens() if is_array else cells.getTokens()
                if mender.is_foreign(tokens):
                    continue
                count, tokens = count + 1, mended(tokens)
                if not tokens:
                    if everything:
                        _enter_again(cells, is_array)
                elif is_array:
                    cells.setArrayTokens(tokens)
                else:
                    place = cells.CellAddress
                    singles.append((place.Column, place.Row, tokens))
            _set_all(sheet, singles)
    return count


def calculate_again(document: Any, cell: Any) -> None:
    is_array = cell.Formula.startswith("{")
    cells = array_around(cell) if is_array else cell
    mender, tokens = _Mender(document), cells.getArrayTokens() if is_array else cells.getTokens()
    if mender.is_foreign(tokens):
        return
    if tokens := mender.mended(tokens):
        (cells.setArrayTokens if is_array else cells.setTokens)(tokens)
    else:
        _enter_again(cells, is_array)


def _enter_again(cells: Any, is_array: bool) -> None:
    if not is_array:
        cells.FormulaLocal = with_bare_names(cells.FormulaLocal)
    elif formula := array_in_english(cells.getArrayFormula()):
        cells.setArrayFormula(formula)


class _Mender:
    def __init__(self, document: Any) -> None:
        mapper = document.createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
        special = [entry.Token.OpCode for entry in mapper.getAvailableMappings(ENGLISH, SPECIAL)]
        self._value, self._add_in, self._space = special[PUSH], special[EXTERNAL], special[SPACES]
        marks = [token.OpCode for token in mapper.getMappings(("(", "[", "]", "!"), ENGLISH)]
        self._opening = marks[0]
        # What Calc sometimes makes of the link in [1]!NAME.
        self._link = [marks[1], self._value, marks[2], marks[3]]
        self._foreign: set[str] = set()
        if document.URL.startswith("file:"):
            self._foreign = names_of_other_files(Path(unohelper.fileUrlToSystemPath(document.URL)))

    def is_foreign(self, tokens: Any) -> bool:
        """Whether it calls another file's function that has one of our names."""
        for index, token in enumerate(tokens if self._foreign else ()):
            if self._our_name(token) in self._foreign:
                before = [each.OpCode for each in tokens[:index]][-len(self._link) :]
                if token.OpCode == self._value or "!" in token.Data or before == self._link:
                    return True
        return False

    def mended(self, tokens: Any) -> tuple[Any, ...]:
        """Empty if the tokens do not hold all that the formula says."""
        result: list[Any] = []
        codes = [token.OpCode for token in tokens]
        for index, token in enumerate(tokens):
            name = self._our_name(token)
            following = (code for code in codes[index + 1 :] if code != self._space) if name else ()
            if next(iter(following), None) != self._opening:
                result.append(token)
                continue
            if codes[:index][-len(self._link) :] == self._link:
                del result[-len(self._link) :]
            result.append(FormulaToken(self._add_in, name))
        is_lossy = any(
            token.OpCode == self._link[0] or (token.OpCode == self._value and token.Data is None)
            for token in result
        )
        return () if is_lossy else tuple(result)

    def _our_name(self, token: Any) -> str:
        # A value is text of the user's, unless it refers to a name in a linked workbook.
        text = token.Data
        if token.OpCode == self._value:
            text = text.Reference if isinstance(text, ExternalReference) else None
        return bare_name(text)


def _set_all(sheet: Any, changes: list[tuple[int, int, Any]]) -> None:
    """Change cells of a filled column in an order that keeps the work near linear.

    Calc shares one formula down a column, and rebuilds the whole run whenever a cell in or
    beside it changes. So runs are halved until they are gone, then joined again pair by pair.
    Cell objects are not kept, since Calc tells every living one of every change.
    """
    ordered = sorted(changes, key=lambda change: (change[1] + 1) & -(change[1] + 1))
    try:
        for column, row, _ in reversed(ordered):
            sheet.getCellByPosition(column, row).clearContents(CellFlags.FORMULA)
    finally:
        for column, row, tokens in ordered:
            sheet.getCellByPosition(column, row).setTokens(tokens)


def array_around(cell: Any) -> Any:
    cursor = cell.Spreadsheet.createCursorByRange(cell)
    cursor.collapseToCurrentArray()
    return cursor


@contextmanager
def unnoticed(document: Any) -> Iterator[None]:
    """Leave no trace in the undo list or the modified flag, and calculate once, at the end."""
    modified, undo = document.isModified(), document.UndoManager
    undo.lock()
    document.addActionLock()
    try:
        yield
    finally:
        document.removeActionLock()
        undo.unlock()
        if not modified and document.isModified():
            document.setModified(False)


def _formulas(sheet: Any, wanted: re.Pattern[str]) -> Iterator[tuple[Any, bool]]:
    """Each cell or whole array whose formula matches."""
    arrays = set()
    for area in sheet.queryContentCells(CellFlags.FORMULA):
        for row, formulas in enumerate(area.getFormulaArray()):
            for column, formula in enumerate(formulas):
                if not wanted.search(formula):
                    continue
                cell = area.getCellByPosition(column, row)
                if not formula.startswith("{"):
                    yield cell, False
                    continue
                array = array_around(cell)
                if array.AbsoluteName not in arrays:
                    arrays.add(array.AbsoluteName)
                    yield array, True
