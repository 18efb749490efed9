"""Choose the method for a note, and solve it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pricing.contracts.note_flows import NoteFlows
from pricing.engines.notes.gaussian_grid import GaussianStates
from pricing.engines.notes.local_vol import LocalVolStates
from pricing.engines.notes.paths import PathPlan, PathStates
from pricing.engines.notes.rollback import CallRegion, Solved, roll_back
from pricing.engines.notes.strip import Strip, settled_strip
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array

NoteMethod = Literal["strip", "rollback", "local volatility", "regression"]

_FINER, _FINEST = 1.5, 3.0
# Per 100: a plane of nodes is refined until the price moves by less than this.
_PLANE_TOLERANCE = 0.012
_LEAST_ERROR = 5e-4
_BATCH, _LEAST_BATCHES, _MOST_BATCHES, _MOST_ERROR = 2048, 16, 64, 0.048
_TRAINING_PATHS, _SHOCKS_IN_MEMORY = 32_768, 24_000_000
# A fitted rule leaves about this share of a call's value unused.
_UNUSED_SHARE = 0.002


class Effort(NamedTuple):
    """What is held while a note is solved again in a shifted market."""

    strip_samples: int
    grid_samples: int
    batches: int = 0
    fineness: float = 0.0


class Figures(NamedTuple):
    """As in Solved, at today's state."""

    price: float
    riskless_price: float
    principal_value: float
    call_probability: float
    expected_life: float
    knock_in_probability: float
    coupons: Array
    # On paths: the standard error, with an allowance for the rule.
    error: float = 0.0


def _figures(solved: Solved) -> Figures:
    *values, coupons = solved
    return Figures(*(float(np.mean(value)) for value in values), coupons)  # type: ignore[call-arg,arg-type]


class NoteSolver:
    def __init__(self, flows: NoteFlows, model: NoteModel, effort: Effort | None = None) -> None:
        self.flows, self.model = flows, replace(model, horizon=flows.periods[-1].paid)
        self._strip_error = self._change = 0.0
        if effort is None:
            self.strip, enough, self._strip_error = settled_strip(flows, self.model)
            effort = Effort(self.strip.count, enough)
        else:
            self.strip = Strip(flows, self.model, effort.strip_samples)
        self._effort = effort

    @property
    def method(self) -> NoteMethod:
        if len(self.flows.stops) == 1:
            return "strip"
        if self.model.surface:
            return "local volatility"
        return "rollback" if self.model.size < 3 else "regression"

    def like_this(self, model: NoteModel, flows: NoteFlows | None = None) -> "NoteSolver":
        """With the same samples, nodes and paths, so that differences are smooth."""
        _ = self.figures
        return NoteSolver(flows or self.flows, model, self._effort)

    @cached_property
    def figures(self) -> Figures:
        """Only the prices are sure to be filled in."""
        if self.method == "regression":
            return self.details
        if self.method != "rollback" or self.model.size == 1 or self._effort.fineness:
            return self._solved(self._effort.fineness or 1.0)
        fineness, coarse, fine = 1.0, self._solved(1 / _FINER), self._solved(1.0)
        while abs(fine.price - coarse.price) > _PLANE_TOLERANCE and fineness * _FINER < _FINEST:
            coarse, fine = fine, self._solved(fineness := fineness * _FINER)
        self._effort, self._change = (
            self._effort._replace(fineness=fineness),
            abs(fine.price - coarse.price),
        )
        return fine

    @cached_property
    def details(self) -> Figures:
        if self.method == "regression":
            return self._on_paths()
        _ = self.figures
        figures = self._solved(self._effort.fineness or 1.0, details=True)
        if self.method == "strip":
            knocked_in = self.strip.final_levels(neutral=True).knocked_in()
            return figures._replace(knock_in_probability=float(knocked_in[0]))
        return figures

    def straight(self, coupons: Array) -> tuple[float, float]:
        """The price if it runs to maturity, and the riskless one, given the coupons' values."""
        strip = self.strip
        principal = strip.principal * strip.discounts[-1]
        return float(coupons @ strip.kept + principal * strip.kept[-1]), float(
            coupons.sum() + principal
        )

    @cached_property
    def error_estimate(self) -> float:
        if self.method == "strip":
            return self._strip_error
        if self.method == "regression":
            return self.figures.error + self._strip_error
        price = self.figures.price
        change = self._change or 1.5 * abs(self._solved(_FINER).price - price)
        return change + self._strip_error + _LEAST_ERROR

    def call_regions(self) -> list[CallRegion]:
        regions: list[CallRegion] = []
        if self.method == "regression":
            roll_back(PathStates(self._trained()[0], 4 * _BATCH, 1), self.strip, regions=regions)
        elif self.method != "strip":
            roll_back(self._grid(1.0, 1.0), self.strip, regions=regions)
        return regions[::-1]

    def _grid(self, fineness: float, sampling: float) -> GaussianStates | LocalVolStates:
        kind = LocalVolStates if self.model.surface else GaussianStates
        count = round(self._effort.grid_samples * max(sampling, 1))
        return kind(self.flows, self.model, count, fineness)

    def _solved(self, fineness: float, details: bool = False) -> Figures:
        strip = self.strip
        if self.method == "strip":
            coupons = strip.coupons * strip.discounts
            principal = strip.principal * float(strip.discounts[-1] * strip.kept[-1])
            return Figures(*self.straight(coupons), principal, 0.0, strip.paid[-1], 0.0, coupons)
        levels = (fineness,) if self.method == "rollback" else (1, 2) if fineness == 1 else (2, 4)
        *coarse, fine = (
            _figures(roll_back(self._grid(f, fineness), strip, details)) for f in levels
        )
        if not coarse:
            return fine
        # The scheme under local volatility is of second order.
        return Figures(*((4 * b - a) / 3 for a, b in zip(coarse[0], fine, strict=True)))  # type: ignore[operator,arg-type]

    def _trained(self) -> tuple[PathPlan, Array]:
        """The plan with its rules, and how much of the control to take from each price."""
        plan = PathPlan(self.flows, self.model, self._effort.grid_samples)
        count = min(_TRAINING_PATHS, _SHOCKS_IN_MEMORY // (len(plan.times) * self.model.size))
        states = PathStates(plan, 2 ** max(count, _BATCH).bit_length() // 2, 0)
        solved, control = roll_back(states, self.strip), self._control(states)
        control -= control.mean()
        return plan, np.array(solved[:2]) @ control / (control @ control + 1e-20)

    def _control(self, states: PathStates) -> Array:
        """By path, the note without its call less that of the strip, which is 0 on average."""
        strip, stops = self.strip, self.flows.stops
        total = strip.kept[-1] * (states.principal() - strip.principal * strip.discounts[-1])
        for index, stop in enumerate(stops[1:], 1):
            if own := list(stop.periods):
                expected = (strip.coupons * strip.discounts)[own, None]
                total = total + strip.kept[own] @ (states.coupons(index, strip.rates) - expected)
        return total

    def _batches(self) -> Iterator[Figures]:
        plan, slopes = self._trained()
        for seed in range(1, _MOST_BATCHES + 1):
            states = PathStates(plan, _BATCH, seed)
            figures = _figures(roll_back(states, self.strip, details=True))
            price, riskless = np.array(figures[:2]) - slopes * self._control(states).mean()
            yield figures._replace(price=price, riskless_price=riskless)

    def _on_paths(self) -> Figures:
        """Each batch has Sobol points of its own, so their spread gives the standard error."""
        batches, calls = [], any(stop.call is not None for stop in self.flows.stops)
        for figures in self._batches():
            batches.append(figures)
            if len(batches) >= _LEAST_BATCHES and not len(batches) % 8:
                means = Figures(*(np.mean(column, axis=0) for column in zip(*batches, strict=True)))
                noise = np.std([each.price for each in batches], ddof=1) / len(batches) ** 0.5
                unused = _UNUSED_SHARE * (self.straight(means.coupons)[0] - means.price) * calls
                error, wanted = math.hypot(noise, unused), self._effort.batches
                if len(batches) == wanted if wanted else error <= _MOST_ERROR or noise < unused / 2:
                    break
        self._effort = self._effort._replace(batches=len(batches))
        return means._replace(error=error)
