"""The products that Insert term sheet offers, each as a desk would first write it down."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from addin.cells.names import key, suggestion
from addin.cells.notation import PLAIN
from addin.cells.numbers import to_number
from addin.formulas import FORMULAS
from addin.formulas.declaration import Formula
from pricing import TermsError


class Years(NamedTuple):
    """A date so many years after the day on which the sheet is made."""

    after: float


# By heading, then by input: its value, the rows of its schedule, or None to leave it empty.
Groups = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Product:
    name: str  # in a command
    title: str
    formula: Formula
    groups: Groups
    sheet: str
    # Where it has a label that suits it better than the input's usual one.
    labels: Mapping[str, str] = field(default_factory=dict)


_BY_NAME = {formula.name: formula for formula in FORMULAS}
_TODAY = Years(0)
_PARS = [("3M", 0.037), ("2Y", 0.0355), ("5Y", 0.038), ("10Y", 0.042), ("30Y", 0.048)]
_RATES = {"rate_vol": 0.009, "rate_speed": 0.03, "par_curve": _PARS}
_CREDIT = {"cds_curve": [("1Y", 0.0035), ("5Y", 0.0075), ("10Y", 0.01)], "loss": 0.6}
_NOTE = {"face": 1_000_000, "start": _TODAY, "maturity": None, "coupon": 0.08}
_NOTE |= {"frequency": "Quarterly", "accrual": "n over N", "calendar": "NYSE", "reoffer": 100}
_BOND_LABELS = {"valuation_date": "Settlement Date"}
_NOTE_LABELS = {"start": "Issue Date", "index": "Reference Rate"}


def _bond(
    name: str, title: str, sheet: str, terms: dict[str, Any], calls: dict[str, Any], price: float
) -> Product:
    usual = {
        "face": 1_000_000,
        "maturity": Years(10),
        "frequency": "Semi-annual",
        "day_count": "30/360",
    }
    groups = {
        "Bond": usual | terms,
        "Calls": calls,
        "Market": {"valuation_date": _TODAY, "market_price": price, **_RATES},
    }
    return Product(name, title, _BY_NAME["CALLABLE_BOND_FD"], groups, sheet, _BOND_LABELS)


def _structured(
    name: str, title: str, years: float, terms: dict[str, Any], assets: dict[str, Any]
) -> Product:
    is_solved_for = terms.keys() & {"coupon", "autocall_premium"}
    groups: Groups = {
        "Note": {"face": 1_000_000, "start": _TODAY, "maturity": Years(years), "calendar": "NYSE"},
        "Coupons and repayment": terms | ({"reoffer": 100} if is_solved_for else {}),
        "Underlyings": assets,
        "Market": {"valuation_date": _TODAY, "par_curve": _PARS, **_CREDIT},
    }
    sheet = name.replace("_", " ").capitalize()
    return Product(
        name, title, _BY_NAME["STRUCTURED_NOTE"], groups, sheet, {"start": "Strike Date"}
    )


_INDEX = {"initial_level": 6900, "spot": 6900, "vol": 0.18, "skew": 0.06, "dividend": 0.013}
_THREE_INDICES = [
    ["name", "initial_level", "spot", "vol", "skew", "dividend"],
    ["Example 500", 6900, 6900, 0.18, 0.06, 0.013],
    ["Example 2000", 2650, 2650, 0.22, 0.05, 0.012],
    ["Example 100", 25500, 25500, 0.22, 0.06, 0.007],
]
_INCOME = {"frequency": "Quarterly", "observation_lag": 3}
DESK_PRODUCTS = (
    _structured(
        "autocallable",
        "Worst-of autocallable, contingent coupon",
        3,
        _INCOME
        | {"coupon": 0.105, "coupon_barrier": 0.7, "memory": "yes", "autocall": 1.0}
        | {"autocall_from": Years(0.5), "knock_in": 0.6},
        {"underlyings": _THREE_INDICES, "spot_correlation": 0.8},
    ),
    _structured(
        "callable_income",
        "Callable note, contingent coupon",
        3,
        _INCOME
        | {"coupon": 0.07, "coupon_barrier": 0.7, "first_call_date": Years(0.5), "knock_in": 0.7},
        _INDEX,
    ),
    _structured(
        "snowball",
        "Autocallable with a premium",
        5,
        {"frequency": "Annual", "autocall": 1.0, "autocall_premium": 0.095, "knock_in": 0.7},
        _INDEX,
    ),
    _structured(
        "buffered",
        "Buffered growth note",
        2,
        {"buffer": 0.1, "participation": 1.5, "cap": 0.22},
        _INDEX,
    ),
    _structured(
        "digital",
        "Digital note",
        2,
        {"digital": 0.155, "digital_barrier": 0.8, "knock_in": 0.8},
        _INDEX,
    ),
    _bond(
        "corporate",
        "Callable corporate bond",
        "Corporate bond",
        {"coupon": 0.06},
        {
            "calls": [(Years(3), 102), (Years(4), 101), (Years(5), 100)],
            "notice_days": 30,
            "make_whole": None,
            "par_call_date": None,
        },
        99.25,
    ),
    _bond(
        "agency",
        "Agency step-up",
        "Agency step-up",
        {"coupon": 0.0425, "coupons": [(Years(3), 0.05), (Years(7), 0.06)]},
        {"first_call_date": Years(1), "call_price": 100, "call_frequency": "Quarterly"},
        98.25,
    ),
    Product(
        "index_note",
        "Range accrual on an index",
        _BY_NAME["RANGE_ACCRUAL"],
        {
            "Note": _NOTE | {"maturity": Years(5)},
            "Range and principal": {
                "initial_level": 6900,
                "lower": 0.75,
                "upper": None,
                "knock_in": 0.6,
            },
            "Calls": {"first_call_date": Years(1), "autocall": None},
            "Market": {"valuation_date": _TODAY, "spot": 6900, "vol": 0.2, "dividend": 0.013}
            | {"par_curve": _PARS, **_CREDIT},
        },
        "Index note",
        _NOTE_LABELS,
    ),
    Product(
        "swap_rate_note",
        "Range accrual on a swap rate",
        _BY_NAME["RATE_RANGE_ACCRUAL"],
        {
            "Note": _NOTE | {"maturity": Years(10), "fixed_until": Years(1)},
            "Range": {"index": "10Y", "lower": 0, "upper": 0.06},
            "Calls": {"first_call_date": Years(1), "notice_days": 5},
            "Market": {"valuation_date": _TODAY, **_RATES, **_CREDIT},
        },
        "Swap rate note",
        _NOTE_LABELS,
    ),
)
_TITLES = {
    "VULN_CALL_VDB": "Vulnerable call, variable boundary",
    "VULN_PUT_VDB": "Vulnerable put, variable boundary",
    "VULN_CALL_FDB": "Vulnerable call, fixed boundary",
    "VULN_PUT_FDB": "Vulnerable put, fixed boundary",
    "VULN_CALL_JUMP": "Vulnerable call with jumps",
    "VULN_PUT_JUMP": "Vulnerable put with jumps",
    "VULN_CALL_DEFERRED": "Call that is paid late",
    "VULN_PUT_DEFERRED": "Put that is paid late",
    "VULN_DIGITAL_CALL": "Digital call",
    "VULN_DIGITAL_PUT": "Digital put",
    "VULN_RANGE_OPTION": "Range option",
    "RANGE_ACCRUAL": "Plain range accrual",
    "RATE_RANGE_ACCRUAL": "Plain range accrual on a rate",
    "STRUCTURED_NOTE": "Plain autocallable",
    "CALLABLE_BOND_FD": "Callable bond with a random hazard",
    "RISKY_BOND": "Bond of a firm that can default",
    "BOND_OPTION": "Option on a risky bond",
    "VULN_BOND_OPTION": "Vulnerable option on a risky bond",
    "VULN_HEDGE": "Hedging experiment",
    "HAZARD_CURVE": "Hazards from CDS spreads",
    "ZERO_CURVE": "Zero rates from par yields",
    "SWAPTION_FIT": "Rate model from swaptions",
    "VOL_FIT": "A smile from option quotes",
    "FIRM_ASSETS": "A firm's assets from its equity",
    "RATE_FIT": "Rate model from a history",
}
_TIMES = "valuation_date", "start", "maturity", "expiry", "payment"
_GROUPS = {
    "Market": re.compile(r"valuation_date|spot.*|vol|rate.*"),
    "Credit": re.compile(
        r"(asset|hazard|writer|common|firm).*|debt|leverage|loss|deadweight|correlation"
    ),
}


def _of_example(formula: Formula) -> Product:
    """A fit keeps its example's years. A trade gets dates in their place."""
    names = [p.name for p in formula.arguments if p.name in formula.inputs]
    terms: dict[str, Any] = {n: v for n in names if (v := formula.example.get(n)) is not None}
    for option in filter(None, formula.example.get("options", "").split("; ")):
        name, _, text = option.partition("=")
        terms[name] = float(to_number(name, text, PLAIN))
    if formula.traits and "valuation_date" in formula.inputs:
        terms = {"valuation_date": 0} | terms
        terms |= {name: Years(terms[name]) for name in _TIMES if name in terms}
        if "calls" in terms:
            terms["calls"] = [(Years(3), 100)]
    groups: dict[str, dict[str, Any]] = {"Terms": {}, "Market": {}, "Credit": {}}
    for name, value in terms.items():
        found = (heading for heading, names in _GROUPS.items() if names.fullmatch(name))
        groups[next(found, "Terms") if formula.traits else "Terms"][name] = _as_rows(value)
    filled = {heading: group for heading, group in groups.items() if group}
    return Product(
        formula.name, _TITLES.get(formula.name, formula.name), formula, filled, formula.name
    )


def _as_rows(value: Any) -> Any:
    """A schedule that an example gives as text, with a row for each point."""
    if not isinstance(value, str) or "@" not in value:
        return value
    points = [point.split(" @ ") for point in value.split("; ")]
    if " " in points[0][0]:
        return [[point] for point in value.split("; ")]
    return [[time, float(to_number("", figure, PLAIN))] for time, figure in points]


MODELS = tuple(map(_of_example, FORMULAS))


def product_named(name: str) -> Product:
    products = {key(product.name): product for product in (*DESK_PRODUCTS, *MODELS)}
    if key(name) not in products:
        hint = suggestion(name, (product.name for product in products.values()))
        raise TermsError(f"{name} is not a product, so it has no term sheet; {hint}")
    return products[key(name)]
