"""Which of a market's quotes a trade takes. Its own terms always come first."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from addin.cells.blocks import Entry
from addin.cells.errors import pass_on_error
from addin.cells.grids import is_blank, is_range, quoted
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
_VOLS = frozenset({"vol", "vol_surface"})
_RATE_VOLS = frozenset({"rate_vol", "rate_vol_2", "swaption_vols"})
_RATE_MODEL = _RATE_VOLS | {"rate_speed", "rate_mean", "rate_model", "rate_speed_2"}
_RATE_MODEL |= {"rate_factor_correlation"}
# Those of one group say the same thing in different ways.
_GROUPS = _RATES, _HAZARDS, _VOLS, _RATE_VOLS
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

    @property
    def underlyings(self) -> tuple[str, ...]:
        return self[2:]


@lru_cache(maxsize=4096)
def name_under(label: str) -> tuple[str, int] | None:
    """The field of Names that a label gives, and how far down the list of its labels it is."""
    words = "".join(plain_words(label))
    for name, text in data("words")["names"].items():
        labels = ["".join(plain_words(each)) for each in text.split(",")]
        if words in labels:
            return name, labels.index(words)
    return None


def names_in(entries: Sequence[Entry]) -> Names:
    found = sorted(
        (*place, str(entry.value).strip())
        for entry in entries
        if (place := name_under(entry.label))
        and not (is_blank(entry.value) or is_range(entry.value))
    )
    return Names(**{name: text for name, _, text in reversed(found)})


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
    kept = formula, names, frozenset(own), own.get("rate_model")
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
    for section, suffix in _sections(market, formula, names, own):
        unknown += [
            e.label for e in section.entries if not any(label_for(f, e.label) for f in FORMULAS)
        ]
        unknown += [f"the line below {e.label}" for e in section.entries if e.below]
        quotes = _needed(formula, _quotes(formula, section, suffix), names, own)
        closed = given.union(*(group for group in _GROUPS if group & given))
        for name, quote in quotes.items():
            if name not in closed:
                inputs[name] = _value(market, quote), quote.source
                given.add(name)
    return Taken(inputs, unknown)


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
            hint = suggestion(name, (section.name for section in sections.values()))
            raise TermsError(
                f"{kind}{suffix} is {quoted(name, 40)}, which has no quotes in the market; add "
                f"them, or {hint.removesuffix('?').replace('did you mean', 'correct it to')}"
            )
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
    if quotes.keys() >= _VOLS:
        has_more = names.underlying_2 or own.keys() & {"spot_2", "index", "float_index", "rate_vol"}
        left_out.add("vol_surface" if has_more and "note" in formula.traits else "vol")
    return {name: quote for name, quote in quotes.items() if name not in left_out}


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
