"""The document's table of hypothetical payments at maturity, and its estimated value."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from addin.importing.findings import Findings, Share
from addin.importing.passages import Column, Table, Text, Zone
from addin.importing.spelling import NUMBER, Spelling, figures_in
from addin.importing.vocabulary import BEST, RETURN, WORST

_LEAST_ROWS = 4
_ESTIMATE = re.compile(
    rf"(?i)estimated (?:initial )?value[^$%]{{0,260}}?(?:is|be|of|was|:|between|approximately"
    r"|than) \[?\$ ?\[?([\d,.]*\d)\]?"
    r"(?: per \w+)?(?: (?:and|to|-) \[?\$ ?\[?([\d,.]*\d))?"
    rf"|estimated value[^$%]{{0,60}}?({NUMBER})%"
)


def read_examples(text: Text, findings: Findings) -> list[tuple[float, float]]:
    """As the table gives them, perhaps with the last coupon."""
    for table in text.tables:
        if table.zone is Zone.EXAMPLES and (found := _rows(table, findings.denomination)):
            rows, source = found
            findings.give("examples", rows, source)
            return rows
    return []


def as_table(rows: list[tuple[float, float]]) -> list[list[Any]]:
    return [["performance", "repayment"], *([Share(level), Share(paid)] for level, paid in rows)]


def _rows(
    table: Table, denomination: float | None
) -> tuple[list[tuple[float, float]], Column] | None:
    headings = " ".join(column.heading.text for column in table.columns)
    if re.search(r"\bdate\b(?<!maturity date)(?<!valuation date)|number of|weight", headings):
        return None
    levels = next(_performances(table), None)
    payments = list(_payments(table, denomination))
    if levels is None or not payments:
        return None
    # Two columns of payments are for a note that has knocked in and one that has not.
    column, paid = payments[0]
    rows = [
        (round(x, 8), round(y, 8)) for x, y in zip(levels, paid, strict=True) if x == x and y == y
    ]
    return (sorted(set(rows)), column) if len(set(rows)) >= _LEAST_ROWS else None


def _figures(column: Column) -> tuple[np.ndarray, str]:
    cells = [
        figures_in(re.sub(r"^\(([\d.]+)(%?)\)", r"-\1\2", c.text).replace("- ", "-"))
        for c in column.cells
    ]
    units = [figures[0].unit for figures in cells if figures]
    values = np.array([figures[0].value if figures else np.nan for figures in cells])
    return values, max(units, key=units.count) if 2 * len(units) > len(cells) else "none"


def _performances(table: Table) -> Iterator[np.ndarray]:
    columns = [
        c
        for c in table.columns
        if not re.search(r"payment|amount|total|on (the )?(notes|securities)", c.heading.text)
    ]
    deciding = [c for c in columns if re.search(rf"{WORST}|{BEST}|basket", c.heading.text)]
    # A column for each underlying does not say which of them decides.
    columns = deciding or columns * (len(columns) <= 3)
    for column in columns:
        values, unit = _figures(column)
        if unit == "%" and (re.search(RETURN, column.heading.text) or np.nanmin(values) < 0):
            yield values + (np.nanmin(values) < 0)
    for column in columns:
        values, unit = _figures(column)
        is_final = re.search(r"final|ending", column.heading.text) and unit != "none"
        if is_final and (unit == "%" or 100 in values):
            yield values / (1 if unit == "%" else 100)


def _payments(table: Table, denomination: float | None) -> Iterator[tuple[Column, np.ndarray]]:
    for column in table.columns:
        values, unit = _figures(column)
        heading = column.heading.text
        is_paid = re.search(r"payment|(redemption|settlement) amount", heading)
        if (
            is_paid
            and not re.search(r"return|total", heading)
            and "coupon payment" not in heading[:40]
            and (unit == "%" or (unit in "$." and denomination))
        ):
            yield column, values / (1 if unit == "%" else denomination or 1)
    for column in table.columns:
        values, unit = _figures(column)
        if unit == "%" and re.search(
            r"return on the|total (rate of )?return|(note|security) return", column.heading.text
        ):
            yield column, values + 1


def read_estimated_value(text: Text, findings: Findings) -> None:
    for passage in text.passages:
        for sentence in passage.sentences:
            words = (
                f"{passage.label}: {sentence.words}"
                if sentence is passage.sentences[0]
                else sentence.words
            )
            if "stimated" in words and (found := _ESTIMATE.search(words)):
                scale = 1.0 if found[3] else 100 / (findings.denomination or np.inf)
                values = [
                    f.value * scale
                    for text in found.groups()
                    if text
                    for f in figures_in(Spelling()(text))
                ]
                if values and all(60 < value < 110 for value in values):
                    low, high = round(values[0], 6), round(values[-1], 6)
                    findings.give(
                        "estimated_value", low if low == high else f"{low:g} to {high:g}", sentence
                    )
                    return
