"""A callable bond over its whole grid: prices at one time, and where the issuer calls."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.cash_flows import CashFlows
from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.exercises import Rights
from pricing.contracts.timeline import Stop, payment_times, timeline
from pricing.engines.axes import likely_range
from pricing.engines.callable.moves import Moves
from pricing.engines.callable.rollback import BondRollback
from pricing.engines.callable.shifts import CurveFit
from pricing.engines.callable.stepped import SteppedGrid
from pricing.engines.callable.two_factor import TwoFactorGrid
from pricing.errors import OutOfRangeError
from pricing.market.curves import integral
from pricing.models.cir import CIR
from pricing.models.credit import Factors
from pricing.numerics.arrays import Array
from pricing.numerics.bounds import within
from pricing.numerics.ticks import ticks
from pricing.schedules.clock import SAME_MOMENT, Time, show

_FINENESS, _CHANCES_PER_YEAR, _DAY = 3.5, 24, 1 / 365
_RATES, _HAZARDS, _SAMPLES = 14, 9, 400
# Per 100: the error of this one grid, far from today's rate and hazard.
_SLACK = 0.02
_INDIFFERENT = 1e-9
_SPREAD_REACH, _HELD_RATES = 0.02, 24


class Survey(NamedTuple):
    rates: Array
    hazards: Array
    # Clean, per 100, by rate and hazard.
    callable: Array
    straight: Array
    # By call date and hazard, the rate below which the issuer calls: NaN if it
    # never does, and infinite if it does at every rate on the grid.
    call_rates: dict[Time, Array]
    # For a bond with no hazard, `hazards` are spreads.
    by_spread: bool
    # Today's rate, and hazard or spread.
    today: Array


def survey(factors: Factors, rights: Rights, flows: CashFlows, spread: float, day: Time) -> Survey:
    years = flows.clock.years
    time, maturity = flows.clock.years_ahead(day, "grid_date"), flows.maturity
    if time > maturity - SAME_MOMENT:
        raise OutOfRangeError(f"grid_date is {show(day)}; choose a time before maturity")
    by_spread = not factors.weight and factors.has_bonds
    if by_spread:
        steady = CIR(level=_SPREAD_REACH, speed=0, mean=0, vol=0)
        factors = replace(factors, hazard=steady, hazard_curve=None, weight=1.0, correlation=0.0)
        factors, spread = replace(factors, added_hazard=spread - _SPREAD_REACH), 0.0
    made_whole = [d for d in flows.dates if rights.notice <= years(d) < rights.make_whole_until]
    dates = {
        max(call.years - rights.notice, 0.0): date_
        for date_ in (*made_whole, *rights.calls)
        for call in rights.on_dates({date_: PAR})
    }
    listed = partial(timeline, flows, recovery=factors.recovery_rule(), also=[time])
    samples = (1, 2)[: 1 + (rights.anytime or rights.has_make_whole or rights.puts_anytime)]
    schedules = [listed(), *(listed(rights, _CHANCES_PER_YEAR * k) for k in samples)]
    times = set().union(*map(payment_times, schedules))
    fit = CurveFit(
        factors, _FINENESS, {*times, *(min(t + _DAY, maturity) for t in (0.0, time, *dates))}
    )

    def added(now: float) -> Array:
        slope = np.diff(integral(factors.added_rate, np.array([now, now + _DAY])))[0] / _DAY
        return fit.levels(now) + np.array([slope, factors.added_hazard])

    ranges = likely_range(factors.rate, maturity), likely_range(factors.hazard, maturity)
    rates, hazards = (
        ticks(low + shift, high + shift, count)
        for (low, high), shift, count in zip(ranges, added(time), (_RATES, _HAZARDS), strict=True)
    )
    plane = TwoFactorGrid(factors, maturity, _FINENESS, maturity, ranges)
    line, moves = np.linspace(*ranges[0], _SAMPLES), Moves((spread,))
    surfaces: list[Array] = []
    call_rates: dict[Time, Array] = {}

    def watch(
        stops: list[Stop], index: int, held: Array, cost: Array | None, put: Array | None
    ) -> None:
        now = stops[index].years
        if abs(now - time) < SAME_MOMENT:
            rate_shift, hazard_shift = added(time)
            at = partial(plane.at, rates=rates - rate_shift, hazards=hazards - hazard_shift)
            values = at(held) if cost is None else np.minimum(at(held), at(cost))
            values = values if put is None else np.maximum(values, at(put))
            accrual, rate = flows.accrual(day)
            if isinstance(rate, Fixing):
                states = (rates - rate_shift)[:, None]
                rate = cast(float, rate.rate(factors.riskless_bonds(time, rate.delays, states)))
            surfaces.append(values[0, 0] / flows.outstanding(time) - accrual * rate)
        call = next((c for decided, c in dates.items() if abs(now - decided) < SAME_MOMENT), None)
        if cost is not None and call is not None:
            rate_shift, hazard_shift = added(now)
            gaps = plane.at(held - cost, line, hazards - hazard_shift)[0, 0] - _INDIFFERENT
            call_rates[call] = np.array([_last_crossing(line, gap) for gap in gaps.T]) + rate_shift

    for stops in schedules:
        grid = SteppedGrid(plane, stops, factors, fit, moves, surveys=True)
        BondRollback(grid, stops, factors, moves, _HELD_RATES).solve(watch=partial(watch, stops))
    callable_ = 2 * surfaces[-1] - surfaces[1]
    if not rights.puts:
        callable_ = within("price", callable_, high=surfaces[0], slack=_SLACK, by_trade=False)
    regions = dict(sorted(call_rates.items()))
    start = factors.rate.level * isinstance(factors.rate, CIR), factors.hazard.level
    return Survey(rates, hazards, callable_, surfaces[0], regions, by_spread, added(0.0) + start)


def _last_crossing(rates: Array, gap: Array) -> float:
    if not (gap > 0).any():
        return math.nan
    last = np.flatnonzero(gap > 0)[-1]
    if last == len(gap) - 1:
        return math.inf
    return float(
        rates[last] + (rates[last + 1] - rates[last]) * gap[last] / (gap[last] - gap[last + 1])
    )
