"""The code that builds the example workbooks: `python -m workbooks`."""
