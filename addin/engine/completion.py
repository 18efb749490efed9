"""From the values that were given to a trade's whole terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from addin.cells.names import listed
from addin.cells.numbers import Percent
from addin.engine.effects import replacement
from addin.formulas.declaration import Doubt, Formula, Parameter, Terms
from pricing import TermsError, limits


def completed(formula: Formula, values: Terms, *, labelled: bool = False) -> dict[str, Any]:
    return settled(formula, with_defaults(formula, values), labelled=labelled)


def with_defaults(formula: Formula, values: Terms) -> dict[str, Any]:
    terms = formula.with_inferred(values)
    if len(terms) < len(formula.inputs):
        if missing := missing_inputs(formula, terms):
            raise is_missing(missing)
        terms |= {name: None for name in formula.inputs if name not in terms}
    for name, resolve in formula.resolvers.items():
        terms[name] = resolve(name, terms[name], terms)
    return terms


def missing_inputs(formula: Formula, terms: Terms) -> list[Parameter]:
    """`terms` has the defaults already."""
    return [
        p
        for name, p in formula.inputs.items()
        if name not in terms and not (replacement(p, terms) or (p.needless and p.needless(terms)))
    ]


def is_missing(parameters: Sequence[Parameter]) -> TermsError:
    first, *others = parameters
    also = f". Also missing: {listed((p.name for p in others), 80)}" if others else ""
    meaning = first.help[0].lower() + first.help[1:]
    return TermsError(f"{first.name} is missing or empty; give it a value ({meaning}){also}")


def settled(formula: Formula, terms: Terms, *, labelled: bool = False) -> dict[str, Any]:
    """Each figure as it is meant, and as a plain float. `labelled` terms are a term sheet's."""
    meant = dict(terms)
    for name, doubt in formula.doubts.items():
        if (figure := terms[name]) is None:
            continue
        if isinstance(figure, float):
            meant[name] = _meant(name, doubt, figure, terms, labelled)
        elif isinstance(figure, tuple):
            meant[name] = tuple((t, _meant(name, doubt, v, terms, labelled)) for t, v in figure)
    return _as_floats(formula, meant)


def _meant(name: str, doubt: Doubt, figure: float, terms: Terms, labelled: bool) -> float:
    is_odd = isinstance(figure, Percent) or doubt.arises(figure, terms, labelled)
    return float(doubt.reading(name, figure, terms)) if is_odd else figure


def settled_at_once(formula: Formula, terms: Terms) -> dict[str, Any] | None:
    """The same for terms with arrays in them; None if they must be read trade by trade."""
    for name, doubt in formula.doubts.items():
        figure = terms[name]
        if isinstance(figure, Percent):
            if name == "spot" or formula.inputs[name].is_level:
                return None
        elif isinstance(figure, tuple):
            if figure:
                return None
        elif figure is not None and np.any(doubt.arises(figure, terms, False)):
            return None
    return _as_floats(formula, dict(terms))


def _as_floats(formula: Formula, terms: dict[str, Any]) -> dict[str, Any]:
    for name, figure in terms.items() if Percent in map(type, terms.values()) else ():
        if type(figure) is Percent:
            is_amount = formula.inputs[name].limit in (limits.AMOUNT, limits.AMOUNT_OR_ZERO)
            if is_amount:
                raise TermsError(f"{name} is {100 * figure:.10g}%; type the amount itself")
            terms[name] = float(figure)
    return terms
