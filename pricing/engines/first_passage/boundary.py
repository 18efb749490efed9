"""Where an option on a risky bond is exercised."""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.axes import likely_range
from pricing.engines.first_passage.problem import Problem
from pricing.engines.first_passage.rollback import Rollback
from pricing.engines.first_passage.solver import Solver
from pricing.numerics.arrays import Array

_LEVEL, _TIMES, _SAMPLES = 3, 20, 600
# Per 100: waiting that is worth less than this counts as exercise.
_INDIFFERENT = 1e-3


class BoundaryPoint(NamedTuple):
    """A put is used above these, and a call below. NaN is no crossing within likely levels."""

    years: float
    leverage: float  # at the expected rate
    rate: float  # at today's leverage


def exercise_boundary(problem: Problem) -> list[BoundaryPoint]:
    """From today to expiry, with any writer's leverage as it is today."""
    right, solver = problem.right, Solver(problem)
    assert right is not None
    level = _LEVEL - bool(problem.writer) - bool(problem.conversion)
    rollback = Rollback(problem, solver.sizes(level), solver.fineness(level), zoom=False)
    points: list[BoundaryPoint] = []
    for time in rollback.run():
        due = not points or points[-1].years - time > right.expiry / _TIMES or not time
        if due or rollback.is_coupon_date(time):
            gain, held = rollback.gain(), rollback.option
            if right.american:
                gain = np.maximum(gain, rollback.gain(with_coupon=True))
            waiting = -gain
            if points:
                waiting = np.where(gain > 0, held - gain, np.maximum(held, _INDIFFERENT) - gain)
                waiting = waiting - _INDIFFERENT
            points.append(_point(problem, rollback, waiting))
        if not right.american:
            break
    return points[::-1]


def _point(problem: Problem, rollback: Rollback, waiting: Array) -> BoundaryPoint:
    grid, time, zero = rollback.grid, rollback.time, np.zeros(1)
    levels, nodes = grid.rate.levels(time, 0), grid.rate.nodes
    low, high = np.clip(likely_range(problem.rate, grid.horizon), levels[0], levels[-1])
    rates, expected = np.linspace(low, high, _SAMPLES), problem.rate.expected(np.array([time]))
    log_distance = np.linspace(grid.issuer.nodes[0], grid.issuer.nodes[-1], _SAMPLES)
    log_distance = log_distance[np.abs(log_distance) <= 0.7 * grid.issuer.nodes[-1]]
    by_distance = grid.at(waiting, [zero, zero, np.interp(expected, levels, nodes), log_distance])
    by_rate = grid.at(waiting, [zero, zero, np.interp(rates, levels, nodes), zero])
    leverages = problem.issuer.leverage * np.exp(-log_distance)
    return BoundaryPoint(
        time,
        _crossing(leverages, by_distance.ravel(), problem.issuer.leverage) or math.nan,
        _crossing(rates, by_rate.ravel(), problem.rate.level),
    )


def _crossing(levels: Array, waiting: Array, near: float) -> float:
    cells = np.flatnonzero((waiting[:-1] > 0) != (waiting[1:] > 0))
    if not len(cells):
        return math.nan
    share = waiting[cells] / (waiting[cells] - waiting[cells + 1])
    crossings = levels[cells] + share * (levels[cells + 1] - levels[cells])
    return float(crossings[np.abs(crossings - near).argmin()])
