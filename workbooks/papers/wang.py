"""Wang's callable bond. The paper prints no result, so its terms here are illustrative."""

from typing import Any

from addin.formulas import function_named
from workbooks.papers.sheet import PaperSheet


def build(book: Any) -> None:
    bond = {"formula": "CALLABLE_BOND_FD"}
    base = function_named(bond["formula"]).example
    sheet = PaperSheet(book, "Wang", "Wang, Pricing Callable Bonds", base, 12, slow=True)
    sheet.notes(
        "The paper prints no result, so these terms are illustrative. Its equation 35 drops the "
        "signs of the drift and cross terms; method=explicit restores them."
    )
    lines = {"Callable": bond, "Explicit scheme": bond | {"method": "explicit"}}
    lines["Straight"] = bond | {"measure": "straight_price"}
    rates, unit = [k / 50 for k in range(7)], "Price, per 100"
    sheet.figure(
        "The call caps the price", ("rate", "Short rate, a year"), unit, rates, lines, (70, 120, 10)
    )
    sheet.figure(
        "The hazard's own dynamics",
        ("hazard_mean", "Long-run hazard, a year"),
        unit,
        rates,
        {"Rate and hazard": bond, "As printed": bond | {"dynamics": "adjusted_rate"}},
        (75, 105, 5),
    )
    sheet.notes(
        "As printed, the adjusted rate is itself the factor that discounts, so where the hazard is "
        "heading cannot move the price."
    )
    sheet.add_switch()
