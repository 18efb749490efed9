"""Text that has no label of its own: the second line of a value, a remark, or a footnote."""

import re

from addin.cells.grids import quoted, tidy
from addin.cells.times import without_dates
from addin.formulas.declaration import Formula
from addin.vocabulary.labels import phrases, plain_words
from addin.vocabulary.verdicts import Context, missing_terms
from pricing import TermsError

_RATE = re.compile(r"\d ?(%|bps?\b|per ?cent|basis points)")
_WHEN = re.compile(
    r"\b(from|after|until|in|years?|beginning|starting)( the)? (year )?\d|\bthe date\b"
)
_CONDITION = re.compile(
    r"\b(if|unless|otherwise|provided|except|until|thereafter|then|when|whichever|only)\b"
)
_FEW_WORDS = 4


def _has_time(text: str) -> bool:
    return without_dates(text) != text or bool(_WHEN.search(text))


def is_of_the_contract(formula: Formula, name: str) -> bool:
    """Whether an input is a term of the trade, and not a quote or a setting."""
    return bool(formula.traits) and not phrases("quotes").occur_in(plain_words(name))


def changes_a_rate(text: str) -> bool:
    """As a step does: it has a rate, and says when or on what condition."""
    text = tidy(text).lower()
    return bool(_RATE.search(text)) and (_has_time(text) or bool(_CONDITION.search(text)))


def states_a_term(context: Context, text: str) -> bool:
    """Whether it names a term that the trade lacks, as a clause does and a comment does not."""
    is_terse = len(text.split()) <= _FEW_WORDS or bool(re.search(r"\d", text))
    return is_terse and bool(missing_terms(context, text, least_length=4))


def _is_definite(text: str) -> bool:
    text = tidy(text).lower()
    return bool(_RATE.search(text) or _has_time(text) or _CONDITION.search(text))


def may_state_a_term(context: Context, text: str) -> bool:
    names_one = phrases("suspects").occur_in(plain_words(text) or ("",))
    return changes_a_rate(text) or bool(
        missing_terms(context, text, least_length=4) or (names_one and _is_definite(text))
    )


def qualifies_a_term(context: Context, text: str) -> bool:
    """Below a term of the contract, any figure or condition may change what it means."""
    return _is_definite(text) or bool(missing_terms(context, text, least_length=4))


def unlabelled(text: str, where: str) -> TermsError:
    return TermsError(
        f"{quoted(text, 60)} {where} reads as a term, but has no label; give each term a row "
        "with its own label, or delete the text to price the trade without it"
    )
