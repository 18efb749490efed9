"""The issuer's call on paths: rules that are fitted on one set of paths and kept for the others."""

from collections.abc import Hashable
from copy import copy
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Array
from pricing.numerics.regression import ExerciseRule, least_squares

# The logistic curve with this slope is close to the normal distribution.
_SLOPE = 1.7
# The choice is smoothed over this share of the usual gain.
_BLUR = 0.08
# It keeps the coefficients small enough for single precision.
_RIDGE = 1e-9
# The first states are the likely ones, and get a second fit near their boundary.
_LIKELY_STATES, _MOST_LEVELS = 2, 4


class Scales(NamedTuple):
    """A year's deviation of each asset and of the performance, and the rates' covariance."""

    assets: Array
    performance: float
    rates: Array


class _Rules(NamedTuple):
    """By layer and state. `overall` is in units of the `widths` over which a choice is smoothed."""

    overall: Array
    widths: Array
    refined: dict[tuple[int, int], ExerciseRule]


class CallPolicy:
    def __init__(self) -> None:
        self._rules: dict[Hashable, _Rules] = {}
        # Of the control variates, which are fitted on the same paths.
        self.slopes: Array | None = None
        self._scales: Scales | None = None
        self._layers = slice(None)

    def scales_of(self, market: Scales) -> Scales:
        """Those of the market that it was fitted in, so that it calls at the same levels in any."""
        self._scales = self._scales or market
        return self._scales

    def of_the_twin(self) -> "CallPolicy":
        """The riskless twin's rules, which were fitted beside the note's."""
        policy = copy(self)
        policy._layers = slice(1)
        return policy

    def scores(self, choice: Hashable, features: Array, gains: Array) -> Array:
        """By layer, state and path: above 0 where the issuer calls, and above 1 if surely."""
        if choice not in self._rules:
            self._rules[choice] = _fitted(features, gains.astype(float))
        overall, widths, refined = self._rules[choice]
        expected = overall @ features
        for place, rule in refined.items():
            expected[place] = rule.gain(features) / widths[place]
        # Where a shift of credit adds or removes the twin's layer, it calls as the note does.
        return expected[self._layers][-len(gains) :]


def _fitted(features: Array, gains: Array) -> _Rules:
    rows = gains.reshape(-1, gains.shape[-1])
    overall = least_squares(features, rows, _RIDGE).reshape(*gains.shape[:2], -1)
    widths = _BLUR * np.abs(overall @ features[:, ::16]).mean(axis=-1, keepdims=True) + 1e-9
    refined = {}
    for place in np.ndindex(len(gains), min(gains.shape[1], _LIKELY_STATES)):
        first, near, width = ExerciseRule.around(overall[place], features, gains[place])
        refined[place] = ExerciseRule(
            first.astype(np.float32), near.astype(np.float32), width + 1e-20
        )
    return _Rules((overall / widths).astype(np.float32), widths.astype(np.float32), refined)


def call_features(
    margins: Array, near: list[Array], final: list[Array], rates: Array, left: float
) -> Array:
    """By feature and path, with `left` years to maturity.

    `margins` say how far inside each bound a path is. `near` and `final` say how far each asset is
    above each level of the next date and of the last. `rates` are the rate factors. All are in
    deviations of a year.
    """
    if near:
        levels = [each.min(axis=0, keepdims=True) for each in near[1:_MOST_LEVELS]]
        margins = np.concatenate(
            [margins, near[0].min(axis=0, keepdims=True) if len(margins) else near[0]]
        )
        final = [*final[:_MOST_LEVELS], *levels]
    rows, slow = [np.ones(rates.shape[1], np.float32)], list(np.clip(rates / 3, -4, 4))
    rows += [
        *slow,
        *(a * b for n, a in enumerate(slow) for b in slow[n:]),
        *(a * a * a for a in slow[:1]),
    ]
    for years in (min(0.12, left / 8), min(0.7, left / 3), left) if len(margins) else ():
        chances = _chance(margins, years)
        every, least = chances.prod(axis=0), chances.min(axis=0)
        rows += [every, every * every, *(every * rate for rate in slow)]
        rows += (
            [least, least * every, least * least * least]
            if len(margins) > 1
            else [every * every * every]
        )
    if len(margins) > 1:
        rows += [*chances, *(every * each for each in chances)]
    for number, above in enumerate(final[: 2 * _MOST_LEVELS]):
        safe = _chance(above, left)
        every, least = safe.prod(axis=0), safe.min(axis=0)
        rows += [every, least * least * least, *([least, every * every] if not number else [])]
    if final:
        rows += [np.clip(final[-1].min(axis=0) / 4, -2, 2)]
    return np.array(rows, np.float32)


def _chance(margins: Array, years: float) -> Array:
    return 0.5 + 0.5 * np.tanh(margins * (_SLOPE / 2 / years**0.5))
