"""The grid of a note: its value across the market, and where it is called."""

from typing import Any

import numpy as np

from addin.formulas import note_valuation
from addin.macros.declaration import Job
from addin.pages.report import PERCENT, Plot, Report, Table, headline, nearest, percent
from pricing import TermsError
from pricing.interface import Shock, StructuredNoteValue, ticks

_PRICE, _LEVEL_COLUMNS = "#,##0.00", 10
# By method, how many moves of the first input to price. Each cell is a full solve.
_RUNGS = {"paths": 7, "finite differences": 9}
_USUAL_RUNGS = 13


def run(job: Job) -> Report:
    if job.settings["grid_date"] is not None:
        raise TermsError("grid_date is for callable bonds; a note's map is of today, so remove it")
    value = note_valuation.value(job.terms)
    on_assets = "spot" in job.terms
    tables = _value_tables(job, value, on_assets)
    if regions := value.solver.call_regions():
        tables.append(_call_region(value, regions, on_assets))
    straight = 100 * value.straight_price / value.note.face
    top = headline(
        "Today, per 100", {"Price": value.price_per_100, "If it cannot end early": straight}
    )
    return Report("Grid", f"{job.formula.name} across the market", tables, top)


def _value_tables(job: Job, value: StructuredNoteValue, on_assets: bool) -> list[Table]:
    count = _RUNGS.get(value.solver.method, _USUAL_RUNGS)
    if on_assets:
        down, across = ("spot", np.linspace(-0.48, 0.24, count)), ("rate", (-0.01, 0.0, 0.01))
        heading, levels, number = (
            "Spot",
            value.model.market.underlyings[0].spot * (1 + down[1]),
            _PRICE,
        )
    else:
        step = value.model.market.rate_vols[0] / 4
        down, across = ("rate", np.linspace(-0.03, 0.03, count)), ("rate_vol", (-step, 0.0, step))  # type: ignore[assignment]
        heading, levels, number = "Shift of rates", down[1], PERCENT
    prices: list[list[Any]] = []
    straight = []
    for move in down[1].tolist():
        shocked = [value.shocked(Shock(**{down[0]: move, across[0]: other})) for other in across[1]]
        prices.append([each.price_per_100 for each in shocked])
        straight.append(100 * shocked[1].straight_price / value.note.face)
        job.progress(len(prices) / (count + 1))
    name = "shift of rates" if on_assets else "shift of rate_vol"
    note = "Each cell is a full solve." + " All the assets move together." * (
        len(value.note.assets) > 1
    )
    return [
        Table(
            "Price per 100 today",
            [f"{heading} \\ {name}", *map(percent, across[1])],
            np.column_stack([levels, prices]).tolist(),
            note,
            [number, _PRICE],
            heat=True,
            today=(nearest(down[1], 0.0), 2),
        ),
        Table(
            f"Price against {heading.lower()}",
            [heading, "Note", "If it cannot end early"],
            np.column_stack([levels, np.array(prices)[:, 1], straight]).tolist(),
            "",
            [number, _PRICE],
            Plot("lines", heading, "Price, per 100"),
        ),
    ]


def _call_region(value: StructuredNoteValue, regions: list[Any], on_assets: bool) -> Table:
    middle = regions[len(regions) // 2]
    order = middle.drivers.argsort()
    low, high = np.interp(
        [0.03, 0.95], np.cumsum(middle.weights[order]) / middle.weights.sum(), middle.drivers[order]
    )
    margin = 0.05 * high if on_assets else 0.002
    levels = ticks(low - margin, high + margin, _LEVEL_COLUMNS)
    half, rows = (levels[1] - levels[0]) / 2, []
    for region in regions:
        row: list[Any] = [value.resolved.days.time(region.paid)]
        for level in levels:
            near = np.abs(region.drivers - level) <= half
            alive, called = float(region.weights @ near), float(region.called @ near)
            is_likely = alive > 1e-4 * region.weights.sum() > 0
            row.append(round(min(max(called / alive, 0.0), 1.0), 2) if is_likely else None)
        rows.append(row)
    driver = "spot" if on_assets else "index"
    return Table(
        f"Call region: the chance of a call, given the {driver}",
        [f"Call date \\ {driver}", *(f"{x:,.6g}" if on_assets else percent(x) for x in levels)],
        rows,
        "For a note that is still alive, on the day of its notice. An empty cell is unlikely.",
        [None, "0%"],
        heat=True,
    )
