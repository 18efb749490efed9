"""What a trade has paid between two valuation dates."""

from typing import Any, NamedTuple, cast

from addin.engine.batches import Trade
from addin.formulas import note_valuation
from pricing import TermsError
from pricing.interface import Clock, Time, regular_periods


class Cash(NamedTuple):
    """For one of the trade."""

    amount: float = 0.0
    is_repaid: bool = False


def paid_between(earlier: Trade, today: Trade) -> Cash:
    """`today` is the same trade as it is read on the later date, with the fixings since."""
    formula, start, end = (
        earlier.formula,
        earlier.terms["valuation_date"],
        today.terms["valuation_date"],
    )
    if type(start) is not type(end) or end < start:
        raise TermsError(
            f"valuation_date is {start} in the earlier market, and {end} today; swap them"
        )
    if start == end:
        return Cash()
    if "note" in formula.traits:
        return _of_a_note(earlier, today, end)
    if "cashflows" in formula.measures_by_key:
        return _of_a_bond(earlier, end)
    if "coupon" in formula.inputs and "expiry" not in formula.inputs and earlier.terms["coupon"]:
        return _of_a_risky_bond(earlier, end)
    return Cash()


def _of_a_note(earlier: Trade, today: Trade, end: Time) -> Cash:
    """A note's price holds the payment of its own day, so that counts on the day after."""
    start, amount = earlier.terms["valuation_date"], 0.0
    rows = note_valuation.value(earlier.terms).resolved.schedule.rows
    past = {"missed_coupons": None, "days_in_range": None, "market_price": None, "risk_at": None}
    for day in (row.paid for row in rows if start <= row.paid < cast(Any, end)):
        stated = {name: None for name in past if name in today.terms}
        then = note_valuation.value({**today.terms, **stated, "valuation_date": day})
        amount += then.paid_today
        if then.resolved.standing.has_ended:
            return Cash(amount, is_repaid=True)
    return Cash(amount)


def _of_a_bond(earlier: Trade, end: Time) -> Cash:
    """A coupon on the settlement date goes to the seller. A call is taken as not made."""
    flows = earlier.formula.value(earlier.terms).cashflows
    due = [coupon + principal for payment, coupon, principal in flows if payment <= end]
    return Cash(sum(due), len(due) == len(flows))


def _of_a_risky_bond(earlier: Trade, end: Time) -> Cash:
    terms = earlier.terms
    periods = regular_periods(terms["maturity"], terms["frequency"], terms["valuation_date"])
    count = sum(Clock(end).years(period.end) <= 0 for period in periods)
    is_repaid = count == len(periods)
    return Cash(
        terms["face"] * (count * terms["coupon"] / terms["frequency"] + is_repaid), is_repaid
    )
