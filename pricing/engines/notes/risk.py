"""A note's sensitivities, by solving it again in shifted markets on the same nodes or paths."""

import math
from dataclasses import replace
from functools import cached_property

from pricing.engines.notes.solver import NoteSolver
from pricing.errors import OutOfRangeError
from pricing.market.issuer import BASIS_POINT
from pricing.market.snapshot import Shock
from pricing.market.surface import VolSurface

_SPOT_STEP, _VOL_STEP, _RATE_VOL_STEP, _TIME_STEP = 0.004, 0.001, 5e-5, 1e-4
_CORRELATION_STEP, _SKEW_STEP = 0.02, 0.005
# Paths are noisier than a grid, so their steps are this many times longer.
_ON_PATHS = 5.0
# The blocks of paths behind a shift of each kind.
_BLOCKS, _USUAL_BLOCKS = {"vol": 2, "rate": 1, "credit": 1}, 4


class NoteRisk:
    """Per 100. The days that have been observed stay as they are, today among them."""

    def __init__(self, solver: NoteSolver, has_spread: bool) -> None:
        self.solver, self._has_spread, self._model = solver, has_spread, solver.model
        self._size = _ON_PATHS if solver.method == "paths" else 1.0
        self._prices: dict[tuple[Shock, int | None], float] = {}

    def _base(self, blocks: int = _USUAL_BLOCKS) -> NoteSolver:
        return self.solver.for_risk(blocks)

    def _price(self, asset: int | None = None, **moves: float) -> float:
        base = self._base(_BLOCKS.get(next(iter(moves), ""), _USUAL_BLOCKS))
        if not any(moves.values()):
            return base.price
        if (key := (Shock(**moves), asset)) not in self._prices:  # type: ignore[arg-type]
            self._prices[key] = base.like_this(self._model.shocked(*key)).price
        return self._prices[key]

    def change(self, shock: Shock) -> float:
        """Under a small shift of rates or of credit."""
        base = self._base(_BLOCKS["rate"])
        return base.like_this(self._model.shocked(shock)).price - base.price

    def _slope(
        self, name: str, step: float, most_down: float = 1.0, asset: int | None = None
    ) -> float:
        up, down = self._size * step, min(self._size * step, most_down)
        rise = self._price(asset, **{name: up}) - self._price(asset, **{name: -down})
        return rise / (up + down)

    def _slope_upwards(self, name: str) -> float:
        """One side will do over a step so short that the price is all but straight."""
        up = self._size * BASIS_POINT if self._size > 1 else BASIS_POINT / 10
        return (self._price(None, **{name: up}) - self._price(None, **{name: 0.0})) / up

    def _vol(self, asset: int) -> float:
        vol = self._model.market.underlyings[asset].vol
        return vol.lowest if isinstance(vol, VolSurface) else float(vol)

    def _spot_step(self, asset: int) -> float:
        """Short beside the move to the next jump, and to a level that is watched at all times."""
        flows, spot = self.solver.flows, self._model.market.underlyings[asset].spot
        std = float(self._model.typical_vols(0.0)[asset]) * math.sqrt(flows.first_jump)
        step = min(_SPOT_STEP * (2 if self._size > 1 else 1), max(0.07 * std, 1e-5))
        if flows.watched and flows.performance.is_worst and not flows.performance.initial:
            gap = math.log(spot / flows.watched) - flows.performance.log_initial[asset]
            closes = flows.performance.watch.closes
            room = (
                gap / 2
                if closes is None
                else max(abs(gap) / 4, std * 0.015 / math.sqrt(flows.first_jump))
            )
            step = min(step, max(room / self._size, 1e-5))
        return step / 20 if self.solver.method == "closed form" else step

    def delta(self, asset: int) -> float:
        spot = float(self._model.market.underlyings[asset].spot)
        return self._slope("spot", self._spot_step(asset), asset=asset) / spot

    def gamma(self, asset: int) -> float:
        step, spot = self._size * self._spot_step(asset), self._model.market.underlyings[asset].spot
        down, level, up = (self._price(asset, spot=side * step) for side in (-1, 0, 1))
        return (down + up - 2 * level) / float(step * spot) ** 2

    def vega(self, asset: int) -> float:
        step = _VOL_STEP / (10 if self.solver.method == "closed form" else 1)
        return self._slope("vol", step, self._vol(asset), asset)

    def rho(self) -> float:
        return self._slope_upwards("rate")

    def dv01(self) -> float:
        return -BASIS_POINT * self.rho()

    def rate_vega(self) -> float:
        vols = self._model.market.rate_vols
        return self._slope("rate_vol", _RATE_VOL_STEP, float(vols[0])) if vols else 0.0

    def cs01(self) -> float:
        market = self._model.market
        if not (market.loss or market.spread or self._has_spread):
            return 0.0
        return -BASIS_POINT * self._slope_upwards("credit")

    @cached_property
    def theta(self) -> float:
        """Time passes along the curves, with no new observation and no payment."""
        flows = self.solver.flows
        step = min(_TIME_STEP * self._size**2, flows.first_event / 3, flows.first_jump / 40)
        later = self._base().like_this(replace(self._model, elapsed=step), flows.later(step))
        return (later.price - self._price()) / step

    @cached_property
    def correlation_risk(self) -> float:
        if self._model.assets < 2:
            return 0.0
        sides = {}
        for move in (_CORRELATION_STEP, -_CORRELATION_STEP):
            try:
                sides[move] = self._base().like_this(self._model.correlated(move)).price
            except OutOfRangeError:
                sides[0.0] = self._price()  # that side is no correlation matrix
        if len(sides) < 2:
            raise OutOfRangeError(
                "correlation_risk does not exist: spot_correlation can move neither up nor down "
                "and stay a correlation matrix"
            )
        return (sides[max(sides)] - sides[min(sides)]) / (max(sides) - min(sides))

    @cached_property
    def skew_risk(self) -> float:
        """A smile may need another method, so each side is solved anew."""
        if not self._model.assets:
            return 0.0
        step = min(_SKEW_STEP, self._model.least_vol / 20)
        up, down = (self._model.skewed(move) for move in (step, -step))
        solver = NoteSolver(self.solver.flows, up).for_risk(_USUAL_BLOCKS)
        lower = solver.like_this(down).price
        return (solver.price - lower) / (2 * step)
