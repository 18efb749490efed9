"""What becomes of a row that is no input: it is carried along, listed in `unused`, or refused."""

import re
from functools import lru_cache
from typing import NamedTuple

from addin.cells.errors import pass_on_error
from addin.cells.grids import Cell, is_figure, is_range, is_yes, quoted, says_none
from addin.cells.names import key
from addin.cells.notation import Notation
from addin.formulas import FORMULAS, FORMULAS_BY_KEY
from addin.formulas.declaration import Formula, Terms
from addin.vocabulary.agreement import CHECKS, Row, is_comparable
from addin.vocabulary.labels import phrases, plain_words, slip_for
from addin.vocabulary.terms import (
    Term,
    is_known,
    is_state,
    term_in_state,
    term_labelled,
    terms_named_in,
)
from pricing import TermsError

INPUT_LABELS = frozenset(
    text for f in FORMULAS for text, label in f.labels.items() if not label.parameter.everyday
)
# A credit spread is a result of some formulas, but on the others' sheets it is a quote.
_RESULTS = {text for f in FORMULAS for text in f.measures_by_key} - INPUT_LABELS - {"creditspread"}
_TECHNICAL_LABELS = INPUT_LABELS & {
    text for f in FORMULAS if not f.everyday_labels for text in f.labels
}
# Inputs of some formulas that merely describe the trades of the others.
_DATES = frozenset({"issuedate", "startdate", "effectivedate", "settlementdate"})
_ZERO = re.compile(r"0+([.,]0+)? ?(%|bps?)?")
_PLAIN_KIND = re.compile(
    r"((fixed|rate|coupon|plain|vanilla|regular|standard|straight|bullet|european|style|cash|pay|"
    r"notes?|bonds?|log-?normal|black|scholes|merton|range|accrual)[ /-]*)+"
)
_NO_LEVEL = re.compile(r"\d\d?(\.0)?(st|nd|rd|th)?|.*\d ?(k|mm|mn|bn)")
_FEW_WORDS = 4
KNOWINGLY = "list it under ignore only to price the trade without it"


class Verdict(NamedTuple):
    """Of a row that is carried along."""

    read_as: str
    listed: bool = False


DESCRIPTION, RESULT, NONE = Verdict("a description"), Verdict("a result"), Verdict("none")
UNKNOWN = Verdict("unknown", True)


class Context(NamedTuple):
    formula: Formula
    terms: Terms
    notation: Notation
    currency: str = ""


@lru_cache(maxsize=4096)
def harmless(formula: Formula, text: str) -> Verdict | None:
    """For a label whose value makes no difference."""
    label = plain_words(text)
    if key(text) in formula.measures_by_key or key(text) in _RESULTS:
        return RESULT
    if phrases("descriptions").has(label) or key(text) in _DATES:
        return DESCRIPTION
    term = term_labelled(formula, text)
    # "Tax Treatment" describes, but "Knock-in Level (checked)" does not.
    named = term and not term.listed and is_known(label)
    describes = phrases("describing").occur_in(label) or (
        len(label) > 1 and phrases("endings").has(label[-1:])
    )
    return DESCRIPTION if describes and not named and not phrases("titles").has(label) else None


def judge(context: Context, text: str, value: Cell) -> Verdict:
    """Raises for a term that the trade would be priced without."""
    formula = context.formula
    event = term_in_state(formula, value) if isinstance(value, str) and is_state(text) else None
    if event and not event.listed:
        raise refusal(formula, event, text, value)
    # A state that is only listed does not excuse a label that is refused.
    verdict = _judge_row(context, text, value)
    return Verdict(event.name, True) if event else verdict


def _judge_row(context: Context, text: str, value: Cell) -> Verdict:
    formula, label = context.formula, plain_words(text)
    if verdict := harmless(formula, text):
        return verdict
    if phrases("titles").has(label):
        return mention(context, value) or DESCRIPTION
    if phrases("loose_kinds").has(label):
        is_short = isinstance(value, str) and len(value.split()) <= _FEW_WORDS
        for missing in missing_terms(context, value) if is_short else ():
            raise refusal(formula, missing, text, value)
        return mention(context, value) or DESCRIPTION
    term = term_labelled(formula, text)
    if says_none(value) and not (term and term.needed):
        if term and term.denials.has(label) and term.is_in(formula, context.terms):
            raise TermsError(
                f"{quoted(text)} is {quoted(value)}, but the other terms give {term.name}; "
                "correct one of them"
            )
        return NONE
    slip = None if key(text) in INPUT_LABELS else slip_for(formula, text)
    if slip and not is_known(label):
        raise TermsError(f"{quoted(text)} is not a label of {formula.name}; did you mean {slip}?")
    if term:
        return _judge_term(context, term, text, value)
    is_kind = phrases("kinds").occur_in(label)
    if is_kind and isinstance(value, str) and key(text) not in _TECHNICAL_LABELS:
        return _judge_kind(context, text, value)
    if key(text) in _TECHNICAL_LABELS or (key(text) in INPUT_LABELS and formula.everyday_labels):
        raise foreign_input(formula, text)
    if key(text) not in INPUT_LABELS and _is_suspect(formula, text, value):
        pass_on_error(quoted(text), value)
        raise TermsError(
            f"{quoted(text)} looks like a term of the trade, but is no input of {formula.name}; "
            f"use a label from its help, or {KNOWINGLY}"
        )
    for missing in missing_terms(context, value, least_length=4):
        # A sentence with no figure in it is likelier a comment than a clause.
        if len(value.split()) <= _FEW_WORDS or re.search(r"\d", value):
            raise refusal(formula, missing, text, value)
    return UNKNOWN


def of_product_name(context: Context, name: Cell) -> Verdict | None:
    """A formula's own name promises nothing, but Convertible Bond does."""
    return None if "callable" in key(str(name)) else mention(context, name)


def mention(context: Context, text: Cell) -> Verdict | None:
    """Free text is too loose to refuse a trade by, but it is not passed over either."""
    for term in missing_terms(context, text, least_length=4):
        return Verdict(f"a description that mentions {term.name}", True)
    return None


def require_plain_remark(context: Context, name: str, text: str, remark: str) -> None:
    """`remark` stands in brackets in the label `text` of the input `name`, or beside its value."""
    for term in missing_terms(context, remark):
        if name in term.beside:
            raise refusal(context.formula, term, text, remark, "has the remark")


def refusal(formula: Formula, term: Term, text: str, value: Cell, verb: str = "is") -> TermsError:
    shown = "a table" if is_range(value) else quoted(value, 30)
    mend = term.advice_for(formula)
    ending = f"; {mend}" if mend else f", which {formula.name} cannot price; {KNOWINGLY}"
    return TermsError(f"{quoted(text, 40)} {verb} {shown}: {term.name}{ending}")


def foreign_input(formula: Formula, text: str) -> TermsError:
    return TermsError(
        f"{quoted(text)} is of no use to {formula.name}, which would price the trade as if it "
        f"were not there; choose a formula that takes it, or {KNOWINGLY}"
    )


def _judge_term(context: Context, term: Term, text: str, value: Cell) -> Verdict:
    formula, terms, notation, currency = context
    if term.listed:
        return Verdict(term.name, True)
    pass_on_error(quoted(text), value)
    written = "" if is_range(value) else str(value).strip().lower()
    if _ZERO.fullmatch(written) and _is_none_at_zero(context, term, text):
        return NONE
    if term.plain and term.plain.fullmatch(written):
        return Verdict("what the formula does")
    for other in missing_terms(context, value):
        raise refusal(formula, other, text, value)
    agrees: bool | None = False
    if term.agrees and not is_comparable(formula, terms):
        agrees = None
    elif term.agrees and not is_range(value):
        row = Row(term, plain_words(text), value, formula, terms, notation, currency)
        agrees = CHECKS[term.agrees](row)
    if agrees is None:
        return Verdict("text that cannot be checked against the other terms", True)
    if agrees:
        return Verdict("agrees with the other terms")
    if term.is_in(formula, terms):
        raise TermsError(
            f"{quoted(text, 40)} is {quoted(value, 30)}, which cannot be matched with "
            f"{term.given[0]}; correct one of them, or list it under ignore if {term.given[0]} "
            "is right"
        )
    raise refusal(formula, term, text, value)


def _is_none_at_zero(context: Context, term: Term, text: str) -> bool:
    """A rate can be at 0 or below, so on one a level of 0 is a level like any other."""
    label = plain_words(text)
    if term.needed or "floor" in label or term.zero.occur_in(label or ("",)):
        return False
    is_on_rate = any(map(context.terms.get, ("index", "float_index")))
    return not (is_on_rate and phrases("levels").occur_in(label or ("",)))


def _judge_kind(context: Context, text: str, value: str) -> Verdict:
    formula, named = context.formula, FORMULAS_BY_KEY.get(key(value))
    if named is formula:
        return of_product_name(context, value) or DESCRIPTION
    for term in missing_terms(context, value):
        raise refusal(formula, term, text, value)
    if named:
        raise TermsError(
            f"{quoted(text)} is {quoted(value)}, but formula is {formula.name}; correct one of them"
        )
    label, written = plain_words(text), value.strip().lower()
    if _PLAIN_KIND.fullmatch(written) or terms_named_in(formula, value):
        return DESCRIPTION
    if {"coupon", "interest", "exercise"} & set(label) or label[:2] == ("rate", "type"):
        raise TermsError(
            f"{quoted(text)} is {quoted(value, 30)}, which is not a kind that {formula.name} "
            f"knows; correct it, or {KNOWINGLY}"
        )
    return UNKNOWN if "model" in label or phrases("suspects").occur_in(label) else DESCRIPTION


def missing_terms(context: Context, value: Cell, least_length: int = 1) -> list[Term]:
    """The terms that a text names and the trade lacks."""
    if not isinstance(value, str) or len(value.strip()) < least_length:
        return []
    named = terms_named_in(context.formula, value[:2000])
    return [term for term in named if not term.is_in(context.formula, context.terms)]


def _is_suspect(formula: Formula, text: str, value: Cell) -> bool:
    label = plain_words(text)
    if not formula.traits or not phrases("suspects").occur_in(label):
        return False
    if is_known(label):
        return True
    # Beside a strange word, a small whole number is likelier a count or a storey than a level.
    return is_yes(value) or (is_figure(value) and not _NO_LEVEL.fullmatch(str(value).strip()))
