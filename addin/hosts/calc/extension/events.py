"""What happens as a document is opened, saved and closed."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

import unohelper
from com.sun.star.task import XJob

from .links import relink
from .saved_file import restore_bare_names, restore_once_released

_WARNING = 2
_STILL_LONG = (
    "Close this workbook before you send it. Some of its formulas get the names that Excel knows "
    "only once Calc has let go of the file."
)
# The saved files that could not be rewritten, by their document.
_HELD: dict[str, set[Path]] = {}


class Relinker(unohelper.Base, XJob):  # type: ignore[misc]
    """Calc runs this on the events that Jobs.xcu lists."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def execute(self, arguments: Any) -> None:
        groups = {argument.Name: argument.Value for argument in arguments}
        event = {item.Name: item.Value for item in groups["Environment"]}
        document, name = event.get("Model"), event["EventName"]
        if not document or not document.supportsService("com.sun.star.sheet.SpreadsheetDocument"):
            return
        if name == "OnUnload":
            for path in _HELD.pop(document.RuntimeUID, ()):
                restore_once_released(path)
        elif not name.endswith("Done"):
            relink(document, everything=name == "OnLoadFinished")
        elif document.URL.startswith("file:"):
            _saved(document, Path(unohelper.fileUrlToSystemPath(document.URL)))


def _saved(document: Any, path: Path) -> None:
    paths = {path, *_HELD.get(document.RuntimeUID, ())}
    _HELD[document.RuntimeUID] = held = {each for each in paths if not restore_bare_names(each)}
    if path in held:
        with suppress(Exception):  # the bar is already there, or the document has no window
            document.CurrentController.appendInfobar(
                "xlcredit", "xlcredit", _STILL_LONG, _WARNING, (), True
            )
