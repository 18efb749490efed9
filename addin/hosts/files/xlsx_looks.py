"""The formatting of a workbook's cells, so that results can be written back in it."""

import re
from typing import Any

from addin.hosts.files.sheet import PLAIN_LOOK, Look

# In the order in which cells number them.
_THEME_COLOURS = "lt1 dk1 lt2 dk2 accent1 accent2 accent3 accent4 accent5 accent6 hlink folHlink"
_BORDERS = {"medium": 2, "thick": 5, "double": 6}


class Looks:
    def __init__(self, book: Any) -> None:
        theme = (book.loaded_theme or b"").decode(errors="replace")
        found = (
            re.search(rf'<a:{n}>.*?="([0-9A-Fa-f]{{6}})"', theme, re.DOTALL)
            for n in _THEME_COLOURS.split()
        )
        self._theme = [match and match[1] for match in found]
        self._by_style: dict[int, Look] = {0: PLAIN_LOOK}

    def of(self, cell: Any) -> Look:
        style = getattr(cell, "_style_id", 0)
        if style not in self._by_style:
            font, border, align = cell.font, cell.border, cell.alignment
            sides = (getattr(getattr(border, side), "style", None) for side in Look._fields[-4:])
            is_filled = getattr(cell.fill, "patternType", None) == "solid"
            self._by_style[style] = Look(
                None if cell.number_format == "General" else cell.number_format,
                *(font.b or None, font.i or None, font.name, font.sz, self._colour(font.color)),
                self._colour(cell.fill.fgColor) if is_filled else None,
                align.horizontal if align.horizontal in ("left", "center", "right") else None,
                align.wrap_text or None,
                *(side and _BORDERS.get(side, 1) for side in sides),
            )
        return self._by_style[style]

    def _colour(self, colour: Any) -> str | None:
        from openpyxl.styles.colors import COLOR_INDEX

        if colour is None or colour.type == "auto":
            return None
        table = {"theme": self._theme, "indexed": COLOR_INDEX}.get(colour.type)
        code = colour.value if table is None else next(iter(table[colour.value :]), None)
        if not code:
            return None
        tint, parts = colour.tint, bytes.fromhex(code[-6:])
        return "#" + "".join(f"{round(p + tint * (255 - p if tint > 0 else p)):02X}" for p in parts)
