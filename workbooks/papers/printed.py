"""The figures that the papers print, from the reference values of the tests."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_VALUES = Path(__file__).parents[2] / "tests" / "data" / "reference_values.jsonl"
# These tell a table's columns apart, where other arguments tell its rows apart.
_BY_COLUMN = ("measure", "method", "exercise")

Terms = Mapping[str, Any]
Case = tuple[Terms, list[float | None]]


def printed_table(source: str, base: Terms, columns: list[Terms]) -> list[Case]:
    """Each row's changes from `base`, and its figure in each column."""
    cases: list[tuple[dict[str, Any], list[float | None]]] = []
    for row in map(json.loads, _VALUES.read_text().splitlines()):
        args = row["args"]
        if row["source"] != source:
            continue
        own = {"formula": row["formula"]} | {n: args[n] for n in _BY_COLUMN if n in args}
        fits = [i for i, column in enumerate(columns) if own == _key(base, column)]
        if not fits:
            continue
        changes = {n: v for n, v in args.items() if n not in _BY_COLUMN and base.get(n) != v}
        earlier, figures = cases[-1] if cases else ({}, [0.0] * len(columns))
        if figures[fits[0]] is not None or changes != {n: earlier[n] for n in earlier if n in args}:
            cases.append((changes, [None] * len(columns)))
        cases[-1][1][fits[0]] = row["expected"]
    return list(cases)


def _key(base: Terms, column: Terms) -> Terms:
    return {
        name: value
        for name, value in {**base, **column}.items()
        if name in ("formula", *_BY_COLUMN)
    }
