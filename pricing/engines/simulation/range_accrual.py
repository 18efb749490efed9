"""A range accrual note on daily paths of the underlying and drawn times of default."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from pricing.contracts.observations import Observations, observations
from pricing.contracts.range_accrual import AccrualSchedule, RangeAccrualNote
from pricing.contracts.ranges import range_edges
from pricing.engines.simulation.chunks import MOST_DRAWS, USUAL_PATHS, Progress, require_sampling
from pricing.engines.simulation.controlled import SampleMoments, SimulatedValue
from pricing.market.curves import ZeroCurve, average, checked_rate
from pricing.market.issuer import Issuer
from pricing.market.underlying import Underlying
from pricing.models.default import kept_share
from pricing.numerics.arrays import Array, Numbers, require_single
from pricing.schedules.clock import Clock, Time
from pricing.schedules.quotes import Schedule


def simulate_range_accrual(
    *,
    note: RangeAccrualNote,
    schedule: AccrualSchedule,
    underlying: Underlying,
    issuer: Issuer,
    rate: float | ZeroCurve,
    valuation_date: Time = 0.0,
    fixings: Schedule = (),
    paths: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SimulatedValue:
    """Value one note on antithetic pairs of paths, with one step for each day observed.

    Survival to the last payment is a control variate.
    """
    require_single(note, underlying, issuer)
    days = observations(schedule, Clock(valuation_date), fixings)
    if paths is None:
        paths = min(USUAL_PATHS, MOST_DRAWS // 2 // len(days.years))
    require_sampling(paths, len(days.years), seed)
    sampler = _NoteSampler(note, days, underlying, issuer, checked_rate(rate))
    moments = SampleMoments(sampler, (paths + 1) // 2, seed, executor, progress)
    last = days.payment_years[-1]
    survival = float(np.exp(-average(issuer.hazard, last) * last))
    return SimulatedValue(*moments.controlled(0, {1: survival}), paths)


@dataclass(frozen=True)
class _NoteSampler:
    note: RangeAccrualNote
    days: Observations
    underlying: Underlying
    issuer: Issuer
    rate: Numbers | ZeroCurve

    def __call__(self, rng: np.random.Generator, pairs: int) -> Array:
        note, days, underlying = self.note, self.days, self.underlying
        lower, upper = np.log(np.array(range_edges(note.lower, note.upper)))
        paid_at, past = days.payment_years, len(days.fixings)
        seen = np.log(np.where(np.isnan(days.fixings), underlying.spot, days.fixings))
        ahead = days.years[past:]
        growth = average(self.rate, ahead) - underlying.dividend - underlying.vol**2 / 2
        centres = np.concatenate([seen, np.log(underlying.spot) + growth * ahead])
        step_stds = underlying.vol * np.sqrt(np.diff(ahead, prepend=0))

        # The issuer lives while its hazard adds up to less than an exponential draw.
        uniforms = rng.uniform(1e-300, 1, pairs)
        lifetimes = -np.array([np.log(uniforms), np.log1p(-uniforms)])
        hazards = average(self.issuer.hazard, paid_at) * paid_at
        discounts = np.exp(-average(self.rate, paid_at) * paid_at)
        motion, total = np.zeros(pairs), np.zeros((2, pairs))
        for period, (hazard, discount) in enumerate(zip(hazards, discounts, strict=True)):
            inside = np.zeros((2, pairs))
            for day in np.flatnonzero(days.period == period):
                if day >= past:
                    motion += step_stds[day - past] * rng.standard_normal(pairs)
                levels = centres[day] + np.array([motion, -motion])
                inside += (levels >= lower) & (levels <= upper)
            owed = note.coupon * days.day_weight[period] * inside
            owed += note.guarantee * (period == len(paid_at) - 1)
            total += owed * discount * kept_share(self.issuer.loss, lifetimes < hazard)
        return np.array([note.face * total, lifetimes >= hazards[-1]]).mean(axis=1)
