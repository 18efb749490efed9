"""Bonds whose issuer can default."""
