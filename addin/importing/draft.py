"""A draft: an ordinary term sheet, each term beside the document's words."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from addin.cells.blocks import citation
from addin.formulas.declaration import Formula
from addin.importing.findings import Findings, Share, Source, Unsettled
from addin.sheets.labels import LEFT_OUT, OPEN_QUESTION

_LONGEST_CITATION, _LONGEST_QUESTION = 240, 700
_NOTE_MARKET = (
    "valuation_date",
    "spot",
    "vol",
    "skew",
    "dividend",
    "spot_correlation",
    "rate",
    "hazard",
    "loss",
)
_BOND_MARKET = "valuation_date", "market_price", "par_curve", "rate_vol"
_FIRST = "issuer", "isin", "cusip", "currency", "start", "issue_date", "final_date", "maturity"
_LAST = "estimated_value", "underlyings", "observations", "examples"


class Line(NamedTuple):
    label: str
    # A single value is one row of one cell.
    rows: list[list[Any]]
    cited: str = ""

    @property
    def written(self) -> list[list[Any]]:
        return [list(map(as_written, row)) for row in self.rows]


@dataclass(frozen=True)
class Draft:
    name: str
    formula: Formula
    questions: list[Line]
    terms: list[Line]
    left_out: list[Line]
    # With no value, unless the file gave one.
    market: list[Line]

    @property
    def groups(self) -> dict[str, list[Line]]:
        formula = Line("formula", [[self.formula.name]])
        groups = {
            "Questions": self.questions,
            "Terms": [formula, *(line for line in self.terms if line.label != "examples")],
            "Market": self.market,
            "Checks": [line for line in self.terms if line.label == "examples"] + self.left_out,
        }
        return {heading: lines for heading, lines in groups.items() if lines}

    def rows_of(self, label: str) -> list[list[Any]]:
        return next((line.rows for line in self.terms if line.label == label), [])

    def rows(self) -> list[list[Any]]:
        """As TERM_SHEET takes them, all as wide as the widest."""
        rows = [
            [
                line.label if not number else None,
                *cells,
                *[line.cited] * (not number and bool(line.cited)),
            ]
            for lines in self.groups.values()
            for line in lines
            for number, cells in enumerate(line.written)
        ]
        width = max(map(len, rows))
        return [[*row, *[None] * (width - len(row))] for row in rows]


def as_written(cell: Any) -> Any:
    return f"{100 * cell:.10g}%" if isinstance(cell, Share) else cell


def draft_of(name: str, formula: Formula, findings: Findings, kept: Iterable[Line] = ()) -> Draft:
    """`kept` has the rows that were in the product's labels already."""
    own = {line.label: line for line in kept}
    terms = {
        label: Line(
            label, value if _is_table(value) else [[cell] for cell in _cells(value)], _cited(source)
        )
        for label, (value, source) in findings.terms.items()
        if value is not None
    } | own
    names = _BOND_MARKET if "bond" in formula.traits else _NOTE_MARKET
    is_single = len(findings.value("underlyings") or ()) < 3
    market = [
        terms.pop(name, Line(name, [[None]]))
        for name in names
        if name in formula.inputs
        and not (name == "spot_correlation" and is_single and name not in terms)
    ]
    order = {name: n - len(_FIRST) for n, name in enumerate(_FIRST)} | {
        name: n + 1 for n, name in enumerate(_LAST)
    }
    return Draft(
        name,
        formula,
        [_question(each) for each in findings.questions if not own.keys() & set(each.about)],
        sorted(terms.values(), key=lambda line: order.get(line.label, 0)),
        [Line(LEFT_OUT, [[what]], _cited(source)) for what, source in findings.left_out.items()],
        market,
    )


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and isinstance(value[0], list)


def _cells(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _shortened(words: str, most: int) -> str:
    return words if len(words) <= most else f"{words[: most - 4]} ..."


def _cited(source: Source) -> str:
    return (
        citation(source.page, _shortened(source.words, _LONGEST_CITATION)) if source.words else ""
    )


def _question(question: Unsettled) -> Line:
    source, text = question.source, question.why
    if source and source.words:
        text += f' Page {source.page} says: "{_shortened(source.words, _LONGEST_QUESTION)}"'
    return Line(OPEN_QUESTION, [[text]])
