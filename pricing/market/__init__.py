"""Market inputs that several products share."""
