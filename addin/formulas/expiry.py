"""From expiries as years or dates, one or many, to model time."""

from datetime import date

import numpy as np

from addin.cells.notation import EPOCH_1900
from addin.cells.times import FIRST_SERIAL, from_flat_time
from pricing import PricingError, limits
from pricing.interface import DAYS_PER_YEAR, Clock, Numbers, Time


def years_ahead(name: str, flat_times: Numbers, valuation_date: Time) -> Numbers:
    clock = Clock(valuation_date)
    if isinstance(flat_times, float):
        return clock.years_ahead(from_flat_time(flat_times), name)
    years = flat_times
    if isinstance(valuation_date, date):
        years = (flat_times - (valuation_date - EPOCH_1900).days) / DAYS_PER_YEAR
    doubtful = ~limits.YEARS.holds(years) | ((flat_times >= FIRST_SERIAL) != clock.dated)
    errors: dict[int, PricingError] = {}
    for index in np.flatnonzero(doubtful).tolist():
        try:
            clock.years_ahead(from_flat_time(float(flat_times[index])), name)
        except PricingError as error:
            errors[index] = error
    for first in errors.values():
        # The elements with another kind of error are refused on the next try.
        alike = {index: str(error) for index, error in errors.items() if type(error) is type(first)}
        raise type(first)(str(first), alike)
    return years
