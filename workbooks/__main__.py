"""Rebuild the example workbooks beside this file: those named, or else all."""

import sys
from pathlib import Path

from workbooks.catalogue import build_all

for path in build_all(Path(__file__).parent, sys.argv[1:]):
    print(f"Wrote {path}")
