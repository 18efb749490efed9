"""From what a screen shows to the inputs of the models."""
