"""A document as rows of cells, whatever file it came from. A paragraph is a row of one cell."""

import re
import unicodedata
from typing import NamedTuple

PICTURE = "[picture]"
BULLETS = "•·●○◦■□▪▫◆◇♦►▶➢➤✓§¨Ø‣∙⦁☐❑❒◼◾"
_PLAIN = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u2018\u2019\u02bc`\u00b4", "'")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u00ad\u200b\u200c\u200d\ufeff\ufffe\u2060®™℠©¹²³", "")
    | dict.fromkeys("\u200e\u200f\u202a\u202b\u202c\u202d\u202e", "")
    # Footnote marks, whatever their shape.
    | dict.fromkeys("†‡\u0197\u01c2", "*")
    | {"\u00d7": " \u00d7 ", "\u2217": "*", "\u2044": "/", "\u2215": "/"}
    # The Symbol font's own codes.
    | {"\uf0b4": " \u00d7 ", "\uf0b3": "≥", "\uf0a3": "≤", "\uf02b": "+", "\uf02d": "-"}
)
_PRIVATE = re.compile("[\ue000-\uf8ff]")
_UNSHOWN = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x9f\ud800-\udfff\uffff]|(?<=[a-z]{3})[ST]M\\b")


class Cell(NamedTuple):
    """Line feeds part its paragraphs. Its edges are in any unit that the document keeps to."""

    text: str
    left: float = 0.0
    right: float = 1.0

    def overlap(self, other: "Cell") -> float:
        return min(self.right, other.right) - max(self.left, other.left)


class Row(NamedTuple):
    cells: tuple[Cell, ...]
    page: int

    @property
    def text(self) -> str:
        return " ".join(cell.text for cell in self.cells)


def plain(text: str) -> str:
    """One spelling for each dash, quote, space and ligature."""
    if not text.isascii():
        text = _PRIVATE.sub("•", unicodedata.normalize("NFKC", text.translate(_PLAIN)))
    return _UNSHOWN.sub("", " ".join(text.split()))


def is_marker(text: str) -> bool:
    """A bullet, or the number of an item in a list."""
    return bool(
        re.fullmatch(rf"[{BULLETS}nlqtuo-]|\(?(?:[a-zA-Z]|[ivx]{{1,4}})\)|\(\d\d?\)|\*+", text)
    )
