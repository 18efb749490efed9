"""Inglis (2001), Valuation of Vulnerable European Call Options."""

from typing import Any

from workbooks.papers.printed import Case, Terms, printed_table
from workbooks.papers.sheet import PaperSheet

_NAMES = "spot strike expiry rate vol assets debt asset_vol correlation deadweight"
_VASICEK = {"rate_speed": 0.5, "rate_mean": 0.08, "rate_vol": 0.03}
_EXACT, _FIXED = {"formula": "VULN_CALL_VDB"}, {"formula": "VULN_CALL_FDB"}
_APPROX, _SAFE = _EXACT | {"method": "approx"}, _FIXED | {"measure": "riskless_price"}
_COLUMNS = {"VDB: simulated, exact": _EXACT, "VDB, approximate": _APPROX, "FDB": _FIXED}
_COLUMNS |= {"No default": _SAFE}
_SIMULATED = {
    2: "13.07 8.37 17.50 11.64 14.32 14.38 11.94 13.58 12.63 13.19 12.55 13.10 11.51 14.44 15.67 "
    "10.47 12.34 13.81 13.13 13.01 13.35 12.79",
    3: "0.406 3.910 9.218 0.343 0.412 0.383 0.348 0.013 1.154 0.403 0.403 0.403 0.062 1.531 0.411 "
    "0.403 0.349 0.474 0.407 0.407 0.450 0.364",
    4: "1.59 0.12 3.23 0.37 2.55 1.54 1.50 1.56 1.59 1.62 1.69 1.58 1.75 1.98 1.32 1.60 1.70",
}
_NOISE = (
    "The first printed column is the thesis's simulation, and the live one beside it the model's "
    "exact value. The bracketed errors in the thesis are deviations of single draws."
)


def _terms(*values: float) -> dict[str, Any]:
    return dict(zip(_NAMES.split(), values, strict=True))


_BASE = _terms(50, 40, 3, 0.05, 0.3, 100, 90, 0.1, 0, 0.25) | _VASICEK


def build(book: Any) -> None:
    _prices(book, 2, _BASE, "0.00", {}).notes(_NOISE)
    equal = _terms(30, 40, 1, 0.05, 0.2, 50, 40, 0.1, 0.5, 0.25) | _VASICEK
    _prices(book, 3, equal, "0.000", {}).notes(
        _NOISE, "With debt equal to the strike, the approximation is close to exact."
    )
    alone = _terms(40, 40, 0.3333, 0.05, 0.3, 5, 0, 0.3, 0.5, 0.25)
    _prices(book, 4, alone, "0.00", {3: 0.31, 13: 1.89}).notes(
        _NOISE,
        "With assets of 1 the approximation is 0.326, and the printed 0.31 is a slip. The rows "
        "with a stochastic rate are left out.",
    )
    _margins(book)
    _figures(book)


def _prices(book: Any, number: int, base: Terms, form: str, slips: dict[int, float]) -> PaperSheet:
    sheet = PaperSheet(book, f"Inglis {number}", f"Inglis (2001), Table {number}", base)
    cases = printed_table(f"Inglis 2001, Table {number}", base, list(_COLUMNS.values()))
    for index, ((_, figures), text) in enumerate(
        zip(cases, _SIMULATED[number].split(), strict=True)
    ):
        figures[:2] = float(text), slips.get(index, figures[1])
    sheet.table("Vulnerable calls under a variable and a fixed boundary", _COLUMNS, cases, form)
    return sheet


def _margins(book: Any) -> None:
    base = _terms(50, 50, 0.75, 0.1, 0.3, 105, 100, 0.1, 0.25, 1)
    sheet = PaperSheet(book, "Inglis 5", "Inglis (2001), Table 5", base)
    for title, measure, scale in (
        ("Probability of default, %", "default_probability", 100),
        ("Margin, % of the spot of 50", "credit_charge", 2),
    ):
        columns = {
            "FDB": _FIXED | {"measure": measure},
            "VDB, approximate": _APPROX | {"measure": measure},
        }
        cases: list[Case] = [
            (changes, [10.30 if figure is None else scale * figure for figure in figures])
            for changes, figures in printed_table("Inglis 2001, Table 5", base, [*columns.values()])
        ]
        sheet.table(title, columns, cases, "0.00", scale)
    sheet.notes("The third VDB margin is printed as 10.30. The thesis's own formula gives 10.02.")


def _figures(book: Any) -> None:
    sheet = PaperSheet(
        book, "Inglis figures", "Inglis (2001), figures", _BASE | {"deadweight": 0}, 11
    )
    lines = {"VDB": _EXACT, "FDB": _FIXED, "No default": _SAFE}
    for number, name, title, values in (
        (7, "spot", "Spot, in money", range(20, 101, 8)),
        (8, "assets", "Writer's assets, in money", range(40, 161, 12)),
        (9, "vol", "Volatility of the underlying, a year", [k / 10 for k in range(11)]),
        (10, "asset_vol", "Volatility of the assets, a year", [k / 20 for k in range(11)]),
        (11, "expiry", "Expiry, in years", range(11)),
    ):
        heading = f"Figure {number}: the call against {name}"
        sheet.figure(heading, (name, title), "Price, in money", values, lines)
    deltas = {"VDB": _EXACT | {"measure": "delta"}, "FDB": _FIXED | {"measure": "delta"}}
    sheet.figure(
        "Section 5.4: delta falls as the call outgrows its writer",
        ("spot", "Spot, in money"),
        "Delta, per unit of spot",
        range(10, 151, 10),
        deltas,
    )
