"""From quotes to curves and model parameters."""
