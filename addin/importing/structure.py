"""From rows to labelled passages and tables, each in the zone that its heading gives it."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from addin.importing.document import BULLETS, PICTURE, Cell, Row, is_marker
from addin.importing.passages import Passage, Sentence, Text, Zone, names_of
from addin.importing.spelling import Spelling
from addin.importing.tables import TableBuilder, is_header

_ZONES = [
    (re.compile(pattern), zone)
    for pattern, zone in (
        (
            r"hypothetical|\bexamples?\b|assumptions|illustrati|performance scenarios"
            r"|sample returns?"
            r"|pay(out|off) (profile|diagram)|how the .{0,40}\bwork$|what is the total return",
            Zone.EXAMPLES,
        ),
        (
            r"risk (factors|considerations)|^(key|significant|product specific) (risks|benefits)"
            r"|^risks?\b|what are the risks|suitab|considerations$|historical|past performance"
            r"|^information (about|on|regarding|relating)|plan of distribution"
            r"|^important (notice|info)"
            r"|investment (summary|rationale)|\btax(ation| consequences| treatment)?$|disclaimer"
            r"|^(the )?estimated value of|^(valuation|validity) of|use of proceeds|structuring the"
            r"|selling restrictions$|may be interested|^description of the (underl|ind|reference)"
            r"|about (your|this) (prospectus|pricing)|^additional information|^secondary market",
            Zone.COMMENTARY,
        ),
        (
            r"\b(key|final|summary|indicative|general|additional|principal|product) (\w+ )?terms\b"
            r"(?!.*(assumption|will|specific to))"
            r"|^terms (of|and|cont)|^product (details|description|data)|^(key )?dates$"
            r"|^summary( information)?$|how it works|^scenarios? analysis at|^redemption$"
            r"|dates( and |/).* dates|^underlyings?( data)?$",
            Zone.TERMS,
        ),
    )
]
_CORE = re.compile(
    r"issuer|.*(pricing|trade|maturity|issue|fixing|valuation|redemption) date|cusip|isin"
    r"|denominations?|payment at maturity|calculation agent|underlyings?"
)
_LABEL_WORDS = r"[\w&/%*'#.,-]+|\([^()]{1,60}\)\**"
_INLINE = re.compile(
    rf"((?:\(\w{{1,4}}\) )?[A-Z][\w&/*'#.-]*(?: (?:{_LABEL_WORDS})){{0,11}}) ?:(?: |$)"
)
_MEANS = re.compile(
    r'(?:The |An? )?"([A-Za-z][^"]{2,50}?),?"(?: \(\w\))? (?:means|shall mean|is|equals) '
)
_IS = re.compile(
    rf"(?:[{BULLETS}] ?)?The ((?:[A-Z][\w-]+ ){{0,3}}(?:Performance|Price|Level"
    r"|Underlying))(?: of \w+ \w+)? is (?=the )"
)
_VERBS = re.compile(
    r"(?i)^(if|for|with|on|in|where|as|see|the|each)\b(?! (interest|maturity|issuer?)\b)"
    r"|\b(is|are|will|shall|may|follows?|following|equals?|below|that|has|have|you)\b"
)
_SENTENCE_END = re.compile(
    r"(?<!^\d)(?<!\b[A-Za-z])(?<!\bInc)(?<!\bCo)(?<!\b[Nn]o)(?<!\bCorp)(?<!\bLtd)(?<!\bNos)"
    r"(?<!\bapprox)"
    r"\.\"? (?=[A-Z\"*])|(?<=p\.a\.) (?=If |The )| (?=\*\*+ ?[A-Z])"
    r"|(?:(?<=; or)|(?<=;)) (?=\(\w{1,3}\) if )|\. (?=\(?\w{1,3}\) If )| (?=Scenario \w:)"
    r"|(?:(?<=annum)|(?<=%)) (?=Years? \d)"
    # A paragraph that ends in a formula has no full stop.
    r"|(?:(?<=[a-z\d]{2})|(?<=[a-z\d%]{3}[)\]])(?<!iii\))|(?<=\d%)) "
    r"(?=(?:If|Under (?:these|no)|In (?:this|no)|Otherwise,?|Accordingly,|Because|You|This"
    r"|All amounts) [a-z])"
)
_UNFINISHED = r"(\d{4},|\b(plus|times|the|its|an?|each|any|your|no|of|on|than))$"
_FURNITURE = re.compile(
    r"(.{0,80} )?(TS|PS|P|PRS)-\d{1,3}(?<!page PS-\d)(?<!page PS-\d\d)(?<!page TS-\d)|[-_ ]+"
    r"|\d{1,2}|(?i:page \d+( of \d+)?)"
)
_LONGEST_LABEL, _LONGEST_HEADING, _LONGEST_SENTENCE = 90, 110, 6000


def read_structure(rows: Sequence[Row]) -> Text:
    builder = _Builder(Spelling.of(row.text for row in rows))
    rows = list(map(_without_its_number, rows))
    for index, row in enumerate(rows):
        builder.add(row, rows[index + 1 : index + 4])
    return builder.finish()


def _without_its_number(row: Row) -> Row:
    """Or the dash that says that a row of dates has no first one."""
    first = r"#\d{1,3}" if len(row.cells) > 2 else r"-+|(?i:n/?a)"
    is_dated = len(row.cells) > 1 and re.fullmatch(r"[\w ,./-]{4,16}\d{4}\W*", row.cells[1].text)
    return (
        row._replace(cells=row.cells[1:])
        if is_dated and re.fullmatch(first, row.cells[0].text)
        else row
    )


def is_label(text: str) -> bool:
    text = text.replace("\n", " ")
    bare = re.sub(r"\([^()]*\)", "", text).strip()
    is_short = len(bare) <= _LONGEST_LABEL and len(bare.split()) <= 11
    is_worded = re.match(r"(\d{1,2}\.? )?[A-Za-z]", bare) and not re.search(
        r"\d{3}|[$%;]|\w{4}\.$", bare
    )
    return bool(is_short and is_worded and not _VERBS.search(bare) and ": " not in bare)


class _Builder:
    def __init__(self, spell: Spelling) -> None:
        self._spell, self._text, self._zone = spell, Text(spell), Zone.TERMS
        self._paragraphs: dict[Passage, list[tuple[str, int]]] = {}
        self._open: Passage | None = None
        # The rows that went on with a term.
        self._rows: dict[Passage | None, list[Row]] = {}
        # Where the value of the open term starts, if it stands beside its label.
        self._edge: float | None = None
        self._reach, self._page = 0.0, 0
        # A timeline's labels are moments, and what stands beside them tells the terms again.
        self._is_in_a_timeline = False
        self._tables = TableBuilder(spell, self._text.tables)

    def add(self, row: Row, following: Sequence[Row]) -> None:
        cells = _with_marks_joined([c for c in row.cells if c.text != PICTURE] or row.cells)
        if len(cells) == 2 and is_label(cells[0].text) and row.cells[-1].text == PICTURE:
            cells = cells[:2]
        row = Row(tuple(cells), row.page)
        if len(row.text) < _LONGEST_HEADING and len(cells) == 1:
            self._is_in_a_timeline &= not self._zone_of(row.text)
            self._is_in_a_timeline |= bool(re.match(r"(?i)(investment )?timeline\b", row.text))
        if self._tables.takes(row, following) or _FURNITURE.fullmatch(row.text):
            return
        if all(is_label(cell.text) for cell in cells[1:]) and self._is_banner(cells):
            return
        is_beside = (
            following
            and cells[0].right <= following[0].cells[0].left
            and len(cells) == len(following[0].cells) + 1
        )
        if (
            len(cells) > 1
            and (cells[0].text.endswith(":") or (is_beside and is_label(cells[0].text)))
            and is_header(cells[1:], following)
        ):
            self._start(cells[0].text, row.page, is_term=True)
            self._edge, row = cells[0].right, Row(row.cells[1:], row.page)
        if is_header(row.cells, following):
            self._tables.start(row, self._zone, self._open)
        elif not (self._add_stacked(row) or self._add_labelled(row)):
            self._add_prose(row)

    def _is_banner(self, cells: list[Cell]) -> bool:
        """The headings of two columns of a page."""
        first = cells[0].text
        zone = len(cells) > 1 and re.match(r"(?i)key|terms of", first) and self._zone_of(first)
        if zone and "\n" not in first and len(first.split()) < 5 and first.endswith("s"):
            self._zone, self._open, self._edge = zone, None, None
            return True
        return False

    def _add_stacked(self, row: Row) -> bool:
        """Several labels in one cell, and their values in the next."""
        if len(row.cells) < 2:
            return False
        labels, values = (cell.text.split("\n") for cell in row.cells[-2:])
        if len(labels) == len(values) == 1:
            labels, values = (
                re.split(r"(?<=Date) |(?<=Date\*) ", labels[0]),
                re.split(r"(?<=\d{4}) ", values[0]),
            )
        is_stack = 1 < len(labels) == len(values) and all(
            is_label(label) and re.search(r"(?i)(date\W*|:)$", label) for label in labels
        )
        if not is_stack or max(map(len, values)) > 60:
            return False
        if len(row.cells) > 2:
            self._add_prose(Row(row.cells[:-2], row.page))
        for label, value in zip(labels, values, strict=True):
            self._start(label, row.page, is_term=True)
            self._append(value, row.page)
        self._open = None
        return True

    def _add_labelled(self, row: Row) -> bool:
        cells = list(row.cells)
        if len(cells) == 2 and is_marker(cells[0].text):
            return False
        if len(cells) > 2 and (
            is_marker(cells[0].text) or re.fullmatch(r"\d\d?\.?", cells[0].text)
        ):
            del cells[0]
        *above, label = cells[0].text.split("\n")
        if not (above and (above[-1].endswith(":") or self._zone_of(above[-1]))):
            above, label = [], cells[0].text.replace("\n", " ")
        is_within = self._edge is not None and cells[0].left >= self._edge
        if not is_label(label) or (len(cells) == 1 and not label.endswith(":")):
            return False
        if label[0].islower() and len(label.split()) > 3:
            return False
        if is_within and (len(cells) == 1 or not label.endswith(":") or "If" in cells[1].text[:3]):
            return False
        for heading in above:
            self._zone = self._zone_of(heading) or self._zone
        if len(cells) == 1:
            self._add_paragraph(label, row.page)
            return True
        is_pair = len(cells) >= 4 and is_label(cells[2].text) and not is_label(cells[1].text + "  ")
        is_pair |= len(cells) == 4 and cells[2].text.endswith(":")
        is_pair |= len(cells) == 4 and is_label(cells[2].text) and not is_label(cells[3].text)
        self._start(label, row.page, is_term=True)
        assert self._open
        values = cells[1:2] if is_pair else cells[1:]
        self._edge = (cells[0].right + cells[1].left) / 2
        self._reach = max(values[-1].right, self._reach * (row.page == self._page))
        self._page = row.page
        self._open.columns = [cell.text for cell in values] if len(values) > 1 else []
        for paragraph in _paragraphs(values):
            self._append(paragraph, row.page)
        if is_pair:
            self._edge = None
            self._add_labelled(Row(tuple(cells[2:]), row.page))
            self._edge = None if self._open is None else self._edge
        return True

    def _add_prose(self, row: Row) -> None:
        if self._edge is not None and (
            self._edge <= row.cells[0].left < self._reach or self._is_next_item(row.text)
        ):
            self._rows.setdefault(self._open, []).append(row)
            for paragraph in _paragraphs(row.cells):
                self._append(paragraph, row.page)
            return
        if self._edge is not None and not _goes_on(row.cells[0].text):
            self._open, self._edge = None, None
        for paragraph in _paragraphs(row.cells):
            self._add_paragraph(paragraph, row.page)

    def _is_next_item(self, text: str) -> bool:
        """A term's list may go on in a table of its own."""
        said = self._paragraphs[self._open] if self._open else []
        last = said[-1][0] if said else ""
        if (inline := _INLINE.match(text)) and is_label(inline[1]):
            return False
        return last.endswith((":", "; or")) or (text[0] in BULLETS and last[:1] == text[0])

    def _add_paragraph(self, paragraph: str, page: int) -> None:
        self._tables.note(paragraph, page)
        if re.match(r"(The|These|Some) (following |key )*risk factors\b(?!.*\bpage\b)", paragraph):
            self._zone, self._open = Zone.COMMENTARY, None
        inline, means = _INLINE.match(paragraph), _MEANS.match(paragraph)
        zone = self._zone_of(paragraph)
        if zone and not (inline and inline.end() < len(paragraph)):
            self._zone, self._edge = zone, None
            self._start(paragraph, page, is_term=False)
        elif inline and is_label(inline[1]):
            self._start(inline[1], page, is_term=True)
            self._edge = None
            self._append(paragraph[inline.end() :], page)
        elif means := means or _IS.match(paragraph):
            self._start(means[1], page, is_term=False)
            self._append(paragraph[means.end() :], page)
        elif _is_heading(paragraph) and not self._awaits_value():
            self._start(paragraph, page, is_term=False)
        else:
            if self._open is None:
                self._start("", page, is_term=False)
            self._append(paragraph, page)

    def _awaits_value(self) -> bool:
        said = self._paragraphs[self._open] if self._open else None
        if not self._open or said is None:
            return False
        return (
            said[-1][0].endswith((":", ","))
            if said
            else self._open.is_term or self._open.is_named("issuer|underlying|currency")
        )

    def _zone_of(self, heading: str) -> Zone | None:
        if len(heading) > _LONGEST_HEADING or not re.match(r"[A-Z\d]", heading):
            return None
        if re.search(r"(?i)\w\w\.\"?$|^see\b|\bsee \"|page \S*\d|^for |^as ", heading):
            return None
        text = heading.lower().strip(" :*")
        return next((zone for pattern, zone in _ZONES if pattern.search(text)), None)

    def _start(self, label: str, page: int, is_term: bool) -> None:
        label = label.replace("\n", " ")
        if is_term and re.match(r"(?i)(key|summary) (\w+ )?terms", label):
            self._zone = self._zone_of(label) or self._zone
        names = names_of(self._spell(label))
        zone = Zone.EXAMPLES if "hypothetical" in label.lower() else self._zone
        self._open = Passage(label, names, [], page, zone, is_term and not self._is_in_a_timeline)
        self._text.passages.append(self._open)
        self._paragraphs[self._open] = []

    def _append(self, paragraph: str, page: int) -> None:
        assert self._open
        said = self._paragraphs[self._open]
        if paragraph.startswith("*"):
            self._tables.note(paragraph, page)
        is_cut = said and (said[-1][0].endswith(",") or re.search(r"[a-z]$", said[-1][0]))
        if (
            is_cut
            and (_goes_on(paragraph) or re.search(_UNFINISHED, said[-1][0]))
            and len(said[-1][0]) < _LONGEST_SENTENCE
        ):
            said[-1] = f"{said[-1][0]} {paragraph}", said[-1][1]
        elif paragraph:
            said.append((paragraph, page))

    def finish(self) -> Text:
        self._restore_terms()
        for passage, rows in self._rows.items():
            if (
                passage
                and self._paragraphs[passage]
                and self._tables.add_blocks(passage, self._paragraphs[passage][0][0], rows)
            ):
                self._paragraphs[passage] = []
        for passage, paragraphs in self._paragraphs.items():
            # Commentary is only searched for a few words, so it need not be respelt.
            spell = str.lower if passage.zone is Zone.COMMENTARY else self._spell
            passage.sentences = [
                Sentence(words, spell(words), page)
                for paragraph, page in paragraphs
                for words in _sentences(paragraph)
            ]
        return self._text

    def _restore_terms(self) -> None:
        """Key terms may follow commentary under a heading that is not known."""
        for is_term, group in groupby(self._text.passages, lambda passage: passage.is_term):
            run = [passage for passage in group if passage.zone is Zone.COMMENTARY]
            if is_term and sum(any(map(_CORE.fullmatch, p.names)) for p in run) >= 2:
                for passage in run:
                    passage.zone = Zone.TERMS


def _with_marks_joined(cells: Sequence[Cell]) -> list[Cell]:
    """A footnote's mark may have a column to itself."""
    joined = list(cells[:1])
    for cell in cells[1:]:
        if re.fullmatch(r"\*+", cell.text) and re.search(r"\d{4}|\)$", joined[-1].text):
            joined[-1] = joined[-1]._replace(text=joined[-1].text + cell.text)
        else:
            joined.append(cell)
    return joined


def _paragraphs(cells: Sequence[Cell]) -> list[str]:
    """A blank in a line parts it into cells, and so do the columns of a page."""
    is_columns = sum(len(cell.text) > 150 or "\n" in cell.text for cell in cells) > 1
    return ("\n" if is_columns else " ").join(cell.text for cell in cells).split("\n")


def _goes_on(paragraph: str) -> bool:
    return bool(
        re.match(r"(?!if |otherwise|[a-z]{1,3}\)|[no] )[a-z]|\d{4}\b|\d\d?, \d{4}", paragraph)
    )


def _is_heading(paragraph: str) -> bool:
    return (
        is_label(paragraph)
        and len(paragraph.split()) <= 7
        and paragraph[0].isupper()
        and not re.search(r"[+\u00d7=]| [x-] |\.$|\b(times|plus|Initial \w+$)", paragraph)
    )


def _sentences(paragraph: str) -> Iterator[str]:
    paragraph = re.sub(
        rf"^(?:[{BULLETS}]+ ?|[nlqtuoO-] (?=[A-Z$])|- (?=[a-z].*\bif\b)|- (?=if ))", "", paragraph
    )
    for sentence in _SENTENCE_END.split(paragraph):
        for start in range(0, len(sentence), _LONGEST_SENTENCE):
            if part := sentence[start : start + _LONGEST_SENTENCE].strip():
                yield part
