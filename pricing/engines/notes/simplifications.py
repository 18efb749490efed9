"""What each simplification of a note's market may cost it, per 100, by pricing it without."""

import math
from dataclasses import replace

from pricing.engines.notes.solver import NoteSolver
from pricing.engines.notes.valuation import StructuredNoteValue
from pricing.market.index_smile import IndexSmile

# That of an equity index, and the slope of a rate's normal volatility in its strike.
USUAL_SKEW, _USUAL_SLOPE = 0.06, 0.1
# In deviations: a barrier that is further away is not reached.
_REACH = 3.0


class Simplifications:
    def __init__(self, value: StructuredNoteValue) -> None:
        self._value, self._flows, self._model = value, value.flows, value.model

    def _change(self, **changes: object) -> float:
        base = self._value.solver.for_risk(1)
        return base.like_this(replace(self._model, **changes)).price - base.price  # type: ignore[arg-type]

    def flat_volatilities(self) -> float:
        model = self._model
        if all(model.surfaces) or not self.depends_on_assets:
            return 0.0
        skewed = NoteSolver(self._flows, model.skewed(USUAL_SKEW, only_flat=True)).for_risk(1)
        flat = skewed.like_this(model) if skewed.method == "paths" else self._value.solver
        return skewed.price - flat.price

    def rule_of_recovery(self) -> float:
        if self._model.survival(self._flows.horizon) == 1:
            return 0.0
        return max((self._change(recovery_of=rule) for rule in ("face", "market_value")), key=abs)

    def no_smile_on_the_rate(self) -> float:
        if self._model.index_smile or not (self._flows.index and self._flows.counts_days):
            return 0.0
        return self._change(index_smile=IndexSmile(slope=_USUAL_SLOPE))

    @property
    def depends_on_assets(self) -> bool:
        return any(step.needs_performance for step in self._flows.steps) or any(
            self._levels(asset) for asset in range(self._model.assets)
        )

    def _levels(self, asset: int) -> set[float]:
        """The logs of its barriers and bounds."""
        flows, performance = self._flows, self._flows.performance
        shares = {level for date in flows.dates for level in date.levels} | {flows.watched or 0.0}
        found = {math.log(share) + performance.log_initial[asset] for share in shares if share}
        for period in (period for period in flows.periods if len(period.days)):
            is_own = performance.is_worst
            bounds = (
                period.bounds[asset]
                if is_own
                else period.bounds[0] + performance.log_initial[asset]
            )
            found |= set(filter(math.isfinite, bounds.tolist()))
        return found

    def beyond_the_quotes(self, asset: int) -> tuple[float | None, bool]:
        """A barrier within reach that lies outside its quoted strikes, and whether the note runs
        well past its last expiry."""
        surface, years = self._model.surfaces[asset], float(self._flows.times[-1])
        quotes = [quote for quote in surface.quotes if not quote.is_left_out] if surface else []
        if not surface or not quotes or not years or not self.depends_on_assets:
            return None, False
        last = max(quote.years for quote in quotes)
        strikes = [math.log(q.strike) for q in quotes if q.years >= min(years, last) / 2]
        spot, outside = math.log(self._model.spots[asset]), None
        for level in sorted(self._levels(asset)):
            std = float(surface.at(math.exp(level), years)[0]) * math.sqrt(years)
            if (
                not min(strikes) - 0.01 < level < max(strikes) + 0.01
                and abs(level - spot) < _REACH * std
            ):
                outside = outside or math.exp(level)
        return outside, years > 1.25 * last
