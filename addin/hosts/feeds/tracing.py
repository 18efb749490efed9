"""Follow the arguments of each of our calls back to the cells that are at fault."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from addin.cells.errors import ERROR_NUMBERS
from addin.cells.grids import address
from addin.formulas.declaration import Parameter
from addin.hosts.feeds.book import Book, Place
from addin.hosts.feeds.formula_text import Area, calls, without_text

# A formula that calls one of these may well expect an empty cell, or an error.
_MINDS_BLANKS = re.compile(r"\b(IF\w*|IS\w+|COUNT\w*|SUM\w*|AVERAGE\w*|\w*LOOKUP|N|T) *\(|&", re.I)
_MINDS_ERRORS = re.compile(r"\b(IFERROR|IFNA|ISERR\w*|ISNA|ISNUMBER|AGGREGATE) *\(", re.I)
_MOST_NAMED = 12


class Feed(NamedTuple):
    """A cell at fault, and the first formula that it reaches."""

    source: Place
    error: str  # empty for an empty cell
    target: Place
    argument: str

    def described(self, here: str = "") -> str:
        def name(place: Place) -> str:
            return f"{place.sheet}!" * (place.sheet != here) + address(place.row, place.column)

        state = f"holds {self.error}" if self.error else "is empty"
        return f"{name(self.source)} {state}, and feeds {self.argument} in {name(self.target)}"


def faulty_feeds(book: Book, targets: Iterable[Place]) -> list[Feed]:
    seen: set[tuple[Area, bool, bool]] = set()
    found: dict[Place, Feed] = {}
    for target in targets:
        for call in calls(book.formulas.get(target, "")):
            for parameter, code in zip(call.function.arguments, call.arguments, strict=False):
                argument = f"{parameter.name} of {call.function.name}"
                for source, error in _sources(book, code, target, parameter, seen):
                    found.setdefault(source, Feed(source, error, target, argument))
    return list(found.values())


def sheet_report(book: Book, sheet: str) -> str:
    targets = [place for place in book.formulas if place.sheet == sheet]
    return listed(faulty_feeds(book, targets), sheet) or (
        "No empty or error cell feeds an xlcredit formula on this sheet."
    )


def listed(feeds: list[Feed], here: str) -> str:
    lines = [f"{feed.described(here)}." for feed in feeds[:_MOST_NAMED]]
    if len(feeds) > _MOST_NAMED:
        lines.append(
            f"There are {len(feeds) - _MOST_NAMED:,} more; xlcredit doctor FILE lists all."
        )
    return "\n".join(lines)


def _sources(
    book: Book, code: str, at: Place, parameter: Parameter, seen: set[tuple[Area, bool, bool]]
) -> Iterator[tuple[Place, str]]:
    """A blank is ordinary in a schedule or a term sheet. Through a link it is a 0 anywhere."""
    wants_figure = not (parameter.zero_is_empty or parameter.kind.takes_range)
    blanks = not _MINDS_BLANKS.search(code)
    waiting = [
        (
            area,
            blanks and (wants_figure or (area.is_one_cell and not parameter.zero_is_empty)),
            not _MINDS_ERRORS.search(code),
        )
        for area in book.areas(code, at)
    ]
    while waiting:
        if (step := waiting.pop()) in seen:
            continue
        seen.add(step)
        area, blanks, errors = step
        for place in book.places(area):
            value, formula = book.value(place), without_text(book.formulas.get(place, ""))
            error = value if errors and _is_error(value) else ""
            if not formula:
                if error or (blanks and value in (None, "")):
                    yield place, error
                continue
            # One of our own calls is a target in its own right.
            earlier = [] if any(calls(formula)) else list(book.areas(formula, place))
            causes = (book.value(each) for part in earlier for each in book.places(part))
            if error and not any(map(_is_error, causes)):
                yield place, error
            blind = not _MINDS_BLANKS.search(formula)
            waiting += [
                (part, blind and part.is_one_cell, bool(error))
                for part in earlier
                if error or (blind and part.is_one_cell)
            ]


def _is_error(value: object) -> bool:
    return isinstance(value, str) and (value in ERROR_NUMBERS or value.startswith("Err:"))
