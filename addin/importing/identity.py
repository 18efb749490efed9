"""What kind of product a document describes, who issues it, and in which currency."""

import re
from collections import Counter

from addin.importing.bonds import COUPONS
from addin.importing.findings import Findings, Remark, Unsettled
from addin.importing.passages import Text
from addin.importing.schedules import MATURITY
from addin.importing.spelling import CURRENCIES
from addin.importing.underlyings import NAMES
from addin.importing.vocabulary import FINAL, INITIAL

NOTE, BOND = "STRUCTURED_NOTE", "CALLABLE_BOND_FD"
_SIGNS = {
    "$": "USD",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY",
    "HK$": "HKD",
    "A$": "AUD",
    "C$": "CAD",
    "S$": "SGD",
}
_CALENDARS = {"USD": "SOFR", "EUR": "TARGET", "CHF": "Zurich", "GBP": "London", "HKD": "Hong Kong"}
_CURRENCY = re.compile(rf"\b(?:{CURRENCIES.upper()})\b|(?:HK|\b[ACS])?\$|[€£¥]")


def formula_of(text: Text) -> str | None:
    """None if it has no terms."""
    columns = [column for table in text.term_tables() for column in table.columns]
    has_assets = any(
        p.is_term for p in text.named(rf"{INITIAL}|{FINAL}|(?!.*(issuer|company)$){NAMES}")
    )
    has_assets = has_assets or any(
        column.is_named(rf".*({INITIAL}|ticker|bloomberg).*") for column in columns
    )
    has_assets = has_assets and any(
        text.sentences(rf"\b(level|closing|barrier|strike|value|{FINAL})\b")
    )
    is_range = any(text.sentences(r"range accrual|accrual (factor|range|barrier)"))
    if is_range and text.named(MATURITY):
        return "RANGE_ACCRUAL" if has_assets else "RATE_RANGE_ACCRUAL"
    if has_assets:
        return NOTE
    has_terms = sum(
        bool(text.named(pattern)) for pattern in (MATURITY, COUPONS, "issuer", ".* dates?")
    )
    return BOND if has_terms >= 2 else None


def read_identity(text: Text, findings: Findings) -> str:
    """Returns the calendar on which its rules count days."""
    for passage in text.named(r"issuer(?: name)?|company")[:1]:
        name = re.split(
            r" \(|, (?:an?|the|acting|with|through) |;| acting ", passage.sentences[0].words
        )[0]
        findings.give("issuer", name.strip(" ,")[:80], passage)
    for passage in text.named(r".*\b(?:isin|cusip)\b.*"):
        codes = re.findall(r"\b[A-Z]{2}[A-Z\d]{9}\d\b|\b\d[A-Z\d]{7}\d\b", passage.words)
        if codes:
            findings.give(
                "isin" if len(max(codes, key=len)) == 12 else "cusip", max(codes, key=len), passage
            )
            break
    for pattern in (
        r"(?!reference|underlying).*currency",
        r".*(?:denomination|principal|nominal|face|size|amount).*",
        ".*",
    ):
        passages = text.named(pattern)
        counts = Counter(
            _SIGNS.get(sign, sign) for p in passages for sign in _CURRENCY.findall(p.words)
        )
        if counts:
            source = passages[0] if pattern != ".*" else Remark("That of its amounts.")
            findings.give("currency", counts.most_common(1)[0][0], source)
            break
    return _CALENDARS.get(findings.value("currency"), "weekdays")


def read_range_accrual(text: Text, findings: Findings) -> None:
    sentence = next(text.sentences(r"range accrual|accrual (factor|range|barrier)"))[1]
    raise Unsettled(
        "Its coupon accrues day by day in a range, which is not read from a document; type the "
        "coupon, the range and any call.",
        sentence,
        "lower",
        "upper",
    )
