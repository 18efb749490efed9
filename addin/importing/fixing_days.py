"""The days of the initial and the final level, and how several underlyings make one performance."""

import re
from collections.abc import Iterator
from datetime import date

from addin.importing.findings import Source, Unsettled
from addin.importing.passages import Passage
from addin.importing.reading import NoteReading
from addin.importing.schedules import Series
from addin.importing.spelling import days_in
from addin.importing.underlyings import initial_names
from addin.importing.vocabulary import BEST, FINAL, WORST

_STARTS = (
    r"strike (?:date|day)",
    r"initial (?:valuation|fixing|observation|determination|reference)(?: date| day)?",
    r"pricing date",
    r"trade date|launch date",
)
_NAMED_DAYS = re.compile(
    r"\b(?:the|each|any|all)(?: of the)?((?: (?!the\b|of\b|on\b)[a-z]+){1,4}? (?:dates?|days?"
    r"|period))\b"
)
_STATISTIC = re.compile(r"\b(average|mean|lowest|minimum|highest|maximum)\b")


def read_start(note: NoteReading) -> None:
    definitions = note.text.named(initial_names(note.text))
    for passage in definitions:
        if statistic := _STATISTIC.search(passage.sentences[0].text):
            rule = {"mean": "average", "minimum": "lowest"}.get(statistic[1], statistic[1])
            if rule not in ("average", "lowest"):
                raise Unsettled("The initial level is the highest of several.", passage)
            series = _series_in(note, passage, "initial_dates")
            if len(series.days) < 2 or any(asset.initial for asset in note.assets):
                raise Unsettled("The days of this level were not found.", passage, "initial_dates")
            note.findings.give("initial_dates", series.days, series.source)
            note.findings.give("initial_rule", rule, passage)
            note.findings.give("start", series.days[0], series.source)
            return
    found = next(_starts(note, definitions), None)
    if found is None:
        raise Unsettled("Its dates are not final, or were not understood.", None, "start")
    note.findings.give("start", *found)
    for passage in definitions:
        passage.sentences[0].is_claimed = True


def _starts(note: NoteReading, definitions: list[Passage]) -> Iterator[tuple[date, Source]]:
    """The initial level's own definition knows best."""
    for passage in definitions:
        text = passage.sentences[0].text
        if len(days := set(days_in(text))) == 1:
            yield days.pop(), passage
        for name in _NAMED_DAYS.findall(text):
            if found := note.schedules.day(re.escape(name.strip()), "day of the initial level"):
                yield found
    for pattern in _STARTS:
        if found := note.schedules.day(pattern, "day of the initial level"):
            yield found


def read_final_days(note: NoteReading) -> None:
    averaging = note.text.named(r"(?:final |ending )?averaging (?:dates|days)")
    for passage in note.text.named(FINAL) + averaging:
        text = passage.sentences[0].text
        statistic = _STATISTIC.search(
            re.sub(rf"{WORST} (?=perform|under|ind)|lowest perform\w+", "", text)
        )
        if statistic or passage in averaging:
            if statistic and statistic[1] not in ("average", "mean"):
                raise Unsettled(f"The final level is the {statistic[1]} of several.", passage)
            if "weighted" in text:
                continue
            series = _series_in(note, passage, "final_dates")
            if len(series.days) > 1:
                note.findings.give("final_dates", series.days, series.source)
                return
        if (
            re.search(
                r"exchange rate|\bfx\b|converted|\bminus\b|\bless\b|\bplus\b(?! (the sum|\(?\w\)))",
                text,
            )
            and "basket" not in text
        ):
            raise Unsettled("The final level is not a plain close.", passage)
        passage.sentences[0].is_claimed = True
    note.findings.give("final_date", *note.schedules.final)


def _series_in(note: NoteReading, passage: Passage, about: str) -> Series:
    text = passage.sentences[0].text
    passage.sentences[0].is_claimed = True
    if len(days := days_in(text)) > 1 and not re.search(r"\b(from|between)\b", text):
        return Series("", days, passage)
    for name in reversed(_NAMED_DAYS.findall(text)):
        if series := note.schedules.named(name):
            return series
    raise Unsettled("The days of this level were not found.", passage, about)


def read_performance(note: NoteReading) -> None:
    if len(note.assets) < 2:
        return
    for passage in note.text.named(rf"(?:final )?(?:{WORST}|{BEST})\b.*"):
        text = passage.sentences[0].text
        is_fall = re.search(r"(greatest|largest|highest) (\w+ )?(decrease|decline|fall|loss)", text)
        is_high = re.search(r"\b(highest|best|greatest|largest)\b", text) and not is_fall
        note.imply(
            {"best" if is_high else "worst" if re.search(WORST, text) or is_fall else ""} - {""},
            passage,
        )
        passage.claim()
    for kind, opposite, words in (("worst", "best", BEST), ("best", "worst", WORST)):
        for _, sentence in note.text.sentences(rf"\b(?<!least or )(?=\w+ perform)({words})"):
            note.imply({opposite} if kind in note.performances else set(), sentence)
    kinds = note.performances
    if (
        "basket" in kinds
        and kinds.keys() <= {"basket", "worst"}
        and not any(a.weight for a in note.assets)
    ):
        # "The worst share in the basket" is no basket.
        kinds = {
            kind: source for kind, source in kinds.items() if kind != "basket" or len(kinds) == 1
        }
    if not kinds and "unsettled" in note.features:
        return
    if len(kinds) != 1:
        source = list(kinds.values())[-1] if kinds else None
        raise Unsettled(
            "It is not clear whether the worst, the best or a basket decides.",
            source,
            "performance",
        )
    ((kind, source),) = kinds.items()
    is_equal = any(note.text.sentences(r"\bequally weighted|\bequal weight"))
    has_weights = any(asset.weight for asset in note.assets)
    if (kind == "basket") != has_weights and not (kind == "basket" and is_equal):
        raise Unsettled("The basket and its weights were not understood.", source, "underlyings")
    note.findings.give("performance", kind, source)
    for passage in note.text.named(r".*(basket|weight|component).*") if kind == "basket" else ():
        passage.sentences[0].is_claimed = True
