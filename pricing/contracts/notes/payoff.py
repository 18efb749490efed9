"""A repayment as a share of face, linear in the performance between its jumps and kinks."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from pricing import limits
from pricing.errors import OutOfRangeError, TermsError

MOST_PAYOFF_ROWS = 60
_SAME = 1e-12


class Piece(NamedTuple):
    """From `start` up to the next one's."""

    start: float
    base: float
    slope: float = 0.0

    def at(self, performance: float) -> float:
        return self.base + self.slope * performance


class Payoff(NamedTuple):
    pieces: tuple[Piece, ...]

    @classmethod
    def line(cls, base: float, slope: float = 0.0) -> "Payoff":
        return cls((Piece(0.0, base, slope),))

    @classmethod
    def _joined(cls, pieces: Iterable[Piece]) -> "Payoff":
        kept: list[Piece] = []
        for piece in pieces:
            if not kept or math.dist(kept[-1][1:], piece[1:]) > _SAME:
                kept.append(piece)
        return cls(tuple(kept))

    def piece(self, performance: float) -> Piece:
        return next(p for p in reversed(self.pieces) if p.start <= performance + _SAME)

    def below(self, level: float, other: "Payoff") -> "Payoff":
        """`other` takes its place below `level`."""
        if level <= 0:
            return self
        upper = (piece for piece in self.pieces if piece.start > level + _SAME)
        lower = (piece for piece in other.pieces if piece.start < level - _SAME)
        return self._joined([*lower, self.piece(level)._replace(start=level), *upper])

    def _beside(self, other: "Payoff") -> Iterator[tuple[float, float, Piece, Piece]]:
        """Spans in which both are linear and do not cross: the start, a point inside, and each."""
        starts = sorted({round(p.start, 12) for p in (*self.pieces, *other.pieces)})
        for low, high in pairwise([*starts, math.inf]):
            a, b = self.piece(low), other.piece(low)
            crossing = (b.base - a.base) / (a.slope - b.slope) if a.slope != b.slope else low
            inner = [crossing] if low + 1e-9 < crossing < high - 1e-9 else []
            for start, end in pairwise([low, *inner, high]):
                yield start, (start + min(end, start + 1)) / 2, a, b

    def either(self, choose: Callable[..., Piece], other: "Payoff") -> "Payoff":
        """`choose` is min or max."""
        return self._joined(
            choose(a, b, key=lambda piece, x=inside: piece.at(x))._replace(start=start)
            for start, inside, a, b in self._beside(other)
        )

    def split_at_par(self) -> "Payoff":
        """So that each piece is all a loss, or none."""
        spans = self._beside(Payoff.line(1.0))
        return Payoff(tuple(piece._replace(start=start) for start, _, piece, _ in spans))


@dataclass(frozen=True, kw_only=True)
class RepaymentTerms:
    """Levels are shares of the initial one. docs/structured-notes.md says what each term means."""

    put_strike: float | None = None
    knock_in: float | None = None
    buffer: float | None = None
    downside_gearing: float | None = None
    guarantee: float | None = None
    participation: float | None = None
    cap: float | None = None
    digital: float | None = None
    digital_barrier: float | None = None
    absolute_return: float | None = None
    payoff: Sequence[tuple[float, float]] = ()

    def __post_init__(self) -> None:
        given = {name for name in _LIMITS if getattr(self, name) is not None}
        for name in given:
            _LIMITS[name].check(name, getattr(self, name))
        given |= {"payoff"} if self.payoff else set()
        for name, needed in _NEEDS:
            if name in given and needed not in given:
                raise TermsError(f"{name} needs {needed}; add it, or leave {name} out")
        for first, second in _RIVALS:
            is_allowed = (first, second) == ("put_strike", "payoff") and "knock_in" in given
            if {first, second} <= given and not is_allowed:
                raise TermsError(f"{first} and {second} both set the principal; keep one")
        if not given & {"put_strike", "knock_in", "buffer", "guarantee", "payoff"}:
            raise TermsError(
                "what a fall costs is not given; add put_strike, knock_in, buffer or payoff, or "
                "guarantee=100% if the principal is protected"
            )
        strike = 1.0 if self.put_strike is None else self.put_strike
        if self.knock_in is not None and self.knock_in > max(strike, 1.0) * (1 + _SAME):
            raise OutOfRangeError(
                f"knock_in is {self.knock_in:.4%} of initial_level, which is above it; correct "
                "one of them"
            )

    def payoffs(self) -> tuple[Payoff, Payoff]:
        """Of a note that has not knocked in, and of one that has."""
        has_loss = any(x is not None for x in (self.put_strike, self.knock_in, self.buffer))
        base = 1.0 if has_loss or self.guarantee is None else self.guarantee
        safe = _through(self.payoff) if self.payoff else self._with_gains(base)
        if self.buffer is not None:
            gearing, level = self.downside_gearing or 1.0, 1 - self.buffer
            lost = safe.below(level, Payoff.line(1 - gearing * level, gearing))
        elif has_loss:
            strike = self.put_strike or 1.0
            lost = safe.below(strike, Payoff.line(0.0, 1 / strike))
        else:
            lost = safe
        usual, lost = (
            self._bounded(p, base) for p in (lost if self.knock_in is None else safe, lost)
        )
        return usual, lost

    def _with_gains(self, base: float) -> Payoff:
        gearing, fall = self.participation or 0.0, self.absolute_return or 0.0
        rise = Payoff.line(base - gearing, gearing)
        if self.cap is not None:
            rise = rise.either(min, Payoff.line(base + self.cap))
        return rise.below(1.0, Payoff.line(base + fall, -fall))

    def _bounded(self, payoff: Payoff, base: float) -> Payoff:
        least = Payoff.line(self.guarantee or 0.0)
        if self.digital is not None:
            barrier = 1.0 if self.digital_barrier is None else self.digital_barrier
            least = least.either(max, Payoff.line(base + self.digital).below(barrier, least))
        return payoff.either(max, least).split_at_par()


def _through(rows: Sequence[tuple[float, float]]) -> Payoff:
    if not 2 <= len(rows) <= MOST_PAYOFF_ROWS:
        raise OutOfRangeError(f"payoff has {len(rows)} rows; give 2 to {MOST_PAYOFF_ROWS}")
    for number, (level, share) in enumerate(rows, 1):
        limits.PERFORMANCE.check(f"the performance in row {number} of payoff", level)
        limits.PERFORMANCE.check(f"the repayment in row {number} of payoff", share)
    pieces: list[Piece] = []
    for number, ((low, at_low), (high, at_high)) in enumerate(pairwise(rows), 2):
        if high < low or (number > 2 and high == rows[number - 3][0]):
            raise OutOfRangeError(
                f"payoff has {high:.4%} in row {number}, after {low:.4%}; list rising "
                "performances, each at most twice"
            )
        if high > low:
            slope = (at_high - at_low) / (high - low)
            pieces.append(Piece(low if pieces else 0.0, at_low - slope * low, slope))
        elif not pieces and low:
            pieces.append(Piece(0.0, at_low))
    if rows[-1][0] == rows[-2][0]:
        pieces.append(Piece(rows[-1][0], rows[-1][1]))
    return Payoff(tuple(pieces))


_LIMITS = {
    **dict.fromkeys(("put_strike", "knock_in", "digital_barrier"), limits.BARRIER),
    **dict.fromkeys(("participation", "absolute_return"), limits.PARTICIPATION),
    **dict.fromkeys(("cap", "digital"), limits.RETURN),
    **{"buffer": limits.FRACTION, "guarantee": limits.GUARANTEE},
    "downside_gearing": limits.DOWNSIDE_GEARING,
}
_NEEDS = ("downside_gearing", "buffer"), ("cap", "participation"), ("digital_barrier", "digital")
_RIVALS = (
    *(("knock_in", "buffer"), ("put_strike", "buffer"), ("put_strike", "payoff")),
    *((name, "payoff") for name in ("buffer", "participation", "digital", "absolute_return")),
)
