"""`python -m addin` is the xlcredit command."""

from addin.cli.main import app

app(prog_name="xlcredit")
