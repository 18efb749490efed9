"""explain: the change in a book's value between two markets, by trade and by cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from addin.book import market_steps
from addin.book.cash import Cash, paid_between
from addin.book.chunks import in_chunks
from addin.book.market_steps import AFTER_THE_UNDERLYINGS, TIME, UNDERLYINGS
from addin.cells.errors import CellError
from addin.engine.batches import Trade, measure_trades
from addin.formulas import positions
from addin.macros.declaration import BookJob, Macro
from addin.pages.report import MONEY, Plot, RecordLine, Report, Table, prose
from addin.sheets.market import UNDERLYING, Market
from addin.sheets.reader import read
from addin.sheets.sheet_trade import SheetTrade
from pricing import PricingError, TermsError

_EARLIER, _CASH, _TODAY, _CHANGE = "Earlier value", "Cash paid", "Today's value", "Change"
_MOST_COLUMNS = 10
_METHOD = (
    "Each cause is a full repricing, in this order, so they sum to the change exactly. Time is "
    "before the cash that was paid. A trade's own quotes, and an issuer's call, stay as they are."
)


@dataclass
class _Line:
    trade: str
    currency: str
    # Each step that changed the trade, with its value after it.
    steps: list[str] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    cash: Cash = field(default_factory=Cash)
    failure: str = ""

    def causes(self) -> dict[str, float]:
        values = self.values + [0.0] * self.cash.is_repaid
        moves = zip([*self.steps[1:], TIME], values, values[1:], strict=False)
        causes = defaultdict[str, float](
            float, {step: after - before for step, before, after in moves}
        )
        causes[TIME] += self.cash.amount
        ends = {_EARLIER: values[0], _TODAY: values[-1], _CHANGE: values[-1] - values[0]}
        return causes | ends | {_CASH: 0.0 - self.cash.amount}


class _Repricings:
    def __init__(self, earlier: Market, today: Market) -> None:
        names = [section.name for section in today.named[UNDERLYING].values()]
        moves = {TIME: TIME} | {name: market_steps.of_underlying(name) for name in names}
        moves |= {step: step for step in (UNDERLYINGS, *AFTER_THE_UNDERLYINGS)}
        self.underlyings, self.lines, self._days = [*names, UNDERLYINGS], list[_Line](), set[Any]()
        self._markets = {_EARLIER: earlier} | {
            step: market_steps.between(earlier, today, list(moves.values())[:count])
            for count, step in enumerate(moves, 1)
        }
        # The last is today's own, so that the changes end on the book's value.
        self._markets[AFTER_THE_UNDERLYINGS[-1]] = today

    @property
    def span(self) -> str:
        return (
            " to ".join(map(str, sorted(self._days)))
            if len(set(map(type, self._days))) == 1
            else ""
        )

    def of(self, source: SheetTrade) -> Iterator[SheetTrade]:
        """The trade as it is read on each market that changes it. Its `part` is its line."""
        line = _Line(source.name or f"row {source.row + 1}", source.names.currency.upper())
        self.lines.append(line)
        try:
            for step, each in list(self._steps(source, line)):
                line.steps.append(step)
                yield replace(each, part=len(self.lines) - 1)
        except PricingError as error:
            line.failure = str(error)

    def _steps(self, source: SheetTrade, line: _Line) -> Iterator[tuple[str, SheetTrade]]:
        today, before = _well_read(source, ""), None
        own = {name.casefold() for name in source.names.underlyings} | {UNDERLYINGS.casefold()}
        for step, market in self._markets.items():
            if step in self.underlyings and step.casefold() not in own:
                continue
            assert source.read_with
            notation, reading = source.read_with
            fresh = SheetTrade(source.row, source.formula_cell, entries=source.entries)
            trade = _well_read(read(fresh, notation, replace(reading, market=market)), step)
            if before is None or trade.terms != before.terms:
                yield step, fresh
            if before is None:
                cash = paid_between(trade, today)
                line.cash = cash._replace(amount=positions.holding(trade.terms) * cash.amount)
                self._days |= {each.terms["valuation_date"] for each in (trade, today)}
            if line.cash.is_repaid:
                return
            before = trade


def _well_read(source: SheetTrade, step: str) -> Trade:
    if isinstance(source.trade, CellError):
        raise TermsError(
            f"On the earlier market, {source.trade.message}" if step else source.trade.message
        )
    if not positions.is_trade(source.trade.formula):
        raise TermsError(f"formula is {source.trade.formula.name}, which is no position")
    return source.trade


def _values(trades: Sequence[Trade | CellError]) -> list[Any]:
    """A failure is its reason."""
    (values,) = measure_trades(trades, [positions.POSITION_VALUE.name])
    return [value.message if isinstance(value, CellError) else value for value in values]


def _run(job: BookJob) -> Report:
    if job.earlier_market is None or job.market is None:
        raise TermsError(
            "explain needs today's market and an earlier one; give --market and --against, or add "
            "the sheets Market and Earlier market"
        )
    repricings = _Repricings(job.earlier_market, job.market)
    lines, each_step = repricings.lines, (each for t in job.trades for each in repricings.of(t))
    for source, value in in_chunks(_values, each_step, executor=job.executor):
        line = lines[source.part]
        if isinstance(value, str):
            line.failure = line.failure or f"At the step {line.steps[len(line.values)]}: {value}"
        line.values.append(0.0 if line.failure else value)
        job.progress(min((source.part + 1) / job.count, 1))
    failures = [f"{line.trade}: {line.failure}" for line in lines if line.failure]
    if len(failures) == len(lines):
        raise TermsError(
            f"No trade of the book could be explained. {failures[0]}"
            if lines
            else "The book has no trade."
        )
    tables = _tables(
        [line for line in lines if not line.failure], repricings.underlyings, len(failures)
    )
    if failures:
        tables.insert(1, prose("Trades that failed", failures))
    report = Report("Explain", "What moved the book", tables, failures=failures)
    report.subtitle = repricings.span and f"From {repricings.span}"
    report.record = {
        "Book": [RecordLine("trades", len(lines)), RecordLine("failed", len(failures))]
    }
    return report


def _tables(lines: list[_Line], underlyings: list[str], failed: int) -> list[Table]:
    causes = [line.causes() for line in lines]
    moved = [name for name in underlyings if any(name in own for own in causes)]
    by_underlying = [
        [line.trade, name, own[name]]
        for line, own in zip(lines, causes, strict=True)
        for name in moved
        if name in own
    ]
    is_wide = len(moved) > _MOST_COLUMNS
    for own in causes if is_wide else ():
        own[UNDERLYINGS] = sum(own.get(name, 0.0) for name in moved)
    steps = [TIME, _CASH, *([UNDERLYINGS] if is_wide else moved), *AFTER_THE_UNDERLYINGS]
    columns = [_EARLIER, *steps, _CHANGE, _TODAY]
    rows: list[Any] = [
        [line.trade, line.currency, *(own.get(name, 0.0) for name in columns)]
        for line, own in zip(lines, causes, strict=True)
    ]
    totals = {
        currency: {
            name: sum(row[n] for row in rows if row[1] == currency)
            for n, name in enumerate(columns, 2)
        }
        for currency in dict.fromkeys(line.currency for line in lines)
    }
    lacking = f" These totals lack {failed} failed {'trade' if failed == 1 else 'trades'}." * bool(
        failed
    )
    ends = _EARLIER, _CHANGE, _TODAY
    tables = [
        Table(
            "Totals",
            ["Currency", *ends],
            [[c or "(not stated)", *map(own.get, ends)] for c, own in totals.items()],
            f"Currencies are never added together.{lacking}",
            [None, MONEY],
        ),
        *(
            Table(
                f"Change by cause{f', {c}' * bool(c)}",
                ["Cause", "Change"],
                [[step, own[step]] for step in steps],
                _METHOD * (own is next(iter(totals.values()))),
                [None, MONEY],
                Plot("columns", "Cause", "Change"),
            )
            for c, own in totals.items()
        ),
        Table(
            "Change by trade", ["Trade", "Currency", *columns], rows, formats=[None, None, MONEY]
        ),
    ]
    long_list = Table(
        "Change by underlying",
        ["Trade", "Underlying", "Change"],
        by_underlying,
        formats=[None, None, MONEY],
    )
    return tables + [long_list] * is_wide


MACRO = Macro(
    name="explain",
    label="Explain the change",
    help="Split the change in this sheet's value since the sheet Earlier market by its causes.",
    icon="ChartTypeColumnInsertGallery",
    formulas=(),
    settings=(),
    run_on_book=_run,
)
