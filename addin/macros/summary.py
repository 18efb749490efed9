"""summary: one page to decide on a note by."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from addin.engine.account import NOTHING
from addin.engine.batches import valuation
from addin.formulas import note_valuation
from addin.formulas.caveats import caveats
from addin.macros.declaration import NOTES, Job, Macro
from addin.macros.sentences import asset_names, sentences
from addin.pages.report import PERCENT, Plot, Report, Table, percent, prose
from pricing.interface import StructuredNoteValue, VolSurface, show

_PRICE, _POINT = "0.00", 0.01
_RECOVERIES = {
    "riskless_note": "the riskless note",
    "market_value": "its market value",
    "face": "face",
}


def _run(job: Job) -> Report:
    valued = valuation(job.formula, job.terms)
    if not isinstance(valued, StructuredNoteValue):
        valued = note_valuation.value(job.terms)
    tables = [prose("Terms", sentences(job, valued)), _price(job, valued), _parts(valued)]
    job.progress(0.4)
    tables += [_underlyings(job, valued)] if valued.note.assets else []
    job.progress(0.8)
    doubts = [
        f"{each[0].upper()}{each[1:]}." for each in caveats(job.formula, job.terms, lambda: valued)
    ]
    unused = job.source.unused if job.source else []
    doubts += [f"Not in the price: {', '.join(unused)}."] if unused else []
    tables += [prose("Market", list(_market(job, valued))), prose("Caveats", doubts or [NOTHING])]
    charts = [*[_repayment(valued)] * bool(valued.note.assets), _outcomes(valued)]
    job.progress(1.0)
    issuer = job.source.names.issuer if job.source else ""
    title = f"A note of {issuer}" if issuer else "The note"
    return Report("Summary", title, [*tables, *charts], is_one_page=True, charts_after=3)


def _price(job: Job, valued: StructuredNoteValue) -> Table:
    estimate = job.terms["estimated_value"]
    figures = {
        "Price, with accrued": (valued.price_per_100, _PRICE),
        "Issuer's estimated value": ("not given" if estimate is None else estimate, _PRICE),
        "Numerical error": (valued.solver.error_estimate, "0.000"),
        "Expected life": (valued.expected_life, "0.0"),
        "Chance of a loss": (valued.loss_probability, "0.0%"),
    }
    values, formats = zip(*figures.values(), strict=True)
    note = (
        "Per 100, and in years. Chances are risk-neutral, leave default aside, and are no forecast."
    )
    return Table("Price", list(figures), [values], note, formats)


def _parts(valued: StructuredNoteValue) -> Table:
    note, rows = valued.note, valued.resolved.schedule.rows
    has_gain = any(
        (row.autocall_price or 100) > 100 or (row.call_price or 100) > 100 for row in rows
    )
    has_gain |= any(row.repayment > 1 for row in valued.payoff_table) if note.assets else False
    loss = "Loss, net of gains" if has_gain else "Loss of principal"
    return Table(
        "What the price is made of",
        ["Issuer's bond", "Coupons", loss, "Credit charge", "Price"],
        [[*valued.parts, valued.price_per_100]],
        "The bond repays 100 when the note ends. The first three are as if the issuer could not "
        "default.",
        [_PRICE],
    )


def _underlyings(job: Job, valued: StructuredNoteValue) -> Table:
    model, per_100, rows = valued.model, 100 / valued.note.face, []
    vols = model.typical_vols(valued.flows.horizon).tolist()
    for name, (_, delta, gamma, vega), own, vol in zip(
        asset_names(job, valued), valued.greeks, model.market.underlyings, vols, strict=True
    ):
        move, kind = (
            _POINT * float(own.spot),
            "smile" if isinstance(own.vol, VolSurface) else "flat",
        )
        greeks = delta * move, gamma * move**2, vega * _POINT
        rows.append(
            [
                name,
                float(own.spot),
                f"{vol:.1%}, {kind}",
                float(own.dividend),
                *(per_100 * x for x in greeks),
            ]
        )
    return Table(
        "Underlyings and their Greeks",
        ["Underlying", "Spot", "Volatility", "Dividend yield", "Delta", "Gamma", "Vega"],
        rows,
        "Per 100: the gain for a rise of 1%, the change in that gain, and the gain for a point of "
        "volatility.",
        [None, "#,##0.00", None, PERCENT, "0.000", "0.0000", "0.000"],
    )


def _market(job: Job, valued: StructuredNoteValue) -> Iterator[str]:
    model, years, day = valued.model, valued.flows.horizon or 1.0, job.terms["valuation_date"]
    sources = job.source.sources.values() if job.source else ()
    whose = (
        "the workbook's market"
        if any("market" in each for each in sources)
        else "the term sheet's own"
    )
    yield f"The quotes are {whose}" + (
        f", of {day}." if isinstance(day, date) else ", with no date."
    )
    rate = -math.log(float(model.discount(years))) / years
    volatility = (
        f", with a normal volatility of {model.market.rate_vols[0]:.2%}" if model.factors else ""
    )
    yield f"The riskless zero rate to maturity is {rate:.3%}{volatility}."
    if model.market.loss and valued.default_probability:
        yield (
            f"The issuer defaults by maturity with a chance of {valued.default_probability:.1%}, "
            "and "
            f"{percent(float(model.market.loss))} of {_RECOVERIES[model.recovery_of]} is then lost."
        )
    if model.market.spread:
        yield (
            f"Payments are discounted at a spread of {1e4 * float(model.market.spread):.0f} basis "
            "points."
        )
    if model.assets > 1:
        pairs = model.correlations[model.factors :, model.factors :][
            np.triu_indices(model.assets, 1)
        ]
        span = " to ".join(dict.fromkeys(f"{x:.2f}" for x in (pairs.min(), pairs.max())))
        yield f"The underlyings' correlation is {span}."


def _repayment(valued: StructuredNoteValue) -> Table:
    rows: list[Any] = [list(row) for row in valued.payoff_table]
    count = 2 + any(row[1] != row[2] for row in rows)
    return Table(
        "Repayment at maturity",
        ["Final performance", "Repaid", "Repaid if knocked in before"][:count],
        [row[:count] for row in rows],
        formats=["0%"],
        plot=Plot("lines", "Final performance", "Share of face"),
        printed=False,
    )


def _outcomes(valued: StructuredNoteValue) -> Table:
    called, rows = 0.0, []
    for payment, coupon, call, knocked_in in valued.outcomes:
        called += call
        rows.append([show(payment), coupon, called, knocked_in])
    headings = ["Payment", "Coupon paid", "Called by then", "Knocked in by then"]
    kept = [0, *(n for n in (1, 2, 3) if any(row[n] for row in rows))]
    kept += [1] * (len(kept) == 1)
    return Table(
        "Risk-neutral chances",
        [headings[n] for n in kept],
        [[row[n] for n in kept] for row in rows],
        formats=[None, "0%"],
        plot=Plot("trend" if len(rows) > 2 else "columns", "Payment", "Chance"),
        printed=False,
    )


MACRO = Macro(
    name="summary",
    label="Summary",
    help="Put this note's terms, price, chances and risk on one page.",
    icon="FilePrintPreview",
    formulas=NOTES,
    settings=(),
    run=_run,
)
