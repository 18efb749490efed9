"""Find the times and the values in a range that may have titles, a header and further columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, Grid, is_blank, no_figure, quoted, says_none, tidy
from addin.cells.names import words
from addin.cells.notation import Notation
from addin.cells.numbers import parse_number
from addin.cells.times import is_time
from pricing import PricingError, TermsError

FORMS = "give two columns, times and values, or text such as 2029-06-15 @ 102; 2030-06-15 @ 101"
_TIME_HEADING = re.compile(
    r"\b(dates?|time|timestamp|tenors?|terms?|maturity|maturities|expiry|years?|months?|days?|from)\b"
)
_YEAR = re.compile(r"(?:19|2\d)\d\d")
_MOST_TITLE_ROWS = 40
_SIDES = r"\bbid\b", r"\b(ask|offer)\b"
_GAP = re.compile(r"(bid\W*(ask|offer) )?spread( \(.*\))?")


@dataclass(frozen=True)
class Headings:
    """Patterns for the headings of one kind of range, in lower case."""

    # The column to take among several, the best first.
    wanted: tuple[str, ...]
    # Those that mean something else, and what to do about each.
    refused: Mapping[str, str] = field(default_factory=dict)
    # Whether a bid beside an ask stands for their mean.
    takes_sides: bool = False


class Columns(NamedTuple):
    pairs: list[tuple[Cell, Cell]]
    time_heading: str = ""
    # With any titles above it.
    value_heading: str = ""
    # For each pair, if the values are bids.
    asks: Sequence[Cell] = ()


def find_columns(name: str, rows: Grid, headings: Headings, notation: Notation) -> Columns:
    """`rows` has no empty row."""
    top, header = _data_start(name, rows, notation)
    titles = " ".join(str(c) for row in rows[: top - bool(header)] for c in row if not is_blank(c))
    body = list(rows[top:])
    while header and len(body) > 1 and _is_footer(body[-1], notation):
        body.pop()
    if not body:
        _require_only_headings(name, rows)
        return Columns([])
    names = [_lower(cell) for cell in header or [""] * len(body[0])]
    used = [c for c in range(len(names)) if any(not is_blank(row[c]) for row in body)]
    if len(names) == 2:
        used = [0, 1]
    when = next((c for c in used if _is_time_heading(names[c])), used[0])
    if not is_time(body[0][when], notation):
        when = used[0]
    others = [column for column in used if column != when]
    if len(others) > 1:
        others = [c for c in others if any(_is_figure(row[c], notation) for row in body)] or others
        _require_plain_remarks(name, body, set(used) - {when, *others}, headings)
    if not others or (len(others) > 1 and not header):
        shown = ", ".join(quoted(cell, 20) for cell in body[0][:5] if not is_blank(cell))
        mend = "add a header that names the columns, or select two" if others else FORMS
        raise TermsError(f"{name} has the row {shown}; {mend}")
    bids, asks = (
        [c for c in others if re.search(side, names[c]) and not _GAP.fullmatch(names[c])]
        for side in _SIDES
    )
    # Beside them, a bare Spread is the gap between the two.
    rest = [names[c] for c in others if c not in (*bids, *asks) and not _GAP.fullmatch(names[c])]
    has_own = any(re.search(pattern, text) for pattern in headings.wanted for text in rest)
    if headings.takes_sides and len(bids) == len(asks) == 1 and bids != asks and not has_own:
        heading = re.sub(_SIDES[0], "mid", names[bids[0]])
        require_meaning(name, heading, titles.lower(), headings)
        pairs = [(row[when], row[bids[0]]) for row in body]
        heading = f"{heading} {titles.lower()}"
        return Columns(pairs, names[when], heading, [row[asks[0]] for row in body])
    value = others[0] if len(others) == 1 else _chosen(name, names, others, headings)
    require_meaning(name, names[value], titles.lower(), headings)
    pairs = [(row[when], row[value]) for row in body]
    return Columns(pairs, names[when], f"{names[value]} {titles.lower()}")


def _data_start(name: str, rows: Grid, notation: Notation) -> tuple[int, Sequence[Cell] | None]:
    """The first row of figures, and the header just above it."""
    named = None
    for index, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        filled = [cell for cell in row if not is_blank(cell)]
        if len(filled) > 1 and is_time(filled[0], notation) and _is_figure(filled[-1], notation):
            break
        plain = all(isinstance(c, str) and not _is_figure(c, notation) for c in filled)
        if len(filled) > 1 and plain and any(_is_time_heading(_lower(cell)) for cell in filled):
            named = named if any(map(_YEAR.search, filled[1:])) else index
    top = 0 if named is None else named + 1
    while top < len(rows) and len(rows[top]) > 1 and _is_heading(name, rows[top], notation):
        top += 1
    if named is not None:
        # A row of units may stand below the names.
        lines = zip(*rows[named:top], strict=True)
        return top, [" ".join(str(c) for c in column if not is_blank(c)) for column in lines]
    has_names = top and sum(not is_blank(cell) for cell in rows[top - 1]) > 1
    return top, rows[top - 1] if has_names else None


def _is_heading(name: str, row: Sequence[Cell], notation: Notation) -> bool:
    for cell in (cell for cell in row if not is_blank(cell)):
        pass_on_error(name, cell)
        if not isinstance(cell, str) or _YEAR.search(cell) or tidy(cell)[0].isdigit():
            return False
        if _is_figure(cell, notation) or re.fullmatch(r"nc ?\d.*|o/?n", tidy(cell).lower()):
            return False
    return True


def _require_only_headings(name: str, rows: Grid) -> None:
    """A header over no rows is an empty schedule. Any other text would be a term passed over."""
    filled = [cell for row in rows for cell in row if not is_blank(cell)]
    if not all(map(says_none, filled)) and not (len(filled) > 1 and _is_time_heading(filled[0])):
        raise TermsError(f"{name} is {quoted(filled[0])}, which is no schedule; {FORMS}")


def _require_plain_remarks(name: str, body: Grid, columns: set[int], headings: Headings) -> None:
    for text in {_lower(row[column]) for row in body for column in columns}:
        require_meaning(name, text, "", Headings((), headings.refused), "remark")


def _chosen(name: str, names: list[str], columns: list[int], headings: Headings) -> int:
    allowed = [c for c in columns if not any(re.search(p, names[c]) for p in headings.refused)]
    for pattern in headings.wanted:
        found = [column for column in allowed if re.search(pattern, names[column])]
        if len(found) == 1:
            return found[0]
        if found:
            break
    shown = ", ".join(quoted(names[column], 16) for column in columns[:5])
    raise TermsError(
        f"{name} has the columns {shown}, and it is not plain which is meant; "
        "give the times and one column of values"
    )


def require_meaning(
    name: str, heading: str, titles: str, headings: Headings, noun: str = "heading"
) -> None:
    plain = bool(headings.wanted) and re.search(headings.wanted[0], heading)
    for pattern, mend in headings.refused.items():
        for text in (heading, "" if plain else titles):
            if re.search(pattern, text):
                raise TermsError(f"{name} has the {noun} {quoted(text, 40)}; {mend}")


def _lower(cell: Cell) -> str:
    return "" if is_blank(cell) else tidy(str(cell)).lower().replace("_", " ")


def _is_time_heading(text: str) -> bool:
    short = len(words(text)) <= 3 and not text[:1].isdigit()
    return short and bool(_TIME_HEADING.search(_lower(text)))


def _is_figure(cell: Cell, notation: Notation) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float) or hasattr(cell, "is_integer")
    try:
        return parse_number("", cell, notation) is not None
    except PricingError:
        return True


def _is_footer(row: Sequence[Cell], notation: Notation) -> bool:
    """Such as a source or a copyright line."""
    first, *others = (cell for cell in row if not is_blank(cell))
    texts = isinstance(first, str) and not others and not no_figure(first)
    return texts and bool(re.match(r"\W*(source|notes?|copyright|©|data|download)", _lower(first)))
