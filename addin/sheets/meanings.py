"""Labels whose meaning depends on their value, or on the other rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from addin.cells.blocks import Entry
from addin.cells.clauses import BUSINESS_DAY
from addin.cells.grids import Cell, as_grid, is_blank, is_range, quoted, says_none, tidy
from addin.cells.kinds import frequency_in
from addin.cells.names import key
from addin.cells.notation import Notation
from addin.cells.times import dates_in, days_of_the_year_in
from addin.formulas.declaration import Formula, Label
from addin.sheets.compounds import parts_of
from addin.vocabulary.labels import (
    alias_for,
    conditional_labels,
    half_of_pair,
    label_for,
    phrases,
    phrases_under,
    plain_words,
    without_asides,
)
from addin.vocabulary.terms import term_labelled, terms_named_in
from addin.vocabulary.verdicts import Verdict, harmless
from pricing import PricingError, TermsError
from pricing.interface import FREQUENCIES

Values = Mapping[str, Any]

_SETTLED_BY_OTHERS = frozenset({"interestrate", "redemptiondate", "pricingdate"})
_CREDIT = "hazard", "hazard_mean", "hazard_curve", "cds_curve", "spread"
_QUOTED_SPREADS = frozenset(
    map(key, ("OAS", "OAS Spread", "Option-Adjusted Spread", "Z-Spread", "Credit Spread"))
) | frozenset(map(key, ("Funding Spread", "Issuer Spread", "Discount Spread")))
_GUARANTOR = re.compile(
    r"\bguarantee[ds]?\b.*\b(by|of|from)\b|^by |\b(inc|plc|ltd|llc|corp|holdings)\b"
)
_OPTIONS = "calls", "puts", "first_call_date", "par_call_date", "make_whole"
_STATED_SHARE = re.compile(r"([\d.]+) ?% of")
_MOST_SETTLEMENT_DAYS, _DEAREST_PRICE, _LONGEST_FIGURE = 15, 500, 4
# The choices that a row such as Model or Type can make.
_CHOSEN_BY_KIND = "rate_model", "kind", "exercise"


# Inputs of the notes whose labels also head mere descriptions.
_DESCRIBED_IN_WORDS = frozenset({"underlyings", "payoff", "performance", "observations"})


def labelled(
    formula: Formula, entries: Sequence[Entry], known: Values, notation: Notation
) -> Iterator[tuple[Entry, Label | None]]:
    """Each row with the input that its label names. `known` are the inputs given elsewhere."""
    named = ((entry, label_for(formula, entry.label)) for entry in entries)
    pairs = [(bare(entry, label), label) for entry, label in named]
    for entry, label in pairs:
        if label and key(entry.label) in _SETTLED_BY_OTHERS and not is_blank(entry.value):
            others = {
                other.parameter.name: _value(other, row, notation)
                for row, other in pairs
                if other and row is not entry and not is_blank(row.value)
            }
            own = _value(label, entry, notation)
            label = _among(formula, key(entry.label), label, own, {**known, **others}, others)
        if (
            label
            and label.name == "coupon"
            and "fixed" in plain_words(entry.label)
            and "fixed_coupon" in formula.inputs
        ):
            # Beside a first fixed period, Fixed Rate is that period's.
            has_period = any(
                o and o.name == "fixed_until" and not is_blank(e.value) for e, o in pairs
            )
            label = formula.labels["fixedcoupon"] if has_period else label
        if label and label.name == "participation" and "range" in formula.traits:
            # On a range accrual's own sheet, 100% under a plain label is the share of the coupon.
            is_plain = entry.label != label.name and key(entry.label) == label.name
            label = None if is_plain and _value(label, entry, notation) == 1 else label
        if label and label.name == "valuation_date" and _is_cycle(entry.value):
            label = None
        if label and label.name == "calendar" and _is_roll_rule(entry.value):
            label = formula.labels.get("businessday") if "business_day" in formula.inputs else None
        if label and label.name == "guarantee" and _names_a_guarantor(entry):
            label = None
        if label and entry.label != "spread" and label.name == "spread":
            label = _spread(
                formula, entry, label, {o.name for e, o in pairs if o and e.value}, pairs
            )
        yield entry, label


def bare(entry: Entry, label: Label | None) -> Entry:
    """A date or a level, without the words that a prospectus puts beside it."""
    if label is None or not isinstance(entry.value, str) or " " not in entry.value:
        return entry
    is_level = label.parameter.is_level or label.name.startswith("initial_level")
    if not is_level and not label.kind.description.startswith("date or years"):
        return entry
    text = tidy(entry.value).removesuffix(".")
    left = without_asides("level" if is_level else "date", text)
    if not left or left == text:
        return entry
    share = _STATED_SHARE.search(text[len(left) :]) if is_level else None
    return replace(entry, value=left, share=share[1] if share else "")


def _is_cycle(value: Cell) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"(?i) *t ?\+ ?\d+ *", value))


def _is_roll_rule(value: Cell) -> bool:
    with suppress(PricingError):
        return len(str(value)) > 2 and bool(BUSINESS_DAY.convert("", value, Notation()))
    return False


def _names_a_guarantor(entry: Entry) -> bool:
    text = entry.value.lower() if isinstance(entry.value, str) else ""
    is_label = plain_words(entry.label) in (("guarantee",), ("guaranteed",), ("guaranteed", "by"))
    return is_label and bool(_GUARANTOR.search(text)) and not re.search(r"%|per ?cent", text)


def paired(formula: Formula, entries: Sequence[Entry], values: Values) -> list[tuple[Label, Entry]]:
    """Schedules of one row, as from Put Date and Put Price. Both rows are then checked as usual."""
    halves = {
        half: entry
        for entry in entries
        if (half := half_of_pair(entry.label)) and not is_range(entry.value)
        if not is_blank(entry.value) and not says_none(entry.value)
    }
    return [
        (formula.labels[name], replace(entry, value=[[entry.value, halves[name, "price"].value]]))
        for (name, half), entry in halves.items()
        if half == "date" and (name, "price") in halves
        if name in formula.inputs and name not in values
    ]


def _spread(
    formula: Formula,
    entry: Entry,
    label: Label,
    given: set[str],
    pairs: Sequence[tuple[Entry, Any]],
) -> Label:
    """In a floater's prospectus, Spread is what the coupon pays over its index."""
    floats = ("float_index" if "float_index" in formula.inputs else "index") in given
    if not floats or is_blank(entry.value) or key(entry.label) != "spread":
        return label
    if re.search("plus|over|margin", entry.unit):
        return formula.labels["floatspread"]
    phrased = (parts_of(formula, "floating", other.value, Notation()) for other, _ in pairs)
    if "float_spread" in given or any("float_spread" in parts for parts in phrased):
        return label
    raise TermsError(
        f"{quoted(entry.label)} could be the coupon's margin over its index, or the issuer's "
        "credit "
        "spread; label it Margin, or Extra Spread"
    )


def require_reset_period(used: Mapping[str, Entry], rest: Sequence[Entry], values: Values) -> None:
    """A reset bond holds its long rate for years, while a floater sets it for each coupon."""
    tenor = re.fullmatch(r"([\d.]+)Y", values.get("index") or "")
    if not tenor or float(tenor[1]) <= 1 or "reset_years" in values:
        return
    resets = [(e, str(e.value).lower()) for e in rest if "reset" in plain_words(e.label)]
    if any(frequency_in(text) for _, text in resets):
        return
    signs = [used[name] for name in ("index", "float_spread") if name in used]
    signs += [entry for entry, text in resets if re.search("years|anniversar", text)]
    for entry in signs:
        if "reset" in plain_words(entry.label):
            raise TermsError(
                f"{quoted(entry.label, 40)} leaves open whether the {tenor[0]} rate is held for "
                "years or set for each coupon; give reset_years, how long each rate is held"
            )


def in_phrase(formula: Formula, entry: Entry, notation: Notation) -> dict[Label, Cell]:
    """The inputs in a value such as `3M SOFR + 1.5%`."""
    value = entry.value
    if is_range(value) and len(filled := [c for r in as_grid(value) for c in r if c]) == 1:
        (value,) = filled
    if isinstance(value, str) and (len(value) > _LONGEST_FIGURE or value[-1:].isalpha()):
        for phrase in phrases_under(entry.label):
            if parts := parts_of(formula, phrase, value, notation):
                return {formula.labels[key(name)]: cell for name, cell in parts.items()}
    return {}


def _among(
    formula: Formula, text: str, label: Label, value: Any, given: Values, rows: Values
) -> Label | None:
    """The usual meaning stands wherever the sheet can be priced under it."""
    name = label.parameter.name
    if text == "interestrate" and "coupon" in formula.inputs:
        has_rate = any(other in given for other in ("rate", *label.parameter.replaced_by))
        if "coupon" not in given and has_rate:
            return formula.labels["coupon"]
        is_coupon = rows.get("rate", value) != value and given.get("coupon") == value
        return formula.labels["coupon"] if is_coupon else label
    other = rows.get(name)
    if type(other) is not type(value) or value is None or other == value:
        return label
    if text == "redemptiondate":
        return None if value < other else label
    # A bond is valued on its settlement date, a few days after it is priced.
    settles = "bond" in formula.traits and isinstance(value, date)
    return None if settles and 0 < (other - value).days <= _MOST_SETTLEMENT_DAYS else label


def _value(label: Label, entry: Entry, notation: Notation) -> Any:
    if not label.kind.takes_range:
        with suppress(PricingError):
            return label.kind.value_of(label.name, entry.value, notation)
    return None


def has_other_meaning(formula: Formula, entry: Entry) -> bool:
    """Whether an alias whose value cannot be read is better judged as a term."""
    if (
        key(entry.label) in _DESCRIBED_IN_WORDS
        and isinstance(entry.value, list)
        and len(entry.value[0]) > 1
        and entry.value[0][1] is not None
    ):
        return False  # it is a table, whose own fault is the one to name
    names_a_term = isinstance(entry.value, str) and terms_named_in(formula, entry.value)
    is_words = isinstance(entry.value, str) and not re.search(r"[|@]", entry.value)
    is_description = is_words and key(entry.label) in _DESCRIBED_IN_WORDS
    return bool(names_a_term or is_description or term_labelled(formula, entry.label))


class Found(NamedTuple):
    label: Label
    value: Cell
    # False if the row says more than this input, and is still to be checked.
    is_all: bool = True


def by_value(formula: Formula, entry: Entry, values: Values, notation: Notation) -> Found | None:
    text, value = entry.label, entry.value
    if is_blank(value) or is_range(value):
        return None
    alias = alias_for(formula, text)
    if alias and alias.stands_in:
        is_given = alias.label.parameter.name in values
        return None if is_given else Found(alias.label, bare(entry, alias.label).value)
    if key(text) == "price":
        return _bare_price(formula, entry, values, notation)
    for label, needs in conditional_labels(formula, text):
        if label.parameter.name not in values and any(name in values for name in needs):
            return Found(label, value)
    if _is_only_credit(formula, entry, values):
        if key(text) == "zspread" and any(name in values for name in _OPTIONS):
            raise TermsError(
                f"{quoted(text)} is of the bond without its calls and puts, so it cannot price "
                "them; give market_price, or the option-adjusted spread as spread"
            )
        return Found(formula.labels["spread"], value)
    if not isinstance(value, str) or harmless(formula, text):
        return None
    term = term_labelled(formula, text)
    if term is None and phrases("kinds").occur_in(plain_words(text)):
        for name in _CHOSEN_BY_KIND:
            if name in formula.inputs and key(value) in formula.inputs[name].kind.choices:
                return Found(formula.labels[key(name)], value)
    if term and term.agrees == "coupon_dates" and "frequency" not in values:
        days = len(days_of_the_year_in(value.lower()))
        frequency = frequency_in(value.lower()) or (days if days > 1 else None)
        if frequency in FREQUENCIES:
            return Found(formula.labels["frequency"], frequency, is_all=False)
    if term and term.agrees == "coupon_dates" and re.search("commenc|begin|start", value.lower()):
        first, own = (
            list(dates_in(value.lower(), notation)),
            formula.labels.get("firstcoupondate"),
        )
        if own and first and "issue_date" in values and own.name not in values:
            return Found(own, first[0], is_all=False)
    return None


def _is_only_credit(formula: Formula, entry: Entry, values: Values) -> bool:
    """A quoted spread on a trade that would otherwise be riskless. The measures that
    `xlcredit price` writes are under their own names."""
    is_quote = key(entry.label) in _QUOTED_SPREADS and entry.label not in ("oas", "z_spread")
    has_credit = "spread" in values or any(values.get(n) for n in (*_CREDIT, "market_price"))
    return is_quote and "spread" in formula.inputs and not has_credit


def _bare_price(formula: Formula, entry: Entry, values: Values, notation: Notation) -> Found | None:
    """`xlcredit price` writes a Price too, so it is a quote only where no credit is given."""
    label = formula.labels.get("marketprice")
    is_quote = "bond" in formula.traits and not any(values.get(name) for name in _CREDIT)
    if label is None or "market_price" in values or not is_quote:
        return None
    price = _value(label, entry, notation)
    return Found(label, entry.value) if price and 0 < price <= _DEAREST_PRICE else None


def verdict(formula: Formula, entry: Entry, values: Values) -> Verdict | None:
    """For a row that would have been an input, but for the others."""
    text = key(entry.label)
    if _names_a_guarantor(entry):
        return Verdict("a guarantor, whose credit counts only through hazard and loss", True)
    if text == "price" or (
        text == "zspread" and entry.label != "z_spread" and "bond" in formula.traits
    ):
        return Verdict("a result", listed=True)
    if (text == "pricingdate" or _is_cycle(entry.value)) and text in formula.labels:
        return Verdict("a description")
    alias = alias_for(formula, entry.label)
    if alias and alias.stands_in and alias.label.parameter.name in values:
        name = alias.label.parameter.name
        same = _value(alias.label, bare(entry, alias.label), Notation()) == values[name]
        if same or name not in ("coupon", "lower"):
            return Verdict(f"{name}, which another row gives", listed=not same)
    return None


def currency(entries: Sequence[Entry]) -> str:
    """That of the trade's payments."""
    own = {("currency",), *((word, "currency") for word in ("specified", "settlement", "payment"))}
    return next((str(entry.value) for entry in entries if plain_words(entry.label) in own), "")
