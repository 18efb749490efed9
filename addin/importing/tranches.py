"""A term sheet for several bonds, as one text for each."""

import itertools
import re
from dataclasses import replace

from addin.importing.passages import Passage, Sentence, Text
from addin.importing.schedules import MATURITY
from addin.importing.spelling import Spelling, days_in

_NAME = re.compile(
    r"\b(?:20\d\d (?:\w+ ){0,3}?(?:notes|bonds|debentures)"
    r"|(?:fixed|floating) rate notes(?: due 20\d\d)?"
    r"|notes due 20\d\d|(?:tranche|series) [a-e1-9]\b|\d\d? ?-?year (?:notes|bonds))"
)
_SHARED = (
    r"issuer|guarantors?|trade date|pricing date|settlement(?: date)?|issue date|day count.*"
    r"|currency"
)
_MOST_TRANCHES = 20


def tranches_of(text: Text) -> list[Text]:
    """They stand in columns, or are named within each term, or have a section each."""
    maturities = [p for p in text.named(MATURITY) if p.is_term and days_in(p.text)][:_MOST_TRANCHES]
    if not maturities:
        return [text]
    first, count = maturities[0], min(len(days_in(maturities[0].text)), _MOST_TRANCHES)
    if len(first.columns) > 1 and all(days_in(text.spell(cell)) for cell in first.columns):
        count = min(len(first.columns), _MOST_TRANCHES)
        # A cell that spans the columns names each tranche by its year.
        years = [f"{days_in(text.spell(cell))[0].year} notes" for cell in first.columns]
        own = ([_column(p, n, count, text.spell) for p in text.passages] for n in range(count))
        return [
            _each(text, [_named(p, year, years) for p in passages])
            for year, passages in zip(years, own, strict=False)
        ]
    names = list(dict.fromkeys(_NAME.findall(first.text)))
    if count > 1 and len(names) == count:
        return [_each(text, [_named(p, name, names) for p in text.passages]) for name in names]
    if count > 1 and len(first.sentences) == count:
        return [_each(text, [_line(p, n, count) for p in text.passages]) for n in range(count)]
    return _sections(text, maturities) if len(maturities) > 1 else [text]


def _each(text: Text, passages: list[Passage]) -> Text:
    return replace(text, passages=passages)


def _with(passage: Passage, sentences: list[Sentence]) -> Passage:
    return replace(passage, sentences=[replace(sentence) for sentence in sentences], columns=[])


def _column(passage: Passage, number: int, count: int, spell: Spelling) -> Passage:
    if len(passage.columns) != count:
        return _with(passage, passage.sentences)
    parts = re.split(r"\n|(?<=[a-z\d%]{2}\.) (?=[A-Z])", passage.columns[number])
    return _with(passage, [Sentence(words, spell(words), passage.page) for words in parts])


def _line(passage: Passage, number: int, count: int) -> Passage:
    is_listed = len(passage.sentences) == count and all(len(s.text) < 90 for s in passage.sentences)
    return _with(
        passage, passage.sentences[number : number + 1] if is_listed else passage.sentences
    )


def _named(passage: Passage, name: str, names: list[str]) -> Passage:
    """Words that name no tranche go with the last one that was named, or else with all."""
    either, kept, current = "|".join(map(re.escape, names)), [], None
    if (in_label := re.search(either, passage.label.lower())) and in_label[0] != name:
        return _with(passage, [])
    for sentence in passage.sentences:
        mentioned = re.findall(either, sentence.text)
        if len(set(mentioned)) > 1:
            kept.append(replace(sentence, text=_own_part(sentence.text, name, either)))
            current = None
            continue
        current = mentioned[0] if mentioned else current
        if current in (None, name):
            kept.append(replace(sentence, text=re.sub(rf"^(?:{either}): ?", "", sentence.text)))
    return _with(passage, [sentence for sentence in kept if sentence.text])


def _own_part(text: str, name: str, either: str) -> str:
    """Of "2030 notes: A; 2035 notes: B", or of "A for the 2030 notes and B for the 2035 notes"."""
    if re.search(rf"(?:{either}):", text):
        parts = re.split(rf"({either}):", text)
        own = [part for named, part in zip(parts[1::2], parts[2::2], strict=True) if named == name]
        return " ".join([parts[0], *own]).strip(" ;,")
    figure = r"(?:\d{4}-\d\d-\d\d|\$?[\d.]+(?:%| basis points| ?bps)?)(?: \([^)]*\))?"
    others = (
        rf"{figure},? \(?(?:for|in the case of|with respect to"
        rf"|the date that is [a-z ]* of) the (?!{re.escape(name)})"
        rf"(?:{either})\)?,?(?: and)? ?"
    )
    return re.sub(others, "", text)


def _sections(text: Text, maturities: list[Passage]) -> list[Text]:
    passages = text.passages
    places = [passages.index(passage) for passage in maturities]
    earlier = {passage.names for passage in passages[: places[0] + 1] if passage.is_term}
    starts = []
    for before, place in itertools.pairwise(places):
        starts.append(
            next(
                n
                for n in range(before + 1, place + 1)
                if passages[n].names in earlier or n == place
            )
        )
    opening = passages[starts[0]].names
    first = next((n for n in range(places[0] + 1) if passages[n].names == opening), places[0])
    bounds = [first, *starts, len(passages)]
    sections = [passages[low:high] for low, high in itertools.pairwise(bounds)]
    if (
        len(
            {
                tuple(p.text for p in s if p.is_named(f"{MATURITY}|coupon|interest rate"))
                for s in sections
            }
        )
        < 2
    ):
        return [text]
    shared = passages[:first] + [
        passage
        for passage in passages[first:]
        if passage.is_named(_SHARED)
        and sum(other.names == passage.names for other in passages) == 1
    ]
    return [
        _each(text, [_with(p, p.sentences) for p in dict.fromkeys(shared + own)])
        for own in sections
    ]
