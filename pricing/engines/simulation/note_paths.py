"""Risk-neutral paths of a note's rates and assets, and what the note pays along each."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.indices import RateIndex
from pricing.contracts.note_flows import NoteFlows
from pricing.market.curves import integral
from pricing.models.note_model import NoteModel
from pricing.models.reversion import b_factors
from pricing.numerics.arrays import Array
from pricing.numerics.normal import cholesky

# Beyond this many days, each batch of paths observes a random comb of each period's.
_MOST_DAYS, _LEAST_DAYS_A_PERIOD = 260, 4
_STEPS_PER_YEAR, _SMILE_STEPS_PER_YEAR = 12, 150
_INDEX_DEGREE, _SMILE_NODES = 4, 201


class NotePaths(NamedTuple):
    """The last axis is the path. Money is discounted to today along it, with no default."""

    coupons: Array  # by period
    principal: Array
    # By stop: the value of 1 paid for a call there, the worst performance, and what a call turns
    # on.
    repayments: Array
    worst: Array
    margins: Array
    principal_margins: Array
    rates: Array


class PathPlanner:
    def __init__(self, flows: NoteFlows, model: NoteModel) -> None:
        self._flows, self._model, self._market = flows, model, model.market
        self._factors, end = model.factors, flows.periods[-1].paid
        total = sum(len(period.days) for period in flows.periods)
        self._days_a_period = (
            total
            if total <= _MOST_DAYS
            else max(_MOST_DAYS // len(flows.periods), _LEAST_DAYS_A_PERIOD)
        )
        per_year = _SMILE_STEPS_PER_YEAR if model.surface else _STEPS_PER_YEAR * bool(model.factors)
        even = np.linspace(0, end, math.ceil(per_year * end) + 2)
        events = [flows.repayment.years, *(p.paid for p in flows.periods)]
        self._events = np.round([*events, *(stop.years for stop in flows.stops)], 10)
        self._times = np.union1d(np.round(even, 10), self._events)
        self.steps = len(self._times) + min(total, self._days_a_period * len(flows.periods))
        self._vols = np.sqrt(np.diag(model.shock_covariance))
        self._root, self._even = cholesky(model.correlations), even
        bounds = np.array([period.bounds for period in flows.periods])
        self._bounded = np.isfinite(bounds).any(axis=0)
        self._index_std = []
        if index := flows.index:
            moves = np.hstack([np.zeros((model.factors, 1)), cholesky(model.rates.covariance(1.0))])
            level, *moved = index.level(self._bonds(0.0, index.delays, moves))
            self._index_std = [float(np.linalg.norm(np.array(moved) - level)) + 1e-12]
        if model.surface:
            self._smile = self._local_vols(even)

    def _local_vols(self, times: Array) -> tuple[Array, Array]:
        """Levels of the log moneyness, and by span of time the volatility at each."""
        surface, forwards = self._model.surface, self._model.log_forwards(times)[:, 0]
        assert surface
        vols = surface.at(np.exp(forwards[1:]), times[1:])[0]
        places = vols[-1] * math.sqrt(times[-1]) / 4 * np.sinh(np.linspace(-4, 4, _SMILE_NODES))
        variances = surface.local_variance(places, times, forwards)
        return places, np.sqrt(np.where(variances > 0, variances, vols[:, None] ** 2))

    def _observed(self, rng: np.random.Generator) -> dict[float, list[tuple[int, float]]]:
        """By time, the periods that observe it, and how many days it stands for."""
        found, offset = defaultdict[float, list[tuple[int, float]]](list), rng.uniform()
        for number, period in enumerate(self._flows.periods):
            size = len(period.days)
            count = size if not number else min(size, self._days_a_period)
            places = (
                (np.arange(count) + (offset if number % 2 else 1 - offset)) * size / max(count, 1)
            )
            for day in np.round(period.days[places.astype(int)], 10).tolist():
                found[day].append((number, size / count))
        return found

    def paths(self, rng: np.random.Generator, pairs: int) -> NotePaths:
        flows, count, observed = self._flows, self._factors, self._observed(rng)
        times = np.union1d(self._times, list(observed))
        wanted, seen = set(self._events.tolist()), {}
        inside = np.zeros((len(flows.periods), 2 * pairs))
        state, log_bank = np.zeros((self._model.size, 2 * pairs)), np.zeros(2 * pairs)
        # What the fit to the curve adds to the rate's integral.
        fit = self._convexity(times) + integral(self._market.rate, times)
        for step, years in enumerate(times.tolist()):
            if step:
                shocks = self._root @ rng.standard_normal((len(state), pairs))
                before = state[:count].sum(axis=0)
                state = self._stepped(state, times[step - 1], years, np.hstack([shocks, -shocks]))
                log_bank = (
                    log_bank + (before + state[:count].sum(axis=0)) * (years - times[step - 1]) / 2
                )
            if years in observed or years in wanted:
                bank = log_bank + fit[step]
                levels = self._levels(years, state, bank)
                for number, days in observed.get(years, ()):
                    low, high = flows.periods[number].bounds.T[..., None]
                    inside[number] += days * ((levels >= low) & (levels <= high)).all(axis=0)
                if years in wanted:
                    seen[years] = state[:count], levels, np.exp(-bank - self._market.spread * years)
        return self._payments(inside, seen)

    def _convexity(self, times: Array) -> Array:
        """Half the variance of the rate factors' integral, by Simpson's rule."""
        rates = self._model.rates

        def slope(years: Array) -> Array:
            durations = rates.durations(years)
            return ((durations @ rates.shock_covariance) * durations).sum(axis=-1) / 2

        steps = slope(times[:-1]) + 4 * slope((times[:-1] + times[1:]) / 2) + slope(times[1:])
        return np.append(0, np.cumsum(steps * np.diff(times) / 6))

    def _stepped(self, state: Array, start: float, end: float, shocks: Array) -> Array:
        """An asset's part is its log, less what it grows by at the rate and its dividend."""
        count, gap, speeds = self._factors, end - start, np.array(self._model.rate_speeds)[:, None]
        stds = self._vols[:count, None] * np.sqrt(b_factors(2 * speeds, gap))
        rates = np.exp(-speeds * gap) * state[:count] + stds * shocks[:count]
        vols = self._vols[count:, None]
        if self._model.surface:
            span = min(int(self._even.searchsorted((start + end) / 2)), len(self._even) - 1) - 1
            vols = np.interp(state, self._smile[0], self._smile[1][span])
        assets = state[count:] + vols * (math.sqrt(gap) * shocks[count:] - vols * gap / 2)
        return np.concatenate([rates, assets])

    def _levels(self, years: float, state: Array, log_bank: Array) -> Array:
        """By range and path."""
        rows = [
            math.log(asset.spot) - asset.dividend * years + log_bank + own
            for asset, own in zip(self._market.underlyings, state[self._factors :], strict=True)
        ]
        index = self._flows.index
        return np.array(
            rows + ([self._index(index, years, state[: self._factors])] if index else [])
        )

    def _bonds(self, years: float, delays: Array, rates: Array) -> Array:
        constants, durations = self._model.rates.zero_bonds(years, delays)
        return np.exp(constants - rates.T @ durations.T)

    def _index(self, index: RateIndex, years: float, rates: Array) -> Array:
        """Through a polynomial in the factors, which saves a whole curve on every path."""
        if len(index.delays) <= 2 * _INDEX_DEGREE:
            return index.level(self._bonds(years, index.delays, rates))
        scales = np.abs(rates).max(axis=1, keepdims=True) + 1e-12
        nodes = np.cos(np.pi * (np.arange(_INDEX_DEGREE + 1) + 0.5) / (_INDEX_DEGREE + 1))
        design = np.array(np.meshgrid(*[nodes] * len(rates), indexing="ij")).reshape(len(rates), -1)
        levels = index.level(self._bonds(years, index.delays, scales * design))
        fit = np.linalg.inv(np.vander(nodes, increasing=True))
        first, *second = (
            np.polynomial.polynomial.polyvander(x, _INDEX_DEGREE).T for x in rates / scales
        )
        if not second:
            return fit @ levels @ first
        return (fit @ levels.reshape(len(nodes), -1) @ fit.T @ second[0] * first).sum(axis=0)

    def _payments(self, inside: Array, seen: dict[float, tuple[Array, Array, Array]]) -> NotePaths:
        flows, assets = self._flows, len(self._flows.log_initial)

        def at(years: float) -> tuple[Array, Array, Array]:
            return seen[float(np.round(years, 10))]

        def performances(years: float) -> Array:
            return at(years)[1][:assets] - flows.log_initial[:, None]

        coupons = []
        for period, days in zip(flows.periods, inside, strict=True):
            rate = period.inside
            own = (
                rate.rate(self._bonds(period.start, rate.delays, at(period.start)[0]))
                if isinstance(rate, Fixing)
                else rate
            )
            coupons.append(period.coupon(own, days) * at(period.paid)[2])
        rule, stds = flows.repayment, self._vols[self._factors :, None]
        if self._model.surface:
            stds = self._smile[1][:, _SMILE_NODES // 2].mean(keepdims=True)[:, None]
        final = np.exp(performances(rule.years).min(axis=0, initial=50.0))
        by_stop = []
        for stop in flows.stops:
            rates, levels, _ = at(stop.years)
            own_stds = np.append(stds, self._index_std)
            bounds = flows.periods[min(stop.periods.start, len(flows.periods) - 1)].bounds
            margins = (levels[:, None] - bounds[..., None]) * [[1], [-1]] / own_stds[:, None, None]
            own = performances(stop.years)
            risky = (
                (own - math.log(rule.threshold)) / stds if rule.threshold < math.inf else own[:0]
            )
            worst = np.exp(own.min(axis=0, initial=50.0))
            scaled = rates / self._vols[: self._factors, None]
            by_stop.append((at(stop.paid)[2], worst, margins[self._bounded], risky, scaled))
        principal = PAR * rule.share(final) * at(flows.periods[-1].paid)[2]
        return NotePaths(np.array(coupons), principal, *map(np.array, zip(*by_stop, strict=True)))
