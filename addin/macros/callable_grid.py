"""The grid of a callable bond."""

import math

import numpy as np

from addin.macros.declaration import Job
from addin.pages.report import PERCENT, WHOLE, Plot, Report, Table, headline, nearest, percent
from pricing import CallableBondValue
from pricing.interface import Clock, Survey, Time, show

_PRICE = "#,##0.00"
_PLOTTED_HAZARDS = 5


def run(job: Job) -> Report:
    value: CallableBondValue = job.formula.value(job.terms)
    clock = Clock(job.terms["valuation_date"])
    if job.settings["grid_date"] is None:
        job.settings["grid_date"] = clock.valuation_date
    time = job.settings["grid_date"]
    survey = value.survey(time)
    job.progress(0.5)
    rate = "Adjusted rate" if job.terms["dynamics"] == "adjusted_rate" else "Short rate"
    when = f"on {show(time)}" if clock.dated else f"at year {show(time)}" if time else "today"
    hazards = survey.hazards
    credit = "spread" if survey.by_spread else "hazard"
    column = nearest(hazards, survey.today[1])
    tables = [
        Table(
            f"Clean price per 100 {when}",
            [f"{rate} \\ {credit}", *map(percent, hazards)],
            np.column_stack([survey.rates, survey.callable]).tolist(),
            "For a bond that has not been called, put or defaulted on by then.",
            [PERCENT, _PRICE],
            heat=True,
            today=(nearest(survey.rates, survey.today[0]), column + 1),
        ),
        Table(
            f"Price against rate {when}",
            [rate, "Callable", "Straight"],
            np.column_stack(
                [survey.rates, survey.callable[:, column], survey.straight[:, column]]
            ).tolist(),
            f"At a {credit} of {percent(hazards[column])}.",
            [PERCENT, _PRICE],
            Plot("lines", f"{rate}, % a year", "Clean price, per 100"),
        ),
        *([_call_region(survey, clock, rate)] if survey.call_rates else []),
        _convergence(value),
    ]
    return Report(
        "Grid", f"Callable bond over rate and {credit}", tables, _headline(value, job.terms["face"])
    )


def _headline(value: CallableBondValue, face: float) -> Table:
    prices = {
        "Clean price": value.price,
        "Straight": value.straight_price,
        "Calls less puts": value.option_value,
    }
    return headline("Today, per 100", {name: 100 * price / face for name, price in prices.items()})


def _call_region(survey: Survey, clock: Clock, rate: str) -> Table:
    count = min(_PLOTTED_HAZARDS, len(survey.hazards))
    # Spreads lie around today's, and hazards start near it.
    first = (len(survey.hazards) - count) // 2 * survey.by_spread
    chosen = range(first, first + count)

    def row(time: Time, rates: list[float]) -> list[object]:
        return [time, *(None if math.isnan(r) else "always" if math.isinf(r) else r for r in rates)]

    rows = [row(time, rates[chosen].tolist()) for time, rates in survey.call_rates.items()]
    plotted = len(rows) > 1 and all("always" not in line for line in rows)
    return Table(
        f"Call region: the issuer calls below this {rate.lower()}",
        [
            "Call date" if clock.dated else "Call, in years",
            *(
                f"{'Spread' if survey.by_spread else 'Hazard'} {percent(survey.hazards[i])}"
                for i in chosen
            ),
        ],
        rows,
        "On the day of its notice. An empty cell is no call at any likely rate.",
        [None, PERCENT],
        Plot("trend", "Call date" if clock.dated else "Call, in years", f"{rate}, % a year")
        if plotted
        else None,
    )


def _convergence(value: CallableBondValue) -> Table:
    levels = value.convergence()
    return Table(
        "Convergence of today's price",
        ["Grid", "Rate nodes", "Hazard nodes", "Clean price", "Change"],
        [
            [number, *shape, price, price - levels[number - 2][1] if number > 1 else None]
            for number, (shape, price) in enumerate(levels, 1)
        ],
        "Per 100. The default method stops at the last of these grids.",
        [WHOLE, WHOLE, WHOLE, "#,##0.00000"],
    )
