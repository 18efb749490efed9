"""What `addin` may use of `pricing` beyond its public names. It is no promise to other programs."""

from pricing.contracts.options import OptionKind
from pricing.engines.axes import likely_range
from pricing.engines.callable.survey import Survey
from pricing.engines.papers.belhaj_lattice import USUAL_LATTICE_STEP
from pricing.engines.simulation.chunks import MOST_DRAWS, USUAL_PATHS, Progress, part_of
from pricing.engines.simulation.hedge_paths import MODELS, Model
from pricing.engines.simulation.hedging import (
    USUAL_HEDGE_PATHS,
    USUAL_HEDGE_STEPS,
    USUAL_HEDGE_TAIL,
    Profit,
)
from pricing.engines.simulation.vulnerable_option import USUAL_STEPS
from pricing.limits import Limit
from pricing.models.firm import Boundary
from pricing.numerics.arrays import Array, Numbers
from pricing.numerics.inverse import Inverse, invert
from pricing.numerics.ticks import round_step, ticks
from pricing.schedules.clock import DAYS_PER_YEAR, Clock, Time, shifted, show
from pricing.schedules.day_counts import DAY_COUNTS
from pricing.schedules.periods import FREQUENCIES, regular_periods
from pricing.schedules.quotes import in_order

__all__ = [
    "DAYS_PER_YEAR",
    "DAY_COUNTS",
    "FREQUENCIES",
    "MODELS",
    "MOST_DRAWS",
    "USUAL_HEDGE_PATHS",
    "USUAL_HEDGE_STEPS",
    "USUAL_HEDGE_TAIL",
    "USUAL_LATTICE_STEP",
    "USUAL_PATHS",
    "USUAL_STEPS",
    "Array",
    "Boundary",
    "Clock",
    "Inverse",
    "Limit",
    "Model",
    "Numbers",
    "OptionKind",
    "Profit",
    "Progress",
    "Survey",
    "Time",
    "in_order",
    "invert",
    "likely_range",
    "part_of",
    "regular_periods",
    "round_step",
    "shifted",
    "show",
    "ticks",
]
