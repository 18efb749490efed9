"""A whole book: pricing it in chunks, its risk, and pandas."""
