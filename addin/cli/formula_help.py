"""The registry's help in the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table

from addin.formulas import FUNCTIONS
from addin.formulas.declaration import Function
from addin.formulas.reference import example_call, sections


def print_formulas() -> None:
    console = _console()
    table = Table("Formula", "What it gives", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    table.columns[0].no_wrap = True
    for function in FUNCTIONS:
        table.add_row(function.name, function.summary)
    console.print(table, "\nxlcredit formulas NAME gives the arguments, options and measures.")


def print_formula(function: Function) -> None:
    console = _console()
    console.print(f"{function.signature}\n\n{function.summary}\n\n{example_call(function)}")
    for title, _, rows in sections(function):
        table = Table(title, "", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        table.columns[0].no_wrap = True
        for name, meaning, *rest in rows:
            table.add_row(name, f"{meaning} [{rest[0]}]" if rest else meaning)
        console.print("", table)


def _console() -> Console:
    return Console(highlight=False, markup=False, emoji=False)
