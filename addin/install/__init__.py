"""Putting the add-in in place, taking it away, and checking it."""
