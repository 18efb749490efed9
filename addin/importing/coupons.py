"""A note's coupons: their dates, their amounts, their condition and their memory."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from addin.importing import date_rules
from addin.importing.amounts import NOT_FINAL
from addin.importing.conditions import Test
from addin.importing.findings import Source, Unsettled
from addin.importing.passages import Passage, Sentence, Zone
from addin.importing.reading import NoteReading
from addin.importing.schedules import OBSERVING, Series, paid_after
from addin.importing.spelling import Figure, figures_in, is_unset, percentages_in
from addin.importing.tokens import without_asides
from addin.importing.vocabulary import COUPON, PRINCIPAL

_KINDS = (
    r"(?:(?:contingent|conditional|fixed|memory|guaranteed|monthly|quarterly|semi ?annual|annual"
    r"|periodic|phoenix) )*"
)
NAMES = (
    rf"(?:payment of )?{_KINDS}{COUPON}s?(?: (?:payment|amount|rate|feature"
    r"|provision)s?)*(?: per \w+| with memory(?: \w+)*)?"
    r"|rate of interest"
)
_BARRIER = rf"{_KINDS}{COUPON} (?:barrier|trigger|threshold).*"
_PAID = rf"{_KINDS}{COUPON}(?: amount)?(?: payment)? dates?|{_KINDS}payment dates"
MEMORY = re.compile(
    r"\bmemory\b|previously unpaid|(unpaid|missed) (\w+ ){0,2}(coupon|interest)|catch up"
    r"|\bpaid (on any )?later\b"
    r"|(prior|previous|preceding) [\w ]{0,60}(not (been |previously )*paid|unpaid)"
    r"|(minus|less|-) (\(ii\) )?the (sum|total|aggregate)( amount)? of "
    r"(all )?[\w ()]{0,50}previously paid|- ?[∑\u03c3]"
    r"|\(1 ?\+ ?t\)|- (the )?sum of [\w ]*(previous|paid)"
)
_NO_MEMORY = re.compile(
    r"\b(no|without|non) memory|^(no|none|not applicable|n/a)$"
    r"|not be (paid(?! again)|made up|recover)"
)
_NONE = re.compile(
    r"^(none|no|not applicable|n/a|zero)\b|(do|does|will) not (pay|bear)(?!.*\bif\b)"
)
ENDS_EARLY = re.compile(r"\bcalled\b|\bredeem|early redemption|autocall|automatic call|knock out")
_PER_PERIOD = re.compile(
    r" (per (month|quarter|period|half|semi|\w+ period)|monthly|quarterly"
    r"|of (the |its )?(\w+ )?(principal|face|denomination|nominal|notional|calculation))"
    r"|[ x*]+(\$|\(1 ?\+|[nt]\b)"
)
# For tax, a coupon may be split into interest and a premium.
_FOR_TAX = re.compile(r"(component|[,;(] ?(interest|premium) (payment|portion|part))( of|:)? $")
_SETS_A_CONDITION = re.compile(r"\bif\b.*\b(greater|higher|above)\b")
_ABOUT = "coupon", "observations"


def read_coupons(note: NoteReading) -> None:
    passages = [p for p in note.text.named(NAMES) if p.is_term or figures_in(p.sentences[0].text)]
    passages = [p for p in passages if p.is_term] or passages
    dated = note.schedules.values(NAMES)
    passages += _from_columns(note) if not dated else []
    if not dated and all(_NONE.search(passage.sentences[0].text) for passage in passages):
        for passage in passages:
            passage.sentences[0].is_claimed = True
        return
    note.features.add("coupon")
    for part in note.text.named(r"(option )?(premium|interest) (component|portion)"):
        note.findings.shares |= set(percentages_in(part.sentences[0].text))
        part.sentences[0].is_claimed = True
    try:
        barrier = _barrier(note, passages)
        _read_memory(note, passages, bool(barrier))
        paid, observed, source = _dates(note, passages, barrier)
    except Unsettled:
        for passage in passages:
            passage.claim()
        note.features.add("unsettled")
        with note.findings.asking():
            _require_final(passages)
        raise
    for payment, day in zip(paid, observed, strict=True):
        note.rows[payment] = {"observed": day} if day else {}
        if barrier:
            level = (
                barrier.named.on(day or payment)
                if barrier.named and barrier.named.by_date
                else barrier.level
            )
            if level is None:
                raise Unsettled(f"The coupon's barrier on {day} was not found.", source, *_ABOUT)
            note.rows[payment]["coupon_barrier"] = level
    note.findings.give("observations", None, source)
    try:
        _require_final(passages)
        amounts = (
            _dated_amounts(note, paid, passages, *dated)
            if dated
            else _amounts(note, paid, passages)
        )
    except Unsettled:
        note.features.add("unsettled")
        raise
    for payment, amount in zip(paid, amounts, strict=True):
        note.rows[payment]["coupon_amount"] = round(amount, 12)
    note.findings.shares |= {*amounts, *np.cumsum(amounts).tolist()}


def _from_columns(note: NoteReading) -> Iterator[Passage]:
    """A cover may give the rate in its table of underlyings."""
    for table in note.text.term_tables():
        column = table.column(NAMES) if table.zone is Zone.TERMS else None
        if column and len({cell.text for cell in column.cells} - {""}) == 1:
            column.is_claimed = True
            cells = [cell for cell in column.cells if cell.text][:1]
            yield Passage(column.heading.words, column.names, cells, column.page, table.zone, True)


def _require_final(passages: list[Passage]) -> None:
    if unset := [s for passage in passages for s in passage.sentences if is_unset(s.text)]:
        for passage in passages:
            passage.claim()
        raise Unsettled(NOT_FINAL, min(unset, key=lambda sentence: len(sentence.words)), "coupon")


def _barrier(note: NoteReading, passages: list[Passage]) -> Test | None:
    own = [sentence for passage in passages for sentence in passage.sentences]
    others = [
        sentence
        for _, sentence in note.text.sentences(rf"\b{COUPON}\b.*\bif\b|\bif\b.*\b{COUPON}\b")
        if sentence not in own
        and not re.search(
            rf"{ENDS_EARLY.pattern}|principal(?! amount (note|security))|maturity|nominal"
            r"|denomination|repa(y|id)|\bfinal (level|value|price)",
            without_asides(sentence.text),
        )
    ]
    tests = [(sentence, test) for sentence in own + others for test in _tests(note, sentence)]
    if not tests:
        said = " ".join(f"{' '.join(p.names)} {without_asides(p.text)}" for p in passages)
        columns = [column for table in note.text.term_tables() for column in table.columns]
        levels = [p for p in note.text.named(_BARRIER) if not _NONE.search(p.text)]
        said += " conditional" * bool(levels or any(c.is_named(_BARRIER) for c in columns))
        if re.search(r"contingent|conditional|\bif\b.*(above|below|than)|depend", said):
            raise Unsettled(
                "The coupon's condition was not understood.", passages[0], "coupon_barrier"
            )
        return None
    # Another sentence may restate the condition more simply than the one that sets it.
    setting = next((s for s in own if _SETS_A_CONDITION.search(without_asides(s.text))), None)
    if setting and not any(clause.condition for clause in note.conditions.clauses(setting)):
        raise Unsettled("The coupon's condition was not understood.", setting, "coupon_barrier")
    for sentence, test in tests:
        if (
            not test.is_above
            or test.watched
            or test.has_exceptions
            or abs(test.level - tests[0][1].level) > 1e-6
        ):
            raise Unsettled(
                "The coupon's condition is not one level, at or above which it is paid.", sentence
            )
        sentence.is_claimed = True
    note.findings.shares.add(tests[0][1].level)
    return next((test for _, test in tests if test.when), tests[0][1])


def _tests(note: NoteReading, sentence: Sentence) -> Iterator[Test]:
    """Each as the condition under which the coupon is paid."""
    for before, condition, after in note.conditions.clauses(sentence):
        if condition:
            if (
                len({test.level for test in condition.tests}) == 1 < len(condition.tests)
                and "unpaid" in after
            ):
                # It tells of the memory, by what happens on two dates.
                sentence.is_claimed = True
                continue
            if re.search(r"\bpaid later\b", before):
                sentence.is_claimed = True
                continue
            if len(condition.tests) != 1:
                raise Unsettled("The coupon has several conditions.", sentence)
            said = re.split(r"[;,] otherwise|\bplus (?:any|all)\b", after or before)[0]
            is_missed = re.search(
                rf"\b(no|not)\b[\w ]*{COUPON}|{COUPON}[\w ]*\bnot\b|^(zero|\$0(\.0*)?(?![\d.]))",
                said,
            )
            note.imply(condition.performances, sentence)
            yield (condition.negated() if is_missed else condition).tests[0]


def _read_memory(note: NoteReading, passages: list[Passage], has_barrier: bool) -> None:
    switches = note.text.named(r".*memory.*")
    said = [s for p in passages for s in p.sentences] + [
        s for _, s in note.text.sentences(MEMORY.pattern)
    ]
    said = [
        s
        for s in said
        if MEMORY.search(s.text) and not re.search(r"accrued (and|but) unpaid", s.text)
    ]
    denied = [s for s in said if _NO_MEMORY.search(s.text)]
    denied += [p.sentences[0] for p in switches if _NO_MEMORY.search(p.sentences[0].text)]
    granted = [s for s in said if s not in denied]
    granted += [p.sentences[0] for p in switches if p.sentences[0] not in denied]
    # "Unpaid coupons will not be paid if ..." only limits a memory that other words give.
    if granted and any(not re.search(r"\bif\b", sentence.text) for sentence in denied):
        raise Unsettled(
            "It says both that missed coupons are paid later, and that they are not.",
            denied[0],
            "memory",
        )
    for sentence in granted + denied:
        sentence.is_claimed = True
    if granted and has_barrier:
        note.findings.give(
            "memory", "yes", max(granted, key=lambda sentence: "paid" in sentence.text)
        )


def _dates(
    note: NoteReading, passages: list[Passage], barrier: Test | None
) -> tuple[list[date], list[date | None], Source]:
    maturity = note.schedules.maturity[0]
    listed = note.schedules.all_named(_PAID)
    listed = listed or [s for s in note.schedules.all_named("payment date") if len(s.days) > 1]
    payments = max(listed, key=lambda series: len(series.days), default=None)
    if payments is None and not barrier:
        payments = _by_frequency(note, passages)
    if payments is None:
        raise Unsettled("The coupon dates were not found.", next(iter(passages), None), *_ABOUT)
    paid = [day for day in payments.days if day < maturity - timedelta(6)]
    if payments.days[-1] > maturity + timedelta(6):
        raise Unsettled("A coupon date is after maturity.", payments.source, *_ABOUT)
    if payments.days[-1] in paid and not date_rules.frequency_of([*paid[-3:], maturity]):
        raise Unsettled("The coupon dates end before maturity.", payments.source, *_ABOUT)
    paid.append(maturity)
    _require_their_frequency(paid, passages + note.text.named(_PAID))
    if not barrier:
        return paid, [None] * len(paid), payments.source
    observing = note.schedules.named(barrier.when) or _only_observations(note)
    days = list(observing.days)
    if len(days) == len(paid) - 1:
        days.append(note.schedules.final[0])
    if [paid_after(day, paid) for day in days] != paid:
        raise Unsettled(
            f"Its {len(days)} observation dates do not pair with its {len(paid)} coupon dates.",
            observing.source,
            *_ABOUT,
        )
    return paid, list(days), observing.source


def _require_their_frequency(paid: list[date], passages: list[Passage]) -> None:
    for sentence in (passage.sentences[0] for passage in passages):
        said = date_rules.frequency_in(re.sub(r"(?<!semi )\bannual\w*", "", sentence.text))
        if said and len(paid) > 2 and date_rules.frequency_of(paid) not in (said, None):
            raise Unsettled(
                "The coupon dates do not come as often as this says.", sentence, *_ABOUT
            )


def _only_observations(note: NoteReading) -> Series:
    every = [
        s
        for s in note.schedules.all_named(rf"(?!.*(call|early|knock|final|initial)){OBSERVING}")
        if len(s.days) > 1
    ]
    if len({tuple(series.days) for series in every}) != 1:
        raise Unsettled("The dates on which the coupon is decided were not found.", None, *_ABOUT)
    return every[0]


def _by_frequency(note: NoteReading, passages: list[Passage]) -> Series | None:
    """Rolled back from maturity, which must then lead to the issue date."""
    said = passages + note.text.named(rf"{_PAID}|(?:{COUPON}|payment) frequency")
    source = next((p for p in said if date_rules.frequency_in(p.text)), None)
    issued = note.schedules.issue_date
    if not source or not issued:
        return None
    months, maturity = 12 // (date_rules.frequency_in(source.text) or 1), note.schedules.maturity[0]
    count = round((maturity - issued).days / 365.25 * 12 / months)
    days = [date_rules.months_on(maturity, -months * n) for n in range(count, -1, -1)]
    source.sentences[0].is_claimed = True
    return Series("", days[1:], source) if count and abs((days[0] - issued).days) < 10 else None


def _stated(note: NoteReading, passages: list[Passage]) -> dict[str, list[tuple[Figure, Sentence]]]:
    """The figures that are said to be for a year, for a period, or neither."""
    found: dict[str, list[tuple[Figure, Sentence]]] = {"year": [], "period": [], "bare": []}
    scale, said = note.findings.denomination, " ; ".join(passage.text for passage in passages)
    is_paid_whole = re.search(
        rf"({PRINCIPAL}) ([x*]|multiplied by) (the )?{COUPON} rate", said
    ) and not (
        re.search(r"fraction|divided|/|\bdays\b|dcf", said) or note.text.named(".*day count.*")
    )
    for passage in passages:
        for sentence in passage.sentences:
            for figure in figures_in(sentence.text):
                before, after = sentence.text[: figure.start], sentence.text[figure.end :]
                if _FOR_TAX.search(before) or re.match(r"( per annum)? \w+ component", after):
                    note.findings.shares.add(figure.value)
                    sentence.is_claimed = True
                    continue
                is_level = re.match(r" of (the|its)( \w+)? (initial|starting|strike)", after)
                if figure.unit not in ("$", "%") or is_level or figure.value in (scale, 0):
                    continue
                if figure.unit == "$" and not scale:
                    raise Unsettled("The principal of one note was not found.", sentence)
                says_yearly = re.match(
                    r"( of the [\w ]{0,30}?)?\)? (per annum|annually|annualized)", after
                ) or re.search(r"annual\w* rate of (approximately )?$", before)
                is_yearly = bool(says_yearly) or (
                    "per annum" in passage.label.lower().replace("p.a.", "per annum")
                    and figure.unit == "%"
                )
                is_each = (
                    figure.unit == "$"
                    or _PER_PERIOD.match(after)
                    or re.search(rf"({PRINCIPAL}|\b[nit]) [x*] $", before)
                    or (is_paid_whole and passage.is_named(".* rate") and not before + after)
                )
                kind = "year" if is_yearly else "period" if is_each else "bare"
                unit = scale if figure.unit == "$" and scale else 1.0
                is_rounded = bool(re.search(r"approximately $", before))
                share = figure._replace(
                    value=figure.value / unit,
                    slack=figure.slack / unit * (1.5 if is_rounded else 1),
                )
                found[kind].append((share, sentence))
                sentence.is_claimed = True
    return found


def _amounts(note: NoteReading, paid: list[date], passages: list[Passage]) -> list[float]:
    stated, issued = (
        _stated(note, passages),
        note.schedules.issue_date or note.findings.value("start"),
    )
    frequency = date_rules.frequency_of(paid if len(paid) > 1 or not issued else [issued, *paid])
    yearly, each = ([figure for figure, _ in stated[kind]] for kind in ("year", "period"))
    source = passages[0]
    if not yearly and not each:
        raise Unsettled(
            "The coupon does not say whether it is for a year or a period.", source, "coupon"
        )
    note.findings.shares |= {figure.value for figure in yearly}
    if not frequency:
        if yearly or len({round(figure.value, 6) for figure in each}) > 1:
            raise Unsettled(
                "The coupon periods are uneven, and their amounts were not found.", source, *_ABOUT
            )
        return [each[0].value] * len(paid)
    divisors = re.findall(
        r"rate\)? ?(?:/|divided by|[*x] \(?1 ?/) ?(\d+)\b", " ".join(p.text for p in passages)
    )
    if set(map(int, divisors)) - {frequency}:
        raise Unsettled(
            f"The coupon's formula is not that of {frequency} periods a year.", source, "coupon"
        )
    forms = each + [
        f._replace(value=f.value / frequency, slack=f.slack / frequency) for f in yearly
    ]
    amount = min(each, key=lambda figure: figure.slack) if each else forms[0]
    for figure in forms:
        if abs(figure.value - amount.value) > min(figure.slack + amount.slack, 3e-5) * 1.01 + 5e-6:
            raise Unsettled(
                f"The coupon is given as {amount.value:.4%} and as {figure.value:.4%} for each of "
                f"{frequency} periods a year.",
                source,
                "coupon",
            )
    for figure, sentence in stated["bare"]:
        is_rate = re.fullmatch(r"[\d.]+%", sentence.text)
        gaps = (abs(figure.value / count - amount.value) for count in (1, frequency))
        if is_rate and min(gaps) > figure.slack + amount.slack:
            raise Unsettled("The coupon is given in two ways.", sentence, "coupon")
    note.findings.shares |= {amount.value * frequency, *(figure.value for figure in forms)}
    is_odd = issued and abs((paid[0] - issued).days - 365.25 / frequency) > 12
    if is_odd and not each:
        raise Unsettled(
            "The first coupon period is odd, and its amount was not found.", source, *_ABOUT
        )
    return [amount.value] * len(paid)


def _dated_amounts(
    note: NoteReading,
    paid: list[date],
    passages: list[Passage],
    cells: dict[date, str],
    source: Source,
) -> list[float]:
    amounts = []
    for payment in paid:
        day = note.rows[payment].get("observed")
        text = cells.get(payment) or cells.get(day) if isinstance(day, date) else cells.get(payment)
        figures = [f for f in figures_in(text or "") if f.unit in ("$", "%")]
        if (
            not text
            or is_unset(text)
            or not figures
            or not (figures[0].unit == "%" or note.findings.denomination)
        ):
            raise Unsettled(f"The coupon of {payment} was not found.", source, *_ABOUT)
        amounts.append(
            figures[0].value / ((figures[0].unit == "$" and note.findings.denomination) or 1)
        )
    steps = [later - earlier for earlier, later in pairwise([0.0, *amounts])]
    note.findings.shares |= set(amounts)
    if len(amounts) > 2 and min(steps) > 0.5 * amounts[0]:
        # Each is then the sum of all so far, from which those that were paid are taken.
        if not note.findings.value("memory"):
            raise Unsettled(
                "The coupons rise from date to date, and may be cumulative.", source, *_ABOUT
            )
        amounts = steps
    yearly = [figure.value for figure, _ in _stated(note, passages)["year"]]
    years = (
        paid[-1] - (note.schedules.issue_date or note.findings.value("start") or paid[0])
    ).days / 365.25
    is_yearly = "per annum" in source.words.lower().replace("p.a", "per annum")
    if is_yearly or (yearly and years > 0 and abs(sum(amounts) / years / yearly[0] - 1) > 0.06):
        raise Unsettled("The table's coupons are not those of the yearly rate.", source, *_ABOUT)
    note.findings.shares |= set(yearly)
    for passage in passages:
        passage.sentences[0].is_claimed = True
    return amounts
