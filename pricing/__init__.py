"""Prices of derivatives whose writer or issuer can default.

What is named here is the public library; every submodule is private.
"""

from pricing.bonds.callable import CallableBondValue, value_callable_bond
from pricing.bonds.terms import CallableBond, CreditModel
from pricing.calibration.cds import bootstrap_hazard_curve
from pricing.calibration.merton import ImpliedFirm, implied_firm
from pricing.calibration.short_rate import RateFit, fit_short_rate
from pricing.errors import ConvergenceError, OutOfRangeError, PricingError, TermsError
from pricing.first_passage.bond import RiskyBondValue, value_risky_bond
from pricing.first_passage.option import BondOptionValue, value_bond_option
from pricing.first_passage.terms import BondOption, Firm, RiskyBond
from pricing.market.curves import HazardCurve, ZeroCurve
from pricing.market.issuer import Issuer
from pricing.market.underlying import Underlying
from pricing.notes.range_accrual import RangeAccrualValue, value_range_accrual
from pricing.notes.terms import AccrualSchedule, RangeAccrualNote
from pricing.options.approximation import ApproximateCallValue, approximate_vulnerable_call
from pricing.options.deferred import DeferredOptionValue, RangeOption, value_deferred_option
from pricing.options.jump_batch import value_jump_option
from pricing.options.jumps import JumpOptionValue
from pricing.options.structural import VulnerableOptionValue, value_vulnerable_option
from pricing.options.terms import EuropeanOption, Jumps, Writer
from pricing.rates.cir import CIR
from pricing.rates.hull_white import HullWhite
from pricing.rates.vasicek import Vasicek
from pricing.simulation.controlled import SimulatedValue
from pricing.simulation.hedging import HedgeResults, simulate_hedge
from pricing.simulation.range_accrual import simulate_range_accrual
from pricing.simulation.risky_bond import simulate_hazard_bond, simulate_risky_bond
from pricing.simulation.vulnerable_option import SimulatedOptionValue, simulate_vulnerable_option

__all__ = [
    "CIR",
    "AccrualSchedule",
    "ApproximateCallValue",
    "BondOption",
    "BondOptionValue",
    "CallableBond",
    "CallableBondValue",
    "ConvergenceError",
    "CreditModel",
    "DeferredOptionValue",
    "EuropeanOption",
    "Firm",
    "HazardCurve",
    "HedgeResults",
    "HullWhite",
    "ImpliedFirm",
    "Issuer",
    "JumpOptionValue",
    "Jumps",
    "OutOfRangeError",
    "PricingError",
    "RangeAccrualNote",
    "RangeAccrualValue",
    "RangeOption",
    "RateFit",
    "RiskyBond",
    "RiskyBondValue",
    "SimulatedOptionValue",
    "SimulatedValue",
    "TermsError",
    "Underlying",
    "Vasicek",
    "VulnerableOptionValue",
    "Writer",
    "ZeroCurve",
    "approximate_vulnerable_call",
    "bootstrap_hazard_curve",
    "fit_short_rate",
    "implied_firm",
    "simulate_hazard_bond",
    "simulate_hedge",
    "simulate_range_accrual",
    "simulate_risky_bond",
    "simulate_vulnerable_option",
    "value_bond_option",
    "value_callable_bond",
    "value_deferred_option",
    "value_jump_option",
    "value_range_accrual",
    "value_risky_bond",
    "value_vulnerable_option",
]
