"""A range between two bounds, both of which count as inside."""

from pricing import limits
from pricing.errors import refuse_where
from pricing.numerics.arrays import Numbers

_OPEN_BELOW, _OPEN_ABOVE = 1e-300, 1e300
# A level on a bound is inside it, even if the bound is a rounded product such as 1.1 * 137.
_ON_THE_BOUND = 1e-14


def require_range(lower: Numbers | None, upper: Numbers | None) -> None:
    for name, bound in (("lower", lower), ("upper", upper)):
        if bound is not None:
            limits.AMOUNT_OR_ZERO.check(name, bound)
    if upper is None:
        return
    refuse_where(upper == 0, lambda: "upper is 0, so nothing is inside; leave it empty if open")
    if lower is not None:
        refuse_where(
            lower > upper,
            lambda low, high: f"lower is {low:.10g}, above upper {high:.10g}; swap them",
            lower,
            upper,
        )


def range_edges(lower: Numbers | None, upper: Numbers | None) -> tuple[Numbers, Numbers]:
    """Finite and positive, so that open bounds need no formulas of their own."""
    return (
        _OPEN_BELOW + (0.0 if lower is None else lower * (1 - _ON_THE_BOUND)),
        _OPEN_ABOVE if upper is None else upper * (1 + _ON_THE_BOUND),
    )
