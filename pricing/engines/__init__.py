"""How a contract is solved under a model."""
