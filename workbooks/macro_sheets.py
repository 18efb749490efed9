"""hedging.xlsx and grids.xlsx: term sheets that are ready for the macros."""

from datetime import date
from typing import Any

from addin.formulas import function_named
from addin.formulas.declaration import Formula
from workbooks import term_sheets
from workbooks.canvas import FIGURE
from workbooks.term_sheet_page import Line, Sections, TermSheetPage

_SIMULATION: list[Line] = [("Simulation Paths", 100_000, "#,##0"), ("Simulation Seed", 1)]


def build_hedging(book: Any) -> None:
    settings: list[Line] = [("paths", 5000, "#,##0"), ("steps", 52), ("seed", 1)]
    trading: list[Line] = [("cost", 0, "0.00%"), ("hedge_in", "both")]
    figures = "mean", "std", "std_error", "q05", "expected_shortfall", "premium"
    sections: Sections = {
        "Inglis's Table 7": _terms("VULN_HEDGE", hedge_model="vdb"),
        "Experiment": [*settings, *trading],
    }
    _page(book, "Call", "Hedging a call on a weak writer", sections, figures, "Hedging experiment")
    rates = {"rate_speed": 0.5, "rate_mean": 0.06, "rate_vol": 0.01}
    put = _terms(
        "VULN_HEDGE", kind="put", spot=45, debt=45, correlation=0.5, hedge_model="vdb", **rates
    )
    trading = [("cost", 0.001, "0.00%"), ("hedge_in", "spot")]
    sections = {"Trade and market": put, "Experiment": [*settings, *trading]}
    title = "Hedging a put in the spot alone, with costs"
    _page(book, "Put", title, sections, figures, "Hedging experiment")
    for name, title, formula in (
        ("Jumps", "A call with jumps, to simulate", "VULN_CALL_JUMP"),
        ("Note", "A range accrual note, to simulate", "RANGE_ACCRUAL"),
        ("Bond", "A risky bond, to simulate", "RISKY_BOND"),
    ):
        sections = {"Trade and market": _terms(formula), "Simulation": _SIMULATION}
        _page(book, name, title, sections, ("price", "credit_charge"), "Monte Carlo check")


def build_grids(book: Any) -> None:
    macros = "Finite-difference grid, or Ladder"
    sections: Sections = {
        **term_sheets.BOND,
        "Macros": [
            ("grid_date", date(2028, 6, 15)),
            *_ladder("duration", ("rate", "0% to 10% by 1%"), ("hazard", "1%; 3%; 6%")),
        ],
    }
    figures: tuple[str, ...] = ("price", "straight_price", "option_value", "duration")
    _page(book, "Callable bond", "A callable bond", sections, figures, macros)
    sections = {
        "Trade and market": _terms("BOND_OPTION", coupon=0, strike=78, exercise="american"),
        "Macros": _ladder(
            "price", ("expiry", "0.5 to 5 by 0.5"), ("exercise", "european; american")
        ),
    }
    figures = "price", "early_exercise_premium", "bond_price"
    _page(book, "Bond option", "An American put on a risky bond", sections, figures, macros)


def _terms(name: str, **changes: Any) -> list[Line]:
    formula = function_named(name)
    assert isinstance(formula, Formula)
    lines: list[Line] = [("formula", name)]
    for label, value in {**formula.example, **changes}.items():
        lines.append((label, value, "0.00#%" if formula.inputs[label].is_percent else "General"))
    return lines


def _ladder(measure: str, down: tuple[str, str], across: tuple[str, str]) -> list[Line]:
    labels = "measure", "input", "values", "input_2", "values_2"
    return [(f"ladder_{n}", v) for n, v in zip(labels, (measure, *down, *across), strict=True)]


def _page(
    book: Any, name: str, title: str, sections: Sections, figures: tuple[str, ...], macro: str
) -> None:
    page = TermSheetPage(book, name, title, sections)
    page.results(dict.fromkeys(figures, FIGURE))
    page.hint(f"Select a cell of the terms, and choose xlcredit > {macro}.")
