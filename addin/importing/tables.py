"""Find a document's tables, whose headers may wrap and whose rows may run over pages."""

import re
from collections.abc import Sequence

from addin.importing.document import Cell, Row
from addin.importing.passages import Column, Passage, Sentence, Table, Zone, names_of
from addin.importing.spelling import DAY, MONTH, Spelling

_HEADINGS = re.compile(
    r"(?i)date|day|level|price|value|barrier|threshold|trigger|strike|ticker|bloomberg|symbol"
    r"|weight"
    r"|amount|rate|return|underl|index|indices|share|stock|fund|asset|component|name|premium|coupon"
    r"|payment|change|performance|currency|exchange|ratio|isin|cusip|code|year|period|percentage"
    r"|redemption|sponsor|fixing|\bric\b|^\W*(no|[a-z])?\W*$|^from|^to\b|buffer|initial|call"
)
_FIGURE = re.compile(
    r"(?i)\W{0,4}(?:[a-z]{3} ?|us\$ ?)?\W{0,2}\d|[a-z]{3,9}\.? (\d\d?(st|nd|rd|th)?)? ?,? ?\d{4}"
    r"|\[.{0,12}\]|[$●•_ %]+$"
)
_BROKEN = re.compile(r"(?<=observa) (?=tion)|(?<=redempt) (?=ion)|(?<=determina) (?=tion)")
_LONGEST_HEADING, _MOST_COLUMNS, _MOST_STRAY_ROWS = 160, 24, 4


def _is_figure(cell: Cell) -> bool:
    return bool(_FIGURE.match(cell.text)) and len(cell.text) < 90


def _are_headings(cells: Sequence[Cell]) -> bool:
    if not 1 < len(cells) <= _MOST_COLUMNS or any(
        cell.text.rstrip("*").endswith(":") for cell in cells
    ):
        return False
    if any(len(cell.text) > _LONGEST_HEADING or _is_figure(cell) for cell in cells):
        return False
    known = sum(bool(_HEADINGS.search(cell.text)) for cell in cells)
    is_said = any(
        re.search(r"\b(is|will|shall)\b|^(The|As|See|For|If) ", c.text) for c in cells[1:]
    )
    return 3 * known >= 2 * len(cells) and not is_said


def _is_lone_day(cells: Sequence[Cell], header: Sequence[Cell]) -> bool:
    """A payment with no observation beside it."""
    if len(cells) != 1 or not _is_figure(cells[0]) or not re.search(r"\d{4}\W*$", cells[0].text):
        return False
    under = [heading for heading in header if heading.overlap(cells[0]) > 0]
    return len(under) == 1 and _are_of_dates(header)


def _are_of_dates(header: Sequence[Cell]) -> bool:
    return all(re.search(r"(?i)dates\W*$", heading.text) for heading in header)


def is_header(cells: Sequence[Cell], following: Sequence[Row]) -> bool:
    if not _are_headings(cells):
        return False
    below = next((row.cells for row in following if not _are_headings(row.cells)), ())
    if _is_lone_day(below, cells):
        return True
    if len(below) < 2 or below[0].text.endswith(":"):
        return False
    # The heading of the rows' numbers may have been taken for a bullet.
    if len(cells) > 2 or (len(below) > 2 and re.match(r"[nt] [A-Z]", cells[0].text)):
        is_pairs = len(cells) == 4 and not _HEADINGS.search(cells[1].text)
        has_figures = any(map(_is_figure, below)) or any("Bloomberg" in c.text for c in cells)
        # The dates of a call may start further down.
        least = 2 if len(cells) == 3 or _are_of_dates(cells) else 3
        return len(below) >= least and has_figures and not is_pairs
    # Two columns are most often labels and their values.
    if re.fullmatch(r"(?i)(bloomberg )?(ticker|code|symbol)( symbol)?", cells[1].text):
        return len(below) == 2
    is_named = re.search(r"(?i)level|price|value|weight|premium", cells[1].text)
    names_assets = re.search(
        r"(?i)underl|index|share|stock|asset|component|date|bloomberg|ticker", cells[0].text
    )
    is_ordinal = re.match(r"(?i)#?\d|first", below[0].text)
    is_list = (is_named and names_assets and len(cells[1].text) < 50) or is_ordinal
    return len(below) == 2 and (_is_figure(below[0]) or bool(is_list and _is_figure(below[1])))


def _ends_heading(word: str, following: str) -> bool:
    last = r"(?i)[a-z]|level|price|value|barrier|strike|date|rate|amount|ratio|\(.*\)"
    return bool(re.fullmatch(last, word) and not re.fullmatch(last, following))


class TableBuilder:
    def __init__(self, spell: Spelling, tables: list[Table]) -> None:
        self._spell, self._tables = spell, tables
        self._header: list[Cell] = []
        self._last: Row | None = None
        # The rows since the last one of the table.
        self._strays = _MOST_STRAY_ROWS + 1

    def start(self, header: Row, zone: Zone, caption: Passage | None) -> None:
        self._header, self._last, self._strays = list(header.cells), None, 0
        if any("hypothetical" in cell.text.lower() for cell in header.cells):
            zone = Zone.EXAMPLES
        self._tables.append(Table([], zone, caption))
        self._head(header.page)

    def _head(self, page: int) -> None:
        headings = [self._sentence(cell.text, page) for cell in self._header]
        table = self._tables[-1]
        table.columns = [
            Column(each, names_of(_BROKEN.sub("", each.text)), []) for each in headings
        ]
        # Under "Early redemption", plain "Payment dates" are those of an early redemption.
        about = (
            re.match(
                r"(?:automatic )?early redemption|autocall|call", " ".join(table.caption.names)
            )
            if table.caption and table.caption.is_term and not table.caption.sentences
            else None
        )
        if about and not table.column(rf"{about[0]} \w+ dates?"):
            for column in (column for column in table.columns if column.is_named(r"\w+ dates?")):
                column.names = (f"{about[0]} {column.names[0]}",)

    def _sentence(self, words: str, page: int) -> Sentence:
        words = words.replace("\n", " ")
        return Sentence(words, self._spell(words), page)

    def add_blocks(self, term: Passage, first: str, rows: list[Row]) -> bool:
        """A name with labels and values below it, and the same for the next, is a table too."""
        blocks: list[dict[str, str]] = [{term.label: first}]
        for row in rows:
            if len(row.cells) == 2 and _is_figure(
                row.cells[1]._replace(text=row.cells[1].text[:30])
            ):
                blocks[-1][row.cells[0].text] = row.cells[1].text
            elif len(blocks[-1]) > 1 and not row.text.startswith("*"):
                blocks.append({term.label: row.text})
        blocks = [block for block in blocks if len(block) > 1]
        if not blocks or len(blocks[0]) < 3 or any(list(b) != list(blocks[0]) for b in blocks):
            return False
        if not re.match(r"(?i)underlying|reference|basket", term.label):
            return False
        headings = [self._sentence(heading, term.page) for heading in blocks[0]]
        columns = [
            Column(
                heading, names_of(heading.text), [self._sentence(b[key], term.page) for b in blocks]
            )
            for heading, key in zip(headings, blocks[0], strict=True)
        ]
        self._tables.append(Table(columns, term.zone))
        return True

    def note(self, paragraph: str, page: int) -> None:
        if self._strays <= _MOST_STRAY_ROWS and re.match(r"\*|\(\d\)", paragraph):
            for words in re.split(r" (?=\*+ ?[A-Z])", paragraph):
                self._tables[-1].notes.append(self._sentence(words, page))

    def takes(self, row: Row, following: Sequence[Row]) -> bool:
        if self._strays > _MOST_STRAY_ROWS:
            return False
        if [cell.text for cell in row.cells] == [cell.text for cell in self._header]:
            self._header, self._strays = list(row.cells), 0
        elif self._last is None and _are_headings(row.cells):
            self._add_heading_line(row)
        elif self._is_a_row(row) and not is_header(row.cells, following):
            self._add(row)
        else:
            self._strays += 1
            return False
        return True

    def _add_heading_line(self, row: Row) -> None:
        upper, lower = self._header, list(row.cells)
        own = [c for c in upper if not any(c.overlap(below) > 0 for below in lower)]
        merged = [
            below._replace(text=" ".join(c.text for c in (*upper, below) if c.overlap(below) > 0))
            for below in lower
        ]
        self._header = sorted([*own, *merged], key=lambda cell: cell.left)
        self._head(row.page)

    def _is_a_row(self, row: Row) -> bool:
        cells, last = row.cells, self._last
        is_wordy = len(cells) > 1 and max(len(cell.text) for cell in cells) > 200
        if _is_lone_day(cells, self._header) and not self._strays:
            return True
        if len(cells) < 2 or is_wordy or (last and cells[0].text.endswith(":")):
            return False
        if last is None or (len(last.cells) == 1 and not self._strays):
            return True
        kinds, before = (list(map(self._kind, each.cells)) for each in (row, last))
        if self._strays:
            # Past a page's footer, only a row like the last goes on with the table.
            return (kinds == before and "words" not in kinds[:1] + kinds[-1:]) or (
                kinds == before and row.page > last.page and len(cells) > 2
            )
        if len(self._header) == 2:
            return (
                len(cells) == 2
                and len(row.text) < 120
                and (kinds[0] == before[0] or "final" in row.text.lower())
                and (kinds[1] == before[1] or "date" in cells[1].text.lower())
                and abs(cells[0].left - last.cells[0].left) < cells[1].left - cells[0].left
            )
        is_a_term = len(cells) == 2 and kinds[0] == "words"
        is_alike = 2 * len(cells) > len(self._header) or kinds == before[: len(kinds)]
        is_alike |= len(cells) > 2 and {c.left for c in cells} <= {c.left for c in self._header}
        return (
            is_alike
            and not is_a_term
            and ("words" not in set(kinds) or len(set(kinds)) > 1 or kinds == before)
        )

    def _kind(self, cell: Cell) -> str:
        if re.search(rf"{DAY}|{MONTH}.{{0,6}}\d{{4}}", self._spell(cell.text[:40])):
            return "date"
        return "figure" if _is_figure(cell) else "words"

    def _add(self, row: Row) -> None:
        self._last, self._strays = row, 0
        is_wider = len(row.cells) > len(self._header) or row.cells[0].right <= self._header[0].left
        if is_wider and not self._tables[-1].columns[0].cells:
            self._widen(row)
        texts = [cell.text for cell in row.cells]
        # Figures may stand too close to tell apart.
        split = [
            p
            for text in texts
            for p in (text.split() if re.fullmatch(r"([\d.,']+% ?){2,}", text) else [text])
        ]
        texts = split if len(split) == len(self._header) else texts
        if len(texts) != len(self._header):
            texts = [""] * len(self._header)
            for cell in row.cells:
                under = max(range(len(texts)), key=lambda n: cell.overlap(self._header[n]))
                texts[under] = f"{texts[under]} {cell.text}".strip()
        for column, text in zip(self._tables[-1].columns, texts, strict=True):
            column.cells.append(self._sentence(text, row.page))

    def _widen(self, row: Row) -> None:
        """A first column may have no heading, and two may stand too close to tell apart."""
        header: list[Cell] = []
        if row.cells[0].right <= self._header[0].left:
            header.append(row.cells[0]._replace(text=""))
        for heading in self._header:
            under = [cell for cell in row.cells if cell.overlap(heading) > 0]
            words, width = heading.text.split(), heading.right - heading.left
            if len(under) != 2 or len(words) < 2 or not all(map(_is_figure, under)):
                header.append(heading)
                continue
            edge = (under[1].left - heading.left) / width * len(heading.text)
            ends = [n for n in range(1, len(words)) if _ends_heading(words[n - 1], words[n])]
            cut = min(
                ends or range(1, len(words)), key=lambda n: abs(len(" ".join(words[:n])) - edge)
            )
            parts = " ".join(words[:cut]), " ".join(words[cut:])
            header += [cell._replace(text=text) for cell, text in zip(under, parts, strict=True)]
        self._header = header
        self._head(row.page)
