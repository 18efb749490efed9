"""Account for the dates: each that a document lists must have its part in the draft."""

import re
from collections.abc import Iterator
from datetime import date

from addin.importing.findings import Source, Unsettled
from addin.importing.passages import Zone
from addin.importing.reading import NoteReading
from addin.importing.spelling import DAY, days_in

_OF_A_CALL = r"(?!.*(coupon|interest|non call)).*\b((auto)?call|early|redemption|knock out)\b.*"
_OF_NO_PRICE = r".*(record|notice|trading|listing|subscription|offer).*"
_DUE = rf"(?:linked to|notes|securities)\b.* due ({DAY})"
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
    for _, title in note.text.sentences(_DUE):
        if (
            abs((days_in(re.findall(_DUE, title.text)[0] + f" {maturity}")[0] - maturity).days)
            > _NEAR
        ):
            raise Unsettled("Two statements of the maturity differ.", title, "maturity")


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
