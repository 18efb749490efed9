"""A note on paths: for several assets, for averages, and for whatever no grid holds."""
