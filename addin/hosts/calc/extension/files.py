"""The commands that read or write a file of the user's."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import uno
from com.sun.star.beans import PropertyValue

from .settings import WORKER


def chosen_document() -> str:
    """Empty if the user cancels."""
    create = uno.getComponentContext().ServiceManager.createInstance
    picker = create("com.sun.star.ui.dialogs.FilePicker")
    picker.setTitle("Import an issuer's document")
    picker.appendFilter("Documents", "*.pdf;*.htm;*.html;*.txt;*.csv;*.xlsx;*.ods")
    picker.appendFilter("All files", "*")
    return str(uno.fileUrlToSystemPath(picker.getFiles()[0])) if picker.execute() else ""


def copy_as_values(document: Any) -> str:
    saved = uno.fileUrlToSystemPath(document.URL) if document.URL.startswith("file:") else ""
    kind = PropertyValue(Name="FilterName", Value="Calc MS Excel 2007 XML")
    with tempfile.TemporaryDirectory() as folder:
        copy = str(Path(folder, "copy.xlsx"))
        document.storeToURL(uno.systemPathToFileUrl(copy), (kind,))
        return "Wrote {}".format(WORKER.ask("values", copy, saved, document.Title))
