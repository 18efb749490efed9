"""Options whose writer can default."""
