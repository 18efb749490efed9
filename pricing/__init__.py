"""Prices of derivatives whose writer or issuer can default.

What is named here is the public library; every submodule is private.
"""

from pricing.contracts.bonds import CallableBond
from pricing.contracts.notes.rules import Branch
from pricing.contracts.options import EuropeanOption, RangeOption
from pricing.contracts.range_accrual import AccrualSchedule, RangeAccrualNote
from pricing.contracts.risky_bond import BondOption, RiskyBond
from pricing.engines.callable.valuation import CallableBondValue, value_callable_bond
from pricing.engines.first_passage.bond import RiskyBondValue, value_risky_bond
from pricing.engines.first_passage.option import BondOptionValue, value_bond_option
from pricing.engines.notes.own_rules import value_note_rules
from pricing.engines.notes.range_accrual import RangeAccrualValue, value_range_accrual
from pricing.engines.options.deferred import DeferredOptionValue, value_deferred_option
from pricing.engines.options.jump_batch import value_jump_option
from pricing.engines.options.jumps import JumpOptionValue
from pricing.engines.options.structural import VulnerableOptionValue, value_vulnerable_option
from pricing.engines.papers.inglis_approximation import (
    ApproximateCallValue,
    approximate_vulnerable_call,
)
from pricing.engines.simulation.controlled import SimulatedValue
from pricing.engines.simulation.hedging import HedgeResults, simulate_hedge
from pricing.engines.simulation.range_accrual import simulate_range_accrual
from pricing.engines.simulation.risky_bond import simulate_hazard_bond, simulate_risky_bond
from pricing.engines.simulation.vulnerable_option import (
    SimulatedOptionValue,
    simulate_vulnerable_option,
)
from pricing.errors import ConvergenceError, OutOfRangeError, PricingError, TermsError
from pricing.market.curves import HazardCurve, ZeroCurve
from pricing.market.fits.cds import bootstrap_hazard_curve
from pricing.market.fits.merton import ImpliedFirm, implied_firm
from pricing.market.fits.short_rate import RateFit, fit_short_rate
from pricing.market.issuer import Issuer
from pricing.market.underlying import Underlying
from pricing.models.cir import CIR
from pricing.models.credit import CreditModel
from pricing.models.firm import Firm, Writer
from pricing.models.hull_white import HullWhite
from pricing.models.jumps import Jumps
from pricing.models.vasicek import Vasicek

__all__ = [
    "CIR",
    "AccrualSchedule",
    "ApproximateCallValue",
    "BondOption",
    "BondOptionValue",
    "Branch",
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
    "value_note_rules",
    "value_range_accrual",
    "value_risky_bond",
    "value_vulnerable_option",
]
