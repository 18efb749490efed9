import re

import pytest

from addin import evaluate
from addin.formulas import function_named
from tests.terms import BOND, NOTE, OPTION, call, note, refusal


def sheet(name, **changes):
    return [["formula", name], *({**function_named(name).example, **changes}).items()]


@pytest.mark.parametrize(
    ("name", "unknown", "value", "measure", "changes"),
    [
        ("VULN_CALL_FDB", "vol", 0.47, None, {}),
        ("VULN_CALL_FDB", "barrier", 95, None, {}),
        ("VULN_CALL_FDB", "spot", 61, "delta", {}),
        ("VULN_PUT_VDB", "strike", 3e6, None, {"spot": 2e6, "assets": 1e8}),
        ("VULN_CALL_VDB", "debt", 120, "default_probability", {}),
        ("VULN_CALL_VDB", "correlation", -0.99, None, {}),
        ("VULN_CALL_FDB", "expiry", 0.02, None, {}),
        ("VULN_CALL_JUMP", "spot_jumps", 4, None, {}),
        ("VULN_CALL_DEFERRED", "payment", 1.001, None, {}),
        ("RANGE_ACCRUAL", "hazard", 0, None, {}),
        ("RANGE_ACCRUAL", "coupon", 0.24, None, {}),
        ("RANGE_ACCRUAL", "upper", 123.5, None, {}),
        ("CALLABLE_BOND_FD", "hazard", 0.05, None, {}),
        (
            "CALLABLE_BOND_FD",
            "rate_vol",
            0.012,
            "option_value",
            {"rate_model": "hull_white", "rate_vol": 0.01},
        ),
        ("RISKY_BOND", "leverage", 0.62, "credit_spread", {}),
        ("BOND_OPTION", "strike", 96, None, {"strike": "atm"}),
        ("FIRM_ASSETS", "equity_vol", 0.5, "asset_vol", {}),
    ],
)
def test_an_input_comes_back_from_its_result(name, unknown, value, measure, changes):
    target = evaluate("TERM_SHEET", sheet(name, **changes | {unknown: value}), measure)
    for given in (changes, changes | {unknown: None}):
        found = evaluate("IMPLIED", sheet(name, **given), unknown, target, measure)
        assert found == pytest.approx(value, rel=1e-3 if "BOND" in name else 1e-7, abs=1e-9)


@pytest.mark.parametrize(
    ("price", "name", "terms"),
    [(call, "VULN_CALL_VDB", {"spot": 35}), (note, "RANGE_ACCRUAL", {"spot": 110})],
)
def test_two_volatilities_are_both_named_and_a_bound_chooses(price, name, terms):
    target, rows = price(vol=0.3, **terms), sheet(name, **terms)
    message = refusal(evaluate, "IMPLIED", rows, "Volatility", target)
    low, high = map(float, re.search(r"two values of vol .*: (\S+) and (\S+);", message).groups())
    assert low == 0.3
    assert price(vol=high, **terms) == pytest.approx(target, rel=1e-5)
    assert evaluate("IMPLIED", rows, "vol", target, search_to=0.31) == pytest.approx(0.3)
    above = evaluate("IMPLIED", rows, "vol", target, None, "search_from=31%")
    assert above == pytest.approx(high, rel=1e-5)


def test_a_target_out_of_reach_gets_the_attainable_range():
    peak = max(call(spot=35, vol=[k / 2000 for k in range(400, 1400)])[0])
    message = refusal(evaluate, "IMPLIED", sheet("VULN_CALL_VDB", spot=35), "vol", peak + 1e-4)
    assert message.startswith("#NUM! no vol gives price")
    assert float(re.search(r"to (\S+) for vol from 0 to 4", message)[1]) == pytest.approx(peak)
    close = refusal(evaluate, "IMPLIED", sheet("VULN_CALL_VDB", spot=35), "vol", peak - 1e-5)
    assert close.startswith("#NUM! two values")


def test_recovery_is_solved_as_it_is_named():
    target = note(loss=0.7)
    found = evaluate("IMPLIED", sheet("RANGE_ACCRUAL"), "Recovery", target, search_to=0.5)
    assert found == pytest.approx(0.3)


def test_a_table_takes_a_column_of_targets_and_a_sheet_a_range():
    rows = [["formula", *OPTION], *(["VULN_CALL_FDB", *OPTION.values()] for _ in range(3))]
    first, second, third = evaluate("IMPLIED", rows, "assets", [[15], [16], [99]])
    assert evaluate("IMPLIED", sheet("VULN_CALL_FDB"), "assets", [15, 16]) == [first + second]
    assert third == ["#NUM!"]
    assert evaluate("IMPLIED", rows, "assets", [[15], [16], [99]], "check")[1:] == [
        ["OK"],
        [third[0].message],
    ]


@pytest.mark.parametrize(
    ("rows", "unknown", "target", "message"),
    [
        (sheet("VULN_CALL_VDB"), "voll", 10, "#VALUE! unknown is 'voll'"),
        (sheet("VULN_CALL_VDB"), None, 10, "#VALUE! unknown is missing"),
        (sheet("VULN_CALL_VDB"), "vol", None, "#VALUE! target is missing"),
        (sheet("VULN_CALL_VDB"), "vol", "#N/A", "#N/A target"),
        (sheet("VULN_CALL_VDB"), "method", 10, "#VALUE! unknown is method"),
        (sheet("VULN_CALL_VDB", debt=-1), "vol", 10, "#NUM! debt is -1"),
        (sheet("CALLABLE_BOND_FD"), "frequency", BOND["coupon"], "#VALUE! unknown is frequency"),
        (sheet("RANGE_ACCRUAL", loss=0), "hazard", NOTE["spot"], "#NUM! price is 100.3"),
        (
            sheet("VULN_DIGITAL_CALL", vol=0),
            "strike",
            0.3,
            "#NUM! no strike gives price 0.3: it jumps",
        ),
        (sheet("VULN_CALL_FDB", vol=0), "spot", 0, "#NUM! many values of spot"),
    ],
)
def test_refusals(rows, unknown, target, message):
    assert refusal(evaluate, "IMPLIED", rows, unknown, target).startswith(message)
