"""The xlcredit command."""
