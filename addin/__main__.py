"""`python -m addin` is the xlcredit command."""

import sys
from pathlib import Path

# -m puts the current folder first, where a file beside a workbook could pass for a library.
if not sys.flags.safe_path and Path(sys.path[0]).resolve() != Path(__file__).resolve().parents[1]:
    del sys.path[0]

from addin.cli.main import app

app(prog_name="xlcredit")
