"""Every input at which a function of one number reaches a target."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

# Values at several inputs, with NaN where there is none.
Function = Callable[[Sequence[float]], list[float]]

_MOST_TURNS = 4


class Inverse(NamedTuple):
    solutions: list[float]
    # The least and the most that the function was seen to reach.
    lowest: float
    highest: float
    # The inputs between which it has values.
    domain: tuple[float, float]


def invert(
    function: Function, target: float, points: Sequence[float], noise: float, halvings: int
) -> Inverse | None:
    """Scan `points`, then close in on the edges of the domain, on turning points, and on each
    crossing. Values within `noise` of each other are equal. None if no point has a value.
    """
    from scipy.optimize import brentq, minimize_scalar

    seen = dict(zip(points, function(points), strict=True))

    def at(point: float) -> float:
        if point not in seen:
            (seen[point],) = function([point])
        return seen[point]

    for inside, outside in [*pairwise(sorted(seen)), *pairwise(sorted(seen, reverse=True))]:
        if math.isnan(seen[outside]) and not math.isnan(seen[inside]):
            for _ in range(halvings):
                middle = (inside + outside) / 2
                inside, outside = (inside, middle) if math.isnan(at(middle)) else (middle, outside)

    def valid() -> list[float]:
        return sorted(point for point, value in seen.items() if not math.isnan(value))

    known = valid()
    if not known:
        return None
    turns = [
        (abs(seen[b] - target), a, c, math.copysign(1, seen[a] - seen[b]))
        for a, b, c in zip(known, known[1:], known[2:], strict=False)
        if (seen[b] - seen[a]) * (seen[b] - seen[c]) > noise * noise
    ]
    for _, low, high, side in sorted(turns)[:_MOST_TURNS]:
        minimize_scalar(
            lambda x, side=side: 1e300 if math.isnan(value := at(float(x))) else side * value,
            bounds=(low, high),
            options={"xatol": (high - low) * 0.5**halvings},
        )

    known, solutions = valid(), []
    sides = {
        x: 0 if abs(seen[x] - target) <= noise else math.copysign(1, seen[x] - target)
        for x in known
    }
    for (before, _), (point, side) in pairwise([(known[0], 0), *sides.items()]):
        if not side:
            solutions.append(point)
        elif sides[before] == -side:
            precision = 0.5 ** (2 * halvings) * (point - before) + 1e-300
            root = brentq(
                lambda x: 0.0 if math.isnan(gap := at(x) - target) else gap,
                before,
                point,
                xtol=precision,
            )
            # A jump over the target is no solution.
            if abs(at(root) - target) <= max(noise, 1e-4 * abs(seen[point] - seen[before])):
                solutions.append(root)
    reached = [seen[point] for point in known]
    return Inverse(solutions, min(reached), max(reached), (known[0], known[-1]))
