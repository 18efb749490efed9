"""A note in plain sentences, made from the schedule and the repayment that were priced."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise, repeat
from typing import Any

from addin.formulas.declaration import Terms
from addin.macros.declaration import Job
from addin.pages.report import percent
from pricing.interface import Note, ObservationRow, Payoff, RangeCoupons, StructuredNoteValue, show

_DECIDING = {"worst": "the worst performer", "best": "the best performer", "basket": "the basket"}
_WATCHES = {"daily": "closes below {} on any day", "continuous": "is below {} at any time"}


def asset_names(job: Job, valued: StructuredNoteValue) -> list[str]:
    """A note with no table of underlyings only numbers them, and its sheet may name them."""
    named = job.source.names.underlyings if job.source else ()
    return [
        own or asset.name
        for asset, own in zip(valued.note.assets, chain(named, repeat("")), strict=False)
    ]


def sentences(job: Job, valued: StructuredNoteValue) -> list[str]:
    names = zip(valued.note.assets, asset_names(job, valued), strict=True)
    note = replace(valued.note, assets=tuple(asset._replace(name=name) for asset, name in names))
    terms, rows = job.terms, valued.resolved.schedule.rows
    subject = _DECIDING[note.performance] if len(note.assets) > 1 else "the underlying"
    parts = _life(note, terms), _coupons(note, rows, terms, subject), _early_ends(rows, subject)
    said = [
        sentence for part in (*parts, _repayment(note, subject), _past(valued)) for sentence in part
    ]
    return [sentence[0].upper() + sentence[1:] for sentence in said]


def _joined(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def _span(values: Sequence[Any], shown: Any = percent) -> str:
    """One figure, or the first and the last where they differ by date."""
    first, last = shown(values[0]), shown(values[-1])
    if len({shown(value) for value in values}) == 1:
        return str(first)
    return (
        f"{first} at first and {last} at last"
        if first != last
        else f"between {shown(min(values))} and {shown(max(values))}"
    )


def _dates(rows: Sequence[ObservationRow]) -> str:
    first, last = (show(row.observed or row.paid) for row in (rows[0], rows[-1]))
    return f"on {first}" if len(rows) == 1 else f"on {len(rows)} dates from {first} to {last}"


def _life(note: Note, terms: Terms) -> Iterator[str]:
    assets = [
        asset.name
        + (f" at {asset.initial_level:,.10g}" if asset.initial_level not in (None, 1) else "")
        + (
            f" with a weight of {asset.weight / sum(a.weight for a in note.assets):.4%}"
            if note.performance == "basket"
            else ""
        )
        for asset in note.assets
    ]
    life = (
        f"the note starts on {show(note.schedule.start)} and matures on "
        f"{show(note.schedule.maturity)}"
    )
    yield f"{life}, and is struck on {_joined(assets)}." if assets else f"{life}."
    if note.initial_dates:
        yield f"each initial level is the {note.initial_rule} of {len(note.initial_dates)} closes."
    if note.final_dates:
        yield f"each final level is the average of {len(note.final_dates)} closes."


def _coupons(
    note: Note, rows: Sequence[ObservationRow], terms: Terms, subject: str
) -> Iterator[str]:
    coupons = note.coupons
    if isinstance(coupons, RangeCoupons):
        yield from _range_coupons(note, coupons, terms, len(rows))
        return
    paying = [row for row in rows if row.coupon_amount]
    if not paying:
        yield "it pays no coupon."
        return
    amounts = _span([row.coupon_amount for row in paying])
    barriers = [row.coupon_barrier for row in paying if row.coupon_barrier is not None]
    condition = (
        f", if {subject} is then at or above {_span(barriers)} of its initial level"
        if barriers
        else ""
    )
    yield f"it pays {amounts} of face {_dates(paying)}{condition}."
    if barriers and len(barriers) < len(paying):
        yield f"of those coupons, {len(paying) - len(barriers)} have no such condition."
    if barriers:
        yield "a missed coupon is " + (
            "paid with the next that is due." if coupons.memory else "lost."
        )


def _range_coupons(note: Note, coupons: RangeCoupons, terms: Terms, count: int) -> Iterator[str]:
    names = (
        [asset.name for asset in note.assets]
        if note.performance == "worst" or len(note.assets) < 2
        else [_DECIDING[note.performance]]
    )
    ranges = []
    for name, own in zip([*names, f"the {terms.get('index')} rate"], coupons.ranges, strict=False):
        shown = percent if own.rate_index else "{:,.10g}".format
        bounds = [
            f"at or {side} {shown(x)}"
            for side, x in (("above", own.lower), ("below", own.upper))
            if x is not None
        ]
        steps = ", at first," * bool(own.lowers or own.uppers)
        ranges += [f"{name} is {' and '.join(bounds)}{steps}"] if bounds else []
    rate = (
        f"a rate that floats with {terms['float_index']}"
        if terms.get("float_index")
        else f"{percent(coupons.coupon)} a year"
    )
    days = f" for the days on which {_joined(ranges)}" if ranges else ""
    yield f"in {count} periods it pays {rate}{days}.".replace(",.", ".")
    if terms.get("coupons"):
        yield f"that coupon steps to {_span([rate for _, rate in terms['coupons']])}."
    if coupons.fixed_until is not None:
        fixed = percent(coupons.coupon if coupons.fixed_coupon is None else coupons.fixed_coupon)
        yield f"until {show(coupons.fixed_until)} it pays {fixed} a year for every day."
    if coupons.min_coupon:
        yield f"a day outside the range earns {percent(coupons.min_coupon)} a year."


def _early_ends(rows: Sequence[ObservationRow], subject: str) -> Iterator[str]:
    per_100 = "{:.6g}".format
    if automatic := [row for row in rows if row.autocall is not None]:
        prices = _span([row.autocall_price or 100 for row in automatic], per_100)
        levels = _span([row.autocall for row in automatic])
        yield f"{_dates(automatic)} it is repaid at {prices} if {subject} is at or above {levels}."
    if calls := [row for row in rows if row.call_price]:
        yield (
            f"the issuer may call it at {_span([row.call_price for row in calls], per_100)} "
            f"{_dates(calls)}."
        )


def _repayment(note: Note, subject: str) -> Iterator[str]:
    usual, lost = note.repayment.payoffs()
    barrier = note.repayment.knock_in
    if barrier is not None and note.knock_in_watch == "final":
        usual = usual.below(barrier, lost)
    yield from _pieces(usual, subject, "at maturity")
    if barrier is not None and note.knock_in_watch != "final":
        touch = _WATCHES[note.knock_in_watch].format(percent(barrier))
        yield from _pieces(lost, subject, f"it is knocked in if {subject} {touch}. Then")


def _pieces(payoff: Payoff, subject: str, opening: str) -> Iterator[str]:
    """From the highest final level down."""
    pieces = [payoff.pieces[0], *(b for a, b in pairwise(payoff.pieces) if a[1:] != b[1:])]
    if len(pieces) == 1 and not pieces[0].slope:
        yield f"{opening} it repays {percent(pieces[0].base)} of face."
        return
    end = None
    for piece in reversed(pieces):
        low, start = percent(piece.start), percent(round(piece.at(piece.start), 9))
        if end is None:
            where = f"at or above {low}" if piece.start else "anywhere"
            rise = f", plus {piece.slope:.6g} times the further rise" * bool(piece.slope)
            yield f"{opening}, if {subject} ends {where}, it repays {start} of face{rise}."
        else:
            where = f"from {low} up to {percent(end)}" if piece.start else f"below {percent(end)}"
            line = f"from {start} to {percent(round(piece.at(end), 9))}, in a straight line"
            yield f"{where} it repays {line if piece.slope else start}."
        end = piece.start


def _past(valued: StructuredNoteValue) -> Iterator[str]:
    standing = valued.resolved.standing
    if standing.has_ended:
        yield "its end is decided, and only the payment is still to come."
    elif standing.state.knocked_in:
        yield "it has knocked in already."
    if standing.state.missed:
        yield f"it owes {standing.state.missed} missed coupons."
