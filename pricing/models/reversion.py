"""What mean reversion leaves of a shock."""

import math


def b_factor(speed: float, years: float) -> float:
    """B(t): the integral of exp(-speed t) over `years`."""
    return -math.expm1(-speed * years) / speed if abs(speed * years) > 1e-12 else years
