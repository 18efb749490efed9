"""Carry the chances of a note's states forward through its dates, on any lattice."""

from typing import NamedTuple

import numpy as np

from pricing.contracts.notes.steps import Events, Step
from pricing.engines.notes.rollback import COUPONS, PRINCIPAL, Rollback
from pricing.numerics.arrays import Array

# The columns of an outlook, after those of Events.
COUPON_DUE, PRINCIPAL_DUE, DAYS_INSIDE = range(len(Events._fields), len(Events._fields) + 3)


class CallRegion(NamedTuple):
    """On one date, by node: the chance of being there, and of that and a call."""

    paid: float
    drivers: Array
    weights: Array
    called: Array


def outlook(rollback: Rollback, neutral: bool) -> Array:
    """By step: the chance of each of Events, and then what is expected to be due.

    Chances are right if `neutral`. Amounts are right if not, each under its payment's measure.
    """
    flows, lattice, rows = rollback.flows, rollback.lattice, []
    chances = lattice.today[None]
    for index, date in enumerate(flows.dates):
        market, before = rollback.on_date(index), chances
        chances = lattice.forth(chances, index - 1, neutral) if index else chances
        for step in date.steps:
            weights = market.zones(step.levels)
            passed = chances[:0]
            if step.is_choice:
                called = chances * rollback.calls[step][-1]
                chances, passed = called, chances - called
            if step.watched and step.depends_on_case:
                untouched = lattice.forth(before, index - 1, neutral, untouched=True)
                by_case = [untouched, chances - untouched]
            else:
                by_case = [chances * weight for weight in weights]
            rows.append(_row(rollback, step, index, by_case, neutral))
            moved = (
                o.T.astype(own.dtype) @ own for o, own in zip(step.onward, by_case, strict=False)
            )
            chances = np.asarray(sum(moved))
            chances[: len(passed)] += passed
    return np.array(rows)


def call_regions(rollback: Rollback) -> list[CallRegion]:
    """For the first state of each date."""
    flows, lattice, regions = rollback.flows, rollback.lattice, []
    weights = lattice.today[None]
    for index, date in enumerate(flows.dates[1:], 1):
        weights, goes_on = lattice.forth(weights, index - 1, True), np.ones(1)
        calls = [s for s in date.steps if s.paid < flows.horizon and (s.is_choice or s.ended.any())]
        for step in calls:
            zones = rollback.on_date(index).zones(step.levels)
            called = rollback.calls[step][-1, 0] if step.is_choice else step.ended[:, 0] @ zones
            goes_on = goes_on * (1 - called)
        if np.any(goes_on != 1):
            called = weights[0] * (1 - goes_on)
            regions.append(CallRegion(calls[0].paid, lattice.drivers(index), weights[0], called))
    return regions


def _row(rollback: Rollback, step: Step, index: int, by_case: list[Array], neutral: bool) -> Array:
    market, row = rollback.on_date(index), np.zeros(DAYS_INSIDE + 1)
    totals = np.array([own.sum(axis=-1, dtype=float) for own in by_case])
    row[:COUPON_DUE] = (step.events[:, : len(totals)] * totals).sum(axis=(1, 2))
    unit = None if neutral else market.unit(rollback.flows.paid(step))
    by_case = by_case if unit is None else [own * unit for own in by_case]
    for number in step.periods:
        period = rollback.flows.periods[number]
        days = period.known + (len(period.days) and market.days_in_range(number))
        row[DAYS_INSIDE] = (by_case[0] * days).sum(dtype=float)
        # A range's coupon is earned day by day, so its chance is that of a day.
        row[0] = row[DAYS_INSIDE] / max(period.counted, 1)
    for case, own in enumerate(() if neutral else by_case):
        weights = np.eye(len(step.ended), dtype=own.dtype)[:, case, None]
        for column, part in ((COUPON_DUE, COUPONS), (PRINCIPAL_DUE, PRINCIPAL)):
            row[column] += (own * rollback.amounts(step, weights, market, (part,))).sum(dtype=float)
    return row
