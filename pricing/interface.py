"""What `addin` may use of `pricing` beyond its public names. It is no promise to other programs."""

from pricing.contracts.bonds import PAR, Bond, FloatingLeg
from pricing.contracts.coupons.floating import FloatingCoupon
from pricing.contracts.coupons.steps import CouponSteps
from pricing.contracts.exercises import accretion
from pricing.contracts.indices import OVERNIGHT, RateIndex
from pricing.contracts.notes.payoff import Payoff, RepaymentTerms
from pricing.contracts.notes.terms import (
    MOST_UNDERLYINGS,
    DatedCoupons,
    EarlyEnds,
    Note,
    NoteAsset,
    NoteRange,
    ObservationRow,
    RangeCoupons,
)
from pricing.contracts.observations import History, observations
from pricing.contracts.options import OptionKind
from pricing.engines.axes import likely_range
from pricing.engines.callable.risk import KEY_TENORS
from pricing.engines.callable.survey import Survey
from pricing.engines.callable.valuation import BondSettings, value_on_market
from pricing.engines.first_passage.bond import value_firms_bond
from pricing.engines.first_passage.method import Method
from pricing.engines.first_passage.option import Firms, value_firms_option
from pricing.engines.notes.backtest import Backtest, backtest
from pricing.engines.notes.range_accrual import value_plain_note
from pricing.engines.notes.simplifications import Simplifications
from pricing.engines.notes.solutions import Quote, Request
from pricing.engines.notes.valuation import StructuredNoteValue
from pricing.engines.options.on_market import OnMarket, rate_to_expiry
from pricing.engines.papers.belhaj_lattice import USUAL_LATTICE_STEP
from pricing.engines.simulation.callable_bond import CHANCES_PER_YEAR, simulate_callable_bond
from pricing.engines.simulation.chunks import MOST_DRAWS, USUAL_PATHS, Progress, part_of
from pricing.engines.simulation.hedge_paths import MODELS, Model
from pricing.engines.simulation.hedging import (
    USUAL_HEDGE_PATHS,
    USUAL_HEDGE_STEPS,
    USUAL_HEDGE_TAIL,
    Profit,
)
from pricing.engines.simulation.structured_note import simulate_structured_note
from pricing.engines.simulation.vulnerable_option import USUAL_STEPS
from pricing.engines.swaption_fit import HeldSpread, SwaptionFit, fit_swaptions
from pricing.limits import Limit
from pricing.market.curves import as_curve, checked_rate, integral
from pricing.market.fits.cds import bootstrap_spreads
from pricing.market.fits.chain import ChainQuotes, fit_chain
from pricing.market.fits.isda import bootstrap_standard_cds
from pricing.market.fits.smile import fit_surface
from pricing.market.fits.zero_curve import QUOTE_KINDS, FittedCurve, bootstrap_zero_curve
from pricing.market.index_smile import IndexSmile
from pricing.market.issuer import BASIS_POINT
from pricing.market.snapshot import Market, Shock
from pricing.market.surface import VolSurface, log_forward
from pricing.models.firm import Boundary
from pricing.models.gaussian_rates import GaussianRates
from pricing.models.note_model import AssetDrift, NoteModel
from pricing.numerics.arrays import Array, Numbers, cores, own_numbers
from pricing.numerics.inverse import Inverse, invert
from pricing.numerics.once import offers
from pricing.numerics.ticks import round_step, ticks
from pricing.schedules.calendars import business_days
from pricing.schedules.clock import DAYS_PER_YEAR, Clock, Time, shifted, show
from pricing.schedules.day_counts import DAY_COUNTS
from pricing.schedules.periods import FREQUENCIES, after_tenor, regular_periods
from pricing.schedules.quotes import in_order
from pricing.schedules.tenors import tenor_name

__all__ = [
    "BASIS_POINT",
    "CHANCES_PER_YEAR",
    "DAYS_PER_YEAR",
    "DAY_COUNTS",
    "FREQUENCIES",
    "KEY_TENORS",
    "MODELS",
    "MOST_DRAWS",
    "MOST_UNDERLYINGS",
    "OVERNIGHT",
    "PAR",
    "QUOTE_KINDS",
    "USUAL_HEDGE_PATHS",
    "USUAL_HEDGE_STEPS",
    "USUAL_HEDGE_TAIL",
    "USUAL_LATTICE_STEP",
    "USUAL_PATHS",
    "USUAL_STEPS",
    "Array",
    "AssetDrift",
    "Backtest",
    "Bond",
    "BondSettings",
    "Boundary",
    "ChainQuotes",
    "Clock",
    "CouponSteps",
    "DatedCoupons",
    "EarlyEnds",
    "Firms",
    "FittedCurve",
    "FloatingCoupon",
    "FloatingLeg",
    "GaussianRates",
    "HeldSpread",
    "History",
    "IndexSmile",
    "Inverse",
    "Limit",
    "Market",
    "Method",
    "Model",
    "Note",
    "NoteAsset",
    "NoteModel",
    "NoteRange",
    "Numbers",
    "ObservationRow",
    "OnMarket",
    "OptionKind",
    "Payoff",
    "Profit",
    "Progress",
    "Quote",
    "RangeCoupons",
    "RateIndex",
    "RepaymentTerms",
    "Request",
    "Shock",
    "Simplifications",
    "StructuredNoteValue",
    "Survey",
    "SwaptionFit",
    "Time",
    "VolSurface",
    "accretion",
    "after_tenor",
    "as_curve",
    "backtest",
    "bootstrap_spreads",
    "bootstrap_standard_cds",
    "bootstrap_zero_curve",
    "business_days",
    "checked_rate",
    "cores",
    "fit_chain",
    "fit_surface",
    "fit_swaptions",
    "in_order",
    "integral",
    "invert",
    "likely_range",
    "log_forward",
    "observations",
    "offers",
    "own_numbers",
    "part_of",
    "rate_to_expiry",
    "regular_periods",
    "round_step",
    "shifted",
    "show",
    "simulate_callable_bond",
    "simulate_structured_note",
    "tenor_name",
    "ticks",
    "value_firms_bond",
    "value_firms_option",
    "value_on_market",
    "value_plain_note",
]
