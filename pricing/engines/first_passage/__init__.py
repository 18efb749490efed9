"""Bonds of a firm that defaults at a barrier, and options on them."""
