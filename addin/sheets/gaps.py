"""Empty cells among a table's quantities and sides, whose defaults may not be what was meant."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from addin.cells.grids import Cell, Grid, is_blank
from addin.cells.notation import Notation
from addin.engine.account import Line
from addin.formulas.declaration import Formula
from addin.sheets.sheet_trade import SheetTrade
from addin.vocabulary.labels import label_for
from pricing import PricingError


class PositionGaps:
    def __init__(
        self, grid: Grid, rows: Sequence[int], header: Sequence[Cell], notation: Notation
    ) -> None:
        self._grid, self._rows, self._header, self._notation = grid, rows, header, notation
        self._filled: dict[Formula, dict[str, str]] = {}

    def of(self, trade: SheetTrade) -> Iterator[Line]:
        """A line for `unused` for each gap of a trade that has been read."""
        if (formula := trade.formula) is None:
            return
        if formula not in self._filled:
            self._filled[formula] = dict(self._filled_by_others(formula))
        for name, heading in self._filled[formula].items():
            if name in trade.sources or name in trade.places:
                continue
            if name == "side":
                yield Line(f"{heading} (empty, so buy)", name, "buy", True)
            elif "face" not in trade.sources:
                yield Line(f"{heading} (empty, so 1)", name, 1.0, True)

    def _filled_by_others(self, formula: Formula) -> Iterator[tuple[str, str]]:
        """A book that marks only its sales has no gap in its sides."""
        for column, heading in enumerate(self._header):
            label = None if is_blank(heading) else label_for(formula, str(heading))
            if label is None or label.name not in ("quantity", "side"):
                continue
            for cell in (self._grid[row][column] for row in self._rows):
                with suppress(PricingError):
                    if (
                        not is_blank(cell)
                        and label.kind.value_of(label.name, cell, self._notation) != "sell"
                    ):
                        yield label.name, str(heading)
                        break
