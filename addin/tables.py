"""The public entry for pandas."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from addin.cells.errors import VALUE, CellError
from addin.cells.notation import PLAIN
from pricing import PricingError


def price_table(frame: Any, measures: str | Sequence[str] | None = None, market: Any = None) -> Any:
    """Price a DataFrame with a `formula` column and a trade in each row.

    The result has the same index, a column for each measure, and `error`, which is empty for a
    trade that prices. `market` is a file, rows as on a Market sheet, or a mapping such as
    `{"rate": 0.04, "issuers": {"Example Bank": {"cds_curve": "80bp", "recovery": 0.4}}}`.
    """
    # Imported here, so that no cell waits for them.
    from addin.book.frames import priced_frame
    from addin.hosts.files.book import market_of
    from addin.hosts.files.sheet import FileError
    from addin.sheets.market import read_market

    try:
        is_file = isinstance(market, PathLike) or (isinstance(market, str) and "=" not in market)
        quotes = market_of(Path(market)) if is_file else read_market(market, PLAIN)
        return priced_frame(frame, measures, quotes)
    except FileError as error:
        raise CellError(VALUE, str(error)).exception() from None
    except PricingError as error:
        raise CellError.of(error).exception() from None
