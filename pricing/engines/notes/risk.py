"""A note's sensitivities, by solving it again in shifted markets on the same nodes or paths."""

from dataclasses import replace

from pricing.engines.notes.solver import NoteSolver
from pricing.market.curves import HazardCurve
from pricing.market.issuer import BASIS_POINT
from pricing.market.snapshot import Shock
from pricing.market.surface import VolSurface

_SPOT_STEP, _VOL_STEP, _RATE_VOL_STEP, _TIME_STEP = 0.004, 0.001, 5e-5, 1e-4
# Paths are noisier than a grid, so their steps are this many times longer.
_ON_PATHS = 5.0


class NoteRisk:
    """Per 100. The days that have been observed stay as they are, today among them."""

    def __init__(self, solver: NoteSolver, has_spread: bool) -> None:
        self.solver, self._has_spread = solver, has_spread
        self._size = _ON_PATHS if solver.method == "regression" else 1.0
        self._prices: dict[tuple[Shock, int | None], float] = {}
        self._theta: float | None = None

    def _price(self, asset: int | None = None, **moves: float) -> float:
        if not any(moves.values()):
            return float(self.solver.figures.price)
        if (key := (Shock(**moves), asset)) not in self._prices:  # type: ignore[arg-type]
            self._prices[key] = self.solver.like_this(self.solver.model.shocked(*key)).figures.price
        return self._prices[key]

    def _slope(
        self, name: str, step: float, most_down: float = 1.0, asset: int | None = None
    ) -> float:
        up, down = self._size * step, min(self._size * step, most_down)
        return (self._price(asset, **{name: up}) - self._price(asset, **{name: -down})) / (
            up + down
        )

    def _vol(self, asset: int) -> float:
        vol = self.solver.model.market.underlyings[asset].vol
        return vol.lowest if isinstance(vol, VolSurface) else float(vol)

    def _spot_step(self, asset: int) -> float:
        """Short beside the move to the next decision, or to the final level."""
        flows = self.solver.flows
        times = (*(stop.years for stop in flows.stops), flows.repayment.years)
        years = min((time for time in times if time), default=1.0)
        step = min(_SPOT_STEP, max(0.1 * self._vol(asset) * years**0.5, 1e-5))
        return step / 20 if self.solver.method == "strip" else step

    def delta(self, asset: int) -> float:
        spot = float(self.solver.model.market.underlyings[asset].spot)
        return self._slope("spot", self._spot_step(asset), asset=asset) / spot

    def gamma(self) -> float:
        step, spot = self._size * self._spot_step(0), self.solver.model.market.underlyings[0].spot
        down, level, up = (self._price(0, spot=side * step) for side in (-1, 0, 1))
        return (down + up - 2 * level) / float(step * spot) ** 2

    def vega(self, asset: int) -> float:
        step = _VOL_STEP / (10 if self.solver.method == "strip" else 1)
        return self._slope("vol", step, self._vol(asset), asset)

    def rho(self) -> float:
        return self._slope("rate", BASIS_POINT)

    def dv01(self) -> float:
        return -BASIS_POINT * self.rho()

    def rate_vega(self) -> float:
        vols = self.solver.model.market.rate_vols
        return self._slope("rate_vol", _RATE_VOL_STEP, float(vols[0])) if vols else 0.0

    def cs01(self) -> float:
        market = self.solver.model.market
        if not (market.loss or market.spread or self._has_spread):
            return 0.0
        hazard = market.issuer.hazard
        lowest = min(hazard.hazards) if isinstance(hazard, HazardCurve) else hazard
        room = float(market.loss * lowest) if market.loss else 1.0
        return -BASIS_POINT * self._slope("credit", BASIS_POINT, room)

    def theta(self) -> float:
        """Time passes along the curves, with no new observation and no payment."""
        if self._theta is None:
            solver, flows = self.solver, self.solver.flows
            times = [
                *(p.days[0] for p in flows.periods if len(p.days)),
                *(s.years for s in flows.stops),
            ]
            step = min(_TIME_STEP * self._size**2, *(time / 3 for time in times if time > 0), 1.0)
            later = solver.like_this(replace(solver.model, elapsed=step), flows.later(step))
            self._theta = (later.figures.price - self._price()) / step
        return self._theta
