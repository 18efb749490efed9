"""Structured notes."""
