"""No cell is passed over in silence, on sheets that are generated from each kind of fault."""

import random
import re
from datetime import date, timedelta

import pytest

from addin import evaluate
from addin.cells.names import key
from addin.formulas import function_named
from tests.sheets import BOND, NOTE, OPTION, changed, priced, rows_in
from tests.terms import refusal

RATE_NOTE = [
    *(["formula", "RATE_RANGE_ACCRUAL"], ["valuation_date", 0], ["start", 0], ["maturity", 2]),
    *(["index", "10Y"], ["coupon", "6%"], ["rate", "1%"], ["rate_speed", 0.03]),
    *(["rate_vol", "1%"], ["hazard", "1%"], ["loss", "60%"]),
]
LEVELLED = changed(NOTE, ["Initial Level", 1403.52])
CLAUSES = (
    "9% from January 16, 2020",
    "then 8.25% a year",
    "rising by 50bp after year 3",
    "callable at par from 2019-06-30",
    "Knock-in at 60% of the initial level",
    "unless the index has fallen by more than 40%, when the whole fall is lost",
    "The issuer may redeem the notes on June 30, 2020 at 100%",
    "subject to a maximum rate of 6% if SOFR is above 4%",
)
ADDRESSES = (
    "acting through its London branch",
    "1 Example Square, 25th Floor, New York, NY 10001",
    "(incorporated in 1998 with limited liability)",
)


def reading(rows):
    ((price, unused, check),) = evaluate("TERM_SHEET", rows, ["price", "unused", "check"])
    return price if check == "OK" else None, unused, check


def is_silent(base, rows):
    return reading(rows)[:2] == reading(base)[:2]


@pytest.mark.parametrize("base", [BOND, NOTE], ids=["bond", "note"])
@pytest.mark.parametrize("clause", CLAUSES)
def test_a_clause_with_no_label_is_never_silent(base, clause):
    base = changed(base, ["Issuer", "Example Bank"], ["Payment at Maturity", "Par"])
    for after in range(2, len(base) + 1):
        for lines in (
            [[None, clause]],
            [[clause, None]],
            [[None, None, clause]],
            [[None], [None, clause]],
            [[None, "as described below,"], [None, clause]],
        ):
            assert not is_silent(base, [*base[:after], *lines, *base[after:]]), (after, lines)


@pytest.mark.parametrize("clause", CLAUSES)
def test_a_clause_below_a_term_is_used_or_refused(clause):
    base = changed(NOTE, ["Coupon", "5.5%"], without="Coupon")
    assert reading([*base, [None, clause]])[0] != priced(base)


def test_a_value_that_wraps_is_read_whole():
    whole = priced(NOTE, ["Coupon", "7%, then 9% from June 30, 2020"], without="Coupon")
    assert (
        priced(NOTE, ["Coupon", "7%, then"], [None, "9% from June 30, 2020"], without="Coupon")
        == whole
    )


@pytest.mark.parametrize("line", ADDRESSES)
def test_an_address_on_a_second_line_is_harmless(line):
    for base in (BOND, NOTE, OPTION):
        assert is_silent(
            base, changed(base, ["Issuer", "Example Bank"], [None, line], [None, line])
        )


def test_a_comment_below_a_quote_keeps_the_price():
    price, unused, _ = reading(
        changed(NOTE, ["vol", "20%"], [None, "from the 5y smile"], without="vol")
    )
    assert (price, unused) == (priced(NOTE), "the line below vol")


def test_what_stands_beside_a_value():
    step = changed(NOTE, ["Coupon", "5.5%", "9% from January 16, 2020"], without="Coupon")
    assert "has no label" in reading(step)[2]
    assert "beside Coupon" in reading(changed(NOTE, ["Coupon", "5.5%", 0.09], without="Coupon"))[1]
    assert is_silent(NOTE, changed(NOTE, ["Coupon", "5.5%", "paid monthly"], without="Coupon"))


def test_options_and_tables_have_no_silent_line():
    options = [["face", 100], [None, "9% from January 16, 2020"]]
    bond = function_named("CALLABLE_BOND_FD").example
    assert "has no label" in refusal(evaluate, "CALLABLE_BOND_FD", **bond, options=options)
    header, row = map(list, zip(*NOTE, strict=True))
    line = [CLAUSES[3] if label == "Coupon" else None for label in header]
    (first,), _, (second,) = evaluate("TERM_SHEET", [header, row, line, row], "check")
    assert ("has no label" in first, second) == (True, "OK")


def test_every_row_of_a_table_with_terms_gets_a_result_or_an_error():
    rng, header = random.Random(20), ["Name", "Product", "Maturity", "Coupon", "Frequency"]
    words = "L+5.375%", "SONIA + 450bp", "Perpetual", "TBD", "Quarterly", "2030-01-15", "5%"
    rows = [[f"Issuer {n}", "Bond", *rng.choices(words, k=3)] for n in range(60)]
    rows[0][2] = "L+5.375%"
    checks = evaluate("TERM_SHEET", [header, *rows], "check")
    assert len(checks) == len(rows)
    assert all(check for (check,) in checks)


@pytest.mark.parametrize(
    "label", ["Barrier", "Barrier Level", "Trigger", "Strike Rate", "Cap", "Reference Level"]
)
@pytest.mark.parametrize("zero", [0, "0.00%", "0bp"])
def test_a_level_of_0_on_a_rate_is_a_level(label, zero):
    assert reading(changed(RATE_NOTE, [label, zero]))[0] != priced(RATE_NOTE)


@pytest.mark.parametrize("label", ["Coupon Thereafter", "Initial Coupon", "Pool Factor"])
def test_a_coupon_or_a_factor_of_0_is_a_figure(label):
    assert reading(changed(BOND, [label, "0%"]))[0] is None


@pytest.mark.parametrize("barrier", ["Coupon Barrier", "Interest Barrier"])
@pytest.mark.parametrize(
    "dates", ["Coupon Observation Dates", "Determination Dates", "Review Dates"]
)
def test_a_contingent_coupon_is_no_range(barrier, dates):
    rows = changed(NOTE, [barrier, "80%"], [dates, "Monthly, on the 30th"], without="Lower Barrier")
    assert "contingent coupon" in reading(rows)[2]


def test_a_level_and_its_percentage_bind_every_asset():
    two = changed(LEVELLED, *rows_in("spot_2: 2000 | vol_2: 28% | spot_correlation: 70%"))
    both = ["Lower Barrier", "982.46, which is 70% of the initial level"]
    alone = priced(two, ["Lower Barrier", "70%"], without="Lower Barrier")
    assert priced(two, both, without="Lower Barrier") == pytest.approx(alone, abs=1e-3)
    assert priced(two, measure="unused") == "Initial Level, spot_2"


RESTATED = [
    (BOND, "Redemption Price: 100% | Fixed Coupon Amount: 27.50 | Payment at Maturity: 100%"),
    (BOND, "Interest Payment Dates: March 29 and September 29, commencing September 29, 2011"),
    (changed(BOND, ["Calls", "2016-03-29 @ 100"]), "First Call Date: 2016-03-29 | Call Price: 100"),
    (LEVELLED, "Upper Barrier: 1,684.22, which is 120% of the initial level"),
    (LEVELLED, "Knock-In Level: 842.11 (60% of the initial level)"),
    (NOTE, "Interest Payment Dates: Monthly, on the 30th | Participation: 100%"),
]


@pytest.mark.parametrize(
    ("base", "row"),
    [(base, row) for base, rows in RESTATED for row in rows_in(rows)],
    ids=lambda x: x[0],
)
def test_changing_a_figure_that_was_taken_changes_the_outcome(base, row):
    label, value = row
    taken = changed(base, row)
    assert reading(taken)[1:] == ("none", "OK")
    for figure in re.finditer(r"\d+(?<!\.\d)(?<!\.\d\d)(?!\d)", value):
        digits = str(int(figure[0]) + (2 if len(figure[0]) == 4 else -2)).zfill(len(figure[0]))
        other = value[: figure.start()] + digits + value[figure.end() :]
        assert not is_silent(taken, changed(base, [label, other])), other


@pytest.mark.parametrize("name", ["RANGE_ACCRUAL", "RATE_RANGE_ACCRUAL", "CALLABLE_BOND_FD"])
def test_the_plural_of_a_name_is_never_that_name(name):
    formula = function_named(name)
    for plural in (
        f"{n}s" for n in formula.inputs if "_" in n and key(f"{n}s") not in formula.labels
    ):
        assert plural in refusal(evaluate, name, **formula.example, **{plural: 0.05})


def test_a_roll_rule_is_no_calendar():
    for label, value in (("business_day", "NYSE"), ("Business Day", "Modified Following")):
        check = reading(changed(NOTE, [label, value]))[2]
        assert check != "OK"
        assert "calendar is" not in check
    assert priced(NOTE, ["Business Day", "NYSE"]) == priced(NOTE, ["calendar", "NYSE"])


def test_steps_of_a_coupon_that_floats_are_listed():
    floater = changed(BOND, ["index", "6M"], ["coupons", "2021-03-29 @ 7%"], without="Coupon")
    assert priced(floater, measure="unused") == "coupons"
    later = changed(floater, ["Coupon", "5%"], ["float_from", "2031-03-29"])
    assert priced(later, measure="unused") == "none"


def test_a_day_earns_no_more_than_a_day():
    rows = changed(NOTE, ["days_per_year", 12], without="accrual")
    assert "frequency" in reading(rows)[2]
    assert reading(changed(rows, ["days_per_year", 252], without="days_per_year"))[2] == "OK"


def test_refusals_name_the_real_cause():
    guarantor = changed(NOTE, ["Guarantee", "Fully guaranteed by Example Holdings"])
    assert reading(guarantor) == (priced(NOTE), "Guarantee", "OK")
    final = changed(NOTE, ["Valuation Date", "2023-06-27"])
    assert "final observation" in reading(final)[2]
    assert "final observation" in evaluate(
        "TERM_SHEET", final, "check", "valuation_date=2018-01-02"
    )


def test_a_hazard_of_0_needs_no_loss():
    treasury = changed(BOND, without="spread, hazard, hazard_speed, hazard_mean, hazard_vol, loss")
    assert "0 if it cannot default" in reading(treasury)[2]
    for overrides in ("hazard=0", "hazard=0; loss=0"):
        assert priced(treasury, overrides=overrides) == priced(treasury, ["spread", 0])


@pytest.mark.parametrize("ticker", ["UKT_1_04/22/24", "T 4.5 05/15/38", "EXAMPL 0 1/8 01/31/2031"])
def test_a_ticker_does_not_settle_dates(ticker):
    rows = [["Settlement Date", "29/03/2011"], ["Maturity", "04/03/2041"], ["Ticker", ticker]]
    dated = priced(BOND, ["Maturity", "2041-03-04"], without="Maturity")
    assert priced(BOND, *rows, without="Settlement Date, Maturity") == dated


def test_biannual_is_twice_a_year():
    assert priced(BOND, ["Frequency", "Biannual"], without="Frequency") == priced(BOND)


@pytest.mark.parametrize("rule", [{"knock_in": "85%"}, {"autocall": "86%"}])
@pytest.mark.parametrize("days_before", [1, 2])
def test_a_closed_day_is_decided_by_the_close_before_it(rule, days_before):
    sunday = date(2027, 1, 17)
    maturity = sunday if "knock_in" in rule else date(2027, 4, 17)
    terms = {"start": date(2026, 1, 17), "maturity": maturity, "frequency": 4, "coupon": 0.07}
    terms |= {"accrual": "n_over_n", "fixed_until": maturity, "initial_level": 100, "spot": 85.5}
    terms |= {"rate": 0, "hazard": 0, "fixings": [[sunday - timedelta(2), 85.5]], **rule}
    today = sunday - timedelta(days_before)
    calm, wild = (evaluate("RANGE_ACCRUAL", today, vol=vol, **terms) for vol in (0.0, 0.6))
    assert calm == wild == pytest.approx(101.75 if "knock_in" in rule else 103.5)


def test_a_closed_day_ahead_has_no_volatility_after_its_close():
    terms = {"valuation_date": "2026-01-16", "start": "2026-01-16", "spot": 100, "coupon": 0}
    terms |= {"rate": 0, "hazard": 0, "vol": 0.3, "knock_in": "85%"}
    friday, sunday = (evaluate("RANGE_ACCRUAL", maturity=f"2026-03-{d}", **terms) for d in (13, 15))
    assert sunday == pytest.approx(friday, abs=1e-12)
