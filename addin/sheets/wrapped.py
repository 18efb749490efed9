"""What becomes of the text below and beside a row's value."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from addin.cells.blocks import Entry
from addin.cells.grids import is_blank, is_range, quoted, tidy
from addin.cells.notation import PLAIN, Notation
from addin.cells.numbers import parse_number
from addin.cells.times import is_time
from addin.engine.account import Line
from addin.formulas.declaration import Formula
from addin.sheets import meanings
from addin.vocabulary import loose_text, verdicts
from addin.vocabulary.labels import label_for
from addin.vocabulary.terms import term_labelled
from addin.vocabulary.verdicts import Context
from pricing import PricingError


def rejoined(formula: Formula, entry: Entry, notation: Notation) -> Entry:
    """As one value again, if that can be read to its last word."""
    if not entry.below or not isinstance(entry.value, str):
        return entry
    whole = replace(entry, value=" ".join([tidy(entry.value), *entry.below]), below=())
    if meanings.in_phrase(formula, whole, notation):
        return whole
    label = label_for(formula, entry.label)
    if label and label.kind.description != "text":
        with suppress(PricingError):
            label.kind.value_of(label.name, meanings.bare(whole, label).value, notation)
            return whole
    return entry


def of_lines_below(context: Context, entry: Entry, name: str | None) -> Iterator[Line]:
    """`name` is the input that the row gave. Raises for a line that may change the price."""
    if not entry.below:
        return
    formula, text = context.formula, " ".join(entry.below)
    term = None if verdicts.harmless(formula, entry.label) else term_labelled(formula, entry.label)
    if term and term.listed:
        return
    is_term = loose_text.is_of_the_contract(formula, name) if name else term is not None
    if loose_text.states_a_term(context, text) or (
        is_term and loose_text.qualifies_a_term(context, text)
    ):
        raise loose_text.unlabelled(text, f"below {quoted(entry.label, 30)}")
    listed = bool(name or term) or loose_text.may_state_a_term(context, text)
    yield Line(f"the line below {entry.label}", "text with no label", text, listed)


def of_remark(context: Context, entry: Entry, name: str) -> Iterator[Line]:
    """For what stands to the right of an input's value."""
    remark = entry.remark
    if not remark or is_range(entry.value) or remark.lower() == entry.unit:
        return
    if loose_text.changes_a_rate(remark) and name in ("coupon", "lower", "upper"):
        if not remark.startswith(context.formula.inputs[name].help):
            raise loose_text.unlabelled(remark, f"beside {quoted(entry.label, 30)}")
    elif _is_figure(remark) or loose_text.states_a_term(context, remark):
        yield Line(f"the cell beside {entry.label}", "text with no label", remark, True)


def of_stray_line(context: Context, entry: Entry) -> Iterator[Line]:
    """For text that stands alone below the first term."""
    text = entry.label
    if not is_blank(entry.value) or label_for(context.formula, text):
        return
    if loose_text.changes_a_rate(text) or (
        len(text.split()) > 4 and loose_text.may_state_a_term(context, text)
    ):
        yield Line(text, "text with no label", None, True)


def _is_figure(text: str) -> bool:
    with suppress(PricingError):
        return parse_number("", text, PLAIN) is not None or is_time(text[:10], PLAIN)
    return True
