"""risk: the value and the risk of a whole book, and its profit in each scenario."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from addin.book.chunks import in_chunks
from addin.book.scenarios import Scenario, scenarios_of
from addin.book.trade_risk import TradeRisk, risks
from addin.cells.grids import quoted
from addin.engine.account import NOTHING, unused_text
from addin.macros.declaration import BookJob, Macro
from addin.pages.report import MONEY, TEXT, Plot, RecordLine, Report, Table, prose
from addin.sheets.market import name_key
from addin.sheets.market_inputs import Names
from pricing import TermsError
from pricing.interface import KEY_TENORS, tenor_name

_UNSTATED, _MOST_BARS, _NEAR = "(not stated)", 20, 0.1


class _Line(NamedTuple):
    trade: str
    names: Names
    unused: str
    risk: Any  # a TradeRisk, or the reason why there is none

    @property
    def currency(self) -> str:
        return self.names.currency.upper() or _UNSTATED


def _run(job: BookJob) -> Report:
    scenarios, lines = scenarios_of(job.market), list[_Line]()
    results = in_chunks(
        risks,
        job.trades,
        scenarios,
        executor=job.executor,
        tick=lambda n: job.progress(min(n / job.count, 1)),
    )
    for source, risk in results:
        name = source.name or f"row {source.row + 1}"
        lines.append(_Line(name, source.names, unused_text(source.unused), risk))
    good = [line for line in lines if isinstance(line.risk, TradeRisk)]
    failed = [line for line in lines if not isinstance(line.risk, TradeRisk)]
    if not good:
        raise TermsError(
            f"No trade of the book could be priced. {failed[0].trade}: {failed[0].risk}"
            if failed
            else "The book has no trade."
        )
    kept = [n for n, scenario in enumerate(scenarios) if _moves_a_trade(scenario, n, good)]
    books = _grouped(good, lambda line: line.currency)
    tables = [_totals(books, failed)]
    for currency, own in books.items():
        lacking = _lacking(sum(line.currency in (currency, _UNSTATED) for line in failed))
        where = "" if list(books) == [_UNSTATED] else f", {currency}"
        parts = (
            _scenarios(own, scenarios, kept),
            _by_tenor(own),
            _by_issuer(own),
            _by_underlying(own),
            _model_risks(own),
        )
        tables += [replace(t, name=t.name + where, note=t.note + lacking) for t in parts if t.rows]
    problems = [[line.trade, line.risk] for line in failed]
    problems += [
        [line.trade, f"In {quoted(scenarios[n].name)}: {line.risk.profits[n]}"]
        for line in good
        for n in kept
        if isinstance(line.risk.profits[n], str)
    ]
    if problems:
        tables.insert(1, Table("Trades that failed", ["Trade", "Reason"], problems, formats=[TEXT]))
    report = Report(
        "Risk", "Risk of the book", [*tables, *_near_barriers(good), *_remarks(good), _trades(good)]
    )
    days = sorted(
        {
            str(line.risk.valuation_date)
            for line in good
            if isinstance(line.risk.valuation_date, date)
        }
    )
    report.subtitle = (
        f"Valued on {' to '.join(dict.fromkeys(days[:1] + days[-1:]))}"
        if days
        else "Its trades have no date"
    )
    report.record = {"Book": [RecordLine("trades", len(lines)), RecordLine("failed", len(failed))]}
    report.failures = [f"{trade}: {reason}" for trade, reason in problems]
    return report


def _moves_a_trade(scenario: Scenario, number: int, lines: Sequence[_Line]) -> bool:
    can_move = frozenset().union(*(line.risk.moved_by for line in lines))
    idle = [name for name in scenario.shifts if name not in can_move]
    moves = any(line.risk.profits[number] for line in lines)
    if not scenario.is_usual and (idle or not moves):
        raise TermsError(
            f"scenario {quoted(scenario.name, 40)} has {(idle or list(scenario.shifts))[0]}, which "
            "moves no trade of the book; correct it, or remove it"
        )
    return moves


def _grouped(items: Iterable[Any], name_of: Callable[[Any], str]) -> dict[str, list[Any]]:
    """Under the first spelling of each name."""
    groups, spellings = defaultdict[str, list[Any]](list), dict[str, str]()
    for item in items:
        name = name_of(item) or _UNSTATED
        groups[spellings.setdefault(name_key(name), name)].append(item)
    return groups


def _lacking(count: int) -> str:
    return f" These totals lack {count} failed {'trade' if count == 1 else 'trades'}." * bool(count)


def _figures(lines: Sequence[_Line]) -> list[float]:
    rows = [(r.value, r.credit_charge, sum(r.dv01), r.cs01) for r in (line.risk for line in lines)]
    return np.sum(rows, axis=0).tolist()


def _totals(books: dict[str, list[_Line]], failed: Sequence[_Line]) -> Table:
    return Table(
        "Totals",
        ["Currency", "Trades", "Value", "Credit charge", "DV01", "CS01"],
        [[currency, len(own), *_figures(own)] for currency, own in books.items()],
        f"Currencies are never added together.{_lacking(len(failed))}",
        [None, "#,##0", MONEY],
    )


def _scenarios(lines: Sequence[_Line], scenarios: Sequence[Scenario], kept: Sequence[int]) -> Table:
    rows = []
    for number in kept:
        profits = [line.risk.profits[number] for line in lines]
        figures = [profit for profit in profits if not isinstance(profit, str)]
        lacks = len(profits) - len(figures)
        rows.append(
            [scenarios[number].name + f" (lacks {lacks})" * bool(lacks), float(sum(figures))]
        )
    note = "The change in value when every trade is repriced in the shifted market."
    return Table(
        "Scenarios",
        ["Scenario", "Profit"],
        rows,
        note,
        [None, MONEY],
        Plot("columns", "Scenario", "Profit", _MOST_BARS),
    )


def _by_tenor(lines: Sequence[_Line]) -> Table:
    totals = np.sum([line.risk.dv01 for line in lines], axis=0).tolist()
    return Table(
        "DV01 by tenor",
        ["Tenor", "DV01"],
        [*map(list, zip(map(tenor_name, KEY_TENORS), totals, strict=True)), ["Total", sum(totals)]],
        "The fall in value when that zero rate rises by a basis point.",
        [None, MONEY],
        Plot("columns", "Tenor", "DV01", len(totals)),
    )


def _by_issuer(lines: Sequence[_Line]) -> Table:
    def row(name: str, own: Sequence[_Line]) -> list[Any]:
        losses, (value, charge, _, cs01) = (
            [line.risk.loss_on_default for line in own],
            _figures(own),
        )
        return [name, cs01, "needs loss" if None in losses else sum(losses), value, charge]

    rows = [row(*group) for group in _grouped(lines, lambda line: line.names.issuer).items()]
    rows.sort(key=lambda each: -abs(each[1]))
    return Table(
        "Credit by issuer",
        ["Issuer", "CS01", "Loss on default", "Value", "Credit charge"],
        [*rows, row("Total", lines)],
        "The fall in value when its spread rises by a basis point, and if it defaults now.",
        [None, MONEY],
        Plot("columns", "Issuer", "CS01", min(len(rows), _MOST_BARS), series=1),
    )


def _by_underlying(lines: Sequence[_Line]) -> Table:
    pairs = (
        p for line in lines for p in zip(line.names.underlyings, line.risk.exposures, strict=False)
    )
    rows = [
        [name, *np.sum([exposure for _, exposure in own], axis=0)[[1, 2, 0, 3]].tolist()]
        for name, own in _grouped(pairs, lambda pair: pair[0]).items()
    ]
    total = [
        "Total",
        *(None if n == 3 else sum(float(row[n]) for row in rows) for n in range(1, 5)),
    ]
    return Table(
        "Delta and vega by underlying",
        ["Underlying", "Delta, for 1%", "Vega, for a point", "Delta, in units", "Gamma, for 1%"],
        [*rows, total] if rows else [],
        "The gain when its level rises by 1%, and when its volatility rises by a point. "
        "Gamma is the change in the first for that rise.",
        [None, MONEY],
        Plot("columns", "Underlying", "Gain", min(len(rows), _MOST_BARS), series=2),
    )


def _model_risks(lines: Sequence[_Line]) -> Table:
    names = (
        "Correlation, for a point",
        "Skew, for a point",
        "The rate's volatility, for a basis point",
    )
    totals = np.sum([line.risk.model_risks for line in lines], axis=0).tolist()
    return Table(
        "Correlation, skew and rate volatility",
        ["Rise in", "Gain"],
        [[name, total] for name, total in zip(names, totals, strict=True) if total],
        "Every pair, or every underlying, moves together. Only notes count for the first two.",
        [None, MONEY],
    )


def _near_barriers(lines: Sequence[_Line]) -> list[Table]:
    notes = [(line, line.risk.barrier) for line in lines if line.risk.barrier]
    rows: list[Any] = [
        [line.trade, name, distance, _underlying_named(line, worst), observed, line.risk.value]
        for line, (name, distance, worst, observed) in notes
        if abs(distance) <= _NEAR
    ]
    table = Table(
        "Notes near a barrier",
        ["Trade", "Barrier", "Move to reach it", "Worst underlying", "Next observation", "Value"],
        sorted(rows, key=lambda row: abs(row[2])),
        f"Those whose nearest barrier is within {_NEAR:.0%}."
        if rows
        else f"None is within {_NEAR:.0%} of one.",
        [
            None,
            None,
            "0.0%",
            None,
            "yyyy-mm-dd" if rows and isinstance(rows[0][4], date) else "0.00",
            MONEY,
        ],
    )
    return [table] if notes else []


def _underlying_named(line: _Line, name: str) -> str:
    """A note with no table of underlyings only numbers them."""
    numbered = {f"Underlying {n}": own for n, own in enumerate(line.names.underlyings, 1) if own}
    return numbered.get(name, name)


def _remarks(lines: Sequence[_Line]) -> list[Table]:
    said = {
        "Caveats": [
            f"{line.trade}: {line.risk.caveats}" for line in lines if line.risk.caveats != NOTHING
        ],
        "Rows that had no part in a price": [
            f"{line.trade}: {line.unused}" for line in lines if line.unused != NOTHING
        ],
    }
    return [prose(name, sentences) for name, sentences in said.items() if sentences]


def _trades(lines: Sequence[_Line]) -> Table:
    return Table(
        "Trades",
        [
            "Trade",
            "Currency",
            "Value",
            "Credit charge",
            "DV01",
            "CS01",
            "Loss on default",
        ],
        [
            [
                line.trade,
                line.currency,
                *_figures([line]),
                line.risk.loss_on_default,
            ]
            for line in lines
        ],
        formats=[None, MONEY],
    )


MACRO = Macro(
    name="risk",
    label="Risk report",
    help="Report the value, the risk and the scenarios of all the trades on this sheet.",
    icon="PivotTableInsert",
    formulas=(),
    settings=(),
    run_on_book=_run,
)
