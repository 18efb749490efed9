"""The base trades that tests vary."""

import numpy as np

from addin import FormulaError, evaluate
from addin.cells.notation import PLAIN
from addin.cells.numbers import to_number
from addin.formulas import function_named

OPTION = dict(function_named("VULN_CALL_VDB").example)
NOTE = dict(function_named("RANGE_ACCRUAL").example)
BOND = dict(function_named("CALLABLE_BOND_FD").example)
RISKY = dict(function_named("RISKY_BOND").example)
BOND_OPTION = dict(function_named("BOND_OPTION").example)
WRITTEN = dict(function_named("VULN_BOND_OPTION").example)
VASICEK = {"rate_speed": 0.5, "rate_mean": 0.08, "rate_vol": 0.03}


def pricer(name, base):
    def price(measure=None, **changes):
        return evaluate(name, **{**base, "measure": measure, **changes})

    return price


def example_pricer(name):
    return pricer(name, function_named(name).example)


def valued(name, **changes):
    """The library's valuation of a formula's example, with inputs that need no conversion."""
    formula = function_named(name)
    return formula.value({**formula.defaults, **formula.example, **changes})


call = pricer("VULN_CALL_VDB", OPTION)
note = pricer("RANGE_ACCRUAL", NOTE)
bond = pricer("CALLABLE_BOND_FD", BOND)
risky = pricer("RISKY_BOND", RISKY)
bond_option = pricer("BOND_OPTION", BOND_OPTION)
written = pricer("VULN_BOND_OPTION", WRITTEN)


def refusal(price, *args, **changes):
    """The code and message of the error that a call must end in."""
    try:
        result = price(*args, **changes)
    except FormulaError as error:
        return f"{error.code} {error}"
    raise AssertionError(f"expected an error, and got {result}")


def slope(function, at, step):
    """A fourth-order central difference."""
    near, far = (function(at + k * step) - function(at - k * step) for k in (1, 2))
    return (8 * near - far) / (12 * step)


def figures(result):
    """Of one cell or of an array, in one list."""
    return np.ravel(np.array(result, object)).tolist()


def example_by_name(formula):
    """With its options taken out of their text."""
    terms = dict(formula.example)
    options = filter(None, terms.pop("options", "").split("; "))
    return terms | {
        name: float(to_number("", x, PLAIN)) for name, x in (o.split("=") for o in options)
    }
