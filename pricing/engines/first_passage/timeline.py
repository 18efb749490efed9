"""The time steps of a solve, and the width of the grid that each is taken on."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pricing.engines.first_passage.problem import Problem
from pricing.schedules.clock import SAME_MOMENT

_COARSEST_STEPS = 8.0
# Steps are shortest right after a payoff, in stretches that end at these shares of its time.
_AFTER_PAYOFF = (63 / 64, 15 / 16, 3 / 4)
# Early exercise has a boundary layer near t = 0, so the grid is refined at these fractions of
# the expiry.
_ZOOMS = (1 / 4, 1 / 16, 1 / 64)


class Step(NamedTuple):
    start: float
    length: float
    horizon: float


def bond_steps(problem: Problem, fineness: float, *, zoom: bool = True) -> list[Step]:
    """Back from maturity to the option's expiry, or to today."""
    until = problem.right.expiry if problem.right else 0.0
    convertible = bool(problem.conversion)
    dates = problem.payments.years.tolist() * convertible
    if convertible and not problem.right:
        fineness *= 2.5
    return list(_steps(until, problem.payments.maturity, dates, convertible and zoom, fineness))


def option_steps(problem: Problem, fineness: float, *, zoom: bool = True) -> list[Step]:
    right, writer = problem.right, problem.writer
    if right is None:
        return []
    dates = problem.payments.years.tolist() * right.american
    if writer and writer.drift < 0 and writer.asset_vol < 1e-4:
        dates.append(writer.barrier / writer.drift)
    return list(_steps(0.0, right.expiry, dates, right.american and zoom, fineness))


def _steps(
    start: float, end: float, dates: list[float], zoom: bool, fineness: float
) -> Iterator[Step]:
    horizons = [end, *(end * share for share in _ZOOMS * zoom)]
    knots = [end, start, *(time for time in dates if start < time < end)]
    for time in (*horizons, *(end * share for share in _AFTER_PAYOFF)):
        if time > start and min(abs(time - knot) for knot in knots) > end / 500:
            knots.append(time)
    density = _COARSEST_STEPS * fineness * max(1.0, math.sqrt(end / 4))
    for later, earlier in pairwise(sorted(knots, reverse=True)):
        if later - earlier < min(SAME_MOMENT, end / 1000) or not end:
            continue
        horizon = min(h for h in horizons if h > later - end / 400)
        pace = min(math.sqrt((end - earlier) * end), 2 * horizon)
        # A choice changes fast before a coupon, and close dates must not hide a step's error.
        least = max(0.7, 3 * math.sqrt(later - earlier) * (later in dates))
        count = math.ceil(max(density * (later - earlier) / pace, least * fineness) - 0.05)
        length = (later - earlier) / count
        yield from (Step(earlier + k * length, length, horizon) for k in reversed(range(count)))
