"""The grid of an option on a risky bond."""

import math

from addin.cells.errors import CellError
from addin.engine.batches import Trade, measure_trades
from addin.formulas import market, shared
from addin.macros.declaration import Job
from addin.pages.report import PERCENT, Plot, Report, Table, headline, nearest, percent
from pricing import BondOptionValue, TermsError
from pricing.interface import Clock, likely_range, ticks

_RATES, _LEVERAGES = 8, 7
# Per 100. Two decimals are shown, and a map of full solves at the default would take minutes.
_ACCURACY = 0.004


def run(job: Job) -> Report:
    if job.settings["grid_date"] is not None:
        raise TermsError("grid_date is for a callable bond; an option's grid is today's")
    value: BondOptionValue = job.formula.value(job.terms)
    kind = job.terms["kind"]
    tables = [_values(job, value.strike_used), *_boundary(value, kind, job.terms["exercise"])]
    top = headline("Today, in money", {"Price": value.price, "Strike": value.strike_used})
    return Report("Grid", f"{job.terms['exercise'].title()} {kind} on a risky bond", tables, top)


def _values(job: Job, strike: float) -> Table:
    terms = {**job.terms, "strike": strike}
    if terms["method"] != "lattice":
        terms["accuracy"] = terms["accuracy"] or _ACCURACY
    if market.has_rate_curve(terms):
        raise TermsError(
            "the grid of a bond option runs over rate, which a curve replaces; give rate"
        )
    expiry = Clock(terms["valuation_date"]).years(terms["expiry"])
    rates = ticks(*likely_range(shared.cir_factor("rate", terms), expiry), _RATES).tolist()
    leverage = min(terms["leverage"], 1)
    leverages = ticks(max(leverage - 0.3, 0), min(leverage + 0.3, 1), _LEVERAGES).tolist()
    rows, reasons = [], []
    for rate in rates:
        rows.append([rate])
        for leverage in leverages:
            trade = Trade(job.formula, terms | {"rate": rate, "leverage": leverage})
            ((price,),) = measure_trades([trade], [None])
            reasons += [price.message] if isinstance(price, CellError) else []
            rows[-1].append(None if isinstance(price, CellError) else price)
            job.progress(0.9 * sum(len(row) - 1 for row in rows) / (len(rates) * len(leverages)))
    note = f"Each cell is the formula's price at the strike of {strike:,.4f}."
    return Table(
        "Value today, in money",
        ["Short rate \\ leverage", *map(percent, leverages)],
        rows,
        note + (f" An empty cell was refused: {reasons[0]}." if reasons else ""),
        [PERCENT, "#,##0.00" if terms["face"] >= 100 else None],
        heat=True,
        today=(nearest(rates, terms["rate"]), nearest(leverages, min(terms["leverage"], 1)) + 1),
    )


def _boundary(value: BondOptionValue, kind: str, exercise: str) -> list[Table]:
    points, side = value.exercise_boundary(), "above" if kind == "put" else "below"
    tables = []
    for name, held, unit in (
        ("leverage", "With the rate on its expected path.", "Debt over assets, %"),
        ("rate", "At today's leverage.", "Short rate, % a year"),
    ):
        levels = [getattr(point, name) for point in points]
        rows = [[p.years, x] for p, x in zip(points, levels, strict=True) if not math.isnan(x)]
        note = f"{held} Times with no boundary among likely levels are left out."
        if exercise == "european":
            note = f"{held} A European option is used at expiry only."
        if not rows:
            note = f"{held} At no time does the choice turn on the {name}, within likely levels."
        tables.append(
            Table(
                f"Exercise boundary: the {kind} is used {side} this {name}",
                ["Years", name.title()],
                rows,
                note,
                ["0.000", "0.0%" if name == "leverage" else PERCENT],
                Plot("lines", "Years from today", unit) if len(rows) > 1 else None,
            )
        )
    return tables
