"""A callable bond over its whole grid: prices at one time, and where the issuer calls."""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts.coupons import Coupons
from pricing.contracts.exercises import Event, Rights, without_rights
from pricing.engines.axes import likely_range
from pricing.engines.callable.rollback import solve
from pricing.engines.callable.shifts import CurveFit, payment_times
from pricing.engines.callable.two_factor import TwoFactorGrid
from pricing.errors import OutOfRangeError
from pricing.models.credit import Factors
from pricing.numerics.arrays import Array
from pricing.numerics.bounds import within
from pricing.numerics.ticks import ticks
from pricing.schedules.clock import SAME_MOMENT, Time, show

_FINENESS, _CHANCES_PER_YEAR, _DAY = 3.5, 24, 1 / 365
_RATES, _HAZARDS, _SAMPLES = 14, 9, 400
# Per 100: the error of this one grid, far from today's rate and hazard.
_SLACK = 0.02


class Survey(NamedTuple):
    rates: Array
    hazards: Array
    # Clean, per 100, by rate and hazard.
    callable: Array
    straight: Array
    # By call date and hazard, the rate below which the issuer calls: NaN if it
    # never does, and infinite if it does at every rate on the grid.
    call_rates: dict[Time, Array]


def survey(factors: Factors, rights: Rights, coupons: Coupons, spread: float, day: Time) -> Survey:
    time, maturity = coupons.clock.years_ahead(day, "grid_date"), coupons.maturity
    if time > maturity - SAME_MOMENT:
        raise OutOfRangeError(f"grid_date is {show(day)}; choose a time before maturity")
    dates = {coupons.clock.years(call) - rights.notice: call for call in rights.calls}
    schedules = [
        _with_time(rights.events(_CHANCES_PER_YEAR * k), time) for k in (1, 2)[: 1 + rights.anytime]
    ]
    times = {*payment_times(schedules[-1]), *(min(t + _DAY, maturity) for t in (time, *dates))}
    fit = CurveFit(factors, _FINENESS, times)
    ranges = likely_range(factors.rate, maturity), likely_range(factors.hazard, maturity)
    rates, hazards = (
        ticks(low + added, high + added, count)
        for (low, high), added, count in zip(
            ranges, fit.levels(time), (_RATES, _HAZARDS), strict=True
        )
    )
    grid = TwoFactorGrid(factors, maturity, _FINENESS, maturity, ranges)
    line = np.linspace(*ranges[0], _SAMPLES)
    surfaces: list[Array] = []
    call_rates: dict[Time, Array] = {}

    def watch(now: float, event: Event, held: Array, cost: Array | None) -> None:
        if abs(now - time) < SAME_MOMENT:
            rate_shift, hazard_shift = fit.levels(time)
            points = rates - rate_shift, hazards - hazard_shift
            values = grid.at(held, *points)
            values = values if cost is None else np.minimum(values, grid.at(cost, *points))
            surfaces.append(np.maximum(values, event.put or 0.0) - coupons.accrued(day))
        call = next((c for decided, c in dates.items() if abs(now - decided) < SAME_MOMENT), None)
        if cost is not None and call is not None:
            rate_shift, hazard_shift = fit.levels(now)
            gaps = grid.at(held - cost, line, hazards - hazard_shift)
            call_rates[call] = np.array([_last_crossing(line, gap) for gap in gaps.T]) + rate_shift

    for events in (without_rights(schedules[0]), *schedules):
        solve(grid, events, fit.shift(spread), track_calls=False, watch=watch)
    callable_ = 2 * surfaces[-1] - surfaces[1]
    if not rights.puts:
        callable_ = within("price", callable_, high=surfaces[0], slack=_SLACK, by_trade=False)
    return Survey(rates, hazards, callable_, surfaces[0], dict(sorted(call_rates.items())))


def _with_time(events: dict[float, Event], time: float) -> dict[float, Event]:
    if any(abs(now - time) < SAME_MOMENT for now in events):
        return events
    return dict(sorted({**events, time: Event()}.items()))


def _last_crossing(rates: Array, gap: Array) -> float:
    if not (gap > 0).any():
        return math.nan
    last = np.flatnonzero(gap > 0)[-1]
    if last == len(gap) - 1:
        return math.inf
    return float(
        rates[last] + (rates[last + 1] - rates[last]) * gap[last] / (gap[last] - gap[last + 1])
    )
