"""The underlyings, with their initial levels and their weights."""

import re
from dataclasses import dataclass, replace
from typing import Any

from addin.importing.findings import Findings, Remark, Share, Source, Unsettled
from addin.importing.passages import Column, Passage, Table, Text, Zone
from addin.importing.spelling import Figure, figures_in, is_unset, percentages_in
from addin.importing.vocabulary import ASSET, INITIAL, LEVEL, WORST
from pricing.interface import MOST_UNDERLYINGS

NAMES = (
    rf"(?:{ASSET}|(?:share )?basket|linked \w+|underlying securit\w+)(?: name| issuer| company"
    r"| and .*)?"
)
_WEIGHT = r"(?!.*(weighted|multiplier)).*weight.*"
_SEVERAL = r".*(s|basket)"
_STRIKE = rf"(?:{ASSET} )?strike(?: {LEVEL})?"
_TICKER = re.compile(
    r"(?:(?i:bloomberg|ticker|symbol)[A-Za-z ]*?[:,]? [\"<[]*"
    r"|\(the \"(?=[A-Z\d]+ [A-Z][a-z]+\"|[A-Z][A-Z\d]{1,6}\"\))"
    r"|\(\"?(?=[A-Z][A-Z\d]{1,7}(?: [A-Z]{2})?(?:\"?\)| <)))"
    r"(?!ETF|ADR|USD|EUR|CHF|NYSE)([A-Z\d][A-Z\d./]{0,9}(?<!\.))\b"
)
_COMMON = frozenset(
    {"the", "of", "and", "each", "an", "inc", "corp", "common", "class", "price", "underlying"}
)
_KINDS = frozenset({"index", "fund", "stock", "etf", "shares"})


@dataclass
class Underlying:
    name: str
    # All that the document calls it, in lower case.
    description: str
    initial: Figure | None = None
    weight: float | None = None

    def place_in(self, text: str, others: list["Underlying"]) -> int | None:
        """Of the first word that is its alone."""
        theirs = {
            word for other in others if other is not self for word in _words(other.description)
        }
        own = _words(self.description) - theirs
        # "The Index" and "the Fund" tell two apart, where nothing better does.
        for words in (own - _KINDS, own & _KINDS):
            found = (
                re.search(rf"(?<![\w.]){re.escape(word)}(?![\w]|\.\d)", text) for word in words
            )
            if places := [each.start() for each in found if each]:
                return min(places)
        return None


def _words(description: str) -> set[str]:
    return set(re.findall(r"[a-z][\w&]+|\d+", description)) - _COMMON


def read_underlyings(text: Text, findings: Findings) -> list[Underlying]:
    table = _table_of(text)
    assets, source = _from_table(table) if table else _from_prose(text)
    if len(assets) > MOST_UNDERLYINGS:
        raise Unsettled(f"It has {len(assets)} underlyings, and the most is 10.", source)
    if any(re.search(r"^[\d,]+\.\d+$|^\d$|Bloomberg|Ticker", asset.name) for asset in assets):
        raise Unsettled("The underlyings were not understood.", source, "underlyings")
    if not any(asset.initial for asset in assets):
        with findings.asking():
            source = _add_initial_levels(text, assets) or source
    _add_weights(text, assets)
    columns: dict[str, list[Any]] = {
        "name": [asset.name for asset in assets],
        "initial_level": [asset.initial and asset.initial.value for asset in assets],
        "weight": [asset.weight and Share(asset.weight) for asset in assets],
    }
    kept = {name: cells for name, cells in columns.items() if any(cells)}
    findings.give("underlyings", [list(kept), *map(list, zip(*kept.values(), strict=True))], source)
    findings.initial_levels |= {asset.initial.value for asset in assets if asset.initial}
    findings.shares |= {asset.weight for asset in assets if asset.weight}
    levels = (c for c in (table.columns if table else ()) if c.cells and not c.is_claimed)
    unread: Source | None = next(
        (c for c in levels if re.fullmatch(r"\$?\d+\.\d*", c.cells[0].text)), None
    ) or _mention_of_a_level(text)
    if unread and "initial_level" not in kept:
        findings.ask(Unsettled("These may be the initial levels.", unread, "underlyings"))
    elif "initial_level" not in kept:
        findings.give(
            "spot", Share(1.0), Remark("No initial level was found, so it is taken as not set yet.")
        )
    elif not all(kept["initial_level"]):
        findings.ask(Unsettled("Some initial levels are set, and some are not.", source))
    return assets


def _mention_of_a_level(text: Text) -> Passage | None:
    """Words on the initial level with a figure soon after them, in a layout that was not read."""
    said = (
        rf"(?<!% of the )(?<!% of its )(?:{INITIAL})\b[^;%$]{{0,60}}?(?<![\d.$])(\$?\d+\.\d+)"
        r"(?![\d%])"
    )
    for passage in text.terms:
        words = " ".join([text.spell(passage.label), *(s.text for s in passage.sentences[:3])])
        found = re.search(said, words)
        is_level = found and float(found[1].lstrip("$")) not in (1, 10, 100, 1000)
        if is_level and not re.search(r"hypothetical|example|times|plus|\*", words):
            return passage
    return None


def initial_names(text: Text) -> str:
    """The pattern of its labels. A document with no initial level may call that the strike."""
    pattern = INITIAL
    columns = (column for table in text.term_tables() for column in table.columns)
    return pattern if text.named(pattern) or any(c.is_named(pattern) for c in columns) else _STRIKE


def _table_of(text: Text) -> Table | None:
    def is_of_assets(table: Table) -> bool:
        has_dates = table.column(r".*(observation|valuation|review|payment) dates?|quarter.*|date")
        return not has_dates and bool(_name_column(table)) and bool(table.columns[0].cells)

    tables = [t for t in text.term_tables() if is_of_assets(t)]
    initial = initial_names(text)
    with_levels = [table for table in tables if table.column(initial)]
    others = [
        t for t in tables if t.zone is Zone.TERMS and t.column(r".*(weight|ticker|bloomberg).*")
    ]
    return next(iter(with_levels + others), None)


def _name_column(table: Table) -> Column | None:
    named = table.column(rf"{NAMES}|name(?: of .*)?|company") or table.column(
        r".*(bloomberg|ticker).*"
    )
    first = table.columns[0]
    return named or (
        first if not first.names and first.cells and not first.cells[0].text[:1].isdigit() else None
    )


def _from_table(table: Table) -> tuple[list[Underlying], Source]:
    names, tickers = _name_column(table), table.column(r".*(bloomberg|ticker|bbg).*")
    assert names
    own = (column for column in table.columns if column.is_named("cusip|.*(coupon|interest) rate"))
    if any(len({cell.text for cell in column.cells} - {""}) > 1 for column in own):
        raise Unsettled("Each underlying has a note of its own; keep one.", names, "underlyings")
    assets = []
    for row, cell in enumerate(names.cells):
        code = tickers.cells[row].words if tickers else ""
        listed = re.search(r"\b(?![A-Z]{2}[A-Z\d]{9}\d|ISIN)[A-Z\d][A-Z\d./]*\b(?![a-z])", code)
        name = listed[0] if listed else _name_in(cell.words)
        assets.append(Underlying(name, f"{cell.words} {code}".lower()))
    if table.caption and table.caption.is_named(NAMES):
        table.caption.claim()
    return assets, names


def _name_in(words: str) -> str:
    if ticker := _TICKER.search(words):
        return ticker[1]
    bare = re.sub(r"\(.*|[*]|, (which|as|each|[Rr]egistered|[Bb]earer|[Oo]rdinary)\b.*", "", words)
    bare = re.sub(
        r"^(?i:the |(worst|least|lesser|lowest)[ -]perform\w+ of "
        r"|(class \w )?(common|ordinary) (stock|shares)(, [^,]*,)? of |shares of )+",
        "",
        bare,
    )
    return bare.strip(" .,;")[:60]


def _from_prose(text: Text) -> tuple[list[Underlying], Source]:
    passages = [p for p in text.named(NAMES) if p.is_term and not p.is_named(".* (issuer|company)")]
    passages = passages or [p for p in text.named(NAMES) if len(p.sentences[0].words) < 120]
    if not passages:
        raise Unsettled("No underlying was found.", None, "underlyings", "spot")
    passage = passages[0]
    said = [s for s in passage.sentences if _TICKER.search(s.words)] or passage.sentences[:1]
    if not _TICKER.search(said[0].words) and passage.is_named(".*s"):
        said = [s for s in passage.sentences if len(s.words) < 80] or said
    for sentence in said:
        sentence.is_claimed = True
    words = "; ".join(sentence.words for sentence in said)
    parts, start = list[str](), 0
    for ticker in _TICKER.finditer(words):
        if ticker.start() >= start and ticker[1] not in map(_name_in, parts):
            end = words.find(")", ticker.end()) + 1 or ticker.end()
            alias = re.match(r' \(the "[^"]*"\)', words[end:])
            end += alias.end() if alias else 0
            parts.append(
                re.sub(r"^[^(]{0,3}\((each|collect|together)[^)]*\)", "", words[start:end])
            )
            start = end
    is_several = passage.is_named(_SEVERAL) or re.match(rf"(the )?({WORST})\b", passage.text)
    if not is_several:
        parts = (
            parts[:1]
            if re.search(r"(?i)bloomberg|ticker|symbol", "".join(parts[:1]))
            and not re.search(r"(?i)bloomberg|ticker|symbol", "".join(parts[1:]))
            else parts
        )
    if len(parts) < len(passage.columns):
        parts = list(passage.columns)
    if not parts and "basket" in passage.text:
        listed = re.split(r"\b(?:consisting|comprised|composed) of\b", words)[-1]
        parts = re.findall(r"(?:,? and |, )?([^()]+\([\d.]+%[\w ]*\))", listed)
    if not parts and len(said) > 1:
        parts = [sentence.words for sentence in said]
    if not parts:
        listed = re.sub(r"\((each|together|collectively)[^)]*\)", "", words)
        joints = r"; |,? and (?=the |[A-Z])|, (?!Inc|Ltd|N\.V)"
        parts = re.split(joints, listed) if is_several else [words]
    assets = [
        Underlying(_name_in(part.strip(" ,;")), part.lower()) for part in parts if part.strip()
    ]
    is_unparted = len(assets) == 1 and "basket" in assets[0].description
    if is_unparted or len({asset.name for asset in assets} - {""}) < len(assets):
        raise Unsettled("The underlyings were not understood.", passage, "underlyings")
    weights = percentages_in(" ; ".join(sentence.text for sentence in said))
    if "basket" in passage.words.lower() and len(weights) == len(assets):
        for asset, weight in zip(assets, weights, strict=True):
            asset.weight = weight
    return assets, passage


def _add_initial_levels(text: Text, assets: list[Underlying]) -> Source | None:
    pattern = initial_names(text)
    for table in text.term_tables():
        column = table.column(pattern)
        if table.column(_WEIGHT) and not column:
            column = table.column(rf"(?:pricing date )?closing (?:market )?{LEVEL}")
        if column and len(column.cells) == len(assets):
            column.is_claimed = True
            for asset, figure in zip(assets, in_order_of(assets, table, column), strict=True):
                asset.initial = figure
            return column if any(asset.initial for asset in assets) else None
    for passage in text.named(pattern):
        if len(assets) > 1 and (passage.is_named(rf"\w+ basket {LEVEL}") or _is_100(passage)):
            passage.claim()
        elif figures := levels_in(passage, assets):
            for asset, figure in zip(assets, figures, strict=True):
                asset.initial = figure
            return passage
    for passage, sentence in text.sentences(r"^the initial component \w+s .*\d"):
        figures = levels_in(replace(passage, sentences=[sentence]), assets)
        for asset, figure in zip(assets, figures, strict=False):
            asset.initial = figure
        return sentence
    return None


def _is_100(passage: Passage) -> bool:
    return bool(
        re.search(r"(basket.* |set (equal )?to | is |^)\$?100(\.0*)?(?![\d.%])", passage.text)
    )


def as_one_basket(text: Text, assets: list[Underlying]) -> list[Underlying]:
    """What the document's levels are levels of."""
    if len(assets) > 1 and any(map(_is_100, text.named(INITIAL))):
        return [Underlying("basket", "basket", Figure(100.0, ".", 0.0))]
    return assets


def in_order_of(assets: list[Underlying], table: Table, column: Column) -> list[Figure | None]:
    """A column's levels. Two tables need not list the underlyings in one order."""
    figures = [
        next(
            (f for f in figures_in(cell.text.removeprefix("1:")) if f.unit != "%" and f.value > 0),
            None,
        )
        if not is_unset(cell.text)
        else None
        for cell in column.cells
    ]
    names = _name_column(table)
    if not names or len(assets) == 1:
        return figures
    rows = [
        [
            n
            for n, cell in enumerate(names.cells)
            if asset.place_in(cell.words.lower(), assets) is not None
        ]
        for asset in assets
    ]
    return [figures[row[0]] for row in rows] if all(len(row) == 1 for row in rows) else figures


def levels_in(passage: Passage, assets: list[Underlying]) -> list[Figure]:
    """A level for each underlying, from prose that names them in any order. None if it has none."""
    said = [s for s in passage.sentences if any(f.is_amount for f in figures_in(s.text))]
    text = " ; ".join(sentence.text for sentence in said)
    figures = [f for f in figures_in(text) if f.is_amount and f.value > 0]
    if len(assets) == 1 and (bare := re.match(r"\d+(?= ?($|,|\(|index|points))", passage.text)):
        figures = figures_in(bare[0])
    if not figures or (is_unset(text) and "[" in text):
        return []
    places = [asset.place_in(text, assets) for asset in assets] if len(assets) > 1 else [0]
    if len(passage.columns) == len(assets) and set(places) == {None}:
        places = list(range(len(assets)))
    if len(assets) == 1 and len({figure.value for figure in figures}) == 1:
        figures = figures[:1]
    if len(figures) != len(assets) or None in places:
        raise Unsettled("Its levels could not be matched to the underlyings.", passage)
    for sentence in said or passage.sentences[:1]:
        sentence.is_claimed = True
    order = sorted(places, key=lambda place: place or 0)
    return [figures[order.index(place)] for place in places]


def _add_weights(text: Text, assets: list[Underlying]) -> None:
    for table in text.term_tables():
        column = table.column(_WEIGHT)
        if column and len(column.cells) == len(assets):
            column.is_claimed = True
            weights = [_weight(cell.text, column) for cell in column.cells]
            if assets[0].weight is None:
                for asset, weight in zip(assets, weights, strict=True):
                    asset.weight = weight
            elif sorted(weights) != sorted(asset.weight or 0 for asset in assets):
                raise Unsettled("Two tables give different weights.", column, "underlyings")
    total = sum(asset.weight or 0 for asset in assets)
    if total and abs(total - 1) > 0.002:
        raise Unsettled(f"The weights sum to {total:.2%}.", None, "underlyings")
    for asset in assets if total else ():
        asset.weight = round((asset.weight or 0) / total, 12)


def _weight(text: str, column: Column) -> float:
    if fraction := re.match(r"(\d+) ?/ ?([1-9]\d*)", text):
        return int(fraction[1]) / int(fraction[2])
    if len(shares := percentages_in(text)) != 1:
        raise Unsettled("A weight was not understood.", column, "underlyings")
    return shares[0]
