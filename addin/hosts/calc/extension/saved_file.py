"""Restore the bare names that could not be kept in memory, in a workbook that was just saved."""

from __future__ import annotations

import os
import re
import subprocess
import time
import zipfile
from pathlib import Path

# The installer copies it here from the file writers.
from .atomic import replacing  # type: ignore[import-untyped]
from .client import start
from .names import LONG_CALL, with_bare_names
from .settings import SETTINGS

_TRIES, _PAUSE = 40, 0.5
_PARTS = re.compile(r"xl/(workbook|worksheets/[^/]+)\.xml")
_FORMULA = re.compile(r"(<(?:f|definedName|formula[12]?)(?: [^>]*)?>)([^<]+)")


def restore_bare_names(path: Path) -> bool:
    """False if the file cannot be replaced now. It then stays as Calc wrote it."""
    try:
        _rewrite(path)
    except zipfile.BadZipFile:  # another format, or one with a password
        return True
    except OSError:
        return False
    return True


def restore_once_released(path: Path) -> None:
    """On Windows, Calc keeps others from replacing a file until it has closed it.

    A process of its own does the waiting, since Calc itself may be closing.
    """
    here = Path(__file__).parents[1]
    code = (
        f"import sys; sys.path.append({str(here)!a}); import {__name__} as f; "
        f"f.keep_trying({str(path)!a})"
    )
    start([*SETTINGS["worker"][:-1], code], subprocess.DEVNULL, subprocess.DEVNULL)


def keep_trying(path: str) -> None:
    for _ in range(_TRIES):
        if restore_bare_names(Path(path)):
            return
        time.sleep(_PAUSE)


def _rewrite(path: Path) -> None:
    written = path.stat()
    with zipfile.ZipFile(path) as saved:
        parts = {n: saved.read(n).decode() for n in saved.namelist() if _PARTS.fullmatch(n)}
        changed = {name: _mended(xml) for name, xml in parts.items() if LONG_CALL.search(xml)}
        if all(xml == parts[name] for name, xml in changed.items()):
            return
        members = {name: changed.get(name) or saved.read(name) for name in saved.namelist()}
    with replacing(path) as draft:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as mended:
            for name, content in members.items():
                mended.writestr(name, content)
        # With a later time, Calc would warn that someone else has changed the file.
        os.utime(draft, ns=(written.st_atime_ns, written.st_mtime_ns))
        if path.stat().st_mtime_ns != written.st_mtime_ns:
            raise InterruptedError(f"{path} was saved again meanwhile")


def _mended(xml: str) -> str:
    return _FORMULA.sub(lambda found: found[1] + with_bare_names(found[2], "&quot;"), xml)
