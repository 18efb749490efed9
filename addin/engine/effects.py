"""Inputs that are given, but cannot move the price."""

from addin.formulas.declaration import Formula, Parameter, Terms
from pricing import TermsError


def idle_inputs(formula: Formula, terms: Terms) -> dict[str, str]:
    """The reason for each. A zero or a default is how a required input is left out."""
    return {
        name: reason
        for name, parameter in formula.inputs.items()
        if parameter.idle and terms[name] and terms[name] != parameter.default
        if (reason := parameter.idle(terms))
    }


def replacement(parameter: Parameter, terms: Terms) -> str | None:
    return next((name for name in parameter.replaced_by if terms.get(name)), None)


def require_not_replaced(parameter: Parameter, terms: Terms, subject: str) -> None:
    if other := replacement(parameter, terms):
        raise TermsError(
            f"{subject} {parameter.name}, which cannot move the price, since {other} takes its "
            f"place; change {other} instead"
        )
