"""Belhaj's trinomial lattice as printed, equations 8 to 26. It is not the model that he states.

It takes the write-down again at every step below the barrier, grows the debt at the current rate
for all past time, and moves two firms by one index, which is one shock.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.first_passage.problem import Problem
from pricing.errors import OutOfRangeError
from pricing.models.firm import Firm
from pricing.numerics.arrays import Array, Indices
from pricing.schedules.clock import SAME_MOMENT

USUAL_LATTICE_STEP, MOST_STEPS = 0.05, 600
_DEFAULT = "use the default method"
_INSTEAD = f"shorten step, or {_DEFAULT}"


class _Walk(NamedTuple):
    """How a firm's log assets move with the two indices, and the second one's drift."""

    firm: Firm
    per_rate_node: float
    per_node: float
    drift: Array  # in nodes a step, by rate


class Lattice:
    def __init__(self, problem: Problem, step: float) -> None:
        self._problem, maturity = problem, problem.payments.maturity
        self._count = math.ceil(maturity / step - SAME_MOMENT)
        if self._count > MOST_STEPS:
            raise OutOfRangeError(
                f"step is {step:.10g}, which makes {self._count:,} steps to maturity; "
                f"the most is {MOST_STEPS}, so type {maturity / MOST_STEPS:.3g} or more"
            )
        self._step = maturity / self._count if self._count else step
        self._build_rates()

    def price(self) -> float:
        """Of the bond, or of the option if there is one."""
        problem, right = self._problem, self._problem.right
        issuer = self._walk(problem.issuer) if _is_risky(problem) else None
        writer = self._writer_walk(issuer)
        expiry = self._expiry_step()
        bond = np.full((len(self._offsets[-1]), 1), problem.payments.amounts[-1])
        option = np.zeros((1, 1))
        for index in range(self._count, -1, -1):
            if index < self._count:
                bond = self._expected(bond, index, issuer)
            kept = self._kept(index, issuer)
            bond, coupon = bond * kept, self._coupon(index)
            if issuer and problem.conversion:
                bond = np.maximum(bond, self._converted(index, issuer))
            with_coupon = bond + coupon * kept if coupon.any() else bond
            if right and index <= expiry:
                time = index * self._step
                gain = right.sign * (bond - right.cost(time, with_coupon=index == self._count))
                if index == expiry:
                    option = np.maximum(gain, 0)
                else:
                    option = self._expected(option, index, writer or issuer)
                if right.american:
                    early = right.sign * (with_coupon - right.cost(time, with_coupon=True))
                    option = np.maximum(option, np.maximum(gain, early))
                option = option * self._kept(index, writer)
            bond = with_coupon
        return float((option if right else bond).item())

    def _build_rates(self) -> None:
        """The nodes in √r that each step reaches. Where the drift is over half a node, the three
        branches shift by one: the paper's alternative branching."""
        rate, step = self._problem.rate, self._step
        for name, value in (("rate", rate.level), ("rate_vol", rate.vol)):
            if not value:
                raise OutOfRangeError(f"{name} is 0, and the lattice needs more; {_DEFAULT}")
        self._spacing = rate.vol / 2 * math.sqrt(3 * step)
        self._offsets: list[Indices] = [np.zeros(1, dtype=np.intp)]
        for index in range(self._count):
            targets = self._offsets[index] + self._shifts(index)[0]
            self._offsets.append(np.arange(targets.min() - 1, targets.max() + 2))
            if self._roots(index + 1)[0] <= 0 or len(self._offsets[-1]) > 4 * MOST_STEPS:
                raise OutOfRangeError(
                    f"rate_vol is {rate.vol:.10g}, with which the lattice's rate falls to 0 or "
                    f"runs away; {_INSTEAD}"
                )

    def _roots(self, index: int) -> Array:
        return math.sqrt(self._problem.rate.level) + self._spacing * self._offsets[index]

    def _root_drift(self, roots: Array) -> Array:
        """In nodes a step."""
        rate = self._problem.rate
        return (rate.drift(roots**2) / 2 - rate.vol**2 / 8) / roots * self._step / self._spacing

    def _shifts(self, index: int) -> tuple[Indices, Array]:
        """The middle branch of each node, and the drift that is left beside it."""
        drift = self._root_drift(self._roots(index))
        shifts = np.rint(np.clip(drift, -1e9, 1e9)).astype(np.intp)
        if np.ptp(shifts) > 4 * MOST_STEPS:
            raise OutOfRangeError(f"rate_speed is too high for the lattice; {_INSTEAD}")
        return shifts, drift - shifts

    def _walk(self, firm: Firm, prefix: str = "") -> _Walk:
        spread = firm.asset_vol * math.sqrt(3 * self._step)
        per_node = spread * math.sqrt(1 - firm.correlation**2)
        if not per_node:
            raise OutOfRangeError(
                f"{prefix or 'asset_'}vol is {firm.asset_vol:.10g} and {prefix}correlation is "
                f"{firm.correlation:.10g}, which leaves the lattice no branch; {_DEFAULT}"
            )
        roots, per_rate_node = self._all_roots(), spread * firm.correlation
        growth = (roots**2 - firm.asset_payout - firm.asset_vol**2 / 2) * self._step
        drift = (growth - per_rate_node * self._root_drift(roots)) / per_node
        return _Walk(firm, per_rate_node, per_node, drift)

    def _writer_walk(self, issuer: _Walk | None) -> _Walk | None:
        writer, shared = self._problem.writer, self._problem.firm_correlation
        if writer is None or not writer.leverage:
            return None
        walk = self._walk(writer, "writer_")
        if issuer is None:
            return walk
        own = math.sqrt(1 - shared**2)
        if not own:
            raise OutOfRangeError(f"firm_correlation is {shared:g}; {_DEFAULT}")
        drift = (walk.drift - shared * issuer.drift) / own
        return walk._replace(per_node=walk.per_node * (own + shared), drift=drift)

    def _all_roots(self) -> Array:
        return np.concatenate([self._roots(index) for index in range(self._count + 1)])

    def _expected(self, values: Array, index: int, walk: _Walk | None) -> Array:
        shifts, drift = self._shifts(index)
        middle = self._offsets[index] + shifts - self._offsets[index + 1][0]
        discount = np.exp(-(self._roots(index)[:, None] ** 2) * self._step)
        down, level, up = (discount * branch for branch in _branches(drift))
        values = down * values[middle - 1] + level * values[middle] + up * values[middle + 1]
        if walk and values.shape[1] > 1:
            first = sum(map(len, self._offsets[:index]))
            down, level, up = _branches(walk.drift[first : first + len(middle)])
            if level.min() < 0:
                raise OutOfRangeError(
                    f"step is {self._step:.10g}, at which the assets' drift gives the lattice a "
                    f"negative probability; {_INSTEAD}"
                )
            values = down * values[:, :-2] + level * values[:, 1:-1] + up * values[:, 2:]
        return values

    def _log_balance_sheet(self, index: int, walk: _Walk) -> tuple[Array, Array, Array]:
        """What the rate's node and the firm's add to the log assets, and the debt's log growth."""
        by_rate = walk.per_rate_node * self._offsets[index][:, None].astype(float)
        growth = (self._roots(index)[:, None] ** 2 - walk.firm.debt_payout) * index * self._step
        return by_rate, walk.per_node * np.arange(-index, index + 1.0), growth

    def _kept(self, index: int, walk: _Walk | None) -> Array | float:
        if walk is None:
            return 1.0
        by_rate, by_firm, growth = self._log_balance_sheet(index, walk)
        return np.where(by_firm < walk.firm.barrier + growth - by_rate, 1 - walk.firm.loss, 1.0)

    def _converted(self, index: int, issuer: _Walk) -> Array:
        logs = self._log_balance_sheet(index, issuer)
        by_rate, by_firm, growth = (np.exp(np.minimum(log, 300)) for log in logs)
        return self._problem.conversion * (by_rate * by_firm - issuer.firm.leverage * growth)

    def _coupon(self, index: int) -> Array:
        """What fell due since the last step, with interest for any delay."""
        payments = self._problem.payments
        delays = index * self._step - payments.years[:-1]
        due = (delays > -SAME_MOMENT) & (delays <= self._step - SAME_MOMENT)
        growth = np.exp(self._roots(index)[:, None] ** 2 * delays[due])
        return (growth @ payments.amounts[:-1][due])[:, None]

    def _expiry_step(self) -> int:
        expiry = self._problem.right.expiry if self._problem.right else 0.0
        index = round(expiry / self._step)
        if abs(index * self._step - expiry) > SAME_MOMENT:
            raise OutOfRangeError(
                f"expiry is {expiry:.10g} years away, between the lattice's steps of "
                f"{self._step:.10g}; choose a step that divides expiry and maturity"
            )
        return index


def _is_risky(problem: Problem) -> bool:
    return bool(problem.issuer.leverage or problem.conversion)


def _branches(drift: Array) -> tuple[Array, Array, Array]:
    drift = drift[:, None]
    return 1 / 6 + (drift**2 - drift) / 2, 2 / 3 - drift**2, 1 / 6 + (drift**2 + drift) / 2
