"""A structured note, from the readers of each family of clause."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import Any

from addin.importing import coupons, early_ends, examples, fixing_days, listed_dates, repayment
from addin.importing.findings import Findings, Remark, Share, Unsettled
from addin.importing.passages import Text
from addin.importing.reading import NoteReading
from addin.importing.schedules import Schedules
from addin.importing.spelling import NUMBER, figures_in
from addin.importing.underlyings import Underlying, read_underlyings
from addin.importing.vocabulary import PRINCIPAL

_COLUMNS = "coupon_amount", "coupon_barrier", "autocall", "autocall_price", "call_price"
_MOST_DENOMINATION = 1e6


def read_note(text: Text, findings: Findings, calendar: str) -> set[str]:
    findings.denomination = _denomination(text)
    assets: list[Underlying] = []
    with findings.asking():
        assets = read_underlyings(text, findings)
    note = NoteReading(text, findings, Schedules(text, calendar), assets)
    note.features |= {"several"} if len(assets) != 1 else set()
    shown = examples.read_examples(text, findings)
    steps: tuple[Callable[[], object], ...] = (
        lambda: fixing_days.read_start(note),
        lambda: findings.give("maturity", *note.schedules.maturity),
        lambda: fixing_days.read_final_days(note),
        lambda: coupons.read_coupons(note),
        lambda: early_ends.read_autocall(note),
        lambda: early_ends.read_issuer_call(note),
        lambda: repayment.read_repayment(note),
        lambda: fixing_days.read_performance(note),
        lambda: _give_observations(note),
    )
    for step in steps:
        with findings.asking():
            step()
    if not findings.questions:
        with findings.asking():
            listed_dates.require_their_use(note)
    note.features |= {"unsettled"} if findings.questions else set()
    if shown:
        findings.give(
            "examples",
            examples.as_table(_without_coupon(note, shown)),
            findings.terms["examples"].source,
        )
    if "notice_days" in findings.terms and calendar != "weekdays":
        findings.give(
            "calendar",
            "NYSE" if calendar == "SOFR" else calendar,
            Remark("For the days of notice."),
        )
    examples.read_estimated_value(text, findings)
    return note.features


def _denomination(text: Text) -> float | None:
    each = rf"(?:for each|per) \$({NUMBER}) (?:in |of the |of )?{PRINCIPAL}"
    said = Counter(float(amount) for p in text.terms for amount in re.findall(each, p.text))
    named = rf"(?<!minimum )denomination of \$({NUMBER})"
    said = said or Counter(float(x) for p in text.terms for x in re.findall(named, p.text))
    if said:
        return said.most_common(1)[0][0] or None
    for pattern in (
        r"(?!aggregate|total).*denominations?|calculation amount",
        rf"(?:product )?{PRINCIPAL}(?: per \w+)?",
    ):
        for passage in text.named(pattern):
            amounts = [f.value for f in figures_in(passage.sentences[0].text) if f.is_amount]
            if amounts and 0 < amounts[0] <= _MOST_DENOMINATION:
                passage.sentences[0].is_claimed = True
                return amounts[0]
    return None


def _give_observations(note: NoteReading) -> None:
    findings = note.findings
    if not note.rows or "maturity" not in findings.terms:
        findings.terms.pop("observations", None)
        return
    source = (
        findings.terms.pop("observations").source
        if "observations" in findings.terms
        else Remark("")
    )
    final: date = note.schedules.final[0]
    last = note.rows.setdefault(findings.value("maturity"), {})
    observed = last.setdefault("observed", final)
    # A rule's dates have been moved to open days.
    if not isinstance(observed, date) or not 0 <= (observed - final).days <= 3:
        raise Unsettled(f"The last observation is given as {last['observed']} and {final}.", source)
    findings.terms.pop("final_date", None)
    columns = [name for name in _COLUMNS if any(name in row for row in note.rows.values())]
    table: list[list[Any]] = [["observed", "paid", *columns]]
    for paid, row in sorted(note.rows.items()):
        cells = [row.get(name) for name in columns]
        shares = [
            Share(cell) if isinstance(cell, float) and not name.endswith("price") else cell
            for name, cell in zip(columns, cells, strict=True)
        ]
        table.append([row.get("observed", paid), paid, *shares])
    findings.give("observations", table, source)


def _without_coupon(
    note: NoteReading, shown: list[tuple[float, float]]
) -> list[tuple[float, float]]:
    """A table that adds the last coupon shows more than par at the initial level."""
    last = note.rows[max(note.rows)] if note.rows else {}
    coupon, barrier = last.get("coupon_amount"), last.get("coupon_barrier", 0.0)
    if not isinstance(coupon, float) or not isinstance(barrier, float):
        return shown
    if not any(abs(paid - 1 - coupon) < 1e-4 for _, paid in shown):
        return shown
    return [(level, round(paid - coupon * (level >= barrier - 1e-9), 5)) for level, paid in shown]
