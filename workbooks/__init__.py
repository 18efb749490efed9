"""The code that builds the example workbooks: `python -m workbooks`."""

from addin.process import prepare_host

prepare_host()
