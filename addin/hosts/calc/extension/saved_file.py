"""Restore the bare names that could not be kept in memory, in a workbook that was just saved."""

from __future__ import annotations

import os
import re
import zipfile
from contextlib import suppress
from pathlib import Path

# The installer copies it here from the file writers.
from .atomic import replacing  # type: ignore[import-untyped]
from .names import LONG_CALL, with_bare_names

_PARTS = re.compile(r"xl/(workbook|worksheets/[^/]+)\.xml")
_FORMULA = re.compile(r"(<(?:f|definedName|formula[12]?)(?: [^>]*)?>)([^<]+)")


def restore_bare_names(path: Path) -> None:
    """If anything fails, the file stays as Calc wrote it, and Relink formulas mends it in Excel."""
    with suppress(OSError, zipfile.BadZipFile):
        with zipfile.ZipFile(path) as saved:
            parts = {n: saved.read(n).decode() for n in saved.namelist() if _PARTS.fullmatch(n)}
            changed = {name: _mended(xml) for name, xml in parts.items() if LONG_CALL.search(xml)}
            if all(xml == parts[name] for name, xml in changed.items()):
                return
            members = {name: changed.get(name) or saved.read(name) for name in saved.namelist()}
        written = path.stat()
        with replacing(path) as draft:
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as mended:
                for name, content in members.items():
                    mended.writestr(name, content)
            # With a later time, Calc would warn that someone else has changed the file.
            os.utime(draft, ns=(written.st_atime_ns, written.st_mtime_ns))


def _mended(xml: str) -> str:
    return _FORMULA.sub(lambda found: found[1] + with_bare_names(found[2], "&quot;"), xml)
