"""Dates, day counts and calendars."""
