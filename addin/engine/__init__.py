"""From a formula call to its result."""
