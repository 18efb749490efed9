"""The registry in words: help for the command, and the formula reference of the manual."""

from collections.abc import Iterable
from itertools import groupby

from addin.cells import kinds
from addin.formulas import FUNCTIONS
from addin.formulas.declaration import Formula, Function, Parameter
from pricing.interface import Limit

_AS_GOOD_AS_ANY = 1e15

Section = tuple[str, tuple[str, ...], list[tuple[str, ...]]]


def sections(function: Function) -> list[Section]:
    """Title, headings and rows."""
    headings = ("Name", "Meaning", "Takes", "Also labelled")
    result: list[Section] = [("Arguments", headings, [_row(p) for p in function.arguments])]
    if isinstance(function, Formula):
        measures: list[tuple[str, ...]] = [(m.name, m.help) for m in function.measures]
        result += [
            ("Options", headings, [_row(p) for p in function.options]),
            ("Measures", ("Name", "Meaning"), measures),
        ]
    return result


def example_call(function: Function) -> str:
    cells = [function.example.get(p.name) for p in function.arguments]
    while cells[-1] is None:
        cells.pop()
    return f"={function.name}({', '.join(map(literal, cells))})"


def literal(value: object) -> str:
    """A value as it is typed inside a formula."""
    if isinstance(value, list):
        return "{" + ";".join(",".join(map(literal, row)) for row in value) + "}"
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    return "" if value is None else str(value)


def markdown() -> str:
    lines = [
        "# Formula reference",
        "",
        "Written by `xlcredit formulas --markdown`. [Using the formulas](using-formulas.md) has",
        "the rules that they all share.",
    ]
    for tables, alike in groupby(FUNCTIONS, key=sections):
        functions = list(alike)
        lines += ["", f"## {', '.join(function.name for function in functions)}", ""]
        lines += [f"- `{function.name}`: {function.summary}" for function in functions]
        lines += ["", "```", functions[0].signature, example_call(functions[0]), "```"]
        for title, headings, rows in tables:
            lines += ["", f"### {title}", "", _line(headings), _line("---" for _ in headings)]
            lines += [_line((f"`{name}`", *rest)) for name, *rest in rows]
    return "\n".join(lines) + "\n"


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _range(limit: Limit) -> str:
    if limit.high >= _AS_GOOD_AS_ANY:
        return "above 0" if limit.low else "0 or more"
    return (
        str(limit)
        if limit.percent
        else " to ".join(f"{x:,.6f}".rstrip("0").rstrip(".") for x in (limit.low, limit.high))
    )


def _row(parameter: Parameter) -> tuple[str, ...]:
    takes = parameter.kind.description
    if parameter.limit:
        takes = f"{takes}, {_range(parameter.limit)}".removeprefix(f"{kinds.NUMBER.description}, ")
    if parameter.default not in (None, ()):
        default = parameter.default
        takes += f"; {default if isinstance(default, str) else f'{default:g}'} if empty"
    labels = [*parameter.synonyms, *(f"{name} (one minus it)" for name in parameter.complements)]
    return parameter.name, parameter.help, takes, ", ".join(labels)
