"""Carry a bond, an option on it, and that option from a risky writer, back to today."""

from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pricing.engines.first_passage.closed_form import IndependentBond
from pricing.engines.first_passage.grid import FirmGrid, Sizes
from pricing.engines.first_passage.problem import Problem, Right
from pricing.engines.first_passage.scheme import Operator
from pricing.engines.first_passage.timeline import Step, bond_steps, option_steps
from pricing.models.default import kept_share
from pricing.numerics.arrays import Array
from pricing.schedules.clock import SAME_MOMENT


@dataclass
class _Layer:
    """Values that a choice holds above a floor, by the splitting of Ikonen and Toivanen (2004)."""

    values: Array
    # The Lagrange multiplier of the floor over the last step, a year, which predicts the next.
    multiplier: Array | None = None
    rough: bool = True

    def step(self, grid: FirmGrid, step: Step, gain: Array | None = None) -> None:
        self.values = grid.step(self.values, step.start, step.length, gain, rough=self.rough)
        self.rough = False

    def step_above(
        self,
        floor: Array,
        grid: FirmGrid,
        step: Step,
        passes: int,
        *,
        gain: Array | None = None,
        at_default: Array | None = None,
    ) -> None:
        """One pass lags behind a moving boundary; three come close to second order."""
        later, multiplier = (
            self.values,
            0 * self.values if self.multiplier is None else self.multiplier,
        )
        for _ in range(passes):
            earned = multiplier if gain is None else gain + multiplier
            stepped = grid.step(later, step.start, step.length, earned, rough=self.rough)
            stepped -= step.length * multiplier
            self.values = np.maximum(stepped, floor)
            if at_default is not None:
                self.values[:1] = at_default
            multiplier = (self.values - stepped) * (1 / step.length)
        self.multiplier, self.rough = multiplier, False

    def move(self, onto: Operator) -> None:
        self.values = onto(self.values)
        if self.multiplier is not None:
            self.multiplier = onto(self.multiplier)


class Rollback:
    def __init__(self, problem: Problem, sizes: Sizes, fineness: float, *, zoom: bool = True):
        self._problem, self._sizes = problem, sizes
        self._bond_steps = bond_steps(problem, fineness, zoom=zoom)
        self._option_steps = option_steps(problem, fineness, zoom=zoom)
        self._independent = IndependentBond(problem.payments, problem.rate, problem.issuer)
        self._is_correlated = bool(problem.issuer.correlation) and sizes.issuer > 1
        self.time, self._coupon_years = (
            problem.payments.maturity,
            problem.payments.years[:-1].tolist(),
        )
        self.grid = FirmGrid(problem, sizes, self.time)
        # The bond less its closed form.
        self._rest: _Layer | None = None
        self._option: _Layer | None = None
        self._vulnerable: _Layer | None = None

    def solve(self) -> float:
        """The bond; with a right, the option; with a writer too, what its risk takes off that."""
        for _ in self.run():
            pass
        if self._option is None:
            return self.grid.today(self.bond())
        option = self.grid.today(self._option.values)
        return option - self.grid.today(self._vulnerable.values) if self._vulnerable else option

    def run(self) -> Iterator[float]:
        """Yields each time from the option's expiry back to today, once it has been reached."""
        problem, right = self._problem, self._problem.right
        if problem.conversion:
            self._rest = _Layer(self.grid.excess(self._conversion_floor(), self.time))
        elif self._is_correlated:
            self._rest = _Layer(0 * self.bond(), rough=False)
        for step in self._bond_steps if self._rest else ():
            self._narrow_to(step.horizon)
            self._step_bond(step)
        self.time = right.expiry if right else 0.0
        if right is None:
            return
        self._narrow_to(right.expiry)
        option = self._option = _Layer(self.grid.excess(self.gain(), self.time))
        if problem.writer:
            kept = kept_share(problem.writer.loss, self.grid.writer.defaulted(self.time))
            self._vulnerable = _Layer(kept[:, None, None, None] * option.values)
        if not right.american:
            self._rest = None
        yield self.time
        for step in self._option_steps:
            self._narrow_to(step.horizon)
            self._step_option(right, option, step)
            yield self.time

    @property
    def option(self) -> Array:
        layer = self._vulnerable or self._option
        assert layer is not None
        return layer.values

    def bond(self, *, with_coupon: bool = False) -> Array:
        values = self._closed_form(with_coupon)
        return values + self._rest.values if self._rest else values

    def gain(self, *, with_coupon: bool = False) -> Array:
        """From exercise now, which may be negative."""
        at_maturity = self.time > self._problem.payments.maturity - SAME_MOMENT
        bond = self.bond(with_coupon=with_coupon)
        return self._problem.gain(bond, self.time, with_coupon=with_coupon or at_maturity)

    def _step_bond(self, step: Step) -> None:
        self.time = step.start
        if (rest := self._rest) is None:
            return
        if self.is_coupon_date(step.start + step.length):
            rest.multiplier = None
        effect = None
        if self._is_correlated:
            middle = step.start + step.length / 2
            effect = self._independent.correlation_effect(middle, *self._levels(middle))
        if self._problem.conversion:
            rest.step_above(self._conversion_floor(), self.grid, step, 2, gain=effect)
        else:
            rest.step(self.grid, step, effect)

    def _step_option(self, right: Right, option: _Layer, step: Step) -> None:
        vulnerable = self._vulnerable
        if right.american and self.is_coupon_date(self.time):
            self._exercise_before_coupon(right, option)
        self._step_bond(step)
        if not right.american:
            for layer in filter(None, (option, vulnerable)):
                layer.step(self.grid, step)
            return
        gain = self.gain()
        # Much of the lag cancels out of a writer's charge, a difference of two layers.
        option.step_above(gain, self.grid, step, 2 if vulnerable else 3)
        if vulnerable:
            at_default = self._at_writers_default(option, gain)
            vulnerable.step_above(gain, self.grid, step, 2, at_default=at_default)

    def _exercise_before_coupon(self, right: Right, option: _Layer) -> None:
        gain = self.gain(with_coupon=True)
        for layer in filter(None, (option, self._vulnerable)):
            layer.values = layer.values + self.grid.excess(gain - layer.values, self.time)
            # The coupon moves the floor, unless accrued interest makes up for it.
            if len(right.accrued[0]) == 1:
                layer.multiplier = None
        if self._vulnerable and (at_default := self._at_writers_default(option, gain)) is not None:
            self._vulnerable.values[:1] = at_default
            # The coupon moves that value by a jump, which would ring, and the floor would keep
            # the peaks. The safe option takes the same step, so that their errors cancel.
            self._vulnerable.rough = option.rough = True

    def _at_writers_default(self, option: _Layer, gain: Array) -> Array | None:
        """The holder sees the default coming, and may exercise a moment ahead of it."""
        writer = self._problem.writer
        if writer is None or not self.grid.writer.defaulted(self.time)[0]:
            return None
        return np.maximum(gain, (1 - writer.loss) * option.values)

    def is_coupon_date(self, time: float) -> bool:
        place = bisect(self._coupon_years, time - SAME_MOMENT)
        return place < len(self._coupon_years) and self._coupon_years[place] < time + SAME_MOMENT

    def _conversion_floor(self) -> Array:
        problem, growth, time = self._problem, self.grid.growth, self.time
        size = np.exp(
            growth.nodes + growth.mean(time) - (problem.issuer.debt_payout + problem.spread) * time
        )
        equity = np.exp(self._levels(time)[1]) - problem.issuer.leverage
        return problem.conversion * size[:, None, None] * equity - self._closed_form(False)

    def _closed_form(self, with_coupon: bool) -> Array:
        levels = self._levels(self.time)
        return self._independent.value(self.time, *levels, with_coupon=with_coupon)[None, None]

    def _levels(self, time: float) -> tuple[Array, Array]:
        return self.grid.rate.levels(time, 0), self.grid.issuer.levels(time, 0)

    def _narrow_to(self, horizon: float) -> None:
        if horizon < self.grid.horizon:
            wide, self.grid = self.grid, FirmGrid(self._problem, self._sizes, horizon)
            onto = wide.onto(self.grid)
            for layer in filter(None, (self._rest, self._option, self._vulnerable)):
                layer.move(onto)
