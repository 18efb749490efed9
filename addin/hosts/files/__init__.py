"""Workbooks and CSV files, read and written without a spreadsheet program."""
