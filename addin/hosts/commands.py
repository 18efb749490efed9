"""The commands on Excel's ribbon and in Calc's menu."""

from dataclasses import dataclass

from addin.formulas import FORMULAS
from addin.macros import MACROS


@dataclass(frozen=True)
class Command:
    name: str  # a verb, and after a colon what it applies to
    label: str
    help: str = ""
    icon: str = ""  # one of Office's own
    choices: tuple["Command", ...] = ()
    in_excel: bool = True
    in_calc: bool = True


MENU = (
    Command(
        "insert",
        "Insert term sheet",
        "Add a sheet with the terms of a product and its live results.",
        "TableInsert",
        tuple(Command(f"insert:{formula.name}", formula.name) for formula in FORMULAS),
    ),
    *(Command(f"run:{macro.name}", macro.label, macro.help, macro.icon) for macro in MACROS),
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
    Command("help", "Help", "Open the formula reference.", "Help"),
)
