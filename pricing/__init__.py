"""Prices of derivatives whose writer or issuer can default.

What is named here is the public library; every submodule is private.
"""

from pricing.bonds.callable import CallableBondValue, value_callable_bond
from pricing.bonds.terms import CallableBond, CreditModel
from pricing.errors import ConvergenceError, OutOfRangeError, PricingError, TermsError
from pricing.market.issuer import Issuer
from pricing.market.underlying import Underlying
from pricing.notes.range_accrual import RangeAccrualValue, value_range_accrual
from pricing.notes.terms import AccrualSchedule, RangeAccrualNote
from pricing.options.structural import VulnerableOptionValue, value_vulnerable_option
from pricing.options.terms import EuropeanOption, Writer
from pricing.rates.cir import CIR
from pricing.rates.vasicek import Vasicek

__all__ = [
    "CIR",
    "AccrualSchedule",
    "CallableBond",
    "CallableBondValue",
    "ConvergenceError",
    "CreditModel",
    "EuropeanOption",
    "Issuer",
    "OutOfRangeError",
    "PricingError",
    "RangeAccrualNote",
    "RangeAccrualValue",
    "TermsError",
    "Underlying",
    "Vasicek",
    "VulnerableOptionValue",
    "Writer",
    "value_callable_bond",
    "value_range_accrual",
    "value_vulnerable_option",
]
