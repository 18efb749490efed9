"""From a repayment as a function of the performance to the product's terms that give it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from addin.importing.arithmetic import PERFORMANCES
from addin.importing.findings import Share
from pricing import PricingError
from pricing.interface import Array, RepaymentTerms

_MOST_PIECES, _ROUNDING = 12, 6e-5


class _Piece(NamedTuple):
    start: float
    base: float
    slope: float

    def at(self, performance: float) -> float:
        return round(self.base + self.slope * performance, 10)


def _pieces(values: Array, levels: set[float]) -> list[_Piece]:
    """Empty if it is curved."""
    slopes = np.diff(values) / np.diff(PERFORMANCES)
    bends = np.flatnonzero(np.abs(np.diff(slopes)) > 1e-6) + 1
    pieces: list[_Piece] = []
    for first, last in pairwise([0, *bends, len(slopes)]) if len(bends) < 3 * _MOST_PIECES else ():
        if last - first < 2:
            continue
        slope = float((values[last] - values[first]) / (PERFORMANCES[last] - PERFORMANCES[first]))
        base, start = float(values[first] - slope * PERFORMANCES[first]), 0.0
        if pieces:
            before = pieces[-1]
            jumps = [level for level in levels if -1e-9 < PERFORMANCES[first] - level < 0.0021]
            if not jumps and abs(slope - before.slope) < 1e-9:
                return []
            start = jumps[0] if jumps else (before.base - base) / (slope - before.slope)
        pieces.append(_Piece(round(start, 10), round(base, 10), round(slope, 10)))
    return pieces


def figures_of(value: Any, levels: set[float]) -> set[float]:
    """Those that a document may quote of it: its levels, its slopes and what it pays at each."""
    pieces = [piece for row in value for piece in _pieces(row, levels)]
    paid = (piece.at(level) for piece in pieces for level in (piece.start, *levels))
    return {
        *levels,
        *paid,
        *(abs(figure) for p in pieces for figure in (p.start, p.slope, p.slope / 100)),
    }


def terms_of(
    value: Any, levels: set[float], watched: float | None, is_buffered: bool
) -> dict[str, Any] | None:
    """`value` has a row for a note that has not touched the `watched` level, and one that has."""
    untouched, touched = (_pieces(row, levels) for row in value)
    if not untouched or not touched:
        return None
    for terms in _candidates(untouched, touched, watched, is_buffered):
        if _gives(terms, value):
            return terms
    return None


def _candidates(
    untouched: list[_Piece], touched: list[_Piece], watched: float | None, is_buffered: bool
) -> Iterator[dict[str, Any]]:
    loss = _loss(touched, is_buffered and not watched)
    if watched:
        loss["knock_in"] = watched
    if loss.get("put_strike") == 1 and "knock_in" in loss:
        del loss["put_strike"]
    yield loss | _gains(untouched, loss.get("guarantee", 1.0) if len(loss) == 1 else 1.0)
    if watched:
        above = [piece for piece, after in pairwise(untouched) if after.start > watched]
        above.append(untouched[-1])
        yield loss | {"payoff": _table([above[0]._replace(start=watched), *above[1:]])}
    else:
        yield {"payoff": _table(untouched)}


def _loss(pieces: list[_Piece], is_buffered: bool) -> dict[str, float]:
    floor = pieces[0].base if not pieces[0].slope else 0.0
    terms = {"guarantee": floor} if floor else {}
    ends = [piece.start for piece in pieces[1:]] + [np.inf]
    falling = [
        (p, end) for p, end in zip(pieces, ends, strict=True) if p.slope > 0 and p.start < 0.999
    ]
    if not falling:
        return terms
    piece, end = falling[0]
    whole = round((1 - piece.base) / piece.slope, 10)
    # A gearing of 1.1111 on a buffer of 10% is a strike of 90%, but for its rounding.
    if abs(piece.base) > _ROUNDING or (is_buffered and whole < 1 and end >= whole - 1e-6):
        gearing = {"downside_gearing": piece.slope} if piece.slope != 1 else {}
        return terms | {"buffer": round(1 - whole, 9)} | gearing
    return (
        terms | {"put_strike": round(whole, 9)} | ({"knock_in": end} if end < whole - 1e-6 else {})
    )


def _gains(pieces: list[_Piece], base: float) -> dict[str, float]:
    terms: dict[str, float] = {}
    for before, piece in pairwise([None, *pieces]):
        assert piece
        if piece.slope < 0:
            terms["absolute_return"] = -piece.slope
        elif (piece.slope and piece.at(piece.start + 1e-3) > base and (piece.start > 0.999)) or (
            piece.slope and abs(piece.at(1.0) - base) < 1e-9 and _reaches_past_par(piece, pieces)
        ):
            terms["participation"] = piece.slope
        elif not piece.slope and before and piece.base > base + 1e-9:
            if "participation" in terms:
                terms["cap"] = round(piece.base - base, 10)
            else:
                terms["digital"] = round(piece.base - base, 10)
                terms |= {"digital_barrier": piece.start} if piece.start != 1 else {}
    return terms


def _reaches_past_par(piece: _Piece, pieces: list[_Piece]) -> bool:
    return not any(piece.start < other.start <= 1 for other in pieces)


def _table(pieces: list[_Piece]) -> list[list[Any]]:
    points = []
    for piece, end in zip(
        pieces, [*(p.start for p in pieces[1:]), pieces[-1].start + 1], strict=True
    ):
        points += [(piece.start, piece.at(piece.start)), (end, piece.at(end))]
    rounded = dict.fromkeys((level, round(max(paid, 0.0), 8)) for level, paid in points)
    return [["performance", "repayment"], *([Share(level), Share(paid)] for level, paid in rounded)]


def _gives(terms: dict[str, Any], value: Any) -> bool:
    given = terms | ({"payoff": terms["payoff"][1:]} if "payoff" in terms else {})
    try:
        usual, lost = RepaymentTerms(**given).payoffs()
    except PricingError:
        return False

    def values(pieces: Any) -> Array:
        starts, bases, slopes = np.array(pieces).T
        index = np.searchsorted(starts, PERFORMANCES) - 1
        return bases[index] + slopes[index] * PERFORMANCES

    ending = np.where(
        terms.get("knock_in", 0) > PERFORMANCES, values(lost.pieces), values(usual.pieces)
    )
    is_watched = not np.array_equal(value[0], value[1])
    expected = np.array([ending, values(lost.pieces) if is_watched else ending])
    return bool(np.abs(expected - value).max() < _ROUNDING)
