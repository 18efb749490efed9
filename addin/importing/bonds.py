"""A bond's dates and coupons."""

import itertools
import re
from datetime import date

from addin.importing import bond_calls, date_rules
from addin.importing.amounts import NOT_FINAL
from addin.importing.findings import Findings, Remark, Share, Unsettled
from addin.importing.passages import Passage, Sentence, Text
from addin.importing.schedules import Schedules
from addin.importing.spelling import DAY, NUMBER, days_in, figures_in, is_unset, percentages_in

COUPONS = (
    r"(?:(?:fixed|initial|annual|floating)(?: rate)? )*(?:coupon"
    r"|interest)(?: rates?)?(?: per annum)?"
    r"|(?:fixed |floating )?rates? of interest|(?:fixed|floating) rate"
)
_PAYMENTS = (
    r"(?:fixed rate |floating rate )?(?:(?:interest|coupon) (?:pay\w* )?dates?|payment dates"
    r"|(?:interest|coupon|payment) frequency|interest payments?)"
)
_FLOATING = re.compile(
    r"\b(sofr|sonia|estr|€str|[a-z]*ibor|floating|reset|swap rate|cms|cmt|cpi|inflation)\b"
    r"|treasury rate"
)
_DAY_COUNTS = {
    r"30e ?/ ?360|30 ?/ ?360 \(?(european|isma|icma)": "30E/360",
    r"30 ?/ ?360(?! \(?(european|isma|icma))|twelve 30 ?-?day months": "30/360",
    r"act(ual)? ?/ ?360|actual number of days.{0,60}360": "ACT/360",
    r"act(ual)? ?/ ?365": "ACT/365",
    r"act(ual)? ?/ ?act(ual)?(?!\w| \(?isda)": "ACT/ACT",
}
_MARKET_DAY_COUNTS = {"USD": "30/360", "CHF": "30E/360", "EUR": "ACT/ACT", "GBP": "ACT/ACT"}
_MARGIN = re.compile(
    rf"(?:\bplus|\+)(?: (?:a|the) (?:spread|margin)(?: of)?)? ?({NUMBER}) ?(%|basis points|bps?)"
)
_INDICES = {
    r"(?<!term )\bsofr\b": "SOFR",
    r"\bsonia\b": "SONIA",
    r"[e€]str\b": "ESTR",
    r"(3|three) ?-?m(onth)?s? (\w+ ){0,2}(\w*ibor|term sofr)": "3M",
    r"(6|six) ?-?m(onth)?s? (\w+ ){0,2}\w*ibor": "6M",
}


def read_bond(text: Text, findings: Findings, calendar: str) -> set[str]:
    sizes = text.named("calculation amount") + text.named("specified denominations?")
    amounts = [f.value for p in sizes for f in figures_in(p.text) if f.unit == "$"]
    findings.denomination = next(iter(amounts), 0) or 1000.0
    for passage in text.named(
        r"payment at maturity|redemption(?: amount| basis)?(?: at maturity)?"
        r"|final redemption amount"
    ):
        first = passage.sentences[0]
        first.is_claimed |= bool(
            re.search(rf"principal|\bpar\b|100(\.0*)?%|\${findings.denomination:.0f}\b", first.text)
        ) and not re.search(r"\b(above|below|than)\b", first.text)
    schedules, features = Schedules(text, calendar), {"coupon", "call"}
    try:
        findings.give("maturity", *schedules.maturity)
    except Unsettled as question:
        findings.ask(question)
        return features | {"unsettled"}
    for step in (
        _read_start,
        _read_coupon,
        _read_payment_dates,
        _read_day_count,
        bond_calls.read_calls,
    ):
        with findings.asking():
            step(text, findings, schedules)
    return features | ({"unsettled"} if findings.questions else set())


def _read_start(text: Text, findings: Findings, schedules: Schedules) -> None:
    """A reopened bond accrues from an earlier day than it settles."""
    accruing = (
        rf"(?:accrued interest|interest (?:will )?accru\w+)[\w ,()]{{0,40}}? from,?"
        rf"(?: \(?and including\)?,?)? ({DAY})"
    )
    for _, sentence in text.sentences(accruing):
        sentence.is_claimed = True
        day = days_in(re.findall(accruing, sentence.text)[0])
        findings.give("issue_date", day[0] if day else None, sentence)
        return
    for pattern in (
        r"interest (?:accrual|commencement) date|dated date",
        r"(?:original )?issue date|(?:expected |anticipated )?(?:settlement|closing)(?: date)?",
    ):
        if found := schedules.day(pattern, "issue date"):
            findings.give("issue_date", *found)
            return
    raise Unsettled("The day from which interest accrues was not found.", None, "issue_date")


def _read_coupon(text: Text, findings: Findings, schedules: Schedules) -> None:
    passages = [passage for passage in text.named(COUPONS) if passage.is_term]
    margins = text.named(
        r"(?:floating rate )?(?:spread|margin)|spread to (?:compounded )?(?:sofr|\w*ibor)"
    )
    bases = text.named(r"(?:base|reference|floating) rate(?: index)?|interest rate basis")
    for passage in passages:
        passage.sentences[0].is_claimed = True
        if is_unset(passage.text):
            raise Unsettled(NOT_FINAL, passage, "coupon")
    if _FLOATING.search(" ".join(f"{' '.join(p.names)} {p.text}" for p in passages + bases)):
        _read_floating(text, findings, passages + bases, margins)
        return
    if steps := _steps(text, passages, findings.value("issue_date")):
        findings.give("coupon", Share(steps[0][1]), passages[0] if passages else Remark(""))
        findings.give(
            "coupons",
            [[day, Share(rate)] for day, rate in steps[1:]],
            findings.terms["coupon"].source,
        )
        findings.shares |= {rate for _, rate in steps}
        return
    titles = text.named(r"title.*|securit(?:y|ies)(?: \w+)?|issue|notes(?: offered)?")
    said = [(p, rate) for p in passages for rate in percentages_in(p.sentences[0].text)]
    named = [
        (p, float(rate) / 100)
        for p in titles
        for rate in re.findall(rf"({NUMBER})% (?:\w+ ){{0,4}}(?:notes|bonds|debentures)", p.text)
    ]
    rates = {round(rate, 10) for _, rate in said or named}
    if len(rates) != 1 or (named and not rates & {round(rate, 10) for _, rate in named}):
        source = next(iter(passages + titles), None)
        raise Unsettled(
            "The coupon is not one rate, or differs from the title's.", source, "coupon"
        )
    findings.give("coupon", Share(min(rates)), (said or named)[0][0])
    findings.shares |= rates
    for passage in text.named(r"fixed coupon amounts?|fixed rate note provisions|interest basis"):
        passage.sentences[0].is_claimed = True
    findings.shares |= {min(rates) / count for count in (2, 4, 12)}


def _steps(text: Text, passages: list[Passage], issued: date | None) -> list[tuple[date, float]]:
    """Each line has the first day of a rate, its last, and the rate."""
    lines = [sentence for passage in passages for sentence in passage.sentences]
    said = [sentence.text for sentence in lines]
    for table in text.term_tables():
        if table.column(COUPONS) and any(
            days_in(c.cells[0].text) for c in table.columns if c.cells
        ):
            said = [
                " ".join(cell.text for cell in row)
                for row in zip(*(c.cells for c in table.columns), strict=True)
            ]
            for column in table.columns:
                column.is_claimed = True

    def as_days(years: re.Match[str]) -> str:
        bounds = int(years[1]) - 1, int(years[2] or years[1])
        return " ".join(str(date_rules.months_on(issued, 12 * n)) for n in bounds if issued)

    said = [re.sub(r"^years? (\d\d?)(?: ?(?:-|to|through) ?(\d\d?))?\b", as_days, s) for s in said]
    spans = [(days_in(line), percentages_in(line)) for line in said if percentages_in(line)]
    is_chain = all(len(rates) == 1 and days for days, rates in spans) and all(
        len(days) == 2 and abs((days[1] - later[0]).days) <= 1
        for (days, _), (later, _) in itertools.pairwise(spans)
    )
    if len(spans) < 2 or not is_chain:
        return []
    for sentence in lines:
        sentence.is_claimed |= bool(percentages_in(sentence.text))
    return [(days[0], rates[0]) for days, rates in spans]


def _read_floating(
    text: Text, findings: Findings, passages: list[Passage], margins: list[Passage]
) -> None:
    said = " ; ".join(passage.text for passage in passages)
    indices = {index for pattern, index in _INDICES.items() if re.search(pattern, said)}
    found = _MARGIN.findall(said) or [
        m for p in margins for m in _MARGIN.findall("+" + p.text.lstrip("+ "))
    ]
    spreads = {round(float(figure) / (100 if unit == "%" else 1e4), 10) for figure, unit in found}
    floors = re.findall(
        rf"(?:floor|minimum (?:interest )?rate|less than)(?: of)? (zero|{NUMBER}%)", said
    )
    least = text.named(r"minimum (?:interest )?rate|(?:interest rate )?floor")
    floors += [passage.text for passage in least]
    floor = {(percentages_in(words) or [0.0])[0] for words in floors if re.match(r"zero|\d", words)}
    fixed = {round(rate, 10) for rate in percentages_in(said)} - spreads - floor
    for passage in passages + margins + least:
        passage.claim()
    if (
        len(indices) != 1
        or len(spreads) != 1
        or len(fixed) > 1
        or len(floor) > 1
        or re.search(r"minus|times|multipl|\*|maximum|\bcap\b", said)
    ):
        raise Unsettled(
            "The floating coupon was not understood.", passages[0], "index", "float_spread"
        )
    source = next(p for p in passages if _FLOATING.search(p.words.lower()))
    findings.give("index", indices.pop(), source)
    findings.give("float_spread", Share(min(spreads)), margins[0] if margins else source)
    findings.shares |= spreads | fixed | floor
    if floor:
        findings.give("float_floor", Share(min(floor)), source)
    if not fixed:
        return
    findings.give("coupon", Share(min(fixed)), passages[0])
    periods = text.named(r"floating rate period|(?:first )?(?:interest )?reset date")
    life = findings.value("issue_date"), findings.value("maturity")
    changes = {
        day for passage in passages + periods for day in days_in(passage.text) if day not in life
    }
    if len(changes) != 1:
        raise Unsettled("The day from which the coupon floats was not found.", source, "float_from")
    findings.give("float_from", changes.pop(), periods[0] if periods else source)


def _read_payment_dates(text: Text, findings: Findings, schedules: Schedules) -> None:
    listed = sorted(text.named(_PAYMENTS), key=lambda passage: passage.is_named(".*frequency"))
    said = [s for passage in listed + text.named(COUPONS) for s in passage.sentences]
    parts = [
        (part, sentence)
        for sentence in said
        for part in re.split(
            r"(?:[;,] (?:and )?| and )(?=(?:during|with respect to|for) the floating|thereafter"
            r"|quarterly)",
            sentence.text,
        )
        if date_rules.payments_a_year(part)
    ]
    frequencies = list(dict.fromkeys(date_rules.payments_a_year(part) for part, _ in parts))
    floats_from = findings.value("float_from")
    if not frequencies or len(frequencies) > 1 + bool(floats_from) or -1 in frequencies:
        raise Unsettled(
            "The coupon dates were not understood.", next(iter(said), None), "frequency"
        )
    part, source = parts[0]
    findings.give("frequency", frequencies[0], source)
    if floats_from:
        if len(parts) < 2:
            raise Unsettled("The floating coupon dates were not found.", source, "float_frequency")
        findings.give("float_frequency", frequencies[-1], parts[-1][1])
    for _, sentence in parts:
        sentence.is_claimed = True
    end = floats_from or findings.value("maturity")
    begun = re.search(
        r"(?:beginning|commencing|starting|from and including"
        rf"|first (?:\w+ ){{0,4}}(?:on|being|is))(?: on"
        rf"| with)?,? ({DAY})",
        part,
    )
    first = schedules.day(
        r"first (?:interest |coupon )?(?:pay\w* |coupon )?date", "first coupon date"
    )
    if begun and days_in(begun[1]):
        first = days_in(begun[1])[0], source
    months = 12 // int(frequencies[0] or 1)
    named = date_rules.named_days(re.split("beginning|commencing|starting", part)[0])
    if first:
        findings.give("first_coupon_date", *first)
        named.add((first[0].month, first[0].day))
    if any(
        (end.month - month) % months or (day != end.day and min(day, end.day) < 28)
        for month, day in named
    ):
        raise Unsettled("The coupon dates do not lead to maturity.", source, "last_coupon_date")


def _read_day_count(text: Text, findings: Findings, schedules: Schedules) -> None:
    said = [
        s
        for passage in text.named(r"(?:\w+ )*day count.*|interest basis")
        for s in passage.sentences
    ]
    stated = said or [sentence for _, sentence in text.sentences("|".join(_DAY_COUNTS))]
    found: dict[str, Sentence] = {}
    for sentence in stated:
        places = {name: re.search(pattern, sentence.text) for pattern, name in _DAY_COUNTS.items()}
        for _, name in sorted((place.start(), name) for name, place in places.items() if place):
            found.setdefault(name, sentence)
    floats, counts = "index" in findings.terms, list(found.items())
    inputs = ["day_count", *["float_day_count"] * ("float_from" in findings.terms)]
    if (said and not found) or len(counts) > len(inputs):
        raise Unsettled("The day count was not understood.", stated[0], "day_count")
    currency = findings.value("currency")
    for number, name in enumerate(inputs):
        is_floating = floats and name == inputs[-1]
        usual = (
            ("ACT/365" if currency == "GBP" else "ACT/360")
            if is_floating
            else _MARKET_DAY_COUNTS.get(currency)
        )
        if number < len(counts):
            findings.give(name, *counts[number])
            counts[number][1].is_claimed = True
        elif usual:
            findings.give(
                name, usual, Remark(f"The document states none, and this is usual in {currency}.")
            )
        else:
            raise Unsettled("It states no day count.", None, name)
