"""A trade as a sheet gives it, and how a caller wants it read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from addin.cells.blocks import Entry
from addin.cells.errors import CellError
from addin.cells.grids import Cell, is_blank
from addin.cells.names import key
from addin.cells.notation import Notation
from addin.engine.account import Line
from addin.engine.batches import Trade
from addin.formulas import FORMULAS_BY_KEY
from addin.formulas.declaration import Formula
from addin.sheets.market import Market
from addin.sheets.market_inputs import Names

NO_NAMES = Names()
_ID_LABELS = "id", "tradeid", "trade", "dealid", "reference", "ref", "name", "isin", "cusip"


@dataclass(slots=True)
class SheetTrade:
    """`trade` is its error if it cannot be read."""

    row: int
    formula_cell: Cell
    trade: Trade | CellError = field(default_factory=lambda: CellError(""))
    entries: list[Entry] = field(default_factory=list)
    measure: Cell = None
    # Everything that stops its reading.
    faults: list[str] = field(default_factory=list)
    # The cell of each input, by the name that messages start with.
    places: dict[str, str] = field(default_factory=dict)
    # The label that gave each input, and what became of every other row.
    sources: dict[str, str] = field(default_factory=dict)
    others: list[Line] = field(default_factory=list)
    # By label, why an input has no effect; and the overrides that have one.
    idle: dict[str, str] = field(default_factory=dict)
    effective: tuple[str, ...] = ()
    strict: bool = False
    aside: list[Entry] = field(default_factory=list)
    names: Names = NO_NAMES
    # Which term sheet or table of a file it is from.
    part: int = 0
    # How it was read, so that it can be read again on another market.
    read_with: "tuple[Notation, Reading] | None" = None

    @property
    def formula(self) -> Formula | None:
        """The one that it names, even if its terms cannot be read."""
        return FORMULAS_BY_KEY.get(key(str(self.formula_cell)))

    @property
    def name(self) -> str:
        """What the sheet calls it, if anything."""
        cells = {key(entry.label): entry.value for entry in self.entries}
        name = next((cells[label] for label in _ID_LABELS if not is_blank(cells.get(label))), "")
        return f"{name:.15g}" if isinstance(name, float) else str(name)

    @property
    def unused(self) -> list[str]:
        listed = (line.label for line in self.others if line.listed)
        return list(dict.fromkeys([*listed, *self.idle]))


@dataclass(frozen=True)
class Reading:
    overrides: Sequence[Entry] = ()
    # Whether a label is the caller's own, and so none of the trade's.
    aside: Callable[[Formula, str], bool] = lambda formula, label: False
    # The label of an input that may be left out or hold anything, since it is to be solved for.
    unknown: str = ""
    market: Market | None = None
    # In place of each trade's own.
    formula: str = ""


AS_WRITTEN = Reading()
