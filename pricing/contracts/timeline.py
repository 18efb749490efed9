"""A bond as a list of stops: the times at which somebody decides, or a rate is set."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.cash_flows import CashFlows, Flow
from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.exercises import Redemption, Rights
from pricing.errors import TermsError
from pricing.numerics.arrays import Array
from pricing.numerics.quadrature import gauss_legendre
from pricing.schedules.clock import SAME_MOMENT


class MakeWhole(NamedTuple):
    """The call costs `unit` times the greater of `floor` and the value of `amounts`.

    They are discounted to the time of `unit` at the riskless rates, and are already discounted
    by the make-whole spread. `ceiling` is any fixed call price of the same day.
    """

    unit: Flow
    years: Array
    amounts: Array
    floor: float
    ceiling: float


@dataclass(slots=True)
class Stop:
    """`flows` fall due after it, up to the next stop, and are paid unless somebody acts here.

    A rate is set first. The issuer then weighs paying `call`, and the holder taking `put`.
    """

    years: float
    flows: list[Flow] = field(default_factory=list)
    call: tuple[Flow, ...] = ()
    make_whole: MakeWhole | None = None
    put: Flow | None = None
    fixing: Fixing | None = None

    @property
    def is_callable(self) -> bool:
        return bool(self.call or self.make_whole)


class Recovery(NamedTuple):
    """The share of the principal that is paid at default."""

    share: float
    # The times at which the hazard jumps, and the longest stretch that two nodes can integrate.
    jumps: Sequence[float]
    longest: float


def timeline(
    flows: CashFlows,
    rights: Rights | None = None,
    chances: int = 0,
    *,
    make_whole: bool = True,
    recovery: Recovery | None = None,
    also: Iterable[float] = (),
) -> list[Stop]:
    """By rising time from 0. `chances` a year sample a call that can be used on any day."""
    builder = _Builder(flows)
    for years in also:
        builder.at(years)
    for rate in flows.rates:
        if isinstance(rate, Fixing):
            builder.at(rate.years).fixing = rate
    if rights:
        for put in rights.on_dates(rights.puts):
            builder.at(put.years).put = _flow(put, put.principal)
        for put in (
            rights.between_dates(chances, False, of_puts=True) if rights.puts_anytime else ()
        ):
            builder.at(put.years).put = _flow(put, put.principal)
        for call in rights.on_dates(rights.calls):
            builder.offer(call, rights, make_whole=False)
        make_whole = make_whole and rights.has_make_whole
        if rights.anytime or make_whole:
            for call in rights.between_dates(chances, make_whole):
                builder.offer(call, rights, make_whole=make_whole)
    return builder.finished(recovery)


class _Builder:
    def __init__(self, flows: CashFlows) -> None:
        self._flows, self._stops = flows, {0: Stop(0.0)}
        self._promised = [promise.flow for promise in flows.promises]
        self._made_whole: tuple[Array, Array] | None = None
        self._due = [flow.due for flow in self._promised]

    def at(self, years: float) -> Stop:
        stops, tick = self._stops, round(years / SAME_MOMENT)
        stop = stops.get(tick) or stops.get(tick - 1) or stops.get(tick + 1)
        if stop is None:
            stop = stops[tick] = Stop(years)
        return stop

    def offer(self, call: Redemption, rights: Rights, *, make_whole: bool) -> None:
        decided = max(call.years - rights.notice, 0.0)
        stop, owed = self.at(decided), self._between(decided, call.years) if rights.notice else []
        rates = [call.rate] * bool(call.accrual)
        if owed and self._flows.floats:
            rates += [p.rate for p in self._flows.promises if p.flow in owed]
        if any(isinstance(r, Fixing) and r.years > decided + SAME_MOMENT for r in rates):
            raise TermsError(
                "notice_days with a call inside a floating period cannot be priced, since that "
                "period's rate is set after the notice; leave notice_days out"
            )
        if make_whole and rights.makes_whole(call.years):
            fixed = stop.call[-1].amount if stop.call and not stop.make_whole else math.inf
            stop.make_whole = self._make_whole(
                call, rights, min(fixed, _flow(call, call.principal).amount)
            )
            stop.call = tuple(owed)
        elif call.principal < math.inf:
            flow = _flow(call, call.principal)
            if not stop.call or flow.amount < stop.call[-1].amount:
                stop.call = (*owed, flow)

    def finished(self, recovery: Recovery | None) -> list[Stop]:
        stops = [self._stops[tick] for tick in sorted(self._stops)]
        times = [stop.years for stop in stops]
        last, end = self._promised[-1], self._flows.maturity
        # A right on the last day can replace the redemption, and not the coupon.
        repaid = self._flows.bond.redemption * self._flows.outstanding(end)
        for flow in (*self._promised[:-1], last._replace(amount=last.amount - repaid)):
            if flow.amount or flow.per_rate:
                stops[max(bisect_left(times, flow.due - SAME_MOMENT) - 1, 0)].flows.append(flow)
        owner = stops[bisect_right(times, last.due + SAME_MOMENT) - 1]
        owner.flows.append(Flow(max(last.due, owner.years), max(last.paid, owner.years), repaid))
        if recovery:
            for stop, until in zip(stops, [*times[1:], end], strict=True):
                stop.flows = sorted(stop.flows + self._recovered(recovery, stop.years, until))
                if stop.is_callable:
                    called = (stop.make_whole.unit if stop.make_whole else stop.call[-1]).due
                    stop.call = tuple(
                        sorted([*stop.call, *self._recovered(recovery, stop.years, called)])
                    )
        return stops

    def _between(self, start: float, end: float) -> list[Flow]:
        """What falls due in that time whatever happens, which leaves out the redemption."""
        first, stop = (bisect_right(self._due, time + SAME_MOMENT) for time in (start, end))
        found = self._promised[first:stop]
        if found and stop == len(self._promised):
            repaid = self._flows.bond.redemption * self._flows.outstanding(self._flows.maturity)
            found[-1] = found[-1]._replace(amount=found[-1].amount - repaid)
        return found

    def _make_whole(self, call: Redemption, rights: Rights, ceiling: float) -> MakeWhole:
        years, amounts = self._to_par_call(rights)
        left = slice(int(years.searchsorted(call.years + SAME_MOMENT)), None)
        spread = rights.make_whole or 0.0
        discounted = amounts[left] * np.exp(-spread * (years[left] - call.paid))
        floor = _flow(call, PAR * self._flows.outstanding(call.years)).amount
        return MakeWhole(Flow(call.years, call.paid, 1.0), years[left], discounted, floor, ceiling)

    def _to_par_call(self, rights: Rights) -> tuple[Array, Array]:
        """The flows of the bond as if it matured on its par call date."""
        if self._made_whole is None:
            flows, until = self._flows, rights.make_whole_until
            listed = self._promised
            if rights.made_whole_to and until < flows.maturity - SAME_MOMENT:
                (end,) = rights.on_dates(dict([rights.made_whole_to]))
                listed = [*self._between(-1.0, end.years), _flow(end, end.principal)]
            if any(flow.per_rate for flow in listed):
                raise TermsError(
                    "make_whole needs fixed coupons, but index floats them before the make-whole "
                    "period ends; give a par_call_date on or before float_from"
                )
            self._made_whole = (
                np.array([f.due for f in listed]),
                np.array([f.amount for f in listed]),
            )
        return self._made_whole

    def _recovered(self, recovery: Recovery, start: float, end: float) -> list[Flow]:
        sinks = map(self._flows.clock.years, self._flows.sinks)
        inner = (
            t for t in (*recovery.jumps, *sinks) if start + SAME_MOMENT < t < end - SAME_MOMENT
        )
        found = []
        for earlier, later in pairwise(sorted({start, *inner, end})):
            count = math.ceil((later - earlier) / recovery.longest - 1e-4)
            length = (later - earlier) / max(count, 1)
            weight = PAR * recovery.share * self._flows.outstanding(earlier) * length / 2
            times = earlier + length * (np.arange(count)[:, None] + gauss_legendre(2)[0])
            found += [Flow(time, time, 0.0, 0.0, weight) for time in times.ravel().tolist()]
        return found


def _flow(end: Redemption, principal: float) -> Flow:
    if isinstance(end.rate, Fixing):
        return Flow(end.years, end.paid, principal, end.accrual)
    return Flow(end.years, end.paid, principal + end.accrual * end.rate)


def payment_times(stops: list[Stop]) -> set[float]:
    times = {stop.years for stop in stops}
    for stop in stops:
        others = stop.put, stop.make_whole and stop.make_whole.unit
        for flow in (*stop.flows, *stop.call, *filter(None, others)):
            times |= {flow.due, flow.paid}
    return times
