"""Account for the dates: each that a document lists must have its part in the draft."""

import re
from collections.abc import Iterator
from datetime import date

from addin.importing.date_rules import months_on
from addin.importing.findings import Source, Unsettled
from addin.importing.passages import Zone
from addin.importing.reading import NoteReading
from addin.importing.spelling import COUNT, DAY, count_of, days_in

_OF_A_CALL = r"(?!.*(coupon|interest|non call)).*\b((auto)?call|early|redemption|knock out)\b.*"
_OF_NO_PRICE = r".*(record|notice|trading|listing|subscription|offer).*"
_DUE = rf"(?:linked to|notes|securities)\b.* due ({DAY})"
_A_WHILE = rf"({COUNT})[ -](month|year)"
_NOT_FOR_A_WHILE = (
    r"call(?:able|ed| \w+ dates?)\W+(?:\w+ly\W+)?(?:beginning )?(?:approximately "
    rf"|after ){_A_WHILE}"
    rf"|{_A_WHILE} non call period"
)
_CALLED_FROM = (
    rf"call(?:able|ed)? (?:\w+ly )?(?:beginning|commencing|starting|on or after) (?:on )?{DAY}"
    rf"|(?:first|earliest) (?:\w+ )?(?:auto)?call (?:\w+ )?date,? (?:will be|is|which is) {DAY}"
    rf"|not (?:be )?callable (?:until|before|prior to) [^.;]*?{DAY}"
)
_SAME_PERIOD = 24
# A payment follows its observation within this many days.
_NEAR, _UNTIL_ISSUED = 8, 21


def require_their_use(note: NoteReading) -> None:
    value, maturity = note.findings.value, note.findings.value("maturity")
    rows = [(day, row) for paid, row in note.rows.items() for day in (paid, row.get("observed"))]
    ends = [note.schedules.final[0], maturity]
    averaged = [*(value("initial_dates") or ()), *(value("final_dates") or ())]
    calls = [day for day, row in rows if row.keys() & {"autocall", "call_price"}]
    for names, days, source in _lists(note):
        is_of_a_call = all(re.fullmatch(_OF_A_CALL, name) for name in names)
        own = calls if is_of_a_call else [*(day for day, _ in rows), *averaged]
        known = [
            day
            for day in (*own, *ends, *(day for day in note.excepted if day < maturity))
            if isinstance(day, date)
        ]
        for day in days:
            is_used = any(abs((day - other).days) <= _NEAR for other in known)
            if not is_used and (day - value("start")).days > _UNTIL_ISSUED:
                what = "call" if is_of_a_call else "observation or payment"
                raise Unsettled(f"The draft has no {what} on {day}.", source, "observations")
    _require_first_call(note, min((day for day in calls if isinstance(day, date)), default=None))
    for _, title in note.text.sentences(_DUE):
        if (
            abs((days_in(re.findall(_DUE, title.text)[0] + f" {maturity}")[0] - maturity).days)
            > _NEAR
        ):
            raise Unsettled("Two statements of the maturity differ.", title, "maturity")


def _require_first_call(note: NoteReading, first: date | None) -> None:
    """Covers, labels and footnotes say again when the calls start."""
    notes = [(None, sentence) for table in note.text.term_tables() for sentence in table.notes]
    for passage, sentence in (*note.text.sentences("call|rede"), *notes) if first else ():
        said = f"{' '.join(passage.names) if passage else ''} {sentence.text}"
        day = _first_call_in(said, note.findings.value("start"))
        if first and day and abs((day - first).days) > _SAME_PERIOD:
            why = "Two statements of the first call date differ."
            raise Unsettled(why, sentence, "observations")


def _first_call_in(text: str, start: date) -> date | None:
    if wait := re.search(_NOT_FOR_A_WHILE, text):
        count, unit = filter(None, wait.groups())
        return months_on(start, count_of(count) * (12 if unit == "year" else 1))
    stated = re.search(_CALLED_FROM, text)
    return next(iter(days_in(stated[0])), None) if stated else None


def _lists(note: NoteReading) -> Iterator[tuple[tuple[str, ...], list[date], Source]]:
    pattern = rf"(?!{_OF_NO_PRICE}).*\b(dates?|days?)"
    for passage in note.text.named(pattern):
        if passage.is_term:
            yield passage.names, days_in(passage.text), passage
    for table in note.text.term_tables():
        for column in table.columns if table.zone is Zone.TERMS else ():
            # A mark on a date can take it out of the list.
            cells = " ".join(cell.text for cell in column.cells if "*" not in cell.words)
            if column.is_named(pattern):
                yield column.names, days_in(cells), column
