"""The entries of terms.toml, and finding them in a label or in a value."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from addin.cells.grids import tidy
from addin.cells.names import is_slip
from addin.formulas.declaration import Formula, Terms
from addin.vocabulary.labels import Phrases, Words, data, phrases, plain_words

# "Non-call 5" is no denial, so a figure may not follow.
_DENIED = re.compile(
    r"\b(?:no|non|not|un|without)[- ]?(?:an? )?(?:callable|redeemable|put+able|convertible|"
    r"sink\w+|amorti\w+|float\w+|step[- ]?up|auto[- ]?call\w*|knock[- ]?\w+|buffer|call|put|"
    r"make[- ]?whole)\b(?! *(?:\d|for|until|before|prior to \w* ?\d))"
)
_PATTERNS = "value", "state", "plain"
_LEAST_CORRECTED = 6


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    label: Phrases
    denials: Phrases
    zero: Phrases
    products: frozenset[str]
    value: re.Pattern[str] | None
    state: re.Pattern[str] | None
    plain: re.Pattern[str] | None
    beside: tuple[str, ...]
    given: tuple[str, ...]
    inputs: tuple[str, ...]
    agrees: str = ""
    advice: str = ""
    needed: bool = False
    listed: bool = False

    def is_in(self, formula: Formula, terms: Terms) -> bool:
        """Whether the trade, as its inputs have it, has this term."""
        for sign in self.given:
            name, equals, wanted = sign.partition("=")
            tables = (terms.get(table) or () for table in ("observations", "underlyings"))
            found = any(name in row for table in tables for row in table) or terms.get(name)
            if str(found) == wanted if equals else found or name in formula.traits:
                return True
        return False

    def advice_for(self, formula: Formula) -> str:
        names = (sign.partition("=")[0] for sign in (*self.given, *self.inputs))
        return self.advice if any(name in formula.inputs for name in names) else ""


@cache
def _terms() -> list[Term]:
    found = []
    for entry in data("terms")["term"]:
        fields = {name: Phrases(entry.get(name, "")) for name in ("label", "denials", "zero")}
        lists = {name: tuple(entry.get(name, "").split()) for name in ("beside", "given", "inputs")}
        patterns = {n: re.compile(entry[n]) if n in entry else None for n in _PATTERNS}
        products = frozenset(entry.get("products", "").split())
        found.append(Term(**{**entry, **fields, **lists, **patterns, "products": products}))
    return found


@cache
def _terms_of(formula: Formula) -> list[Term]:
    """A formula with no traits fits quotes, and has no contract."""
    traits = formula.traits
    return [term for term in _terms() if traits and (not term.products or term.products & traits)]


@lru_cache(maxsize=4096)
def term_labelled(formula: Formula, text: str) -> Term | None:
    """The words in brackets count if the others name nothing."""
    for spelling in (text, re.sub(r"[][()]", " ", text)):
        label = tuple(map(_corrected, plain_words(spelling)))
        for term in _terms_of(formula):
            if term.label.occur_in(label):
                return term
    return None


@lru_cache(maxsize=4096)
def terms_named_in(formula: Formula, text: str) -> tuple[Term, ...]:
    text = _DENIED.sub(" ", tidy(text).lower()).strip()
    return tuple(term for term in _terms_of(formula) if term.value and term.value.search(text))


@lru_cache(maxsize=4096)
def is_state(text: str) -> bool:
    return phrases("states").occur_in(plain_words(text))


@lru_cache(maxsize=4096)
def term_in_state(formula: Formula, value: str) -> Term | None:
    """What has happened to a trade whose status is `value`."""
    written = tidy(value).lower()
    return next((t for t in _terms_of(formula) if t.state and t.state.fullmatch(written)), None)


def is_known(label: Words) -> bool:
    """Whether every word is one of a contract's, so that the label is no typing slip."""
    return all(word in _known_words() or word.isdecimal() for word in label)


@cache
def _known_words() -> frozenset[str]:
    lists = [phrases("suspects"), phrases("neutral"), *(term.label for term in _terms())]
    return frozenset(word for each in lists for phrase in each.all for word in phrase)


@lru_cache(maxsize=4096)
def _corrected(word: str) -> str:
    if len(word) < _LEAST_CORRECTED or word in _known_words():
        return word
    near = (w for w in sorted(_known_words()) if w[:2] == word[:2] and is_slip(word, w, most=1))
    return next(near, word)
