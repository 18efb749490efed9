"""A named level as a share of the initial one, checked against the figures beside it."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from addin.importing.findings import Findings, Source, Unsettled
from addin.importing.passages import Column, Passage, Table, Text
from addin.importing.schedules import Schedules
from addin.importing.spelling import Figure, figures_in, is_unset, percentages_in
from addin.importing.underlyings import Underlying, as_one_basket, in_order_of, levels_in
from addin.importing.vocabulary import INITIAL, LEVEL

LEVEL_NAMES = rf".*(?:\b{LEVEL}|barrier|threshold|trigger|strike)s?"
_CHANGES = re.compile(
    r"\b(step(?! (barrier|level|value))|decreas|reduc|increas|declin|reset|minus|plus\b"
    r"|less\b(?! than (the|its)( \w+)? initial)"
    r"|thereafter|highest|lowest"
    r"|average|greater of|lesser of|(below|above) (the|its))"
)


class Level(NamedTuple):
    share: float
    source: Source
    # Where it differs by date.
    by_date: dict[date, float] | None = None

    def on(self, day: date) -> float | None:
        return self.share if self.by_date is None else self.by_date.get(day)


class Levels:
    def __init__(
        self, text: Text, assets: list[Underlying], schedules: Schedules, findings: Findings
    ) -> None:
        self._text, self._assets = text, as_one_basket(text, assets)
        self._schedules, self._findings = schedules, findings

    def named(self, name: str) -> Level:
        stem = re.escape(re.sub(rf" {LEVEL}$|s$", "", name))
        exact = [passage for passage in self._text.named(re.escape(name) + "s?") if passage.is_term]
        alike = rf"{stem}(?: {LEVEL}|s| percentage)?"
        passages = exact or self._text.named(alike)[:1]
        if dated := self._schedules.values(alike):
            level = self._dated(*dated)
        else:
            level = self._single(name, passages, list(self._columns(alike)))
        for passage in passages:
            passage.sentences[0].is_claimed = True
        self._findings.shares |= {level.share, *(level.by_date or {}).values()}
        return level

    def implied_by_counts(self, pattern: str) -> Iterator[float]:
        """The share of the initial level at which the principal buys so many of an underlying."""
        principal = self._findings.denomination
        lists = [in_order_of(self._assets, *each) for each in self._columns(pattern)]
        for passage in self._text.named(pattern) if len(self._assets) == 1 else ():
            if re.match(r"[\d.]+ (shares|underlyings) per ", passage.text):
                lists.append([figures_in(passage.text)[0]])
        for counts in lists:
            for count, asset in zip(counts, self._assets, strict=True):
                if count and asset.initial and principal:
                    level = principal / count.value
                    yield _rounded(
                        Figure(level, "$", level * count.slack / count.value), asset.initial
                    )

    def _columns(self, pattern: str) -> Iterator[tuple[Table, Column]]:
        for table in self._text.term_tables():
            column = table.column(pattern)
            if column and len(column.cells) == len(self._assets):
                column.is_claimed = True
                yield table, column

    def _dated(self, cells: dict[date, str], source: Source) -> Level:
        shares = {}
        for day, text in cells.items():
            stated, initial = set(percentages_in(text)), self._assets and self._assets[0].initial
            if is_unset(text):
                raise Unsettled("A level is not final.", source)
            if len(stated) == 1:
                shares[day] = stated.pop()
            elif (
                (figures := figures_in(text)) and not stated and initial and len(self._assets) == 1
            ):
                shares[day] = _rounded(figures[0], initial)
            elif figures:
                raise Unsettled("The level of each date was not understood.", source)
        if not shares:
            raise Unsettled("The level of each date was not understood.", source)
        return Level(shares[max(shares)], source, shares)

    def _single(
        self, name: str, passages: list[Passage], columns: list[tuple[Table, Column]]
    ) -> Level:
        said = [passage.sentences[0].text for passage in passages]
        said += [s.text for p in passages for s in p.sentences[1:] if _is_a_level(s.text)]
        said += [passage.label.lower() for passage in passages]
        written: list[tuple[Figure | None, Figure | None]] = []
        initials = [asset.initial for asset in self._assets]
        for table, column in columns:
            said += [column.heading.text, *(cell.text for cell in column.cells)]
            said += _footnotes(table, column)
            written += zip(in_order_of(self._assets, table, column), initials, strict=True)
        for passage in passages:
            written += zip(levels_in(passage, self._assets), initials, strict=False)
        if not passages and not columns:
            raise Unsettled(f"The {name} is used, and was not found.")
        source: Source = columns[0][1] if columns else passages[0]
        source = next((p for p in passages if percentages_in(p.text)), source)
        words = " ; ".join(said)
        stated = set(percentages_in(words))
        if re.search(
            r"\[[^]]*%|\] ?%|(?<![\d\]])(?<!in)%|% ?(to|-) ?\d|(least|most|than) [\d.]+%", words
        ):
            raise Unsettled("A level is not final.", source)
        if len(stated) > 1 or _CHANGES.search(re.sub(r"\([^)]*\)|subject to.*", "", words)):
            raise Unsettled(f"The {name} is not one share of the initial level.", source)
        pairs = [(level, initial) for level, initial in written if level and initial]
        if stated:
            share = stated.pop() * self._base(words, name)
        elif pairs:
            share = _rounded(*max(pairs, key=lambda pair: pair[1].value / pair[0].slack))
        elif re.search(rf"{INITIAL}|closing \w+ .*on the (pricing|trade|strike|initial)", words):
            share = 1.0
        else:
            raise Unsettled(f"The {name} has no figure.", source)
        for level, initial in pairs:
            if abs(level.value - share * initial.value) > 2 * level.slack + 6e-5 * initial.value:
                raise Unsettled(
                    f"The level {level.value:.10g} is not {share:.2%} of {initial.value:.10g}.",
                    source,
                )
            self._findings.amounts.add(level.value)
        return Level(round(share, 12), source)

    def _base(self, words: str, name: str) -> float:
        """A percentage may be of a strike that is not itself the initial level."""
        is_of_strike = re.search(r"% of (the|its)( \w+)? strike", words) and "strike" not in name
        if is_of_strike and self._text.named(INITIAL):
            return self.named("strike").share
        return 1.0


def _is_a_level(text: str) -> bool:
    return bool(re.search(r"% of (the|its)( \w+)? (initial|starting|strike)", text))


def _footnotes(table: Table, column: Column) -> list[str]:
    marks = re.search(r"\*+$", column.heading.words)
    notes = [n for n in table.notes if marks and re.match(rf"{re.escape(marks[0])}(?!\*)", n.words)]
    return [note.text for note in notes]


def _rounded(level: Figure, initial: Figure) -> float:
    """The shortest percentage that gives the level within its rounding."""
    share = level.value / initial.value
    shorter = (round(share, places) for places in range(2, 7))
    return next(
        (s for s in shorter if abs(s * initial.value - level.value) <= 2 * level.slack), share
    )
