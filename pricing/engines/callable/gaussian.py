"""A bond under Hull-White with no other random factor, with no time steps.

Values are in units of the last payment's zero-coupon bond. Under that measure the rate's distance
from its mean is a driftless Gaussian but for its decay. So on nodes that shrink with that decay,
the step from one stop to the next is exact, and is one convolution. Each payment is a closed form.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from pricing.contracts.cash_flows import Flow
from pricing.contracts.timeline import Stop
from pricing.engines.callable.moves import Moves
from pricing.errors import OutOfRangeError
from pricing.models.credit import Factors
from pricing.models.reversion import b_factors
from pricing.numerics.arrays import Array
from pricing.numerics.convolution import convolved
from pricing.numerics.kinks import lesser, share_above, without_kinks

# Cells to the deviation of a step, in deviations the reach of the nodes, and that of a step.
_CELLS, _REACH, _STEP_REACH = 2.4, 5.3, 5.3
# Cells to the deviation since today. A kink in the last few cells cannot be smoothed, so those
# must lie where the rate hardly ever goes.
_CELLS_TO_THE_WHOLE = 6.0
# Nodes keep their count, and widen going back, while their spacing is at least this share of the
# widest that will do. A change of nodes costs about as much as closer ones do over so many stops.
_CLOSEST, _STOPS_AHEAD = 0.45, 24
_MOST_NODES, _LEAST_VOL, _MOST_EXPONENT = 12_001, 1e-9, 600.0
_PARTS = "flows", "call", "put", "unit"


class _Stretch(NamedTuple):
    """Stops from `first` to `last` that share their nodes, counted in cells from the mean."""

    first: int
    last: int
    cells: Array


class GaussianLayout:
    """All that is the same for every move."""

    def __init__(self, factors: Factors, stops: list[Stop], fineness: float) -> None:
        speed, vol = factors.rate.speed, max(factors.rate.vol, _LEAST_VOL)
        self.times = times = np.array([stop.years for stop in stops])
        listed = [_payments(stop) for stop in stops]
        figures = chain.from_iterable(flow for parts in listed for part in parts for flow in part)
        flows = np.fromiter(figures, float).reshape(-1, len(Flow._fields))
        counts = [len(part) for parts in listed for part in parts]
        bounds = [0, *accumulate(counts)]
        owners = np.repeat(np.arange(len(counts)) // len(_PARTS), counts)
        self.paid, end = flows[:, 1], flows[:, 1].max()

        variances = vol**2 * b_factors(2 * speed, times)
        to_end, gaps = b_factors(speed, end - times), np.diff(times)
        self._decays, self._stds = np.exp(-speed * gaps), vol * np.sqrt(b_factors(2 * speed, gaps))
        # The risk-neutral mean of the rate factor is 0. This is its mean here.
        self.means = -to_end * variances - (vol * b_factors(speed, times)) ** 2 / 2
        self._tilts = to_end[1:] * self._stds
        if (to_end * (_REACH * np.sqrt(variances) - self.means)).max() > _MOST_EXPONENT:
            raise OutOfRangeError(
                f"rate_vol is {vol:.10g}, over which discount factors leave the range of a float "
                "by maturity; type a normal volatility such as 1%"
            )
        self._lay_out(np.sqrt(variances), fineness)

        discounts = factors.rate_integral(self.paid)
        sizes = flows[:, 2]
        if factors.weight:
            discounts = discounts + factors.weight * factors.hazard_integral(self.paid)
        if factors.recovery:
            hazards = factors.hazard.expected(self.paid) + factors.hazard_shift(self.paid)
            sizes = sizes + flows[:, 4] * hazards
        self.amounts, self.per_rate = sizes * np.exp(-discounts), flows[:, 3] * np.exp(-discounts)
        slopes = to_end[owners] - b_factors(speed, self.paid - times[owners])
        per_cell, convexity = slopes * self.spacings[owners], slopes**2 * variances[owners] / 2
        # By stop and part: where its flows are listed, and what a unit of each is worth by node.
        self.parts: dict[int, tuple[slice, Array]] = {}
        for first, last, cells in self.stretches:
            numbers = range(len(_PARTS) * first, len(_PARTS) * (last + 1))
            start, own = bounds[numbers.start], slice(bounds[numbers.start], bounds[numbers.stop])
            shapes = np.exp(per_cell[own, None] * cells - convexity[own, None])
            for number in numbers:
                if counts[number]:
                    low, high = bounds[number], bounds[number + 1]
                    self.parts[number] = slice(low, high), shapes[low - start : high - start]
        self.steps = self.transitions(np.zeros(len(gaps)))

    def _lay_out(self, stds: Array, fineness: float) -> None:
        # A stop's nodes must resolve the step into it, and what the step out of it has smoothed.
        steps = np.concatenate([[math.inf], self._stds, [math.inf]])
        widest = np.minimum(steps[:-1], steps[1:]) / (_CELLS * fineness)
        widest = np.minimum(widest, stds / (_CELLS_TO_THE_WHOLE * max(fineness, 1)))
        widest = np.maximum(widest, (2 * _REACH * stds - self.means) / _MOST_NODES).tolist()
        spacings, lasts, decays = [0.0] * len(stds), list[int](), self._decays.tolist()
        for index in range(len(stds) - 1, 0, -1):
            kept = spacings[index + 1] / max(decays[index], 1e-9) if lasts else 0.0
            if not _CLOSEST * widest[index] <= kept <= (1 + 1e-9) * widest[index]:
                kept = _lasting_spacing(widest, decays, index)
                lasts.append(index)
            spacings[index] = kept
        self.spacings = np.array(spacings)
        lasts = [0, *reversed(lasts)]
        self.stretches = [_Stretch(0, 0, np.zeros(1))]
        below = _REACH * stds / (self.spacings + 1e-300)
        above = below - self.means / (self.spacings + 1e-300)
        for before, last in pairwise(lasts):
            low, high = (math.ceil(side[before + 1 : last + 1].max()) for side in (below, above))
            self.stretches.append(_Stretch(before + 1, last, np.arange(-low, high + 1.0)))
        self.stretch_of = [
            n for n, s in enumerate(self.stretches) for _ in range(s.first, s.last + 1)
        ]

    def transitions(self, drifts: Array) -> list[Any]:
        """For each step a kernel; or where the nodes change, each one's sources and weights."""
        steps: list[Any] = []
        spacings = self.spacings[1:]
        widths, shifts = self._stds / spacings, drifts / spacings
        reaches = (_STEP_REACH + self._tilts) * widths + np.abs(shifts)
        for earlier, (first, last, cells) in pairwise(self.stretches):
            into = first - 1
            means = earlier.cells * (self.spacings[into] * self._decays[into] / spacings[into])
            means, reach = means + shifts[into] - cells[0], math.ceil(reaches[into])
            size = min(2 * reach + 2, len(cells))
            starts = np.minimum(np.maximum(means.astype(np.intp) - reach, 0), len(cells) - size)
            sources = starts[:, None] + np.arange(size)
            steps.append((sources, _weights(sources - means[:, None], widths[into])))
            if last > first:
                own = slice(first, last)
                reach = min(math.ceil(reaches[own].max()), (len(cells) - 1) // 2)
                gaps = np.arange(-reach, reach + 1.0) - shifts[own, None]
                steps += list(_weights(gaps, widths[own, None]))
        return steps

    @cached_property
    def risk_neutral_steps(self) -> list[Any]:
        return self.transitions(self._decays * self.means[:-1] - self.means[1:])

    @property
    def shape(self) -> tuple[int, int]:
        return max(len(stretch.cells) for stretch in self.stretches), 1


def _lasting_spacing(widest: list[float], decays: list[float], last: int) -> float:
    """The widest at that stop which will also do for as many earlier ones as can be."""
    low, high, shrunk = _CLOSEST * widest[last], widest[last], 1.0
    for index in range(last - 1, max(last - _STOPS_AHEAD, 0), -1):
        shrunk *= decays[index]
        bound = widest[index] * shrunk
        if bound < low or _CLOSEST * bound > high:
            break
        low, high = max(low, _CLOSEST * bound), min(high, bound)
    return high


def _payments(stop: Stop) -> tuple[Sequence[Flow], ...]:
    whole, put = stop.make_whole, stop.put
    return stop.flows, stop.call, (put,) if put else (), (whole.unit,) if whole else ()


def _weights(gaps: Array, width: Any) -> Array:
    # A step too short for its nodes, as of a few seconds, must still carry a value over whole.
    gaps *= gaps
    gaps *= -0.5 / np.maximum(width, 0.3) ** 2
    weights = np.exp(gaps, out=gaps)
    weights /= weights.sum(axis=-1, keepdims=True) + 1e-300
    return weights


class GaussianGrid:
    axes = 1

    def __init__(self, layout: GaussianLayout, moves: Moves) -> None:
        self._layout = layout
        discounts = np.exp(-moves.total(layout.paid))[:, None]
        self._amounts = discounts * layout.amounts
        self._per_rate = discounts * layout.per_rate if layout.per_rate.any() else None
        # Plain numbers multiply sooner, where there is one move and no floating rate.
        is_single = len(discounts) == 1 and self._per_rate is None
        self._single: list[float] = self._amounts.ravel().tolist() if is_single else []

    def back(self, layers: list[Array], index: int, held: Array) -> list[Array]:
        layout = self._layout
        if not layers:
            return [self._sum(index, 0, held)]
        values = _stepped(layers[0], layout.steps[index])
        if len(_PARTS) * index in layout.parts:
            values = values + self._sum(index, 0, held)
        if len(layers) == 1:
            return [values]
        return [values, _stepped(layers[1], layout.risk_neutral_steps[index])]

    def value(self, index: int, part: str, held: Array) -> Array:
        return self._sum(index, _PARTS.index(part), held)

    def _sum(self, index: int, part: int, held: Array) -> Array:
        own, shapes = self._layout.parts[len(_PARTS) * index + part]
        if self._single and len(shapes) == 1:
            return self._single[own.start] * shapes[None]
        amounts = self._amounts[:, :, own]
        if self._per_rate is not None and self._layout.per_rate[own].any():
            amounts = amounts + held * self._per_rate[:, :, own]
        return amounts * shapes if len(shapes) == 1 else amounts @ shapes

    def rates(self, index: int) -> Array:
        layout = self._layout
        cells = layout.stretches[layout.stretch_of[index]].cells
        return layout.means[index] + layout.spacings[index] * cells

    def averaged(self, function: Callable[[Array], Array], index: int) -> Array:
        return without_kinks(function, self.rates(index))

    def lesser(self, values: Array, cost: Array, index: int) -> Array:
        return lesser(values, cost)

    def exceeds(self, gap: Array, index: int) -> Array:
        return share_above(gap)

    def today(self, values: Array) -> Array:
        return values[:, 0, 0]


def _stepped(values: Array, step: Any) -> Array:
    if type(step) is tuple:
        sources, weights = step
        return np.einsum("mhnw,nw->mhn", values.take(sources, axis=-1), weights)
    return convolved(values, step)
