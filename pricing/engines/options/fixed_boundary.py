"""The fixed default boundary in closed form: Klein (1996), and Inglis (2001), Proposition 1.

Its four terms are differences of probabilities known to 1e-16, under factors that can be huge.
Where that would cost digits, the integral of the variable boundary prices the option instead.
"""

import numpy as np

from pricing.engines.options import integrals
from pricing.engines.options.forward_terms import ForwardTerms
from pricing.numerics.arrays import Array, on_all_cores
from pricing.numerics.normal import bivariate_cdf

_ROWS_PER_CHUNK = 4096
_MOST_CORRELATION = 0.9999
_LEAST_STD = 1e-6
_LEAST_BARRIER = 1e-100
_MOST_COVARIANCE = 100.0
# A sum this far below its terms has lost all but ten digits.
_MOST_CANCELLATION = 1e-5


def paid(rows: Array, promised: Array, scale: float = 0.0) -> Array:
    """What the holder can expect of `promised`. `rows` stacks the fields of an ForwardTerms.

    It has ten digits of its own, or of `scale` if that is larger.
    """
    value = on_all_cores(lambda chunk: _closed_form(chunk, scale), rows, _ROWS_PER_CHUNK)
    unsure = np.isnan(value)
    if unsure.any():
        value[unsure] = promised[unsure] * integrals.paid_share(rows[:, unsure])
    return value


def _closed_form(rows: Array, scale: float) -> Array:
    """NaN marks an option that the closed form cannot price to ten digits."""
    terms = ForwardTerms(*rows)
    sign, spot_std, asset_std = terms.sign, terms.spot_std, terms.asset_std
    correlation = np.minimum(np.maximum(terms.correlation, -_MOST_CORRELATION), _MOST_CORRELATION)
    barrier = terms.barrier + _LEAST_BARRIER
    covariance = correlation * spot_std * asset_std

    # Each term is the chance of exercise, with or without default, under its own numeraire.
    exercise = terms.moneyness()
    solvent = -np.log(barrier) / asset_std - asset_std / 2
    by_spot, by_assets = sign * spot_std, sign * correlation * asset_std
    solvent_by_spot = solvent + correlation * spot_std
    signed = sign * correlation
    chances = bivariate_cdf(
        exercise + np.array([by_spot, 0 * sign, by_spot + by_assets, by_assets]),
        np.array([solvent_by_spot, solvent, -solvent_by_spot - asset_std, -solvent - asset_std]),
        np.array([signed, signed, -signed, -signed]),
    )
    recovered = terms.recovery / barrier
    joint_forward = terms.forward * np.exp(np.minimum(covariance, _MOST_COVARIANCE))
    factors = np.array(
        [
            terms.forward,
            -terms.strike,
            recovered * joint_forward,
            -recovered * terms.strike,
        ]
    )
    value = sign * (factors * chances).sum(axis=0)
    sure = (
        (value + scale > _MOST_CANCELLATION * np.abs(factors).sum(axis=0))
        & (correlation == terms.correlation)
        & (asset_std > _LEAST_STD)
        & (covariance < _MOST_COVARIANCE)
    )
    return np.where(sure, np.maximum(value, 0), np.nan)
