"""Rows of a note's sheet that can be judged only beside one another."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from addin.cells.blocks import Entry
from addin.cells.grids import is_blank, quoted
from addin.cells.names import key
from addin.cells.notation import Notation
from addin.cells.numbers import Percent
from addin.cells.times import to_time
from addin.engine.account import Line
from addin.formulas.declaration import Formula
from addin.vocabulary.labels import label_for, plain_words
from pricing import PricingError, TermsError

_OBSERVING = {"observation", "determination", "review", "valuation", "fixing"}
_MOST_DAYS_TO_PAYMENT = 21


def require_no_final_valuation(formula: Formula, rows: Sequence[Entry], notation: Notation) -> None:
    """In a note's document, Valuation Date is the day on which the final level is taken."""
    days: dict[str, list[tuple[date, Entry]]] = {"valuation_date": [], "maturity": []}
    for entry in rows:
        if (label := label_for(formula, entry.label)) and label.name in days:
            with suppress(PricingError):
                if isinstance(day := to_time("", entry.value, notation), date):
                    days[label.name].append((day, entry))
    if len({day for day, _ in days["valuation_date"]}) < 2 or not days["maturity"]:
        return
    for day, entry in days["valuation_date"]:
        is_final = 0 <= (days["maturity"][0][0] - day).days <= _MOST_DAYS_TO_PAYMENT
        if is_final and key(entry.label) == "valuationdate" and entry.label != "valuation_date":
            mend = (
                "; label it final_date"
                if "final_date" in formula.inputs
                else ", but this note observes up to maturity; give that day as maturity with a "
                "payment_lag, and delete the row"
            )
            raise TermsError(f"{quoted(entry.label)} is {day}, the note's final observation{mend}")


def require_daily_range(used: Mapping[str, Entry], rest: Sequence[Entry]) -> Iterator[Line]:
    """A coupon barrier that is observed on listed dates is no range of days."""
    labels = [plain_words(used[name].label) for name in ("lower", "coupon") if name in used]
    is_contingent = any(
        "contingent" in label or ("barrier" in label and {"coupon", "interest"} & set(label))
        for label in labels
    )
    for entry in rest:
        label = set(plain_words(entry.label))
        if "date" not in label or not label & _OBSERVING or is_blank(entry.value):
            continue
        if is_contingent and not label & {"initial", "final", "call", "autocall"}:
            raise TermsError(
                f"{quoted(entry.label, 40)} beside a coupon barrier makes a contingent coupon, "
                "decided on one date a period, where a range accrual counts every day; use "
                "STRUCTURED_NOTE with coupon_barrier"
            )
        if "observation" in label:
            yield Line(entry.label, "dates, but every day is observed", entry.value, True)


def with_stated_shares(used: Mapping[str, Entry], values: dict[str, Any]) -> Iterator[Line]:
    """Checks each level against the percentage beside it, which then binds the other assets."""
    for name, entry in used.items():
        if not entry.share or not isinstance(level := values.get(name), float):
            continue
        suffix = name[-2:] if name[-1].isdecimal() else ""
        initial, share = values.get(f"initial_level{suffix}"), float(entry.share) / 100
        reference = initial or values.get(f"spot{suffix}")
        if not (reference and _agrees(level, str(entry.value), entry.share, reference)):
            if initial:
                raise TermsError(
                    f"{name} is {level:.10g}, said to be {entry.share}% of the initial level, but "
                    f"it is {100 * level / initial:.4g}% of {initial:.10g}; correct one of them"
                )
            why = "a percentage that cannot be checked without initial_level"
            yield Line(f"the {entry.share}% in {entry.label}", why, entry.share, True)
        for other in ("_2", "_3") if name in ("lower", "upper") else ():
            if values.get(f"spot{other}") is not None:
                values.setdefault(name + other, Percent(share))


def _agrees(level: float, written: str, percentage: str, initial: float) -> bool:
    """Within the rounding of the level, and of a percentage that has decimals."""
    decimals, share_decimals = (len(text.partition(".")[2]) for text in (written, percentage))
    slack = 10.0**-decimals + initial * 0.005 * 10.0**-share_decimals * bool(share_decimals)
    return abs(level - float(percentage) / 100 * initial) <= slack
