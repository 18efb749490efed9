"""Bonds of a firm that defaults when its assets first fall to its debt, and options on them."""
