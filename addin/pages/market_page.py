"""A workbook's one sheet of quotes: making it, and what a new term sheet can leave to it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from addin.cells.blocks import Entry
from addin.cells.grids import Grid, is_range
from addin.cells.notation import Notation
from addin.cells.numbers import to_number
from addin.cells.times import to_cell, to_time
from addin.engine.batches import Trade, valuation
from addin.formulas.declaration import Formula
from addin.pages.page import HEADING, INPUT, LABEL, NOTE, TITLE, Page, Patch
from addin.pages.terms_page import DATE
from addin.sheets.market import CURRENCY, ISSUER, UNDERLYING, Market, Section, read_market
from addin.sheets.reader import read
from addin.sheets.sheet_trade import Reading, SheetTrade
from addin.vocabulary.labels import label_for
from pricing import PricingError

NAME = "Market"
OFFER = (
    "This workbook has no sheet Market. Make one, so that its term sheets share their quotes? "
    "With No, the new sheet holds its own."
)
_OF_AN_ASSET = "spot", "vol", "skew", "dividend"
# The inputs that a market gives together.
_QUOTED = (
    ("valuation_date",),
    ("par_curve",),
    ("cds_curve", "loss"),
    ("rate_vol", "rate_speed"),
    ("spot_correlation",),
    _OF_AN_ASSET,
)
_LABELS = {
    **{"valuation_date": "Valuation Date", "par_curve": "Par Yields", "cds_curve": "CDS Spreads"},
    **{"loss": "Loss Given Default", "rate_vol": "Rate Volatility", "rate_speed": "Rate Speed"},
    **{"spot_correlation": "Asset Correlation", "spot": "Spot Price", "vol": "Volatility"},
    **{"skew": "Skew", "dividend": "Dividend Yield"},
}
_FORMATS = {"valuation_date": DATE, "spot": "#,##0.00"}
_FORMATS |= dict.fromkeys(("spot_correlation", "rate_speed"), "General")
_TENORS, _CDS_TENORS = ("3M", "2Y", "5Y", "10Y", "30Y"), ("1Y", "5Y", "10Y")
_EXAMPLE_ISSUER, _EXAMPLE_INDEX = "Example Bank", "Example 500"
_RATE_MODEL = {"rate_vol": 0.009, "rate_speed": 0.03}


def of_example(formula: Formula, terms: Mapping[str, Any], notation: Notation) -> Page:
    header, *rows = terms.get("underlyings") or [("name", *_OF_AN_ASSET)]
    assets = [dict(zip(header, row, strict=True)) for row in rows]
    assets += [{"name": _EXAMPLE_INDEX, **terms}] * ("spot" in terms)
    issuers = [{"name": _EXAMPLE_ISSUER, **terms}] * ("cds_curve" in terms)
    return _page({**_RATE_MODEL, **terms}, issuers, assets, "Illustrative quotes. ", notation)


def to_fill_in(issuer: str, underlyings: Sequence[str], notation: Notation) -> Page:
    """For an imported trade. It has no quote, since any would pass for a real one."""
    common: dict[str, Any] = dict.fromkeys(["valuation_date", "rate_vol"][: 1 + (not underlyings)])
    common |= {"par_curve": [[tenor, None] for tenor in _TENORS]}
    common |= {"spot_correlation": None} if len(underlyings) > 1 else {}
    credit = {"name": issuer, "cds_curve": [[tenor, None] for tenor in _CDS_TENORS], "loss": None}
    assets = [{"name": name, **dict.fromkeys(_OF_AN_ASSET)} for name in underlyings]
    return _page(common, [credit] * bool(issuer), assets, "", notation)


def _page(
    common: Mapping[str, Any],
    issuers: Sequence[Mapping[str, Any]],
    assets: Sequence[Mapping[str, Any]],
    remark: str,
    notation: Notation,
) -> Page:
    page, row = Page(NAME, [2, 26, 24, 12]), 3
    note = f"{remark}Rows below a name belong to it. Add further names at the end."
    page.patches += [Patch(0, 1, [["Market quotes"]], TITLE), Patch(1, 1, [[note]], NOTE)]
    shared = "valuation_date", "par_curve", "rate_vol", "rate_speed", "spot_correlation"
    sections = [("", common, shared), *(("Issuer", own, ("cds_curve", "loss")) for own in issuers)]
    for kind, quotes, names in (*sections, *(("Underlying", own, _OF_AN_ASSET) for own in assets)):
        if kind:
            page.patches.append(Patch(row + 1, 1, [[kind, quotes["name"], None]], HEADING))
            row += 2
        for name in filter(quotes.__contains__, names):
            value = quotes[name]
            rows = list(map(list, value)) if is_range(value) else [[value]]
            rows = [[float(to_cell(value, notation))]] if isinstance(value, date) else rows
            page.patches.append(Patch(row, 1, [[_LABELS[name]]], LABEL))
            # Calc adds a percent sign to whatever is typed in a cell that is formatted for one.
            number = _FORMATS.get(name, "General" if rows[0][-1] is None else "0.000%")
            page.patches.append(Patch(row, 2, rows, INPUT, number))
            row += len(rows)
    page.printed = row, len(page.widths) + 2
    return page


def grid_of(page: Page) -> list[list[Any]]:
    """The cells that a page has once it is on a sheet."""
    cells = {
        (patch.top + down, patch.left + across): cell
        for patch in page.patches
        for down, row in enumerate(patch.rows)
        for across, cell in enumerate(row)
    }
    height, width = (max(places) + 1 for places in zip(*cells, strict=True))
    return [[cells.get((row, column)) for column in range(width)] for row in range(height)]


class Quotes:
    def __init__(self, grid: Grid, notation: Notation) -> None:
        self._market = read_market(grid, notation) or Market(notation)

    @property
    def day(self) -> date | None:
        days = (e.value for e in self._market.common.entries if "valuation" in e.label.lower())
        with suppress(PricingError, StopIteration):
            if isinstance(day := to_time("", next(days), self._market.notation), date):
                return day
        return None

    def serving(
        self, formula: Formula, terms: Mapping[str, Any]
    ) -> tuple[dict[str, str], dict[str, Any]]:
        """An example on this market's first names, without the quotes that the market has."""
        firsts = ((kind, self._sections(kind)[:1]) for kind in (ISSUER, CURRENCY))
        names = {kind.capitalize(): each.name for kind, first in firsts for each in first}
        kept = dict(terms)
        for group in _QUOTED:
            fewer = {name: value for name, value in kept.items() if name not in group}
            named = dict(names)
            if group is _OF_AN_ASSET:
                self._move_to_own_assets(formula, fewer, named)
            if fewer != kept and self._is_enough(formula, named | fewer):
                kept, names = fewer, named
        return names, kept

    def _sections(self, kind: str) -> list[Section]:
        return list(self._market.named[kind].values())

    def _move_to_own_assets(
        self, formula: Formula, terms: dict[str, Any], names: dict[str, str]
    ) -> None:
        """Each is struck at its spot."""
        spots = {s.name: self._spot(formula, s.entries) for s in self._sections(UNDERLYING)}
        struck: list[Any] = [[name, spot] for name, spot in spots.items() if spot]
        if "underlyings" in terms and len(struck) > 1:
            terms["underlyings"] = [["name", "initial_level"], *struck][: len(terms["underlyings"])]
        elif "initial_level" in terms and struck:
            names["Underlying"], terms["initial_level"] = struck[0]

    def _spot(self, formula: Formula, entries: Iterable[Entry]) -> float | None:
        for entry in entries:
            if (label := label_for(formula, entry.label)) and label.name == "spot":
                with suppress(PricingError):
                    return float(to_number("", entry.value, self._market.notation))
        return None

    def _is_enough(self, formula: Formula, terms: Mapping[str, Any]) -> bool:
        entries = [Entry(label, value) for label, value in terms.items()]
        source = SheetTrade(0, formula.name, entries=entries)
        trade = read(source, self._market.notation, Reading(market=self._market)).trade
        with suppress(PricingError):
            return isinstance(trade, Trade) and bool(valuation(*trade))
        return False
