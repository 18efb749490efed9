"""Prices of derivatives whose writer or issuer can default.

What is named here is the public library; every submodule is private.
"""

from pricing.bonds.callable import CallableBondValue, value_callable_bond
from pricing.bonds.terms import CallableBond, CreditModel
from pricing.errors import ConvergenceError, OutOfRangeError, PricingError, TermsError
from pricing.first_passage.bond import RiskyBondValue, value_risky_bond
from pricing.first_passage.option import BondOptionValue, value_bond_option
from pricing.first_passage.terms import BondOption, Firm, RiskyBond
from pricing.market.issuer import Issuer
from pricing.market.underlying import Underlying
from pricing.notes.range_accrual import RangeAccrualValue, value_range_accrual
from pricing.notes.terms import AccrualSchedule, RangeAccrualNote
from pricing.options.approximation import ApproximateCallValue, approximate_vulnerable_call
from pricing.options.deferred import DeferredOptionValue, RangeOption, value_deferred_option
from pricing.options.jumps import JumpOptionValue, value_jump_option
from pricing.options.structural import VulnerableOptionValue, value_vulnerable_option
from pricing.options.terms import EuropeanOption, Jumps, Writer
from pricing.rates.cir import CIR
from pricing.rates.vasicek import Vasicek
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
    "Issuer",
    "JumpOptionValue",
    "Jumps",
    "OutOfRangeError",
    "PricingError",
    "RangeAccrualNote",
    "RangeAccrualValue",
    "RangeOption",
    "RiskyBond",
    "RiskyBondValue",
    "SimulatedOptionValue",
    "TermsError",
    "Underlying",
    "Vasicek",
    "VulnerableOptionValue",
    "Writer",
    "approximate_vulnerable_call",
    "simulate_vulnerable_option",
    "value_bond_option",
    "value_callable_bond",
    "value_deferred_option",
    "value_jump_option",
    "value_range_accrual",
    "value_risky_bond",
    "value_vulnerable_option",
]
