"""What is said of a formula, once, for every host, the command's help and the manual."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from addin.cells import kinds
from addin.cells.kinds import Kind
from addin.cells.names import key
from pricing.interface import Limit

Terms = Mapping[str, Any]

_USUAL_MEASURES = (
    *("accrued", "credit_charge", "default_probability", "yield_to_worst", "oas", "duration"),
    *("fair_coupon", "delta", "vega", "dv01", "cs01"),
)


class Doubt(NamedTuple):
    """A figure that is written in percent, or that `arises` for, is given to `reading`."""

    # Of the figure, the trade's terms, and whether they came by labels.
    arises: Callable[[Any, Terms, bool], Any]
    reading: Callable[[str, float, Terms], float]


@dataclass(frozen=True, eq=False)
class Parameter:
    name: str
    help: str
    kind: Kind = kinds.NUMBER
    limit: Limit | None = None  # shown here, and enforced by `pricing`
    optional: bool = False
    default: Any = None
    # Other labels for it on a term sheet, the most usual first.
    synonyms: tuple[str, ...] = ()
    # Labels for one minus it.
    complements: tuple[str, ...] = ()
    doubt: Doubt | None = None
    # Whether it may be a percentage of initial_level, or of the face.
    is_level: bool = False
    # The inputs that take its place, as a curve does a flat rate's.
    replaced_by: tuple[str, ...] = ()
    # Why it cannot move the price of a trade with these terms, if that is so.
    idle: Callable[[Terms], str] | None = None
    # Whether 0 can only stand for an empty cell, as it does when Calc hands one over.
    never_zero: bool = False
    # Whether other inputs make this required one needless, as Hull-White does a mean.
    needless: Callable[[Terms], bool] | None = None
    # Its value where it is left out and the other inputs suggest one, or else None.
    inferred: Callable[[Terms], Any] | None = None
    # The inputs that cannot be arrays while this one is given, as a fit needs one rate.
    pins: tuple[str, ...] = ()
    # Whether term sheets also use its labels for descriptions, as they do Index.
    everyday: bool = False
    # If any, the inputs of which a trade needs one to take this from overrides or a market.
    shared_beside: tuple[str, ...] = ()
    # From its name, its value as it was read and the other terms, to the value that is priced.
    resolve: Callable[[str, Any, Terms], Any] | None = None

    @property
    def is_percent(self) -> bool:
        return self.limit is not None and self.limit.percent

    @cached_property
    def zero_is_empty(self) -> bool:
        is_range = self.kind.takes_range and not self.kind.takes_number
        return self.never_zero or is_range or self.kind is kinds.TEXT


@dataclass(frozen=True)
class Measure:
    name: str
    help: str
    # The headings of a measure that is a table.
    columns: tuple[str, ...] = ()
    # A table that another formula reads comes without them.
    headed: bool = True
    # The measure `all` has figures alone, and none that can be a date or words.
    can_be_text: bool = False

    @property
    def is_in_all(self) -> bool:
        return not (self.columns or self.can_be_text)


@dataclass(frozen=True)
class Label:
    """One way to name a parameter, and how a value under that name is read."""

    parameter: Parameter
    name: str
    kind: Kind


MEASURE = Parameter(
    "measure",
    "What to return: price if empty, any other measure, a row of measures, all, or check",
    kinds.TEXT,
    optional=True,
)
OPTIONS = Parameter(
    "options",
    "A range of labels and values, or text such as dividend=2%; valuation_date=2026-01-16",
    kinds.BLOCK,
    optional=True,
)


class Simulation(NamedTuple):
    """A trade's price by paths."""

    # Takes paths, seed, executor and progress.
    run: Callable[..., Any]
    # The measure that it estimates, and what to say beside it.
    measure: str = "price"
    remark: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Function:
    """Anything that a cell can call."""

    name: str
    summary: str
    arguments: tuple[Parameter, ...]
    # A call that works, by argument name.
    example: Terms

    @property
    def signature(self) -> str:
        last_required = max(i for i, p in enumerate(self.arguments) if not p.optional)
        names = [
            f"[{p.name}]" if i > last_required else p.name for i, p in enumerate(self.arguments)
        ]
        return f"{self.name}({', '.join(names)})"


@dataclass(frozen=True, kw_only=True, eq=False)
class Formula(Function):
    """A function that values one product. `value` gives an object with the measures on it."""

    options: tuple[Parameter, ...]
    measures: tuple[Measure, ...]  # the default first
    value: Callable[[Terms], Any]
    # Whether `value` takes arrays for its numbers. If not, each result is kept for reuse.
    vectorised: bool
    # Methods that value one trade at a time even so.
    slow_methods: frozenset[str] = frozenset()
    # So do trades that give any of these options.
    slow_inputs: tuple[str, ...] = ()
    most_rows: int = 2_000_000
    product_names: tuple[str, ...] = field(default=())
    # What a direct call gives with no measure, if that is not the first one alone.
    default_measures: tuple[str, ...] = ()
    # Its labels, such as Style and Leverage, may be mere descriptions on other products' sheets.
    everyday_labels: bool = False
    # What kind of trade it is, in the words of addin/vocabulary/terms.toml. A fit has none.
    traits: frozenset[str] = frozenset()
    # For the monte-carlo macro: from the terms and the time steps, if the user gives those.
    simulation: Callable[[Terms, dict[str, Any]], Simulation] | None = None
    # For the grid macro: what kind of map its valuation can draw.
    grid: Literal["rate and hazard", "rate and leverage", "note"] | None = None

    def takes_arrays(self, terms: Terms) -> bool:
        return self.vectorised and not self.is_slow(terms)

    def is_slow(self, terms: Terms) -> bool:
        if self.slow_inputs:
            usual = self._slow_defaults
            if tuple(map(terms.get, self.slow_inputs, usual)) != usual:
                return True
        return terms.get("method") in self.slow_methods

    @cached_property
    def _slow_defaults(self) -> tuple[Any, ...]:
        return tuple(self.defaults[name] for name in self.slow_inputs)

    @cached_property
    def inputs(self) -> dict[str, Parameter]:
        given = (*self.arguments, *self.options)
        return {p.name: p for p in given if p.name not in (MEASURE.name, OPTIONS.name)}

    @cached_property
    def labels(self) -> dict[str, Label]:
        labels: dict[str, Label] = {}
        for parameter in self.inputs.values():
            own = Label(parameter, parameter.name, parameter.kind)
            labels |= dict.fromkeys(map(key, (parameter.name, *parameter.synonyms)), own)
            for name in parameter.complements:
                labels[key(name)] = Label(parameter, name.lower(), kinds.ONE_MINUS)
        return labels

    @cached_property
    def usual_measures(self) -> list[str]:
        """What a workbook of results shows unless it is told otherwise."""
        named = [name for name in _USUAL_MEASURES if key(name) in self.measures_by_key]
        return [self.measures[0].name, *named]

    @cached_property
    def own_labels(self) -> dict[str, Label]:
        return {name: self.labels[key(name)] for name in self.inputs}

    @cached_property
    def measures_by_key(self) -> dict[str, Measure]:
        return {key(measure.name): measure for measure in self.measures}

    @cached_property
    def defaults(self) -> dict[str, Any]:
        return {name: p.default for name, p in self.inputs.items() if p.optional}

    @cached_property
    def doubts(self) -> dict[str, Doubt]:
        return {name: p.doubt for name, p in self.inputs.items() if p.doubt}

    @cached_property
    def resolvers(self) -> dict[str, Callable[[str, Any, Terms], Any]]:
        return {name: p.resolve for name, p in self.inputs.items() if p.resolve}

    def array_inputs(self, terms: Terms) -> frozenset[str]:
        """The inputs in which trades with these terms may differ and still share one call."""
        if not self.takes_arrays(terms):
            return frozenset()
        pinned = (pin for name, pins in self._pins.items() if terms.get(name) for pin in pins)
        if isinstance(terms.get("quantity"), str):
            return self._numeric_inputs.difference(pinned, ("quantity",))
        return self._numeric_inputs.difference(pinned)

    @cached_property
    def _pins(self) -> dict[str, tuple[str, ...]]:
        return {name: p.pins for name, p in self.inputs.items() if p.pins}

    def with_inferred(self, values: Terms) -> dict[str, Any]:
        """The defaults, and over them what is given or can be inferred."""
        terms = {**self.defaults, **values}
        for name, infer in self._inferences.items():
            if name not in values and (value := infer(terms)) is not None:
                terms[name] = value
        return terms

    @cached_property
    def _inferences(self) -> dict[str, Callable[[Terms], Any]]:
        """An option first, since the model that it chooses decides what the arguments need."""
        return {p.name: p.inferred for p in (*self.options, *self.arguments) if p.inferred}

    @cached_property
    def _numeric_inputs(self) -> frozenset[str]:
        return frozenset(name for name, p in self.inputs.items() if p.kind.plain_below)


def each_trade(terms: Terms, count: int) -> Iterator[dict[str, Any]]:
    """From terms that are shared values, or arrays of that length."""
    return (
        {name: float(v[index]) if isinstance(v, np.ndarray) else v for name, v in terms.items()}
        for index in range(count)
    )
