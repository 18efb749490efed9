"""The jobs that Help opens on."""

from typing import NamedTuple


class Task(NamedTuple):
    title: str
    steps: tuple[str, ...]
    # The product whose worked example shows it, or else a formula to type.
    product: str = ""
    call: str = ""


TASKS = (
    Task(
        "Price a new note",
        (
            "Choose Import document, and pick the issuer's PDF or web page. With no document, "
            "choose Insert term sheet.",
            "Read each term beside the document's words. Answer any open question, and delete it.",
            "Type the quotes on the sheet Market, and read check, unused and caveats.",
            "Read the price and the coupon at your reoffer price, or choose Summary for one page.",
        ),
        "autocallable",
    ),
    Task(
        "Get a bond's OAS",
        (
            "Choose Insert term sheet, then Callable corporate bond.",
            "Type the coupon, the maturity, the calls, the par yields and the market price.",
            "Read the OAS. The duration and the other risks are taken at it.",
        ),
        "corporate",
    ),
    Task(
        "Risk a book",
        (
            "List the trades in one table, with a formula, an issuer and a quantity for each.",
            "Put the quotes on a sheet named Market. The command xlcredit examples writes "
            "desk.xlsx, which shows how.",
            "Choose Risk report, for DV01, CS01, the Greeks, scenarios and notes near a barrier.",
        ),
        call='=TERM_SHEET(H7:BK207, "position_value", , Market!B4:M300)',
    ),
    Task(
        "Price a pasted term sheet",
        (
            "Paste its labels and values, and add a row formula with the name of one below.",
            "Give the range to TERM_SHEET, with any measure.",
            "Ask for unused to see what was passed over, and for terms to see how each row was "
            "read.",
        ),
        call='=TERM_SHEET(B4:D31, {"price","check","unused","caveats"})',
    ),
    Task(
        "Find out why a cell shows an error",
        (
            "Select it, and choose Explain this cell's error.",
            "Or ask the same formula for the measure check, which gives the reason in words.",
        ),
        call='=TERM_SHEET(B4:D31, "check")',
    ),
    Task(
        "Solve for an input",
        ("Name the input and the price to match. Any other measure can be matched too.",),
        call='=IMPLIED(B4:D31, "vol", 97.25)',
    ),
)
