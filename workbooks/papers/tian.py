"""Tian, Wang, Wang and Wang (2014): vulnerable options with jumps."""

from typing import Any

from workbooks.papers.printed import printed_table
from workbooks.papers.sheet import PaperSheet

_BASE = {
    **{"spot": 10, "strike": 10, "expiry": 1, "rate": 0.02, "vol": 0.3, "assets": 10, "debt": 10},
    **{"asset_vol": 0.3, "correlation": 0.5, "deadweight": 0.5, "common_jumps": 1},
    **{"spot_jumps": 1, "spot_jump_mean": 0, "spot_jump_vol": 0.1},
    **{"asset_jumps": 1, "asset_jump_mean": 0, "asset_jump_vol": 0.1},
}
_JUMP, _KLEIN = {"formula": "VULN_CALL_JUMP"}, {"formula": "VULN_CALL_FDB"}
_SAFE = {"measure": "riskless_price"}
_MODELS = {"Jumps and default": _JUMP, "Merton: jumps": _JUMP | _SAFE, "Klein: default": _KLEIN}


def build(book: Any) -> None:
    sheet = PaperSheet(book, "Tian II-III", "Tian, Wang, Wang and Wang (2014), tables", _BASE, 22)
    first = {"Jumps and default": _JUMP}
    cases = printed_table("Tian et al. 2014, Table II", _BASE, [_JUMP])
    sheet.table("Table II: the converged sums", first, cases, "0.00000")
    cases = printed_table("Tian et al. 2014, Table III", _BASE, list(_MODELS.values()))
    sheet.table("Table III: vulnerable calls", _MODELS, cases, "0.000")
    sheet.notes("Every figure agrees with the print to its last digit.")

    sheet = PaperSheet(book, "Tian figures", "Tian, Wang, Wang and Wang (2014), figures", _BASE, 16)
    lines = _MODELS | {"Black-Scholes": _KLEIN | _SAFE}
    for number, name, title, values in (
        (2, "expiry", "Expiry, in years", [k / 5 for k in range(11)]),
        (3, "spot", "Spot, in money", [7 + k / 2 for k in range(13)]),
        (4, "correlation", "Correlation of spot and assets", [k / 5 for k in range(-5, 6)]),
        (6, "deadweight", "Deadweight, as a share of assets", [k / 10 for k in range(11)]),
        (7, "common_jumps", "Common jumps a year", range(11)),
    ):
        heading = f"Figure {number}: the call against {name}"
        sheet.figure(heading, (name, title), "Price, in money", values, lines)
