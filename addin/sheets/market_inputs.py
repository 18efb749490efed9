"""Which of a market's quotes a trade takes. Its own terms always come first."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from addin.cells.blocks import Entry
from addin.cells.errors import pass_on_error
from addin.cells.grids import is_blank, is_range, quoted
from addin.cells.headed import Table
from addin.cells.names import key, suggestion
from addin.engine.units import read_value
from addin.formulas import FORMULAS
from addin.formulas.declaration import Formula, Label
from addin.sheets.market import CURRENCY, ISSUER, UNDERLYING, Market, Section, name_key
from addin.vocabulary.labels import data, label_for, plain_words
from pricing import PricingError, TermsError

Values = Mapping[str, Any]

_RATES = frozenset({"rate", "rate_curve", "par_curve"})
_HAZARDS = frozenset({"hazard", "hazard_curve", "cds_curve", "spread"})
# What a row of underlyings takes from the quotes under its name.
_OF_A_ROW = ("spot", "vol", "vol_surface", "skew", "dividend", "fixings")
_ONLY_OF_A_ROW = "decrement", "foreign_rate", "fx_vol", "fx_correlation"
_RATE_VOLS = frozenset({"rate_vol", "rate_vol_2", "swaption_vols"})
_RATE_MODEL = _RATE_VOLS | {"rate_speed", "rate_mean", "rate_model", "rate_speed_2"}
_RATE_MODEL |= {"rate_factor_correlation"}
# Those of one group say the same thing in different ways.
_GROUPS = _RATES, _HAZARDS, _RATE_VOLS
# With one of these, a trade needs no quotes under its name.
_OWN = {ISSUER: _HAZARDS | {"assets", "leverage"}, UNDERLYING: {"spot"}, CURRENCY: _RATES}
_SUFFIXES = "", "_2", "_3"


class Names(NamedTuple):
    """As the trade writes them. Each is empty if it has none."""

    issuer: str = ""
    currency: str = ""
    underlying: str = ""
    underlying_2: str = ""
    underlying_3: str = ""
    # Of the rows of a table of underlyings, which take the place of those.
    listed: tuple[str, ...] = ()

    @property
    def underlyings(self) -> tuple[str, ...]:
        return self.listed or self[2:5]


@lru_cache(maxsize=4096)
def name_under(label: str) -> tuple[str, int] | None:
    """The field of Names that a label gives, and how far down the list of its labels it is."""
    words = "".join(plain_words(label))
    for name, text in data("words")["names"].items():
        labels = ["".join(plain_words(each)) for each in text.split(",")]
        if words in labels:
            return name, labels.index(words)
    return None


def names_in(entries: Sequence[Entry], own: Values) -> Names:
    found = sorted(
        (*place, str(entry.value).strip())
        for entry in entries
        if (place := name_under(entry.label))
        and not (is_blank(entry.value) or is_range(entry.value))
    )
    listed = tuple(row.get("name", "") for row in own.get("underlyings") or ())
    return Names(**{name: text for name, _, text in reversed(found)}, listed=listed)


class Quote(NamedTuple):
    label: Label
    entry: Entry
    section: Section

    @property
    def source(self) -> str:
        return f"{self.entry.label} (market, {self.section.name})"


class Taken(NamedTuple):
    # By input: its value, and where it stands in the market.
    inputs: dict[str, tuple[Any, str]]
    # The labels in the trade's sections that no formula knows.
    unknown: list[str]


def taken_from(market: Market, formula: Formula, names: Names, own: Values) -> Taken:
    """Trades that give the same inputs and names take the same quotes."""
    kept = (
        formula,
        names,
        frozenset(own),
        *map(own.get, ("rate_model", "underlyings", "index", "float_index")),
    )
    if kept not in market.kept:
        try:
            market.kept[kept] = _taken(market, formula, names, own)
        except PricingError as error:
            market.kept[kept] = error.fresh()
    if isinstance(taken := market.kept[kept], PricingError):
        raise taken.fresh()
    return taken


def _taken(market: Market, formula: Formula, names: Names, own: Values) -> Taken:
    inputs, unknown, given = dict[str, tuple[Any, str]](), list[str](), set(own)
    if own.get("underlyings"):
        names = names._replace(underlying="", underlying_2="", underlying_3="", listed=())
        inputs |= _for_table(market, formula, own, unknown)
    for section, suffix in _sections(market, formula, names, own):
        unknown += _unknown_in(section)
        quotes = _needed(formula, _quotes(formula, section, suffix), names, own)
        closed = _closed(given) | inputs.keys()
        if names.underlying_2 and section is not market.common:
            _require_no_row_quotes(formula, section)
            if "skew" in quotes.keys() - closed:
                inputs |= _flat_further_assets(market, formula, names, given)
        for name, quote in quotes.items():
            if name not in closed:
                inputs[name] = _value(market, quote), quote.source
                given.add(name)
    return Taken(inputs, unknown)


def _unknown_in(section: Section) -> list[str]:
    labels = [e.label for e in section.entries if not any(label_for(f, e.label) for f in FORMULAS)]
    return labels + [f"the line below {e.label}" for e in section.entries if e.below]


def _closed(given: set[str]) -> set[str]:
    """The inputs that no further quote may give."""
    closed = given.union(*(group for group in _GROUPS if group & given))
    for end in _SUFFIXES:
        if given & {f"vol{end}", f"vol_surface{end}"}:
            closed |= {f"vol{end}", f"vol_surface{end}", f"skew{end}"}
        closed |= {f"vol_surface{end}"} if f"skew{end}" in given else set()
    return closed


def _require_no_row_quotes(formula: Formula, section: Section) -> None:
    for name in _quotes(formula, section, "").keys() & set(_ONLY_OF_A_ROW):
        raise TermsError(
            f"{section.name} has {name} in the market, which needs a row of its own; name the "
            "trade's assets in underlyings"
        )


def _flat_further_assets(
    market: Market, formula: Formula, names: Names, given: set[str]
) -> dict[str, tuple[Any, str]]:
    """The option skew serves every asset, but the first one's quote must not."""
    sections = (market.named[UNDERLYING].get(name_key(name)) for name in names.underlyings[1:])
    return {
        f"skew{end}": (0.0, f"skew{end} (market, none)")
        for name, section, end in zip(names.underlyings[1:], sections, _SUFFIXES[1:], strict=True)
        if name
        and f"skew{end}"
        not in given | (_quotes(formula, section, end).keys() if section else set())
    }


def _for_table(
    market: Market, formula: Formula, own: Values, unknown: list[str]
) -> dict[str, tuple[Any, str]]:
    """Each row takes what it lacks. A smile or a history goes to that asset's option, if any."""
    inputs, rows, sections = (
        dict[str, tuple[Any, str]](),
        list(own["underlyings"]),
        market.named[UNDERLYING],
    )
    for row, end in zip(rows, (*_SUFFIXES, *[None] * len(rows)), strict=False):
        options = {name for name in _OF_A_ROW if end is not None and own.get(name + end)}
        given = row.keys() | (options if end else options & {"vol_surface", "fixings"})
        given |= {"fixings"} if isinstance(own.get("fixings"), Table) else set()
        if section := sections.get(name_key(row.get("name", ""))):
            unknown += _unknown_in(section)
            for name, quote in _with_best_vol(_quotes(formula, section, "")).items():
                if name in (*_OF_A_ROW, *_ONLY_OF_A_ROW) and name not in _closed(given):
                    if name == "vol_surface" and end is not None:
                        inputs[name + end] = _value(market, quote), quote.source
                    else:
                        row[name] = _value(market, quote)
        elif sections and "name" in row:
            has = given | own.keys() | _quotes(formula, market.common, "").keys()
            if "spot" not in has or not has & {"vol", "vol_surface"}:
                raise _no_quotes("underlyings has", row["name"], sections)
    if "vol_surface" in inputs and not (
        {"vol"} & (own.keys() | _quotes(formula, market.common, "").keys())
    ):
        for number, row in enumerate(rows[1:], 2):
            if not {"vol", "vol_surface"} & row.keys() and not {
                f"vol_{number}",
                f"vol_surface_{number}",
            } & (own.keys() | inputs.keys()):
                raise TermsError(
                    f"vol in row {number} of underlyings is missing; add it, or quote it"
                )
    return inputs | {"underlyings": (Table.of(rows), "underlyings, with the market's quotes")}


def _with_best_vol(quotes: dict[str, Quote]) -> dict[str, Quote]:
    """A smile is better than a flat volatility."""
    flat = {
        name + end for end in _SUFFIXES for name in ("vol", "skew") if f"vol_surface{end}" in quotes
    }
    return {name: quote for name, quote in quotes.items() if name not in flat}


def _no_quotes(subject: str, name: str, sections: Mapping[str, Section]) -> TermsError:
    hint = suggestion(name, (section.name for section in sections.values()))
    return TermsError(
        f"{subject} {quoted(name, 40)}, which has no quotes in the market; add them, or "
        f"{hint.removesuffix('?').replace('did you mean', 'correct it to')}"
    )


def _sections(
    market: Market, formula: Formula, names: Names, own: Values
) -> Iterator[tuple[Section, str]]:
    """From the most particular to the common one, each with the ending of its inputs."""
    wanted = [
        (UNDERLYING, name, end)
        for name, end in zip(names.underlyings, _SUFFIXES, strict=True)
        if f"spot{end}" in formula.inputs
    ]
    for kind, name, suffix in (*wanted, (ISSUER, names.issuer, ""), (CURRENCY, names.currency, "")):
        sections = market.named[kind]
        pass_on_error(kind, name)
        if section := sections.get(name_key(name)):
            yield section, suffix
        elif kind == CURRENCY and not name and len(sections) == 1:
            yield next(iter(sections.values())), ""
        elif sections and name and not any(each + suffix in own for each in _OWN[kind]):
            raise _no_quotes(f"{kind}{suffix} is", name, sections)
    yield market.common, ""


def _quotes(formula: Formula, section: Section, suffix: str) -> dict[str, Quote]:
    quotes: dict[str, Quote] = {}
    for entry in section.entries:
        label = label_for(formula, entry.label)
        if label and suffix:
            label = formula.labels.get(key(label.parameter.name + suffix))
        if label:
            earlier = quotes.setdefault(label.parameter.name, Quote(label, entry, section)).entry
            if earlier is not entry and repr(earlier.value) != repr(entry.value):
                raise TermsError(
                    f"{label.name} is given twice in the market, for {section.name}; keep one"
                )
    return quotes


def _needed(
    formula: Formula, quotes: dict[str, Quote], names: Names, own: Values
) -> dict[str, Quote]:
    left_out = {
        name
        for name, p in formula.inputs.items()
        if p.shared_beside and not own.keys() & set(p.shared_beside)
    }
    # A bond or a note with a price of its own is valued at it, and that holds all its credit.
    if "market_price" in own and "spread" in formula.inputs:
        left_out |= _HAZARDS
    # With a mean, a model of the rate is CIR or Vasicek. Without one it is Hull-White.
    wants_mean = "rate_mean" in own or own.get("rate_model") == "cir"
    if "rate_mean" in quotes:
        is_optional = "rate_mean" not in formula.inputs or formula.inputs["rate_mean"].optional
        left_out |= _RATE_MODEL if is_optional or own.get("rate_model") == "hull_white" else set()
    elif wants_mean or "swaption_vols" not in formula.inputs:
        left_out |= _RATE_MODEL
    if not any("-" in str(own.get(name)) for name in ("index", "float_index")):
        left_out.add("spread_vol")
    if not (names.underlying_2 or {"spot_2", "underlyings"} & (own.keys() | quotes.keys())):
        left_out.add("spot_correlation")
    return {name: quote for name, quote in _with_best_vol(quotes).items() if name not in left_out}


def _value(market: Market, quote: Quote) -> Any:
    label, entry, section = quote
    if (kept := (id(entry), label.kind, label.parameter.limit)) not in market.kept:
        try:
            market.kept[kept] = read_value(
                label, entry.label, entry.unit, entry.value, market.notation
            )
        except PricingError as error:
            error.args = (f"{error} (in the market, for {section.name})",)
            raise
    return market.kept[kept]
