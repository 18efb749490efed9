"""The words of a PDF with their places. PDFium reads the file, and runs none of its scripts."""

import ctypes
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from addin.hosts.documents.layout import SOFT_HYPHEN, Sheet, Word, rows_of
from addin.hosts.documents.limits import MOST_CHARACTERS, MOST_PAGES, too_long
from addin.hosts.files.sheet import FileError
from addin.importing.document import Row

_MOST_STREAM_BYTES, _MOST_UNPACKED_BYTES = 12_000_000, 150_000_000
_LEAST_CHARACTERS_A_PAGE, _SMALL = 40, 0.85
_WORD = re.compile(rf"[^\s{SOFT_HYPHEN}]+{SOFT_HYPHEN}?")
_FOOTNOTE = re.compile(r"[\d(),†‡®]+|\(?[a-z]\)|TM|SM|st|nd|rd|th")


def read_pdf(content: bytes, name: str) -> list[Row]:
    import pypdfium2

    _require_small_streams(content, name)
    try:
        with closing(pypdfium2.PdfDocument(content)) as document:
            if len(document) > MOST_PAGES:
                raise too_long(name, f"{len(document):,} pages", f"{MOST_PAGES}")
            pages = list(_pages(document, name))
    except pypdfium2.PdfiumError as error:
        if "password" in str(error).lower() or "security" in str(error).lower():
            raise FileError(
                f"{name} is encrypted; open it with its password and print it to a new PDF"
            ) from None
        raise FileError(f"{name} is a damaged PDF; download it again") from None
    characters = sum(len(word.text) for page in pages for word in page.words)
    if characters < _LEAST_CHARACTERS_A_PAGE * max(len(pages), 1):
        raise FileError(
            f"{name} has no text, as a scan has none; ask the issuer for the original PDF, "
            "or type the terms"
        )
    return rows_of(pages)


def _require_small_streams(content: bytes, name: str) -> None:
    """PDFium would unpack a page of any size. Pictures and fonts hold no text."""
    if b"%%EOF" not in content[-4096:]:
        raise FileError(f"{name} is a damaged PDF, whose end is missing; download it again")
    total, view = 0, memoryview(content)
    for found in re.finditer(rb"(?<!end)stream\r?\n", content):
        header = content[max(found.start() - 600, 0) : found.start()].rpartition(b" obj")[2]
        if re.search(rb"/Subtype ?/Image|/Length1|/EmbeddedFile", header):
            continue
        data: bytes | memoryview = view[found.end() : content.find(b"endstream", found.end())]
        for _ in range(header.count(b"/FlateDecode")):
            try:
                data = zlib.decompressobj().decompress(data, _MOST_STREAM_BYTES + 1)
            except zlib.error:
                if b"/Encrypt" in content or b"/ASCII" in header:
                    break
                raise FileError(f"{name} is a damaged PDF; download it again") from None
        total += len(data)
        if len(data) > _MOST_STREAM_BYTES or total > _MOST_UNPACKED_BYTES:
            raise FileError(f"{name} unpacks to far more than a term sheet holds; print it anew")


def _pages(document: Any, name: str) -> Iterator[Sheet]:
    total = 0
    for number in range(len(document)):
        with closing(document[number]) as page, closing(page.get_textpage()) as text:
            total += text.count_chars()
            if total > MOST_CHARACTERS:
                raise too_long(name, "more text", f"{MOST_CHARACTERS:,} characters")
            height = max(page.get_height(), 1.0)
            yield Sheet(list(_Characters(text, page.get_rotation(), height).words()), height)


class _Characters:
    def __init__(self, text: Any, rotation: int, height: float) -> None:
        import pypdfium2.raw

        self._api, self._page, self._height = pypdfium2.raw, text.raw, height
        self._rotation, self._count = rotation, text.count_chars()
        self._box, self._x, self._y = self._api.FS_RECTF(), ctypes.c_double(), ctypes.c_double()

    def _text(self) -> str:
        """A character for each of PDFium's, so that their numbers agree."""
        buffer = (ctypes.c_ushort * (self._count + 1))()
        written = self._api.FPDFText_GetText(self._page, 0, self._count, buffer)
        codes = buffer[: self._count]
        if written != self._count + 1:
            codes = [self._api.FPDFText_GetUnicode(self._page, n) for n in range(self._count)]
        return "".join(chr(min(code, 0x10FFFF)) for code in codes).replace("\x02", SOFT_HYPHEN)

    def _at(self, index: int) -> Word:
        box = self._box
        self._api.FPDFText_GetLooseCharBox(self._page, index, box)
        self._api.FPDFText_GetCharOrigin(self._page, index, self._x, self._y)
        if self._rotation == 90:
            return Word("", box.bottom, box.top, self._x.value, box.right - box.left)
        return Word("", box.left, box.right, self._height - self._y.value, box.top - box.bottom)

    def _is_turned(self, index: int) -> bool:
        """As a legend along the margin is, or a watermark. Italics lean less."""
        angle = self._api.FPDFText_GetCharAngle(self._page, index)
        return self._rotation != 90 and math.cos(angle) < 0.85

    def words(self) -> Iterator[Word]:
        before = None
        for found in _WORD.finditer(self._text()):
            text, end = found[0], found.end() - 1
            first, last = self._at(found.start()), self._at(end)
            if self._is_turned(found.start()) or not first.height > 0:
                continue
            small = 0
            while small < len(text) - 1 and _is_script(
                self._at(end - small) if small else last, first
            ):
                small += 1
            if small:
                text, mark = text[:-small], text[-small:]
                is_footnote = last.base < first.base and _FOOTNOTE.fullmatch(mark)
                text += "" if is_footnote else mark if last.base < first.base else f" {mark}"
            elif _is_script(first, last) and first.base < last.base:
                text, first = text.lstrip("0123456789()®") or text, last._replace(left=first.left)
            elif before and _is_script(first, before) and first.base < before.base:
                if _FOOTNOTE.fullmatch(text) and abs(first.left - before.right) < before.height:
                    continue
                first = before._replace(left=first.left)
            text = text.encode("utf-16", "surrogatepass").decode("utf-16", "ignore")
            if text:
                yield (before := Word(text, first.left, last.right, first.base, first.height))


def _is_script(character: Word, beside: Word) -> bool:
    """A superscript or a subscript."""
    shift = abs(character.base - beside.base) / beside.height if beside.height > 0 else 0
    return character.height < _SMALL * beside.height and 0.04 < shift < 0.6
