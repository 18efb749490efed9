"""The programs and files that formulas are reached from."""
