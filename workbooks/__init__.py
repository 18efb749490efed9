"""The code that builds the example workbooks: `python -m workbooks`."""

from addin.threads import prefer_one_thread

prefer_one_thread()
