"""Workbooks and CSV files as people lay them out. Each gives the clean file's prices."""

import openpyxl
import pytest
from typer.testing import CliRunner

from addin.cli.main import app
from tests.sheets import price_file
from tests.terms import BOND, OPTION, bond, call

HEADER = ["formula", *OPTION, "dividend"]


def workbook(tmp_path, *sheets, merged=()):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet() if number else book.active
        for row in rows:
            sheet.append(row)
    for area in merged:
        book.active.merge_cells(area)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def outcomes(path):
    return [trade.error or trade.results[0] for trade in price_file(path, []).trades]


def test_a_cell_merged_down_a_table_holds_for_each_trade(tmp_path):
    rows = [["Book of options"], HEADER, ["VULN_CALL_VDB", *OPTION.values(), 0.02]]
    rows += [[None, spot, *list(OPTION.values())[1:]] for spot in (45, 55)]
    path = workbook(tmp_path, rows, merged=("A1:L1", "A3:A5", "L3:L4"))
    assert outcomes(path) == pytest.approx(
        [call(dividend=0.02), call(spot=45, dividend=0.02), call(spot=55)]
    )


def test_a_header_of_two_rows(tmp_path):
    rows = [["formula", "Trade", None, None, "Market"], [None, *OPTION]]
    path = workbook(
        tmp_path, [*rows, ["VULN_CALL_VDB", *OPTION.values()]], merged=("A1:A2", "B1:D1")
    )
    assert outcomes(path) == [call()]


def test_a_term_sheet_of_merged_cells_away_from_the_corner(tmp_path):
    lines = [("formula", "CALLABLE_BOND_FD"), (None, None), *(BOND | {"calls": 3}).items()]
    rows = [[], ["", "Terms"], *([None, label, None, value] for label, value in lines)]
    rows[8].append(102)
    rows.insert(9, [None, None, None, 4, 100])
    path = workbook(tmp_path, rows, merged=("B3:C4", "D3:D4", "B9:C10", "B5:C5"))
    assert outcomes(path) == [bond(calls="3 @ 102; 4 @ 100")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_european_term_sheet_with_curves(tmp_path, encoding):
    lines = ["Société;;", ";;", "Product;Callable Bond;", "Notional;1\xa0000\xa0000;"]
    lines += ["Settlement Date;16.01.2026;", "Maturity Date;15-Jun-2031;", "Coupon;5,3 %;"]
    lines += ["Zero Curve;6M;3,25\xa0%", ";10Y;350bp", "hazard_curve;5Y;125 bp", "frequency; 2 ;"]
    shared = {n: v for n, v in BOND.items() if n.endswith(("_speed", "_mean", "_vol", "loss"))}
    lines += [f"{name};{str(value).replace('.', ',')};" for name, value in shared.items()]
    (tmp_path / "terms.csv").write_text("\r\n".join(lines), encoding=encoding)
    terms = {"valuation_date": "2026-01-16", "maturity": "2031-06-15", "coupon": 0.053, "face": 1e6}
    terms |= {"rate_curve": [[0.5, 0.0325], [10, 0.035]], "hazard_curve": [[5, 0.0125]]}
    assert outcomes(tmp_path / "terms.csv") == [bond(**terms, calls=None, rate=None, hazard=None)]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (
            ["Volatility", 0.2],
            "as vol 0.3 and Volatility 0.2; keep one (cell B12, and B6 before it)",
        ),
        (
            ["valuation_date", "03/04/2027"],
            "type it as year-month-day, such as 2029-06-15 (cell B12)",
        ),
        (["dividend", "=1/50"], "open the workbook, recalculate and save it (cell B12)"),
    ],
)
def test_what_is_ambiguous_names_its_cell_and_its_mend(tmp_path, extra, message):
    (error,) = outcomes(workbook(tmp_path, [["formula", "VULN_CALL_VDB"], *OPTION.items(), extra]))
    assert error.endswith(message)


def test_an_empty_cell_of_a_table_is_named(tmp_path):
    (error,) = outcomes(
        workbook(tmp_path, [HEADER, ["VULN_CALL_VDB", None, *[*OPTION.values()][1:]]])
    )
    assert error.startswith("spot is missing")
    assert error.endswith("(cell B2)")


def test_nothing_that_looks_like_a_trade_is_passed_over_in_silence(tmp_path):
    good, bad = ([("formula", name), *OPTION.items()] for name in ("VULN_CALL_VDB", "VULN_CAL"))
    beside = [[*left, None, None, *right] for left, right in zip(good, bad, strict=True)]
    path = workbook(
        tmp_path, beside, list(OPTION.items()), [["Notes"]], [row[::-1] for row in good]
    )
    price, misspelt, mirrored = outcomes(path)
    assert price == call()
    assert misspelt.startswith("formula is 'VULN_CAL'")
    assert "put values to the right of labels" in mirrored
    printed = CliRunner().invoke(app, ["price", str(path)]).output
    assert printed.count("Not priced") == printed.count("sheet Sheet1 has terms") == 1
