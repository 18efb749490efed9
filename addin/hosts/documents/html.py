"""The paragraphs and tables of a web page. No link is followed, and no script is run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from addin.hosts.documents.layout import Sheet, Word, rows_of
from addin.hosts.documents.limits import MOST_CHARACTERS, MOST_PAGES, too_long
from addin.hosts.files.sheet import FileError
from addin.importing.document import BULLETS, PICTURE, Cell, Row, is_marker, plain

_BLOCKS = frozenset(
    [
        "p",
        "div",
        "li",
        "ul",
        "ol",
        "h1",
        "h2",
        "h3",
        "h4",
        "h5",
        "h6",
        "br",
        "hr",
        "dt",
        "dd",
        "dl",
        "section",
        "article",
        "blockquote",
        "center",
        "pre",
        "caption",
        "body",
        "header",
        "footer",
    ]
)
_UNSEEN = frozenset(
    ["script", "style", "head", "title", "noscript", "template", "svg", "del", "s", "strike"]
)
_DISPLAYS = {"table": "table", "table-row": "tr", "table-cell": "td"}
_MOST_ELEMENTS, _DEEPEST, _WIDEST_SPAN, _LONGEST_LABEL = 1_000_000, 1000, 100, 80
_FOOTNOTE = re.compile(r"[\d(),†‡® ]+|\(?[a-z]\)|TM|SM|st|nd|rd|th")
_LEAST_PLACED, _LETTER_WIDTH = 50, 0.45


@dataclass
class _Flow:
    """The body, or a cell of a table."""

    rows: list[Row] = field(default_factory=list)
    text: list[str] = field(default_factory=list)
    across: int = 1
    down: int = 1


@dataclass
class _Element:
    role: str
    breaks_page: bool = False
    is_table: bool = False
    # Where a superscript or a placed line starts in its paragraph.
    start: int = 0
    place: tuple[float, float, float] | None = None


class _Reader:
    """The parser calls it for each tag, so no tree is built."""

    def __init__(self, name: str) -> None:
        self._name, self._flows, self._open = name, [_Flow()], list[_Element]()
        self._tables: list[list[list[_Flow]]] = []
        self._page, self._elements, self._characters, self._unseen = 1, 0, 0, 0
        self._placed: list[list[Word]] = [[]]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._elements += 1
        if self._elements > _MOST_ELEMENTS or len(self._open) > _DEEPEST:
            raise FileError(f"{self._name} has too many tags to be a term sheet; print it to PDF")
        style = attributes.get("style", "").lower().replace(" ", "")
        element = _Element(self._role(tag, style, attributes), "break-after:always" in style)
        self._open.append(element)
        self._unseen += element.role == "unseen"
        if "break-before:always" in style:
            self._turn_page()
        if element.role in ("block", "table", "tr", "td"):
            self._end_paragraph()
        element.start = len(self._flows[-1].text)
        # A row that is styled as one may stand in no table.
        element.is_table = element.role == "table" or (
            element.role == "tr" and self._is_outside_a_table()
        )
        if element.is_table:
            self._tables.append([])
        if element.role == "tr":
            self._tables[-1].append([])
        elif element.role == "td":
            self._flows.append(
                _Flow([], [], *(_span(attributes, n) for n in ("colspan", "rowspan")))
            )
            if not self._tables[-1]:
                self._tables[-1].append([])
            self._tables[-1][-1].append(self._flows[-1])
        elif tag in ("img", "math", "object"):
            self.data(f" {PICTURE} ")
        elif tag == "li":
            self.data("• ")
        elif "position:absolute" in style:
            element.place = _place(style)

    def _is_outside_a_table(self) -> bool:
        parts = (e.role for e in reversed(self._open[:-1]) if e.role in ("table", "td", "tr"))
        return next(parts, "td") == "td"

    def _role(self, tag: str, style: str, attributes: dict[str, str]) -> str:
        display = style.partition("display:")[2].partition(";")[0]
        if tag in _UNSEEN or display == "none" or "hidden" in attributes or "line-through" in style:
            return "unseen"
        role = _DISPLAYS.get(display, "td" if tag == "th" else tag)
        if role in ("table", "tr") or (role == "td" and self._tables):
            return role
        if tag in ("sup", "sub") or "vertical-align:su" in style:
            return "sub" if tag == "sub" or "vertical-align:sub" in style else "sup"
        is_block = tag in _BLOCKS and not display.startswith("inline")
        return "block" if is_block or display == "block" else "spaced" * ("-block" in display)

    def data(self, text: str) -> None:
        if not self._unseen:
            self._characters += len(text.strip())
            if self._characters > MOST_CHARACTERS:
                raise too_long(self._name, "more text", f"{MOST_CHARACTERS:,} characters")
            self._flows[-1].text.append(text)

    def end(self, _: str) -> None:
        element, text = self._open.pop(), self._flows[-1].text
        self._unseen -= element.role == "unseen"
        if element.place and (line := plain("".join(text[element.start :]))):
            self._add_placed(line, *element.place)
        if element.role == "sup" and _FOOTNOTE.fullmatch(plain("".join(text[element.start :]))):
            del text[element.start :]
        elif element.role in ("sub", "spaced"):
            text[element.start :] = [" ", *text[element.start :], " "]
        elif element.role in ("block", "td", "table"):
            self._end_paragraph()
        if element.role == "td":
            self._flows.pop()
        elif element.is_table:
            self._flows[-1].rows += _table(self._tables.pop())
        if element.breaks_page:
            self._turn_page()

    def _add_placed(self, line: str, left: float, top: float, size: float) -> None:
        if self._placed[-1] and top < self._placed[-1][-1].base - 40 * size and left < 12 * size:
            self._placed.append([])
        right = left + _LETTER_WIDTH * size * len(line)
        self._placed[-1].append(Word(line, left, right, top + size, size * 1.15))

    def _turn_page(self) -> None:
        self._page += 1
        if self._page > MOST_PAGES + 1:
            raise too_long(self._name, "more pages", str(MOST_PAGES))

    def _end_paragraph(self) -> None:
        flow = self._flows[-1]
        if flow.text and (text := plain("".join(flow.text))):
            flow.rows.append(Row((Cell(text),), self._page))
        flow.text.clear()

    def close(self) -> list[Row]:
        while self._open:
            self.end("")
        self._end_paragraph()
        placed = [word.text for page in self._placed for word in page]
        # A page that was converted from a PDF gives each line a place.
        if len(placed) > _LEAST_PLACED and sum(map(len, placed)) > 0.7 * self._characters:
            return rows_of([Sheet(p, max(word.base for word in p) + 1) for p in self._placed if p])
        return self._flows[0].rows


def read_html(text: str, name: str) -> list[Row]:
    from lxml import etree

    if re.search(r"(?i)<(html|body)\b", text) and not re.search(r"(?i)</(html|body|text)\b", text):
        raise FileError(f"{name} is a damaged web page, whose end is missing; download it again")
    parser = etree.HTMLParser(target=_Reader(name), no_network=True, huge_tree=True)
    try:
        parser.feed(text)
        rows: list[Row] = parser.close()
    except etree.LxmlError:
        raise FileError(f"{name} is a damaged web page; download it again") from None
    return rows


def _span(attributes: dict[str, str], name: str) -> int:
    count = re.match(r"\s*(\d{1,4})", attributes.get(name, ""))
    return min(max(int(count[1]), 1), _WIDEST_SPAN) if count else 1


def _place(style: str) -> tuple[float, float, float] | None:
    left, top, size = (
        re.search(rf"(?:^|;){name}:(-?\d{{1,6}}(?:\.\d+)?)", style)
        for name in ("left", "top", "font-size")
    )
    if not (left and top):
        return None
    return float(left[1]), float(top[1]), max(float(size[1]), 0.1) if size else 10.0


def _table(lines: list[list[_Flow]]) -> Iterator[Row]:
    """Its rows, with edges that run from 0 to 1."""
    placed: list[list[tuple[int, _Flow]]] = []
    hanging: dict[int, tuple[_Flow, int]] = {}
    for number, line in enumerate(lines):
        hanging = {column: held for column, held in hanging.items() if held[1] > number}
        # A value that spans rows holds for each of them. A label is said once.
        cells, column = [(c, flow) for c, (flow, _) in hanging.items() if c and _is_value(flow)], 0
        for flow in line:
            while column in hanging:
                column += hanging[column][0].across
            cells.append((column, flow))
            if flow.down > 1 and len(hanging) < _WIDEST_SPAN:
                hanging[column] = flow, number + flow.down
            column += flow.across
        placed.append(sorted(cells, key=lambda cell: cell[0]))
    width = max((column + flow.across for line in placed for column, flow in line), default=1)
    for cells in placed:
        yield from _line([_within(f.rows, c / width, f.across / width) for c, f in cells if f.rows])


def _is_value(flow: _Flow) -> bool:
    return len(flow.rows) == 1 and bool(re.match(r"\W*\d.{0,60}$", flow.rows[0].text))


def _within(rows: list[Row], left: float, width: float) -> list[Row]:
    return [
        Row(tuple(Cell(c.text, left + width * c.left, left + width * c.right) for c in cells), page)
        for cells, page in rows
    ]


def _line(cells: list[list[Row]]) -> Iterator[Row]:
    """One row, unless a cell holds a table."""
    if not cells:
        return
    if all(len(row.cells) == 1 for rows in cells for row in rows):
        yield Row(_glued([_paragraphs(rows) for rows in cells]), cells[0][0].page)
        return
    rows = [row for rows in cells for row in rows]
    if len(cells) == 2 and len(cells[0]) == 1 and len(rows[0].text) < _LONGEST_LABEL:
        label, value = rows.pop(0), rows.pop(0) if len(rows[0].cells) == 1 else None
        yield Row(label.cells + (value.cells if value else ()), label.page)
    yield from rows


def _paragraphs(rows: list[Row]) -> Cell:
    cells = [row.cells[0] for row in rows]
    left, right = min(cell.left for cell in cells), max(cell.right for cell in cells)
    return Cell("\n".join(cell.text for cell in cells), left, right)


def _glued(cells: list[Cell]) -> tuple[Cell, ...]:
    """A bullet, a currency's sign or a percent sign often has a cell of its own."""
    kept = cells[:1]
    for cell in cells[1:]:
        last = kept[-1]
        is_sign = last.text in "$€£" or cell.text in ("%", ")", "%)", ":")
        is_item = is_marker(last.text) and (last.text in BULLETS or cell is cells[-1])
        # In a table of dates, a dash stands for none.
        is_item &= not (last.text == "-" and re.fullmatch(r"[\w ,./]{4,16}\d{4}", cell.text))
        if is_sign or (is_item and cell.text != last.text):
            kept[-1] = Cell(f"{last.text}{' ' * (not is_sign)}{cell.text}", last.left, cell.right)
        else:
            kept.append(cell)
    return tuple(kept)
