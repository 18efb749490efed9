"""From words at their places on pages to cells and rows.

Most writers of PDF set a table cell by cell, and a page column by column, so the order of the
words finds the cells. Those that go line by line, or label by label, are put right by position.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from addin.importing.document import BULLETS, Cell, Row, is_marker, plain

# In heights of a line.
_GUTTER, _WIDEST_SPACE, _LEADING, _PROSE_WIDTH = 0.6, 1.3, 1.4, 14.0
_TOUCHING, _FURTHEST_BULLET = 0.08, 5.0
_MARGIN, _SAME_PLACE, _LONGEST_LABEL = 0.1, 4.0, 60
SOFT_HYPHEN = "\ufffe"
_PAGE_NUMBER = re.compile(r"(?i)[- ]*(page |[a-z]{1,3}-)?0( ?(/|of) ?0)?[- ]*")
_LAST_WORD = r"(?:Dates?|Level|Price|Amount|Value|Rate|Event|Period|Threshold)"
_INLINE_LABEL = re.compile(rf"(?!{_LAST_WORD}:)[A-Z][\w()/*'-]*(?: [\w()/*'-]+){{0,6}}: \S")


class Word(NamedTuple):
    """Or a run of words. `base` is its baseline, from the top of the page."""

    text: str
    left: float
    right: float
    base: float
    height: float
    starts_item: bool = False


class Sheet(NamedTuple):
    words: list[Word]
    height: float


@dataclass
class _Box:
    lines: list[Word]
    left: float
    right: float

    @property
    def top(self) -> float:
        return self.lines[0].base - self.lines[0].height

    @property
    def bottom(self) -> float:
        return self.lines[-1].base

    def is_over(self, run: Word) -> bool:
        return min(self.right, run.right) > max(self.left, run.left)

    def is_just_over(self, run: Word, leading: float) -> bool:
        return 0.5 < _drop(self.lines[-1], run) < leading and self.is_over(run)

    def add(self, *runs: Word) -> None:
        self.lines += runs
        self.left = min(self.left, *(run.left for run in runs))
        self.right = max(self.right, *(run.right for run in runs))


def rows_of(pages: Sequence[Sheet], raggedness: float = 0.0) -> list[Row]:
    """`raggedness` is the share of its width by which a full line may seem short."""
    lines = _without_margins([list(_lines(page.words)) for page in pages], pages)
    leading = _leading(lines)
    rows = [
        Row(cells, number)
        for number, page in enumerate(lines, 1)
        for row in _joined(_paired(_rows(_boxes(_with_bullets(page), leading))), leading)
        for boxes in _without_heading(row)
        if (cells := tuple(c for c in (_cell(box, raggedness) for box in boxes) if c.text))
    ]
    return _across_pages(rows)


def _across_pages(rows: list[Row]) -> list[Row]:
    """A page may end within a label and its value."""
    kept: list[Row] = []
    for row in rows:
        last = kept[-1] if kept else row
        ended = len(last.cells) - len(row.cells)
        is_cut = row.page > last.page and len(row.cells) == 2
        is_cut &= ended == 1 or (not ended and not last.cells[0].text.endswith(":"))
        label = last.cells[0].text
        is_open = not ended and label.count("(") > label.count(")")
        if is_cut and (is_open or _is_within_a_sentence(last, row)):
            pairs = zip(last.cells[ended:], row.cells, strict=True)
            cells = (above._replace(text=f"{above.text} {below.text}") for above, below in pairs)
            kept[-1] = Row((*last.cells[:ended], *cells), last.page)
        else:
            kept.append(row)
    return kept


def _is_within_a_sentence(above: Row, below: Row) -> bool:
    return len(above.text) > _LONGEST_LABEL and all(
        letter.islower() for letter in (above.text[-1], below.cells[1].text[0])
    )


def _drop(above: Word, below: Word) -> float:
    return (below.base - above.base) / max(above.height, below.height)


def _leading(pages: list[list[list[Word]]]) -> float:
    """The greatest drop to a paragraph's next line, from the lines that go on in lower case."""
    drops = [
        _drop(above[-1], below[0])
        for page in pages
        for above, below in pairwise(page)
        if below[0].text[0].islower()
    ]
    return max(_LEADING, 1.15 * median([drop for drop in drops if 0.5 < drop < 2.2] or [0]))


def _with_bullets(lines: list[list[Word]]) -> list[list[Word]]:
    """A bullet that was set on its own starts an item in the line beside it."""
    bullets = [line[0] for line in lines if len(line) == 1 and plain(line[0].text) in BULLETS]

    def marked(run: Word) -> Word:
        beside = (b for b in bullets[:200] if 0 <= run.left - b.right < 3 * run.height)
        is_item = any(abs(bullet.base - run.base) < run.height / 2 for bullet in beside)
        return run._replace(starts_item=True) if is_item else run

    return [[marked(line[0]), *line[1:]] for line in lines if line[0] not in bullets[:200]]


def _lines(words: Sequence[Word]) -> Iterator[list[Word]]:
    """Each as its runs of words between gutters."""
    line: list[Word] = []
    for word in words:
        if line:
            last = line[-1]
            height = max(word.height, last.height)
            if abs(word.base - last.base) > height / 2.5 or word.left < last.right - height:
                yield _runs(line)
                line = []
            elif (
                word.left - last.right < _TOUCHING * height
                and abs(word.base - last.base) < _TOUCHING * height
            ):
                # PDFium may see spaces between letters that are set one by one.
                line[-1] = last._replace(text=last.text + word.text, right=word.right)
                continue
        line.append(word)
    if line:
        yield _runs(line)


def _runs(line: list[Word]) -> list[Word]:
    height, base = median(w.height for w in line), median(w.base for w in line)
    gaps = [after.left - before.right for before, after in pairwise(line)]
    gutter = _GUTTER * height
    # A justified line stretches all its spaces alike.
    is_prose = 2 * sum(word.text[0].isalpha() for word in line) > len(line)
    if is_prose and len(gaps) > 2 and (usual := median(gaps)) < _WIDEST_SPACE * height:
        is_even = sum(gap < usual / 2 for gap in gaps) <= len(gaps) // 6
        gutter = max(gutter, 1.6 * usual * is_even)
    groups = [[line[0]]]
    for word, gap in zip(line[1:], gaps, strict=True):
        is_item = len(groups[-1]) == 1 and is_marker(plain(groups[-1][0].text))
        if gap > (_FURTHEST_BULLET * height if is_item else gutter):
            groups.append([])
        groups[-1].append(word)
    return [
        Word(" ".join(w.text for w in run), run[0].left, run[-1].right, base, height, _is_item(run))
        for run in groups
    ]


def _is_item(run: list[Word]) -> bool:
    first = plain(run[0].text)
    is_set_off = len(run) > 1 and run[1].left - run[0].right > 0.45 * run[1].height
    return first[:1] in BULLETS or (is_set_off and is_marker(first))


def _without_margins(
    pages: list[list[list[Word]]], sheets: Sequence[Sheet]
) -> list[list[list[Word]]]:
    """Drops page numbers, and all but the first of a running header or footer."""
    texts = [[_unnumbered(line) for line in page] for page in pages]
    counts = Counter(text for page in texts for text in set(page))
    places = Counter(
        (text, round(line[0].base / _SAME_PLACE))
        for page, own in zip(pages, texts, strict=True)
        for line, text in zip(page, own, strict=True)
    )
    seen: set[str] = set()
    kept: list[list[list[Word]]] = [[] for _ in pages]
    for page, sheet, its_texts, lines in zip(pages, sheets, texts, kept, strict=True):
        for line, text in zip(page, its_texts, strict=True):
            place = line[0].base / sheet.height
            in_margin = not _MARGIN < place < 1 - _MARGIN
            is_number = _PAGE_NUMBER.fullmatch(text) and (in_margin or "-" in text)
            here = places[text, round(line[0].base / _SAME_PLACE)] * in_margin
            is_running = here >= max(min(3, len(pages) - 1), 2)
            is_running |= counts[text] >= max(0.6 * len(pages), 3)
            if not is_number and not (is_running and len(text) > 6):
                lines.append(line)
            elif not is_number and text not in seen and place < 1 - _MARGIN:
                # A browser sets its header last.
                lines.insert(0 if in_margin else len(lines), line)
            seen.add(text)
    return kept


def _unnumbered(line: list[Word]) -> str:
    text = " ".join(run.text for run in line)
    return re.sub(r"(?i)(?<=page )\d+|(?<=[a-z]-)\d+|\b\d{1,3}(?= ?/ ?\d+$| of \d+$|$)", "0", text)


def _boxes(lines: list[list[Word]], leading: float) -> list[_Box]:
    boxes: list[_Box] = []
    for first, *others in lines:
        last = boxes[-1] if boxes else None
        is_table = last and any(last.is_over(run) for run in others)
        goes_on = last and last.is_just_over(first, leading) and _is_aligned(boxes, first)
        if last and goes_on and not is_table:
            last.add(first)
        else:
            others.insert(0, first)
        boxes += [_Box([run], run.left, run.right) for run in others]
    return boxes


def _is_aligned(boxes: list[_Box], run: Word) -> bool:
    """Unlike a wide paragraph that follows the last cell of a table."""
    box = boxes[-1]
    if len(boxes) > 1 and boxes[-2].is_over(run) and _is_level(box, boxes[-2:-1]):
        return False
    offsets = run.right - box.right, (run.left + run.right - box.left - box.right) / 2
    return run.left > box.left - 3 * run.height or min(map(abs, offsets)) < run.height


def _rows(boxes: list[_Box]) -> list[list[_Box]]:
    rows: list[list[_Box]] = []
    for box in boxes:
        row = rows[-1] if rows else []
        if row and box.left >= row[-1].right - 1 and _is_level(box, row):
            row.append(box)
        else:
            rows.append([box])
    return rows


def _is_level(box: _Box, row: list[_Box]) -> bool:
    top, bottom = min(b.top for b in row), max(b.bottom for b in row)
    return min(bottom, box.bottom) - max(top, box.top) > 0.2 * box.lines[0].height


def _paired(rows: list[list[_Box]]) -> list[list[_Box]]:
    """A label or a short cell that was set apart from its neighbour joins it again."""
    alone = [row for row in rows if len(row) == 1]
    for row in alone if len(alone) < 400 else ():
        while row and sum(len(line.text) for line in row[-1].lines) <= _LONGEST_LABEL:
            last, height = row[-1], row[-1].lines[0].height
            beside = [
                other
                for other in alone
                if len(other) == 1
                and other[0].left > last.right
                and abs(other[0].lines[0].base - row[0].lines[0].base) < 0.15 * height
            ]
            nearest = min(beside, key=lambda other: other[0].left, default=None)
            if nearest is None or _is_crossed(last, nearest[0], alone):
                break
            row.append(nearest.pop())
    return [row for row in rows if row]


def _is_crossed(left: _Box, right: _Box, alone: list[list[_Box]]) -> bool:
    """Whether the left one stands in a column of prose, which is then a column of the page."""
    width = _PROSE_WIDTH * left.lines[0].height
    return any(
        len(row[0].lines) > 1
        and row[0].right - row[0].left > width
        and row[0].left < left.right
        and left.left < row[0].right < right.left
        for row in alone
        if row
    )


def _joined(rows: list[list[_Box]], leading: float) -> list[list[_Box]]:
    """A line that only goes on with the cells above it joins them."""
    kept: list[list[_Box]] = []
    for row in rows:
        above = kept[-1] if kept else []
        homes = [[box for box in above if box.is_just_over(own.lines[0], leading)] for own in row]
        fits = all(len(home) == 1 for home in homes) and len({id(h[0]) for h in homes}) == len(row)
        if len(above) > 1 and fits and _goes_on(above, row):
            for (home,), own in zip(homes, row, strict=True):
                home.add(*own.lines)
        else:
            kept.append(row)
    return kept


def _goes_on(above: list[_Box], row: list[_Box]) -> bool:
    def has_figures(boxes: list[_Box]) -> bool:
        return any(re.search(r"\d", line.text) for box in boxes for line in box.lines)

    first, label = row[0].lines[0].text, above[0].lines[-1].text
    if len(row) == 1 and not above[0].is_over(row[0].lines[0]):
        return True
    if len(above) > 2 and not has_figures(above) and not has_figures(row):
        return True
    if label.endswith(":") or len(above) > 2:
        return False
    is_tail = re.match(rf"[a-z(]|{_LAST_WORD}\W*$", first)
    values = (above[-1].lines[-1].text, row[-1].lines[0].text) if len(row) == 2 else ("", "")
    is_cut = len(values[0]) > _LONGEST_LABEL / 2 and values[0][-1].isalpha()
    is_cut = is_cut and (values[1][0].islower() or first.endswith(":")) and len(label) < 25
    return (
        bool(is_tail)
        or is_cut
        or (len(row) == 1 and first.endswith(":"))
        or label.endswith(("/", "-", " of", " at", " and", " to"))
    )


def _without_heading(row: list[_Box]) -> list[list[_Box]]:
    """A heading that stands close above a label joins it. The value shows where it ends."""
    first = row[0]
    level = [
        n
        for n, line in enumerate(first.lines)
        if len(row) > 1 and abs(_drop(line, row[1].lines[0])) < _TOUCHING
    ]
    is_centred = (
        len(row) > 1
        and abs(first.top + first.bottom - row[1].top - row[1].bottom) < first.lines[0].height / 2
    )
    if (
        not level
        or not level[0]
        or is_centred
        or len(row) > 2
        or not first.lines[level[0]].text[0].isupper()
    ):
        return [row]
    heading, label = (
        _Box(lines, min(line.left for line in lines), max(line.right for line in lines))
        for lines in (first.lines[: level[0]], first.lines[level[0] :])
    )
    return [[heading], [label, *row[1:]]]


def _cell(box: _Box, raggedness: float) -> Cell:
    text = box.lines[0].text
    is_prose = box.right - box.left > _PROSE_WIDTH * box.lines[0].height
    # A heading may be wider than the column below it.
    rights = sorted(line.right for line in box.lines)
    margin = rights[-2] if len(rights) > 4 else box.right
    margin -= raggedness * (margin - box.left)
    for above, line in pairwise(box.lines):
        word = (line.right - line.left) * (len(line.text.split()[0]) + 2) / len(line.text)
        has_room = is_prose and margin - above.right > word + line.height
        is_label = (is_prose or ":" in text) and _INLINE_LABEL.match(line.text)
        is_cut = re.search(r"\b[a-z]+$", above.text) or re.search(r"\bIf [^\n:.]*$", text[-200:])
        is_new = has_room or (is_label and not is_cut)
        if above.text.endswith(SOFT_HYPHEN):
            # Only a word that is hyphenated anyway goes on with a capital.
            text += "-" * line.text[0].isupper() + line.text
        else:
            text += ("\n" if line.starts_item or is_new else " ") + line.text
    return Cell("\n".join(filter(None, map(plain, text.split("\n")))), box.left, box.right)
