"""What the readers have found: terms with their words, open questions, and what is left out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from addin.importing.spelling import Figure


class Source(Protocol):
    @property
    def words(self) -> str: ...

    @property
    def page(self) -> int: ...


class Remark(NamedTuple):
    """Our own words, where the document has none to cite."""

    words: str
    page: int = 0


class Share(float):
    """A figure that is written as a percentage."""


class Term(NamedTuple):
    value: Any
    source: Source


class Unsettled(Exception):
    """An open question. A row for any input that it is `about` answers it."""

    def __init__(self, why: str, source: Source | None = None, *about: str) -> None:
        super().__init__(why)
        self.why, self.source, self.about = why, source, about


@dataclass
class Findings:
    formula: str
    terms: dict[str, Term] = field(default_factory=dict)
    questions: list[Unsettled] = field(default_factory=list)
    left_out: dict[str, Source] = field(default_factory=dict)
    denomination: float | None = None
    # The shares and the amounts that the terms account for.
    shares: set[float] = field(default_factory=lambda: {0.0, 0.01, 1.0})
    initial_levels: set[float] = field(default_factory=set)
    amounts: set[float] = field(default_factory=set)

    def give(self, name: str, value: Any, source: Source) -> None:
        self.terms[name] = Term(value, source)

    def value(self, name: str) -> Any:
        return self.terms[name].value if name in self.terms else None

    def ask(self, question: Unsettled) -> None:
        def is_same(other: Unsettled) -> bool:
            return other.why == question.why or (
                other.source is not None and other.source is question.source
            )

        if not any(map(is_same, self.questions)):
            self.questions.append(question)

    @contextmanager
    def asking(self) -> Iterator[None]:
        """What one reader cannot settle does not stop the others."""
        try:
            yield
        except Unsettled as question:
            self.ask(question)

    def accounts_for(self, figure: Figure) -> bool:
        """As a level or the fall to it, or as a payment or its return, within its rounding."""
        value, slack = abs(figure.value), 1.01 * figure.slack + 1e-9
        if figure.unit != "%":
            levels = (share * initial for share in self.shares for initial in self.initial_levels)
            if any(abs(value - amount) <= 2 * slack for amount in (*self.amounts, *levels)):
                return True
            if figure.unit == "$":
                scale = self.denomination or 1.0
                value, slack = value / scale, slack / scale
        # A whole percentage is exact.
        slack = min(slack, 6e-4) + 2e-6
        return any(
            abs(value - form) <= slack
            for share in self.shares
            for form in (share, abs(1 - share), 1 + share)
        )
