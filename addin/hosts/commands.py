"""The commands on Excel's ribbon and in Calc's menu."""

from dataclasses import dataclass

from addin.macros import MACROS
from addin.pages.products import DESK_PRODUCTS, MODELS, Product


@dataclass(frozen=True)
class Command:
    name: str  # a verb, and after a colon what it applies to
    label: str
    help: str = ""
    icon: str = ""  # one of Office's own
    choices: tuple["Command", ...] = ()
    in_excel: bool = True
    in_calc: bool = True


def _insert(product: Product) -> Command:
    return Command(f"insert:{product.name}", product.title)


MENU = (
    Command(
        "import",
        "Import document",
        "Add a draft of a term sheet from an issuer's PDF or web page.",
        "ImportTextFile",
    ),
    Command(
        "insert",
        "Insert term sheet",
        "Add a sheet with the terms of a product and its live results.",
        "TableInsert",
        (
            *map(_insert, DESK_PRODUCTS),
            Command(
                "models",
                "The papers' models",
                choices=tuple(_insert(p) for p in MODELS if p.formula.traits),
            ),
            Command(
                "fits",
                "Fits to quotes",
                choices=tuple(_insert(p) for p in MODELS if not p.formula.traits),
            ),
        ),
    ),
    *(Command(f"run:{macro.name}", macro.label, macro.help, macro.icon) for macro in MACROS),
    Command(
        "book",
        "Add to book",
        "Add this term sheet as a row of the table of trades on the sheet Book.",
        "TableRowsInsertBelowWord",
    ),
    Command(
        "values",
        "Copy as values",
        "Save a copy of this workbook to send on, which needs no add-in.",
        "PasteValues",
    ),
    # Excel takes no click while a macro runs.
    Command("cancel", "Cancel macro", in_excel=False),
    Command(
        "explain", "Explain this cell's error", "Say why the formula refused.", "ErrorChecking"
    ),
    Command(
        "check",
        "Check this sheet",
        "Name each empty or error cell that feeds an xlcredit formula.",
        "TracePrecedents",
    ),
    Command(
        "relink",
        "Relink formulas",
        "Tie the formulas of a workbook from elsewhere to this add-in.",
        "Refresh",
    ),
    # Calc's worker fails at once, so there each formula tries again.
    Command(
        "restart",
        "Restart Python",
        "Start Python again after a fault is mended, and recalculate.",
        "CalculateNow",
        in_calc=False,
    ),
    Command("help", "Help", "Open the help on tasks, products and formulas.", "Help"),
)
