"""A note, from its terms to a list of dated rules."""
