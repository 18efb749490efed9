"""How rates, assets and firms move, and what default takes."""
