"""Labels as lists of plain words, and what words.toml says of them."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from addin.cells.names import is_slip, key, unit_of, words
from addin.formulas import FORMULAS
from addin.formulas.declaration import Formula, Label

Words = tuple[str, ...]

_NAMES = frozenset(name for formula in FORMULAS for name in formula.inputs)
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
# Phrases this long are also found in a label that is typed without spaces.
_LEAST_RUN_ON = 9


@cache
def data(name: str) -> dict[str, Any]:
    # Imported here because a formula with no labels never needs it.
    import tomllib

    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=8192)
def plain_words(label: str) -> Words:
    """Singular, unabbreviated, and without fillers or anything in brackets."""
    found, short = [], data("words")["abbreviations"]
    for word in words(_CAMEL_HUMP.sub(" ", label).replace("'s", "").replace("\u2019s", "")):
        if len(word) > 3 and word not in short and re.search(r"[^sui]s$", word):
            word = word[:-3] + "y" if word.endswith("ies") else word[:-1]
        found.append(short.get(word, word))
    found = [word for word in found if word not in _fillers()]
    # As in "Coupon in %".
    return tuple(found[:-1] if found[-1:] == ["in"] and unit_of(label) == "%" else found)


@cache
def _fillers() -> frozenset[str]:
    return frozenset(data("words")["words"]["fillers"].split(", "))


class Phrases:
    """A list from the data files."""

    def __init__(self, text: str) -> None:
        parts = [part.strip() for part in text.split(",") if part.strip()]
        self.all = [plain_words(part) for part in parts]
        self._joined = {"".join(phrase) for phrase in self.all}
        self._loose = [plain_words(part) for part in parts if not part.startswith("=")]

    def has(self, label: Words) -> bool:
        return "".join(label) in self._joined

    def occur_in(self, label: Words) -> bool:
        found, run_on = set(label), label[0] if len(label) == 1 else ""
        return self.has(label) or any(
            found.issuperset(phrase)
            or (len(joined := "".join(phrase)) >= _LEAST_RUN_ON and joined in run_on)
            for phrase in self._loose
        )


@cache
def phrases(name: str) -> Phrases:
    return Phrases(data("words")["words"][name])


class Alias(NamedTuple):
    label: Label
    # Whether it gives the input only where no other row does.
    stands_in: bool


@lru_cache(maxsize=4096)
def alias_for(formula: Formula, text: str) -> Alias | None:
    """The input that a label names, if not by one of the formula's own labels."""
    label = plain_words(text)
    # Path is no more paths than Asset is assets.
    if phrases("descriptions").has(label) or (
        len(label) == 1 and f"{key(text)}s" in formula.labels
    ):
        return None
    # A name in the product's own style means itself: index_uppers is not index_upper.
    if "_" in text and (text in _NAMES or text.removesuffix("s") in _NAMES):
        return None
    return _aliases(formula).get("".join(label))


@cache
def _aliases(formula: Formula) -> dict[str, Alias]:
    found: dict[str, Alias] = {}

    def add(spellings: Iterable[Words], label: Label, stands_in: bool) -> None:
        for spelling in spellings:
            found.setdefault("".join(spelling), Alias(label, stands_in))

    for section in ("inputs", "stand_ins"):
        for name, text in data("words")[section].items():
            # A structured note starts when it is struck, which is not when it is issued.
            if name in formula.inputs and not (name == "start" and "dated" in formula.traits):
                add(Phrases(text).all, formula.labels[key(name)], section == "stand_ins")
    for parameter in formula.inputs.values():
        # In the singular, the label of a schedule is that of one date or price.
        if not parameter.kind.takes_range:
            for text in (parameter.name, *parameter.synonyms, *parameter.complements):
                add([plain_words(text)], formula.labels[key(text)], False)
    return found


def label_for(formula: Formula, text: str) -> Label | None:
    """By the formula's own labels, or by an alias that leaves no doubt."""
    if label := formula.labels.get(key(text)):
        return label
    alias = alias_for(formula, text)
    return alias.label if alias and not alias.stands_in else None


@lru_cache(maxsize=4096)
def is_schedule(text: str) -> bool:
    """Whether the label's value may run over several rows and columns, in any formula."""
    labels = filter(None, (label_for(formula, text) for formula in FORMULAS))
    return any(x.kind.is_whole or (x.kind.takes_range and not x.kind.takes_number) for x in labels)


@lru_cache(maxsize=4096)
def slip_for(formula: Formula, text: str) -> str | None:
    """The input that a label is one or two keystrokes from."""
    near = (label.name for known, label in formula.labels.items() if is_slip(key(text), known))
    return next(near, "options" if is_slip(key(text), "options") else None)


@lru_cache(maxsize=4096)
def phrases_under(text: str) -> list[str]:
    """The kinds of phrase that may stand under a label."""
    lists = data("words")["phrases"]
    return [name for name in lists if _phrases(lists[name]).has(plain_words(text))]


@lru_cache(maxsize=4096)
def conditional_labels(formula: Formula, text: str) -> list[tuple[Label, list[str]]]:
    """The inputs that a label may give, each with the inputs of which it needs one beside it."""
    return [
        (formula.labels[key(entry["input"])], entry["needs"].split())
        for entry in data("words")["conditional"]
        if formula.traits.intersection(entry["products"].split())
        and entry["input"] in formula.inputs
        and _phrases(entry["labels"]).has(plain_words(text))
    ]


@lru_cache(maxsize=4096)
def half_of_pair(text: str) -> tuple[str, str] | None:
    """The schedule of which a label gives the `date` or the `price`, and which of the two."""
    for name, halves in data("words")["pairs"].items():
        for half, labels in halves.items():
            if _phrases(labels).has(plain_words(text)):
                return name, half
    return None


def without_asides(kind: str, text: str) -> str:
    """`kind` is a list of `asides` in words.toml."""
    for pattern in data("words")["asides"][kind]:
        text = re.sub(pattern, "", text.strip(), flags=re.IGNORECASE)
    return text.strip()


_phrases = cache(Phrases)
