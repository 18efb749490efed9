"""Inputs and results in plain English, and the units that a desk reads them in."""

import re
from collections.abc import Container, Sequence
from typing import NamedTuple

from addin.cells import clauses, kinds
from addin.formulas.declaration import Formula, Parameter
from addin.formulas.note_assets import SUFFIXES
from pricing.interface import DAY_COUNTS

_LABELS = {
    "calendar": "Holiday Calendar",
    "cds_curve": "CDS Spreads",
    "face": "Face Amount",
    "loss": "Loss Given Default",
    "maturity": "Maturity Date",
    "notice_days": "Notice Period (days)",
    "redemption": "Redemption at Maturity",
}
# These read better as they are named than under their first synonym.
_AS_NAMED = re.compile(
    r"_date$|^(quantity|side|index|market_price|call_price|call_style|fixed_until)$"
)
_FREQUENCIES = ["Annual", "Semi-annual", "Quarterly", "Monthly"]


def label_of(parameter: Parameter) -> str:
    usual = parameter.name.replace("_", " ").title()
    if parameter.synonyms and not _AS_NAMED.search(parameter.name):
        usual = parameter.synonyms[0]
    return _LABELS.get(parameter.name, usual).replace("Cds", "CDS")


def choices_of(parameter: Parameter) -> list[str]:
    kind = parameter.kind
    if kind.description in (kinds.FREQUENCY.description, kinds.FREQUENCY_OR_ONCE.description):
        return _FREQUENCIES + ["At maturity"] * (kind is kinds.FREQUENCY_OR_ONCE)
    if kind is kinds.DAY_COUNT:
        return list(DAY_COUNTS)
    values = dict.fromkeys(kind.choices.values())
    if kind is clauses.BUSINESS_DAY:
        values = dict.fromkeys(kind.description.split(" or "))
    return [
        value.replace("_", " ").capitalize().replace("N over n", "n over N") for value in values
    ]


class Result(NamedTuple):
    """Under units=desk. With `per_100` it is asked of a face of 100."""

    label: str
    measure: str
    unit: str
    number_format: str
    per_100: bool = False


_CASH, _PRICE, _FIGURE = "#,##0.00", "0.000", "#,##0.0000"
# By the pattern of a measure's name, its unit and its format. The first that matches decides.
_UNITS = (
    ("^(oas|.*_spread|oas_to_riskless)$", "basis points", "#,##0.0"),
    ("yield|fair_|(^|_)vol(_2|_error)?$|hazard|last_rate|^mean$|rms", "a year", "0.000%"),
    ("probability|leverage$", "", "0.00%"),
    ("_date$", "", "yyyy-mm-dd"),
    ("duration|life", "years", "0.00"),
    ("convexity", "divided by 100", "0.00"),
    ("vega", "per point of volatility", ""),
    ("theta", "per day", ""),
    ("(dv|cs)01", "in cash, per basis point", ""),
    ("^(delta|gamma)", "per unit of the underlying", _FIGURE),
    ("delta|gamma|rho", "per unit of its input", _FIGURE),
    ("days", "days", "0.0"),
    ("speed|error$|distance|^[pq]$|observations", "", _FIGURE),
    ("", "in cash", ""),
)
_NAMES = {"dv01": "DV01", "cs01": "CS01", "oas": "OAS", "z_spread": "Z-spread"}
_NAMES |= {
    "fair_coupon": "Coupon at the reoffer price",
    "fair_premium": "Premium at the reoffer price",
}
_NAMES |= {"knock_in_probability": "Knock-in probability", "option_value": "Value of the calls"}


def result(measure: str, cash_format: str) -> Result:
    unit, number = next(pair for pattern, *pair in _UNITS if re.search(pattern, measure))
    label = _NAMES.get(measure, measure.replace("_", " ").capitalize())
    return Result(label, measure, unit, number or cash_format)


def desk_results(formula: Formula, given: Container[str], assets: Sequence[str]) -> list[Result]:
    """Of a bond or a note, whose face is an amount of money."""
    is_bond = "bond" in formula.traits

    def per_100(measure: str, label: str = "") -> Result:
        return Result(label or result(measure, "").label, measure, "per 100", _PRICE, True)

    first = [
        per_100("price", "Clean price" if is_bond else "Price, with accrued"),
        *[per_100("estimated_value", "Issuer's estimated value")] * ("estimated_value" in given),
        per_100("accrued"),
        result("position_value", _CASH)._replace(label="Value, with accrued"),
        per_100("option_value"),
        *[per_100("credit_charge")] * (not is_bond),
    ]
    names = ["oas", "z_spread", "yield_to_worst", "workout_date", "duration", "convexity"]
    if not is_bond:
        names = ["fair_coupon"] * ("coupon" in given) + ["fair_premium"] * (
            "autocall_premium" in given
        )
        loss = "loss_probability" if "dated" in formula.traits else "knock_in_probability"
        names += ["expected_life", *[loss] * ("asset" in formula.traits)]
        suffixes = SUFFIXES[: max(len(assets), 1)] if "asset" in formula.traits else ()
        names += [*(greek + suffix for greek in ("delta", "vega") for suffix in suffixes), "theta"]
    names += ["call_probability", "dv01", "cs01", *["rate_vega"] * ("asset" not in formula.traits)]
    of_assets = {
        greek + suffix: f"{greek.capitalize()}, {asset}"
        for greek in ("delta", "vega")
        for suffix, asset in zip(SUFFIXES, assets if len(assets) > 1 else (), strict=False)
    }
    # On the usual face of 100, a risk is a few hundredths.
    rest = (result(name, _CASH if "face" in given else _FIGURE) for name in names)
    return [*first, *(r._replace(label=of_assets.get(r.measure, r.label)) for r in rest)]
