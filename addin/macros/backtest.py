"""backtest: what the same note would have paid, had it been struck on each past day."""

from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from addin.cells import kinds, note_tables
from addin.cells.headed import Table as Columns
from addin.cells.names import key, listed
from addin.formulas import note_valuation
from addin.macros.declaration import NOTES, Job, Macro
from addin.macros.sentences import asset_names
from addin.pages.report import PERCENT, WHOLE, Plot, Report, Table
from pricing import OutOfRangeError, TermsError, limits
from pricing.interface import Backtest, RangeCoupons, StructuredNoteValue, backtest

_LONGEST_GAP, _WORST_SHOWN = 14, 10
_Closes = dict[date, float]


def _run(job: Job) -> Report:
    valued = note_valuation.value(job.terms)
    series = _series(job, valued)
    days = sorted(set[date]().union(*series))
    closes = np.array([[own.get(day, np.nan) for day in days] for own in series])
    ordinals = np.array([day.toordinal() for day in days])
    found = backtest(valued.note, valued.model.spots.tolist(), ordinals, closes)
    job.progress(1.0)
    rows = _rows([days[start] for start in found.starts], found)
    shares = found.was_called, found.lost_principal, found.missed_a_coupon
    top = Table(
        "Back-test",
        ["Starts", "Called", "Lost principal", "Missed a coupon", "Mean return", "Worst return"],
        [
            [
                len(rows),
                *(float(each.mean()) for each in (*shares, found.returns)),
                found.returns.min(),
            ]
        ],
        " ".join(_remarks(valued, rows[0][0], rows[-1][0])),
        [WHOLE, PERCENT],
    )
    headings = ["Start", "Return", "Coupons", "Principal", "Years held", "Outcome"]
    formats = [None, PERCENT, "0.00"]
    note = (
        "Coupons and principal are per 100. A return is for the whole life, with nothing "
        "reinvested."
    )
    worst = sorted(rows, key=lambda row: row[1])[:_WORST_SHOWN]
    plot = Plot("points", "Start", "Return", series=1)
    tables = [
        top,
        Table("The worst starts", headings, worst, note, formats),
        Table("Return of each start", headings, rows, "", formats, plot, printed=False),
    ]
    return Report("Back-test", "The note on each past day", tables)


def _rows(starts: list[date], found: Backtest) -> list[list[Any]]:
    at_maturity = np.where(found.lost_principal, "lost principal", "matured")
    outcomes = np.where(found.was_called, "called", at_maturity)
    columns = found.returns, found.coupons, found.principal, found.years, outcomes
    return list(map(list, zip(starts, *(column.tolist() for column in columns), strict=True)))


def _remarks(valued: StructuredNoteValue, first: date, last: date) -> list[str]:
    remarks = [
        f"The note is struck on each day from {first} to {last}, with its dates moved along.",
        "These starts overlap, so they are far fewer independent trials, and they are no forecast.",
        "The issuer is taken never to default.",
    ]
    if any(row.call_price for row in valued.resolved.schedule.rows):
        remarks.append("The issuer's call is taken as not made, which flatters the return.")
    if valued.note.knock_in_watch == "continuous":
        remarks.append("The barrier is watched on closes alone, so a touch within a day is missed.")
    return remarks


def _series(job: Job, valued: StructuredNoteValue) -> list[_Closes]:
    """Of each asset, and then of a range's rate."""
    history, notation = job.history, job.notation
    if history is None:
        raise TermsError(
            "backtest needs past closes; give --history, or add a sheet History with dates and a "
            "column for each underlying"
        )
    names, coupons = asset_names(job, valued), valued.note.coupons
    has_rate = isinstance(coupons, RangeCoupons) and bool(coupons.ranges[-1].rate_index)
    if (
        has_rate
        and not names
        and sum(any(c is not None for c in x) for x in zip(*history, strict=False)) < 3
    ):
        points = kinds.RATE_HISTORY.convert("history", history, notation)
        return [_checked("the rate", points, limits.RATE)]
    found = note_tables.FIXINGS.convert("history", history, notation)
    columns = next(iter(found)) if isinstance(found, Columns) else {}
    if not columns and len(names) + has_rate == 1:
        return [_checked(names[0], found, limits.AMOUNT)]
    by_key = {key(heading).removesuffix("close"): points for heading, points in columns.items()}
    # Assets with no names of their own take the columns in order.
    if names and names[0].startswith("Underlying ") and len(columns) == len(names) + has_rate:
        by_key = dict(zip([*map(key, names), "rate"], columns.values(), strict=False))
    for name in [*names, *["rate"] * has_rate]:
        if key(name) not in by_key:
            has = listed(columns, 60) or "one column of closes"
            raise TermsError(f"history has {has}, but not {name}; add a column under that name")
    assets = [_checked(name, by_key[key(name)], limits.AMOUNT) for name in names]
    return assets + [_checked("the rate", by_key.get("rate"), limits.RATE) for _ in range(has_rate)]


def _checked(name: str, points: Any, limit: limits.Limit) -> _Closes:
    closes: _Closes = {}
    for day, level in points:
        if not isinstance(day, date):
            raise TermsError(f"history has the time {day:.10g}; give real dates")
        if closes.setdefault(day, level) != level:
            raise TermsError(f"history has two closes of {name} on {day}; keep one")
    if not closes:
        raise TermsError(f"history has no close of {name}; add them")
    for day in (min(closes, key=closes.__getitem__), max(closes, key=closes.__getitem__)):
        limit.check(f"the close of {name} on {day} in history", closes[day])
    for before, day in pairwise(sorted(closes)):
        if (day - before).days > _LONGEST_GAP:
            raise OutOfRangeError(
                f"history has no close of {name} between {before} and {day}; give daily closes"
            )
    return closes


MACRO = Macro(
    name="backtest",
    label="Back-test",
    help="Show what this note would have paid, struck on each past day of the sheet History.",
    icon="ChartTypeLineInsertGallery",
    formulas=NOTES,
    settings=(),
    run=_run,
)
