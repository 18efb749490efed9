"""self_test.xlsx: PASS or FAIL for every formula, and for what a host can get wrong."""

from datetime import date
from typing import Any

from addin import evaluate
from addin.formulas import FUNCTIONS
from addin.formulas.declaration import Function
from addin.formulas.reference import example_call
from workbooks.canvas import Area, Canvas

_NOTE = "Open this with the add-in installed. Every line should say PASS."
_FIRST, _TOLERANCE = 6, 1e-6
# Stored in place of a verdict, so that a program which calculates nothing cannot show PASS.
_NOT_RUN = "NOT RUN"


def build(book: Any) -> None:
    canvas = Canvas(book, "Self-test", "xlcredit self-test", _NOTE, [44, 14, 14, 11, 3, 16, 12])
    checks = [_formula_check(function) for function in FUNCTIONS]
    checks += _host_checks(canvas)
    canvas.headings(_FIRST - 1, 1, "Check", "Calculated", "Expected", "Verdict")
    for row, (label, formula, expected) in enumerate(checks, _FIRST):
        canvas.put(row, 1, label, "label")
        canvas.sheet.write_formula(row, 2, formula, canvas.format("result", "0.000000"), _NOT_RUN)
        got, wanted = Area.cell(row, 2), canvas.put(row, 3, expected, "label", "0.000000")
        test = f'=IF(ISNUMBER({got}),IF(ABS({got}-{wanted})<{_TOLERANCE:f},"PASS","FAIL"),"FAIL")'
        canvas.sheet.write_formula(row, 4, test, canvas.format("result", bold=True), _NOT_RUN)
    verdicts = Area(_FIRST, 4, _FIRST + len(checks) - 1, 4)
    canvas.put(3, 1, "All checks", "label", bold=True)
    overall = f'=IF(COUNTIF({verdicts},"PASS")={len(checks)},"PASS","FAIL")'
    canvas.sheet.write_formula(3, 4, overall, canvas.format("result", bold=True), _NOT_RUN)
    for word, colour in (("PASS", "#C6EFCE"), ("FAIL", "#FFC7CE")):
        rule = {"type": "cell", "criteria": "==", "value": f'"{word}"'}
        canvas.sheet.conditional_format(
            3, 4, verdicts.bottom, 4, rule | {"format": book.add_format({"bg_color": colour})}
        )


def _formula_check(function: Function) -> tuple[str, str, Any]:
    call, result = example_call(function)[1:], evaluate(function.name, **function.example)
    if isinstance(result, list):
        return (
            function.name,
            f"SUMPRODUCT({call})",
            sum(x for row in result for x in row if not isinstance(x, str)),
        )
    return function.name, call, result


def _host_checks(canvas: Canvas) -> list[tuple[str, str, Any]]:
    inputs = {"Spot": 45, "Other spot": 55, "valuation_date": date(2026, 1, 16)}
    canvas.headings(_FIRST - 1, 6, "Inputs", None)
    for row, (label, value) in enumerate(inputs.items(), _FIRST):
        canvas.put(row, 6, label, "label")
        canvas.put(row, 7, value, "input")
    spots, dated = Area(_FIRST, 7, _FIRST + 1, 7), Area(_FIRST + 2, 6, _FIRST + 2, 7)
    empty = Area.cell(_FIRST + 3, 7)

    def call(spot: object = 50, expiry: object = 3, vol: float = 0.3, more: str = "") -> str:
        return f"VULN_CALL_VDB({spot},40,{expiry},0.05,{vol},100,90,0.1,0,0.25{more})"

    def price(spot: float) -> Any:
        return evaluate("VULN_CALL_VDB", spot, 40, 3, 0.05, 0.3, 100, 90, 0.1, 0, 0.25)

    return [
        ("A range gives an array", f"SUMPRODUCT({call(spots)})", price(45) + price(55)),
        (
            "Dates, and options in a range",
            call(expiry="DATE(2029,1,15)", more=f",,{dated}"),
            price(50),
        ),
        ("An empty optional cell", call(more=f",{empty}"), price(50)),
        ("30 for 30% is #NUM!, error type 6", f"ERROR.TYPE(SUM({call(vol=30)}))", 6),
        ("Text for a number is #VALUE!, error type 3", f"""ERROR.TYPE(SUM({call('"x"')}))""", 3),
        ("#N/A stays #N/A, error type 7", f"ERROR.TYPE({call('NA()')})", 7),
    ]
