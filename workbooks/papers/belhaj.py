"""Belhaj, The Valuation of Options on Bonds with Default Risk."""

from itertools import product
from typing import Any

from workbooks.papers.printed import Case, Terms, printed_table
from workbooks.papers.sheet import PaperSheet

ISSUER: dict[str, Any] = {
    **{"maturity": 5, "coupon": 0, "frequency": 1, "face": 105, "rate": 0.0318},
    **{"rate_speed": 0.03578, "rate_mean": 0.03435, "rate_vol": 0.00725, "rate_risk_price": 0.01},
    **{"leverage": 0.5, "asset_vol": 0.2, "correlation": -0.25, "loss": 0.5},
    **{"asset_payout": 0.05, "debt_payout": 0.08, "method": "lattice"},
}
WRITER = {
    **{"writer_leverage": 0.5, "writer_vol": 0.2, "writer_correlation": -0.25, "writer_loss": 0.5},
    **{"firm_correlation": -0.25, "writer_asset_payout": 0.05, "writer_debt_payout": 0.08},
}
_PUT = {"kind": "put", "strike": "atm", "expiry": 2}


def _cases(levels: dict[str, list[Any]], *columns: str) -> list[Case]:
    changes = [dict(zip(levels, row, strict=True)) for row in product(*levels.values())]
    figures = zip(*(map(float, column.split()) for column in columns), strict=True)
    return [(change, list(row)) for change, row in zip(changes, figures, strict=True)]


SPREADS = [
    (changes, figures[0])
    for changes, figures in _cases(
        {"loss": [0.25, 0.5, 0.75], "asset_vol": [0.15, 0.2, 0.25]},
        "36.63 163.57 379.16 41.14 182.31 417.16 43.24 190.77 434.10",
    )
]
# European and American, in percent.
REDUCTIONS = {
    "3": _cases(
        {"strike": ["atm", 95], "expiry": [k / 2 for k in range(1, 11)]},
        "0 0.02 0.20 0.74 1.63 2.82 4.22 5.77 7.44 9.14 0 0 0 0.38 1.45 2.70 4.14 5.72 7.41 9.14",
        "0 0.01 0.11 0.38 0.82 1.39 2.07 2.83 3.63 4.47 0 0 0 0.35 1.33 2.26 3.22 4.22 5.23 6.25",
    ),
    "4": _cases(
        {"strike": [95], "rate": [0.0218, 0.0318, 0.0418], "writer_leverage": [0.3, 0.5, 0.7]},
        "0 0.72 15.73 0 0.38 11.07 0 0 0",
        "0 0.48 12.28 0 0.35 10.95 0 0 0",
    ),
}


def _styles(formula: str, **more: Any) -> dict[str, Terms]:
    return {
        style.title(): {"formula": formula, "exercise": style, **more}
        for style in ("european", "american")
    }


def build(book: Any) -> None:
    _risky_bond(book)
    _risky_writer(book)
    _both(book)
    _figures(book)


def _risky_bond(book: Any) -> None:
    base, columns = ISSUER | _PUT | {"step": 0.05}, _styles("BOND_OPTION")
    sheet = PaperSheet(book, "Belhaj 1-2", "Belhaj, Tables 1 and 2", base, slow=True)
    for number in (1, 2):
        cases = printed_table(f"Belhaj, Table {number}", base, list(columns.values()))
        sheet.table(f"Table {number}: puts on a risky zero-coupon bond", columns, cases, "0.0000")
    spread = {"Basis points": {"formula": "BOND_OPTION", "measure": "credit_spread"}}
    sheet.table("Table 2: credit spreads", spread, [(c, [s]) for c, s in SPREADS], "0.00", 1e4)
    sheet.notes(
        "Every printed spread is 7.33 basis points above that to the model's riskless bond."
    )
    sheet.add_switch()


def _risky_writer(book: Any) -> None:
    base = ISSUER | _PUT | WRITER | {"kind": "call", "leverage": 0}
    sheet = PaperSheet(book, "Belhaj 3-4", "Belhaj, Tables 3 and 4", base, 42, slow=True)
    for number, cases in REDUCTIONS.items():
        title = f"Table {number}: what the writer's risk takes off a call on a safe bond, %"
        sheet.table(title, _styles("VULN_BOND_OPTION", measure="reduction"), cases, "0.00", 100)
    sheet.notes(
        "The printed reductions are shares of the vulnerable price, not of the safe one. At a rate "
        "of 4.18% the call is all but worthless, and the print shows 0 for the ratio."
    )
    sheet.add_switch()


def _both(book: Any) -> None:
    base, columns = ISSUER | _PUT | WRITER | {"expiry": 3}, _styles("VULN_BOND_OPTION")
    sheet = PaperSheet(book, "Belhaj 5", "Belhaj, Table 5", base, 34, slow=True)
    cases = printed_table("Belhaj, Table 5", base, list(columns.values()))
    sheet.table("Table 5: puts on a risky bond from a risky writer", columns, cases, "0.0000")
    sheet.notes(
        "The paper omits the expiry, which is 3, and labels its last rows 240 where the debt is "
        "280. Its lattice moves both firms by one shock, with the writer's probabilities, so a "
        "vulnerable put can come out dearer than a safe one."
    )
    sheet.add_switch()


def _figures(book: Any) -> None:
    base = {name: value for name, value in (ISSUER | _PUT | WRITER).items() if name != "method"}
    sheet = PaperSheet(book, "Belhaj figures", "Belhaj, figures", base, 12, slow=True)
    expiry, unit = ("expiry", "Expiry, in years"), "Put, for a face of 105"
    years = [k / 2 for k in range(11)]
    lines = _styles("BOND_OPTION", method="lattice")
    lines |= {f"{name}, converged": terms for name, terms in _styles("BOND_OPTION").items()}
    sheet.figure("Figure 2: the European put has a hump", expiry, unit, years, lines)
    sheet.notes(
        "The lattice takes the write-down again at every step below the barrier, which makes the "
        "hump. The converged lines solve the model that the paper states, and have none."
    )
    put = {"formula": "VULN_BOND_OPTION", "method": "lattice"}
    lines = {f"Writer at {k}0%": put | {"writer_leverage": k / 10} for k in range(4, 8)}
    sheet.figure("Figure 4: the put against the writer's leverage", expiry, unit, years, lines)
    sheet.add_switch()
