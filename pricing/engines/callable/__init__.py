"""Callable bonds under a short rate and a hazard."""
