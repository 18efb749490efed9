"""Values printed in the papers, and values from separate methods. Each row names its source."""

import json
from pathlib import Path

import pytest

from addin import evaluate

FILES = [
    Path(__file__).parent / "data" / f"{name}.jsonl"
    for name in ("reference_values", "issued", "notes")
]
ROWS = [json.loads(line) for file in FILES for line in file.read_text().splitlines()]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['formula']}-{row['source']}")
def test_reference_value(row):
    value = evaluate(row["formula"], **row["args"])
    assert value == pytest.approx(row["expected"], abs=row["tolerance"], rel=0)
