"""An amount in symbols or in words, such as "the sum of (i) $1,000 plus (ii) the product of ...".

Its value is an array over `PERFORMANCES`, as a share of the principal or of the initial level.
"""

import re
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from addin.importing.tokens import Token
from addin.importing.vocabulary import Kind
from pricing.interface import Array

# They miss every level that a document would write, so no comparison is a tie.
PERFORMANCES = np.arange(8000) * 0.001 + 0.000437291
VALUES = frozenset(Kind(n) for n in range(Kind.PRINCIPAL.value, Kind.TERM.value + 1))
_LISTS = {
    Kind.SUM: np.add,
    Kind.PRODUCT: np.multiply,
    Kind.DIFFERENCE: np.subtract,
    Kind.QUOTIENT: np.divide,
    Kind.LEAST: np.minimum,
    Kind.GREATEST: np.maximum,
}
_OPERATORS = frozenset({Kind.PLUS, Kind.MINUS, Kind.TIMES, Kind.OVER, Kind.AND, Kind.OR})
_OPEN, _CLOSE = Token(Kind.OPEN, "("), Token(Kind.CLOSE_BRACKET, ")")
_ROMANS, _DEEPEST = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii"], 30


class NotUnderstood(Exception):
    """The words are no amount or condition that the readers know."""


def evaluate(tokens: Sequence[Token], value_of: Callable[[Token], Array]) -> Array:
    parser = _Parser(_with_items_bracketed(tokens), value_of)
    with np.errstate(all="ignore"):
        value = parser.whole()
    if not np.isfinite(value).all():
        raise NotUnderstood
    return value


def _with_items_bracketed(tokens: Sequence[Token]) -> list[Token]:
    """An item such as (a) runs up to the operator before (b), or to the end of what holds it."""
    out: list[Token] = []
    # The label that would come next in each open list, or None for a bracket.
    awaited: list[str | None] = []
    for token in tokens:
        label = token.text.strip("().")
        if token.kind is Kind.ITEM and label in awaited:
            joint: list[Token] = []
            while out and out[-1].kind in _OPERATORS | {Kind.PAUSE}:
                joint.insert(0, out.pop())
            while awaited[-1] != label:
                out += [_CLOSE] * (awaited.pop() is not None)
            awaited[-1] = _next_label(label)
            out += [_CLOSE, *joint, _OPEN]
        elif token.kind in (Kind.ITEM, Kind.OPEN):
            awaited.append(_next_label(label) if token.kind is Kind.ITEM else None)
            out.append(_OPEN)
        elif token.kind is Kind.CLOSE_BRACKET:
            while awaited and awaited.pop() is not None:
                out.append(_CLOSE)
            out.append(token)
        else:
            out.append(token)
    return out + [_CLOSE for label in awaited if label is not None]


def _next_label(label: str) -> str:
    if label in _ROMANS[:-1]:
        return _ROMANS[_ROMANS.index(label) + 1]
    return chr(ord(label[0]) + 1)


class _Parser:
    def __init__(self, tokens: list[Token], value_of: Callable[[Token], Array]) -> None:
        self._tokens, self._value_of, self._place, self._depth = tokens, value_of, 0, 0

    def whole(self) -> Array:
        value = self._sum(joins_with_and=True)
        while self._take(Kind.PAUSE, Kind.OR, Kind.AND):
            pass
        if self._place < len(self._tokens):
            raise NotUnderstood
        return value

    def _peek(self, skips_pauses: bool = True) -> tuple[Kind | None, int]:
        place = self._place
        while skips_pauses and place < len(self._tokens) and self._tokens[place].kind is Kind.PAUSE:
            place += 1
        return (self._tokens[place].kind if place < len(self._tokens) else None), place

    def _take(self, *kinds: Kind) -> Kind | None:
        kind, place = self._peek(Kind.PAUSE not in kinds)
        if kind not in kinds:
            return None
        self._place = place + 1
        return kind

    def _sum(self, joins_with_and: bool = False) -> Array:
        value = self._product()
        while True:
            kind, place = self._peek()
            following = self._tokens[place + 1].kind if place + 1 < len(self._tokens) else None
            if kind is Kind.AND and joins_with_and and following is Kind.COUPON:
                kind = Kind.PLUS
            # "A minus B, divided by C" divides the whole difference.
            is_outer = place > self._place and kind in (Kind.TIMES, Kind.OVER)
            if kind not in (Kind.PLUS, Kind.MINUS) and not is_outer:
                return value
            self._place = place + 1
            other = self._product()
            operations = {Kind.PLUS: np.add, Kind.MINUS: np.subtract, Kind.TIMES: np.multiply}
            value = operations.get(kind or Kind.OVER, np.divide)(value, other)

    def _product(self) -> Array:
        value = self._factor()
        while (kind := self._peek(skips_pauses=False)[0]) in (Kind.TIMES, Kind.OVER):
            self._place += 1
            other = self._factor()
            value = value * other if kind is Kind.TIMES else value / other
        return value

    def _factor(self) -> Array:
        kind, place = self._peek()
        self._place, self._depth = place + 1, self._depth + 1
        if self._depth > _DEEPEST:
            raise NotUnderstood
        if kind is Kind.MINUS:
            value = -self._factor()
        elif kind is Kind.ABSOLUTE:
            value = np.abs(self._factor())
        elif kind is Kind.OPEN:
            value = self._sum()
            self._close()
        elif kind in _LISTS:
            value = self._list(
                kind, is_function=bool(re.fullmatch("min|max", self._tokens[place].text))
            )
        elif kind in VALUES:
            value = self._value_of(self._tokens[place])
        else:
            raise NotUnderstood
        self._depth -= 1
        return value

    def _close(self) -> None:
        if not self._take(Kind.CLOSE_BRACKET):
            raise NotUnderstood

    def _list(self, kind: Kind, is_function: bool) -> Array:
        """Its parts are joined by "and", or by the operator that its name has already said."""
        if is_function and not self._take(Kind.OPEN):
            raise NotUnderstood
        # A bare "product of A times B plus C" has one reading only where A times B is its part.
        is_tight = kind in (Kind.PRODUCT, Kind.QUOTIENT, Kind.DIFFERENCE)
        part = self._product if is_tight else self._sum
        parts = [part()]
        joints = (Kind.PAUSE,) if is_function else (Kind.AND, Kind.OR)
        while self._is_followed_by_a_part(joints) and self._take(*joints):
            parts.append(part())
        if is_function:
            self._close()
        if len(parts) == 1 and kind is Kind.DIFFERENCE and self._take(Kind.MINUS):
            parts.append(part())
        # "The ratio of A to B" has lost its "to" among the fillers.
        if len(parts) == 1 and kind is Kind.QUOTIENT and self._peek(False)[0] in VALUES:
            parts.append(part())
        if len(parts) == 1 and kind in (Kind.LEAST, Kind.GREATEST, Kind.DIFFERENCE):
            raise NotUnderstood
        return reduce(_LISTS[kind], parts)

    def _is_followed_by_a_part(self, joints: tuple[Kind, ...]) -> bool:
        kind, place = self._peek(Kind.PAUSE not in joints)
        return kind in joints and place + 1 < len(self._tokens)
