"""Models of a short rate or a hazard rate."""
