"""The sheets that Insert term sheet and Import document add to a workbook, in any host."""

from collections.abc import Callable, Sequence

from addin.cells.notation import Notation
from addin.importing.draft import Draft
from addin.pages import draft_page, market_page, template
from addin.pages.page import Page
from addin.pages.products import DESK_PRODUCTS, product_named
from addin.pages.terms_page import MarketSheet
from addin.sheets.layout import find_trades
from addin.sheets.market import is_market_sheet


def quotes_among(sheets: Sequence[MarketSheet]) -> MarketSheet | None:
    """Of the sheets that are named as a market is. Scenarios hold no quotes."""
    named = (s for s in sheets if is_market_sheet(s.name) and "scenario" not in s.name.lower())
    return next((sheet for sheet in named if not find_trades(sheet.grid)), None)


def can_offer_a_market(product: str, taken: Sequence[str]) -> bool:
    """`product` is empty for an import."""
    takes_quotes = not product or product_named(product) in DESK_PRODUCTS
    has_one = any(is_market_sheet(name) and "scenario" not in name.lower() for name in taken)
    return takes_quotes and not has_one


def inserted(
    product: str, taken: Sequence[str], notation: Notation, market: MarketSheet | bool
) -> list[Page]:
    """`market` is the workbook's, or whether to make one."""
    made, own = _market(market, lambda: template.example_market(product, notation))
    return [*made, template.term_sheet_template(product, taken, notation, market=own)]


def imported(
    drafts: Sequence[Draft], taken: Sequence[str], notation: Notation, market: MarketSheet | bool
) -> list[Page]:
    made, own = _market(market, lambda: draft_page.market_for(drafts, notation))
    return [*made, *draft_page.draft_pages(drafts, taken, notation, own)]


def _market(
    market: MarketSheet | bool, make: Callable[[], Page]
) -> tuple[list[Page], MarketSheet | None]:
    if market is True:
        page = make()
        return [page], MarketSheet(page.name, market_page.grid_of(page))
    return [], market or None
