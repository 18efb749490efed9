"""Input past a stated limit is refused before any work is done."""

import numpy as np
import pytest

from addin import evaluate
from addin.formulas import function_named
from tests.terms import OPTION, WRITTEN, bond, call, note, pricer, refusal, written

jump = pricer("VULN_CALL_JUMP", function_named("VULN_CALL_JUMP").example)


@pytest.mark.parametrize(
    ("price", "changes", "message"),
    [
        (call, {"spot": np.ones((2001, 1)), "vol": np.ones(1000)}, "takes 2,000,000 in one call"),
        (call, {"method": "mc", "paths": 1e9}, "paths is 1000000000"),
        (call, {"method": "mc", "paths": 1e7, "spot": np.ones(21)}, "takes 20 in one call"),
        (note, {"fixings": np.ones((200_001, 2))}, "fixings has 200,001 entries"),
        (note, {"holidays": [46_000] * 200_001}, "holidays has 200,001 entries"),
        (
            bond,
            {"rate_curve": [[k / 20, 0.03] for k in range(1001)]},
            "rate_curve has 1,001 points",
        ),
        (bond, {"calls": [[k / 500, 100] for k in range(4001)]}, "calls has 4001 rows"),
        (written, {"strike": np.ones(501)}, "takes 500 in one call"),
        (
            written,
            {
                "maturity": 100,
                "expiry": 100,
                "frequency": 12,
                "exercise": "american",
                "conversion": 0.5,
                "assets": 400,
            },
            "too many steps",
        ),
    ],
)
def test_one_call(price, changes, message):
    assert message in refusal(price, **changes)


def test_many_heavy_rows():
    assert "too many jumps" in jump(spot=np.ones(1000), common_jumps=900)[0][0].message
    assert "4,000,000 years in all" in note(spot=np.ones(50_000), maturity=90)[0][0].message


def test_many_solves():
    for name, terms, count in (("VULN_CALL_VDB", OPTION, 1001), ("VULN_BOND_OPTION", WRITTEN, 21)):
        rows = [["formula", name], *terms.items()]
        message = refusal(evaluate, "IMPLIED", rows, "rate", [1] * count)
        assert f"solves {count - 1:,} such trades" in message


def test_a_whole_column_may_hold_a_short_schedule():
    assert bond(calls=[[3, 100], *[[None, None]] * 300_000]) == bond()
