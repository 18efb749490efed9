"""Rebuild every example workbook beside this file."""

from pathlib import Path

from workbooks.catalogue import build_all

for path in build_all(Path(__file__).parent):
    print(f"Wrote {path}")
